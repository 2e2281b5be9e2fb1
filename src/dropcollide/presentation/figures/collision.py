"""Figures of single collisions."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from dropcollide.analysis import trajectory
from dropcollide.analysis.effective import Array
from dropcollide.analysis.results import (
    NoData,
    Results,
    describe_run,
    most_like_paper,
    moving,
    select,
    spoken,
)
from dropcollide.case.parameters import PLANES
from dropcollide.presentation.figures import panels, style
from dropcollide.presentation.figures.catalogue import FEATURED_PE, ISOLATED_GAP

VELOCITY: dict[str, Any] = {"color": style.BLUE, "label": "velocity $V$"}
POLARITY: dict[str, Any] = {"color": style.VERMILION, "ls": "--", "label": r"polarity $\Pi$"}
PANEL_WIDTH = 1.35  # inches, of each of four fields in a row


def featured(results: Results, pe: float) -> Figure:
    return overview(results.run(pe=pe))


def overview(run: xr.Dataset) -> Figure:
    """Any run with a trajectory: its curves, between its fields at four instants."""
    times = trajectory.instants(run)
    scenes = [panels.Scene(run, time) for time in times]
    windows = _windows(run, scenes)
    aspect = 2 * windows[0].half_height / (windows[0].right - windows[0].left)
    strip = PANEL_WIDTH * aspect + 0.7  # with room for titles and labels
    figure = style.page(style.PAGE, 2 * strip + 3.0)
    figure.suptitle(heading(run))
    top, middle, bottom = figure.subfigures(3, 1, height_ratios=[strip, 2.7, strip])
    _solute_strip(top, scenes, windows)
    _flow_strip(bottom, scenes, windows)

    motion, history = middle.subplots(1, 2, width_ratios=[2, 1])
    abscissa = draw_motion(motion, run)
    history.plot(run["time"], run["gap"], color="black")
    history.set(xlabel=style.LABELS["time"], ylabel=style.LABELS["gap"])
    if abscissa == "gap":
        history.set_ylim(0, motion.get_xlim()[1])
        history.set_xlim(*trajectory.encounter(run))
    for name, time in zip("ABCD", times, strict=True):
        place, velocity, gap = (
            float(trajectory.value_at(run, key, time)) for key in (abscissa, "velocity", "gap")
        )
        mark_instant(motion, name, place, velocity)
        mark_instant(history, name, time, gap)
    return figure


def heading(run: xr.Dataset) -> str:
    outcome = run.attrs.get("regime") or run.attrs["outcome"]
    missed = "" if run.attrs.get("tolerance_met", True) else " (tolerance not met)"
    return f"{describe_run(run.attrs)}: {spoken(outcome)}{missed}"


def draw_motion(axes: Axes, run: xr.Dataset) -> str:
    """V and Π against the gap, or against time for a release. Returns which."""
    abscissa = "time" if run.attrs.get("protocol") == "release" else "gap"
    axes.plot(run[abscissa], run["velocity"], **VELOCITY)
    axes.plot(run[abscissa], run["polarity"], **POLARITY)
    if "velocity_2" in run:
        axes.plot(run[abscissa], run["velocity_2"], "-.", color=style.GREEN, label="larger, $V_2$")
    if abscissa == "gap":
        axes.set_xlim(0, trajectory.widest_gap(run))
        _arrows(axes, run, run["velocity"].values, style.BLUE)
    axes.set(xlabel=style.LABELS[abscissa], ylabel=r"$V$, $\Pi$")
    axes.margins(y=0.1)
    style.zero_line(axes)
    axes.legend(loc="lower center", bbox_to_anchor=(0.5, 0.98), ncols=3, columnspacing=1)
    return abscissa


def reacceleration(results: Results) -> Figure:
    pairs = recoveries(results)
    figure = style.page(style.PAGE if len(pairs) > 1 else style.COLUMN, 3.0)
    row = figure.subplots(1, len(pairs), squeeze=False)[0]
    for axes, (rebound, release) in zip(row, pairs, strict=True):
        axes.plot(*trajectory.recovery(rebound), color=style.BLUE, label="after the rebound")
        alone = trajectory.recovery(release)
        axes.plot(*alone, "--", color=style.VERMILION, label="isolated, after its release")
        axes.axhline(float(rebound["v0"]), color=style.GREY, ls=":", lw=0.9, label="$V_0$")
        recovered = [trajectory.time_to_recover(run) for run in (rebound, release)]
        end = 1.7 * np.nanmax(recovered) if np.isfinite(recovered).any() else None
        axes.set(xlim=(0, end), title=describe_run(rebound.attrs), ylabel="velocity $V$")
        axes.set(xlabel="time since the rebound or the release", ylim=(0, None))
    style.letter(*row)
    figure.legend(*row[0].get_legend_handles_labels(), loc="outside lower center", ncols=3)
    return figure


def recoveries(results: Results) -> list[tuple[xr.Dataset, xr.Dataset]]:
    """A collision and the matching isolated release, at the lowest and the highest Pe."""
    keys = ["pe", "viscosity_ratio", "phoretic_share"]
    releases = moving(select(results.rows, protocol="release"))
    releases = releases[releases["start_gap"].astype(float) >= ISOLATED_GAP]
    collided = moving(select(results.rows, protocol="collision"))[keys].drop_duplicates()
    releases = most_like_paper(releases.merge(collided)).drop_duplicates("pe").sort_values("pe")
    if releases.empty:
        raise NoData("No collision has finished together with its release run.")
    chosen = [releases.iloc[i] for i in sorted({0, len(releases) - 1})]
    return [(results.run(**{key: row[key] for key in keys}), results.open(row)) for row in chosen]


def surface_solute(results: Results) -> Figure:
    run = results.run(pe=20.0)
    figure = style.page(style.PAGE, 4.4)
    axes = figure.add_subplot(title=describe_run(run.attrs))
    twin = axes.twinx()
    gap, widest = run["gap"], trajectory.widest_gap(run)
    contrast = (run["c_front"] - run["c_back"]).values
    axes.plot(gap, run["velocity"], **VELOCITY)
    axes.plot(gap, run["polarity"], **POLARITY)
    twin.plot(gap, contrast, "-.", color="black", label=r"contrast $\Delta c$ (right axis)")
    _arrows(axes, run, run["velocity"].values, style.BLUE)
    _arrows(twin, run, contrast, "black")
    axes.axhline(0, xmax=0.38, color=style.SOLID, linewidth=0.6, zorder=0)
    # The two scales share their zero, and keep Δc clear of the other curves.
    fastest, steepest = float(abs(run["polarity"]).max()), np.abs(contrast).max()
    axes.set(xlim=(0, widest), ylim=(-1.3 * fastest, 1.3 * fastest))
    axes.set(xlabel=style.LABELS["gap"], ylabel=r"$V$, $\Pi$")
    twin.set_ylim(-1.06 * steepest, 1.06 * steepest)
    twin.set_ylabel(r"$\Delta c = c_\mathrm{front} - c_\mathrm{back}$")
    handles = [line for panel in (axes, twin) for line in panel.get_legend_handles_labels()[0]]

    # The loop that the curves make leaves its middle free.
    inset = twin.inset_axes((0.48, 0.29, 0.48, 0.46))
    for name, colour, dashes in (("front", style.GREEN, "-"), ("back", style.PURPLE, "--")):
        label = rf"$c_\mathrm{{{name}}}$"
        handles += inset.plot(gap, run[f"c_{name}"], dashes, color=colour, label=label)
        _arrows(inset, run, run[f"c_{name}"].values, colour)
    inset.set_xlim(0, widest)
    inset.set_xlabel("$d$", labelpad=0)
    inset.set_ylabel("$c$")
    figure.legend(handles=handles, loc="outside lower center", ncols=5)
    return figure


def pair_and_wall(results: Results) -> Figure:
    keys = ["pe", "viscosity_ratio", "phoretic_share"]
    rows = moving(select(results.rows, protocol="collision", size_ratio=1.0))
    both = select(rows, geometry="wall").merge(select(rows, geometry="pair")[keys])
    both = most_like_paper(both[both["pe"].isin(FEATURED_PE)]).drop_duplicates("pe")
    if both.empty:
        raise NoData("No wall and pair have both finished at Pe = 6 or 20.")
    figure = style.page(style.PAGE, 2.4 * len(both) + 0.5)
    grid = figure.subplots(len(both), 2, width_ratios=[2, 1], squeeze=False)
    for (whole, near), (_, row) in zip(grid, both.sort_values("pe").iterrows(), strict=True):
        wall = results.open(row)
        pair = results.run(geometry="pair", size_ratio=1.0, **{key: row[key] for key in keys})
        for axes in (whole, near):
            _draw_against_gap(axes, wall, "black", "black", width=0.8)
            _draw_against_gap(axes, pair, style.BLUE, style.VERMILION, width=1.4)
            axes.set_xlabel(style.LABELS["gap"])
            style.zero_line(axes)
        closest = float(pair["gap"].min())
        whole.set(xlim=(0, trajectory.widest_gap(wall)), ylabel=r"$V$, $\Pi$")
        whole.set_title(describe_run(row).removeprefix("wall, "))
        near.set_xlim(max(0, closest - 0.1), closest + 0.7)
        near.sharey(whole)
    style.letter(*grid.flat)
    figure.legend(*grid[0, 0].get_legend_handles_labels(), loc="outside lower center", ncols=4)
    return figure


def _draw_against_gap(
    axes: Axes, run: xr.Dataset, velocity_colour: str, polarity_colour: str, width: float
) -> None:
    name, gap = run.attrs["geometry"], run["gap"]
    look: dict[str, Any] = {"lw": width, "zorder": 3 - width}  # the thinner lies on top
    axes.plot(gap, run["velocity"], "-", color=velocity_colour, label=f"$V$, {name}", **look)
    axes.plot(gap, run["polarity"], "--", color=polarity_colour, label=rf"$\Pi$, {name}", **look)


def _windows(run: xr.Dataset, scenes: list[panels.Scene]) -> list[panels.Window]:
    """Views of one size that follow the droplet, or hold both of an unequal pair."""
    if "velocity_2" in run:
        spans = [(scene.other.left, scene.droplet.right) for scene in scenes]
        half = max(right - left for left, right in spans) / 2 + 0.7
        middles = [(left + right) / 2 for left, right in spans]
        return [panels.Window(middle - half, middle + half, 0.7 * half) for middle in middles]
    walled = run.attrs["geometry"] in PLANES and run.attrs["protocol"] == "collision"
    floor = -panels.WALL_THICKNESS if walled else -np.inf
    lefts = [max(floor, scene.droplet.centre - 3.4) for scene in scenes]
    return [panels.Window(left, left + 6, 2.6) for left in lefts]


def _solute_strip(figure: Any, scenes: list[panels.Scene], windows: list[panels.Window]) -> None:
    row = figure.subplots(1, 4, sharey=True)
    values = [scene.concentration(window) for scene, window in zip(scenes, windows, strict=True)]
    norm = panels.solute_scale(values)
    for axes, name, scene, window, c in zip(row, "ABCD", scenes, windows, values, strict=True):
        picture = panels.image(axes, window, c, norm, panels.SOLUTE_COLOURS)
        panels.bodies(axes, scene)
        gap = float(f"{scene.field.gap:.3g}")  # so that 1000 is not written 1e+03
        axes.set_title(f"{name}: $d$ = {gap:g}")
    row[0].set_ylabel(r"$\rho$")
    figure.colorbar(picture, cax=row[-1].inset_axes((1.06, 0, 0.06, 1)), label=panels.SOLUTE_LABEL)


def _flow_strip(figure: Any, scenes: list[panels.Scene], windows: list[panels.Window]) -> None:
    row = figure.subplots(1, 4, sharey=True)
    flows = [panels.flow(scene, window) for scene, window in zip(scenes, windows, strict=True)]
    norm = Normalize(0, max(np.nanmax(flow.speed) for flow in flows))
    for axes, name, scene, window, flow in zip(row, "ABCD", scenes, windows, flows, strict=True):
        picture = panels.image(axes, window, flow.speed, norm, panels.FLOW_COLOURS)
        panels.draw_streamlines(axes, window, panels.streamlines(scene, window, flow.psi), flow)
        panels.bodies(axes, scene, inside="none")
        axes.set_title(name)
    row[0].set_ylabel(r"$\rho$")
    figure.colorbar(picture, cax=row[-1].inset_axes((1.06, 0, 0.06, 1)), label="flow speed")


def mark_instant(axes: Axes, name: str, x: float, y: float) -> None:
    disc = {"boxstyle": "circle,pad=0.15", "facecolor": "white", "linewidth": 0.6}
    axes.text(x, y, name, ha="center", va="center", fontsize=7.5, bbox=disc, zorder=5)


def _arrows(axes: Axes, run: xr.Dataset, values: Array, colour: str) -> None:
    """An arrowhead on the way in and one on the way out."""
    gap, turn = run["gap"].values, trajectory.turning_index(run)
    where = gap[turn] + 0.8 * (trajectory.widest_gap(run) - gap[turn])
    beyond = gap > where
    crossings = np.flatnonzero(beyond[:-1] != beyond[1:])
    for i in crossings[:2]:
        props = {"arrowstyle": "-|>", "color": colour, "lw": 0, "shrinkA": 0, "shrinkB": 0}
        axes.annotate("", (gap[i + 1], values[i + 1]), (gap[i], values[i]), arrowprops=props)
