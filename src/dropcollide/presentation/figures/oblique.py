"""What a sweep over the angle shows: paths, outgoing angles, the glide and the gain of a tilt."""

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure
from matplotlib.patches import Circle

from dropcollide.analysis import trajectory
from dropcollide.analysis.results import (
    NoData,
    Results,
    describe,
    most_like_paper,
    moving,
    select,
    small_tilts,
    spread,
)
from dropcollide.case import FAMILY
from dropcollide.case.outcomes import Outcome
from dropcollide.presentation.figures import style
from dropcollide.presentation.figures.curves import Curves
from dropcollide.presentation.figures.flow import draw_plane
from dropcollide.presentation.figures.sweep import common, why_none

MOST_PANELS, MOST_PATHS = 5, 6
REACH = 11.0  # the gap up to which paths are drawn


def paths(results: Results) -> Figure:
    rows = _swept(_alike(moving(results.angled), "a path"))
    values = spread(np.unique(rows.loc[rows["angle"] > 0, "pe"]), MOST_PANELS)
    angles = spread(np.unique(rows["angle"]), MOST_PATHS)
    colours = dict(
        zip(angles, colormaps["viridis"](np.linspace(0, 0.88, len(angles))), strict=True)
    )
    figure = style.page(style.PAGE, 1.0 + 1.45 * len(values))
    figure.suptitle(common(rows.drop(columns="pe")))
    panels = figure.subplots(len(values), 1, sharex=True, squeeze=False)[:, 0]
    handles = {}
    for axes, pe in zip(panels, values, strict=True):
        for _, row in select(rows, pe=pe).sort_values("angle").iterrows():
            if row["angle"] in colours:
                x, z = trajectory.path(results.open(row))
                dashes = ":" if row["tolerance_met"] is False else "-"
                label = describe("angle", row["angle"])
                (line,) = axes.plot(x, z, dashes, c=colours[row["angle"]], label=label)
                handles[row["angle"]] = line
                note_path(figure, row)
        top = max(REACH, 1.3 * np.nan_to_num(select(rows, pe=pe)["d_rb"].max())) + 1
        draw_plane(axes, rows["geometry"].iloc[0])
        axes.add_artist(Circle((-12, 1), 1, facecolor="none", edgecolor=style.GREY, linewidth=0.7))
        axes.set(ylabel="$z$", ylim=(-0.6, top), xlim=(-15, 5 * top - 5), aspect="equal")
        axes.set_title(describe("pe", pe), loc="left")
    panels[-1].set_xlabel("$x$, from the first turning point")
    shown = [handles[angle] for angle in sorted(handles)]
    figure.legend(handles=shown, loc="outside lower center", ncols=min(len(shown), 3))
    return figure


def note_path(figure: Figure | SubFigure, row: pd.Series) -> None:
    if row["outcome"] == Outcome.GLIDING:
        style.note(figure, "A glide is continued at its steady gap.")
    if row["tolerance_met"] is False:
        style.note(figure, "A dotted run misses its tolerance.")


def outgoing_angle(results: Results) -> Figure:
    rows = _having(_swept(results.angled), "angle_out", "an outgoing angle")
    figure = style.page(style.COLUMN + 0.5, 4.6)
    axes = figure.add_subplot(ylabel=style.LABELS["angle_out"], title=common(rows))
    curves = Curves(rows, axis="angle")
    curves.plot(axes, rows, "angle_out")
    curves.label_axis(axes)
    if curves.axis == "angle":
        ends = [0, rows["angle"].max()]
        axes.plot(ends, ends, ":", color=style.GREY, label="as in a mirror")
    axes.set_ylim(0, 90)
    curves.explain(axes, figure)
    return figure


def distance_and_delay(results: Results) -> Figure:
    rows = _having(_swept(results.angled), "d_rb", "a rebound distance")
    figure = style.page(style.PAGE, 4.0)
    figure.suptitle(common(rows))
    distance, delay = figure.subplots(1, 2)
    distance.set_yscale("log")
    curves = Curves(rows, axis="angle")
    for axes, column in ((distance, "d_rb"), (delay, "excess_time")):
        curves.plot(axes, rows, column)
        curves.label_axis(axes)
        axes.set_ylabel(style.LABELS[column])
    style.plain_logarithms(distance.yaxis)
    style.zero_line(delay)
    style.letter(distance, delay)
    curves.explain(distance, figure, beside=[distance, delay])
    return figure


def glide(results: Results) -> Figure:
    rows = _having(results.angled, "glide_gap", "ended in a glide")
    # The glide has forgotten the angle, so each is drawn once, from its most exact run.
    keys = ["pe", *(key for key in FAMILY if key != "angle")]
    rows = rows.dropna(subset="glide_gap").sort_values("glide_gap_error").drop_duplicates(keys)
    rows = rows.assign(
        angle=0.0,
        ratio=rows["glide_speed"] / rows["v0"],
        ratio_error=rows["glide_speed_error"] / rows["v0"],
    )
    figure = style.page(style.PAGE, 2.9)
    figure.suptitle(common(rows))
    panels, curves = figure.subplots(1, 3), Curves(rows)
    labels = {key: style.LABELS[key] for key in ("glide_gap", "glide_speed")}
    labels["ratio"] = "speed over $V_0$"
    for axes, (column, label) in zip(panels, labels.items(), strict=True):
        curves.plot(axes, rows, column)
        curves.label_axis(axes)
        axes.set_ylabel(label)
    style.from_zero(panels[0])
    style.letter(*panels)
    curves.explain(panels[0], figure, beside=list(panels))
    return figure


def tilt_gain(results: Results) -> Figure:
    tilts = small_tilts(results.angled)
    rows = _having(tilts, "gain", "left after a small tilt")
    figure = style.page(style.COLUMN + 0.5, 4.2)
    label = r"gain, $\tan\alpha_\mathrm{out}\,/\,\tan\alpha_\mathrm{in}$"
    axes = figure.add_subplot(ylabel=label, yscale="log", title=common(rows))
    curves = Curves(rows.assign(angle=0.0))
    curves.plot(axes, rows.assign(angle=0.0), "gain")
    curves.label_axis(axes)
    _mark(axes, rows[rows["angle_out"] > 10], curves.axis, "leaves at over 10°: no longer linear")
    stay = tilts[tilts["outcome"].isin([Outcome.GLIDING, Outcome.SKIPPING])]
    if len(stay):
        along_the_top = {"transform": axes.get_xaxis_transform(), "clip_on": False}
        look = {"color": "black", "label": "does not leave", **along_the_top}
        axes.plot(stay[curves.axis], np.ones(len(stay)), "^", **look)
    curves.explain(axes, figure)
    return figure


def _mark(axes: Axes, rows: pd.DataFrame, axis: str, label: str) -> None:
    if len(rows):
        axes.plot(rows[axis], rows["gain"], "s", color="black", mfc="none", ms=8, label=label)


def _having(rows: pd.DataFrame, column: str, what: str) -> pd.DataFrame:
    """The families of the rows in which any oblique run has a value."""
    known = rows[rows[column].notna() & (rows["angle"] > 0)]
    if known.empty:
        raise NoData(why_none(rows[rows["angle"] > 0], what))
    return rows[rows["pe"].isin(known["pe"])]


def _alike(rows: pd.DataFrame, what: str) -> pd.DataFrame:
    """Those that differ from the run most like the paper's in Pe and the angle alone."""
    first = most_like_paper(_having(rows, "v0", what).query("angle > 0")).iloc[0]
    return select(rows, **{key: first[key] for key in FAMILY if key != "angle"})


def _swept(rows: pd.DataFrame) -> pd.DataFrame:
    """Without the values of Pe that have only one oblique angle, if others have more."""
    counts = rows["angle"].where(rows["angle"] > 0).groupby(rows["pe"]).transform("nunique")
    return rows[counts > 1] if (counts > 1).any() else rows
