"""A droplet with weight: how it comes down, and the flow once it glides."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Circle

from dropcollide.analysis import trajectory
from dropcollide.analysis.instant import Instant
from dropcollide.analysis.results import (
    NoData,
    Results,
    describe,
    describe_run,
    kinds,
    moving,
    spread,
)
from dropcollide.case.outcomes import Outcome
from dropcollide.presentation.figures import flow, panels, style
from dropcollide.presentation.figures.flow import Look, Picture
from dropcollide.presentation.figures.oblique import note_path
from dropcollide.presentation.figures.plane import describe_instant
from dropcollide.presentation.figures.sweep import why_none

MOST_PANELS, MOST_PATHS, MOST_FLOWS = 4, 6, 2
LOWEST_TOP, LONGEST = 12.0, 6.0  # of a panel: in radii, and its length over its height


def paths(results: Results) -> Figure:
    rows = moving(results.landings)
    if not rows["settling"].any():
        raise NoData(why_none(results.landings, "landed"))
    every = [kind for kind in kinds(rows, "settling") if kind["settling"].any()]
    every.sort(key=lambda kind: not kind["angle"].any())
    shown = [every[i] for i in spread(np.arange(len(every)), MOST_PANELS)]
    weights = spread(np.unique(pd.concat(shown)["settling"]), MOST_PATHS)
    shown = [kind[kind["settling"].isin(weights)].sort_values("settling") for kind in shown]
    shown = [kind for kind in shown if len(kind)]
    figure = style.page(style.PAGE, 0.5 + 1.9 * len(shown))
    column = list(figure.subplots(len(shown), 1, squeeze=False)[:, 0])
    for axes, kind in zip(column, shown, strict=True):
        draw = _draw_paths if kind["angle"].any() else _draw_falls
        draw(axes, results, kind, weights)
        axes.set_title(describe_run(dict(kind.iloc[0]) | {"settling": 0}), loc="left")
    style.note_left_out(figure, len(every) - len(shown))
    in_order = [Line2D([], [], **_look(weight, weights)) for weight in weights]
    figure.legend(handles=in_order, loc="outside lower center", ncols=MOST_PATHS)
    return figure


def _draw_paths(axes: Axes, results: Results, rows: pd.DataFrame, weights: np.ndarray) -> None:
    top = LOWEST_TOP
    for _, row in rows.iterrows():
        x, z = trajectory.path(results.open(row))
        axes.plot(x, z, _dashes(row), **_look(row["settling"], weights))
        note_path(axes.figure, row)
        if row["settling"]:
            top = max(top, 1.1 * z[x >= 0].max())
    flow.draw_plane(axes, rows["geometry"].iloc[0])
    left = -1.2 * top
    axes.add_artist(Circle((left + 2, 1), 1, fill=False, edgecolor=style.GREY, linewidth=0.7))
    axes.set(xlim=(left, left + LONGEST * top), ylim=(-0.05 * top, top), aspect="equal")
    axes.set(xlabel="$x$, from the first turning point", ylabel="$z$")
    style.note(axes.figure, "The paths of its centre are to scale, and the circle is its size.")


def _draw_falls(axes: Axes, results: Results, rows: pd.DataFrame, weights: np.ndarray) -> None:
    for _, row in rows.iterrows():
        run = results.open(row)
        turned = run["time"][trajectory.turning_index(run)]
        axes.plot(run["time"] - turned, run["gap"], _dashes(row), **_look(row["settling"], weights))
    axes.set(xlabel="time, from the first turning point", ylabel=style.LABELS["gap"], yscale="log")
    style.plain_logarithms(axes.yaxis)
    style.note(axes.figure, "An exactly head-on droplet cannot slide, as a real one would.")


def _look(weight: float, weights: np.ndarray) -> dict[str, Any]:
    return {"color": style.weight_colour(weight, weights), "label": describe("settling", weight)}


def _dashes(row: pd.Series) -> str:
    return ":" if row["tolerance_met"] is False else "-"


def from_above(results: Results) -> Figure:
    rows = results.steady.dropna(subset=["hover_gap", "glide_gap"], how="all")
    if rows.empty:
        raise NoData(why_none(results.steady, "a rest or a glide"))
    runs = [results.open(_typical(kind)) for kind in kinds(rows, "pe", "settling")[:MOST_FLOWS]]
    instants = [Instant(run) for run in runs]
    highest = max(instant.droplet.z for instant in instants)
    half = max(5.0, highest + 1.5)
    windows = {"top": (-half, half, -0.8 * half, 0.8 * half), "side": (-half, half, -0.3, half)}
    figure = style.page(0.9 + 3.05 * len(runs), 4.7)
    grid = figure.subplots(2, len(runs), sharex=True, squeeze=False, height_ratios=[1.6, 1.06])
    for line, (view, window) in zip(grid, windows.items(), strict=True):
        look = Look(window=window, view=view, colour="speed" if view == "top" else "solute")
        pictures = [Picture(instant, look) for instant in instants]
        for axes, picture in zip(line, pictures, strict=True):
            image = picture.draw(axes, flow.scale(pictures), density=1.2)
            picture.label(axes)
            axes.label_outer()
        panels.colour_bar(axes, image, flow.LABELS[look.colour])
    for axes, run, instant in zip(grid[0], runs, instants, strict=True):
        axes.set_title(f"{describe_run(run.attrs)}\n{describe_instant(run, instant)}")
    if any(instant.state == "glide" for instant in instants):
        style.note(figure, "A glide is to the right.")
    return figure


def _typical(rows: pd.DataFrame) -> pd.Series:
    """A stable glide if there is one, near Pe = 8 and a settling speed of 0.1."""
    misfits = pd.DataFrame(
        {
            "outcome": rows["outcome"] != Outcome.GLIDING,
            "pe": abs(rows["pe"] - 8),
            "settling": abs(rows["settling"] - 0.1),
        }
    )
    return rows.loc[misfits.sort_values(list(misfits.columns)).index].iloc[0]
