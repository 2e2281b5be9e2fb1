"""What a sweep of two bodies off the axis shows: both paths, and the deflection."""

import math

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Circle

from dropcollide.analysis import trajectory
from dropcollide.analysis.results import (
    NoData,
    Results,
    describe,
    describe_run,
    moving,
    spread,
    with_deflections,
)
from dropcollide.case import FAMILY
from dropcollide.case.outcomes import Outcome
from dropcollide.presentation.figures import style
from dropcollide.presentation.figures.curves import Curves
from dropcollide.presentation.figures.sweep import why_none

MOST_PANELS, MOST_PATHS, COLUMNS = 6, 5, 3
REACH = 12.0  # how far paths are drawn, from where the bodies meet


def paths(results: Results) -> Figure:
    rows = moving(results.scattered)
    if rows.empty:
        raise NoData(why_none(results.scattered, "a path"))
    meeting = rows[rows["outcome"] != Outcome.MISSED]
    some_miss = 0 < len(meeting) < len(rows)
    if some_miss:
        rows = meeting
    axis = _swept(rows)
    sweeps = _sweeps(rows, axis)
    figure, panels = _panels(len(sweeps), 3.0)
    if some_miss:
        style.note(figure, "Bodies that miss each other are left out.")
    for axes, sweep in zip(panels, sweeps, strict=True):
        chosen = sweep[sweep[axis].isin(spread(np.unique(sweep[axis]), MOST_PATHS))]
        colours = colormaps["viridis"](np.linspace(0, 0.85, len(chosen)))
        for colour, (_, row) in zip(colours, chosen.sort_values(axis).iterrows(), strict=True):
            _draw_paths(axes, results, row, axis, colour)
        axes.set(
            xlim=(-REACH, REACH),
            ylim=(-REACH, REACH),
            aspect="equal",
            xlabel=axes.get_xlabel() or "$x$",
        )
        axes.set_title(_two_lines(describe_run(dict(sweep.iloc[0]) | {axis: 0})))
        look = {"handlelength": 0.8, "columnspacing": 0.8, "handletextpad": 0.3, "fontsize": 8}
        axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.2), ncols=3, **look)
    for axes in panels[::COLUMNS]:
        axes.set_ylabel("$z$")
    return figure


def _draw_paths(
    axes: Axes, results: Results, row: pd.Series, axis: str, colour: np.ndarray
) -> None:
    run = results.open(row)
    places, turn = trajectory.centres(run), trajectory.turning_index(run)
    sphere, radius = row["geometry"] == "sphere", row["size_ratio"]
    own, other = places[:, turn]
    origin = 0 if sphere else (own + other) / 2
    if sphere and radius > REACH / 3:  # Turn it, so that every run meets it at the top.
        places = places * abs(own) / own
        own, other, origin = abs(own), 0, radius
        axes.set_xlabel("along the surface")
    label = describe(axis, row[axis]).replace("-", "−")
    if row["tolerance_met"] is False:
        label += "*"
        style.note(axes.figure, "A starred run misses its tolerance.")
    _draw_path(axes, places[0] - origin, turn, "-", colour, label)
    if not sphere:
        _draw_path(axes, places[1] - origin, turn, "--", colour, None)
        style.note(axes.figure, "The other droplet's path is dashed.")
    if not axes.patches:
        _draw_body(axes, own - origin, 1, "none")
        _draw_body(axes, other - origin, radius, style.SOLID if sphere else "none")


def _draw_path(
    axes: Axes, path: np.ndarray, turn: int, dashes: str, colour: np.ndarray, label: str | None
) -> None:
    """`path` is z + ix. It gets an arrowhead on the way out, from the sample `turn` on."""
    axes.plot(path.imag, path.real, dashes, color=colour, linewidth=1, label=label)
    farthest_yet = np.maximum.accumulate(abs(path[turn:]))
    leaving = turn + np.searchsorted(farthest_yet, 0.7 * REACH)
    if leaving < path.size:
        tail, tip = ((point.imag, point.real) for point in path[leaving - 1 : leaving + 1])
        head = {"arrowstyle": "-|>", "color": colour, "shrinkA": 0, "shrinkB": 0}
        axes.annotate("", tip, tail, arrowprops=head)


def _draw_body(axes: Axes, centre: complex, radius: float, face: str) -> None:
    axes.add_patch(Circle((centre.imag, centre.real), radius, fc=face, ec=style.GREY, lw=0.7))


def deflection(results: Results) -> Figure:
    rows = with_deflections(results.scattered)
    axis = _swept(rows)
    keys = [key for key in FAMILY if key != axis]
    kinds = [pd.concat(_fullest(kind)) for _, kind in rows.groupby(keys, dropna=False)]
    kinds = [kind for kind in kinds if kind["deflection"].notna().any()]
    if not kinds:
        raise NoData(why_none(rows, "an outgoing heading"))
    kinds = sorted(kinds, key=len, reverse=True)[:MOST_PANELS]
    figure, panels = _panels(len(kinds), 2.6)
    shown = pd.concat(kinds)
    curves = Curves(shown[["pe", axis]].assign(**dict(shown.iloc[0][keys])), axis=axis)
    for axes, kind in zip(panels, kinds, strict=True):
        curves.plot(axes, kind, "deflection")
        # With no angle, twins are deflected alike.
        if (kind["angle"].any() or (kind["size_ratio"] != 1).any()) and kind["deflection_2"].any():
            for family, curve in curves.split(kind):
                colour = curves.colour(family)
                axes.plot(curve[curves.axis], curve["deflection_2"], ".", color=colour, ms=3)
                curves.join(axes, curve, "deflection_2", color=colour, linestyle="--")
        axes.set(xlabel=style.LABELS[curves.axis], ylim=(0, 185), yticks=range(0, 181, 45))
        shared = dict(kind.iloc[0])
        if shown["pe"].nunique() > 1:
            del shared["pe"]
        if curves.axis == axis:
            shared[axis] = 0  # which leaves it out of the title
        axes.set_title(_two_lines(describe_run(shared)))
    for axes in panels[::COLUMNS]:
        axes.set_ylabel(style.LABELS["deflection"])
    handles = {h.get_label(): h for axes in panels for h in axes.get_legend_handles_labels()[0]}
    if "simulation" in handles:
        handles["simulation"].set_label("droplet")
    if any(line.get_marker() == "." for axes in panels for line in axes.lines):
        handles["_"] = Line2D([], [], color="black", ls="--", marker=".", label="other droplet")
    curves.explain(panels[0], figure, beside=panels, handles=list(handles.values()))
    return figure


def _swept(rows: pd.DataFrame) -> str:
    if rows["offset"].nunique() == 1 and rows["angle"].nunique() > 1:
        return "angle"
    return "offset"


def _sweeps(rows: pd.DataFrame, axis: str) -> list[pd.DataFrame]:
    """A few of the sets of runs that differ along this axis alone, of as many kinds as can be."""
    keys = [key for key in FAMILY if key != axis]
    kinds = [_fullest(kind) for _, kind in rows.groupby(keys, dropna=False)]
    each = max(MOST_PANELS // len(kinds), 1)
    sweeps = [kind[i] for kind in kinds for i in spread(np.arange(len(kind)), each)]
    return [sweeps[i] for i in spread(np.arange(len(sweeps)), MOST_PANELS)]


def _fullest(kind: pd.DataFrame) -> list[pd.DataFrame]:
    """The runs at each Pe, unless it has under half as many as another: those only test a law."""
    sweeps = [rows for _, rows in kind.groupby("pe")]
    return [rows for rows in sweeps if 2 * len(rows) > max(map(len, sweeps))]


def _panels(count: int, height: float) -> tuple[Figure, list[Axes]]:
    columns, lines = min(count, COLUMNS), math.ceil(count / COLUMNS)
    figure = style.page(1 + (style.PAGE - 1) * max(columns, 1.5) / COLUMNS, 0.5 + height * lines)
    return figure, [figure.add_subplot(lines, columns, i + 1) for i in range(count)]


def _two_lines(title: str) -> str:
    if len(title) < 30:
        return title
    words = title.split(", ")
    return ", ".join(words[:-2]) + ",\n" + ", ".join(words[-2:])
