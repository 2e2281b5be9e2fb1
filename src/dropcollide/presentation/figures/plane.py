"""One run, seen in its plane of motion: x runs to the right and z upwards."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Circle

from dropcollide.analysis import trajectory
from dropcollide.analysis.effective import Array
from dropcollide.analysis.instant import Instant
from dropcollide.presentation.figures import flow, panels, style
from dropcollide.presentation.figures.collision import heading, mark_instant
from dropcollide.presentation.figures.flow import Look, Picture

FLATTEST = 0.12  # the least height of a path's panel, over its width


def one_instant(run: xr.Dataset, look: Look, time: float | None, state: str | None) -> Figure:
    instant = Instant(run, time, state)
    picture = Picture(instant, look)
    left, right, bottom, top = picture.limits
    figure = style.page(
        style.COLUMN + 0.8, 1.1 + np.clip(4.4 * (top - bottom) / (right - left), 1, 6)
    )
    figure.suptitle(heading(run))
    axes = figure.add_subplot(
        title=f"{describe_instant(run, instant)}\n{_plane(picture)}{look.title}"
    )
    panels.colour_bar(axes, picture.draw(axes, density=1.5), flow.LABELS[look.colour])
    picture.label(axes)
    return figure


def describe_instant(run: xr.Dataset, instant: Instant) -> str:
    gap = f"$d$ = {float(f'{instant.field.gap:.3g}'):g}"  # so that 1000 is not written 1e+03
    if instant.time is not None:
        return f"$t$ = {instant.time:.5g}, {gap}"
    stability = "stable" if run.attrs[f"{instant.state}_stable"] else "unstable"
    if instant.state == "hover":
        return f"{stability} rest at {gap}"
    return f"{stability} glide at {gap}, $V$ = {instant.velocity[0]:.3g}"


def _plane(picture: Picture) -> str:
    return f"$z$ = {picture.height:.3g}, " if picture.look.view == "top" else ""


def overview(run: xr.Dataset, look: Look) -> Figure:
    """The path and the velocity of a run off the axis, under its fields at three instants."""
    times = trajectory.oblique_instants(run)
    pictures = [Picture(Instant(run, time), look) for time in times]
    norm = flow.scale(pictures)
    figure = style.page(style.PAGE, 5.8)
    figure.suptitle(heading(run))
    top, bottom = figure.subfigures(2, 1, height_ratios=[2.2, 3.4])
    for axes, name, picture in zip(top.subplots(1, 3), "ABC", pictures, strict=True):
        image = picture.draw(axes, norm, density=0.9)
        picture.label(axes)
        axes.set_title(f"{name}: {describe_instant(run, picture.instant)}")
        if name != "A":
            axes.set_ylabel("")
    top.suptitle(look.title, fontsize=9)
    panels.colour_bar(axes, image, flow.LABELS[look.colour])

    if trajectory.off_any_plane(run) or _shape(run) > 0.3:
        track, motion = bottom.subplots(ncols=2)
    else:
        track, motion = bottom.subplots(nrows=2)
    draw_path(track, run)
    _draw_velocities(motion, run)
    for name, time in zip("ABC", times, strict=True):
        for x, z in _places(run, time):
            mark_instant(track, name, x, z)
        mark_instant(motion, name, time, float(trajectory.value_at(run, "velocity", time)))
    return figure


def _draw_velocities(axes: Axes, run: xr.Dataset) -> None:
    for key, label, colour in (
        ("velocity_x", "$V_x$", style.BLUE),
        ("velocity", "$V_z$", style.VERMILION),
    ):
        axes.plot(run["time"], run[key], color=colour, label=label)
        if trajectory.two_free_droplets(run):
            axes.plot(run["time"], run[f"{key}_2"], "--", color=colour, label=f"{label}, other")
    axes.set(xlabel=style.LABELS["time"], ylabel="velocity", xlim=trajectory.encounter(run))
    axes.legend(loc="center left", bbox_to_anchor=(1, 0.5))
    style.zero_line(axes)


def _places(run: xr.Dataset, time: float) -> list[tuple[float, float]]:
    """(x, z) of the droplet, and of the other if it moves on its own."""

    def at(key: str) -> float:
        return float(trajectory.value_at(run, key, time))

    if trajectory.two_free_droplets(run):
        return [(at("x"), at("z")), (at("x_2"), at("z_2"))]
    return [(at("x"), at("z"))]


def _near(run: xr.Dataset) -> xr.Dataset:
    return run[[name for name in ("x", "z", "x_2", "z_2") if name in run]].sel(
        time=slice(*trajectory.encounter(run))
    )


def _shape(run: xr.Dataset) -> float:
    """The height of a path by a plane, over its length."""
    near = _near(run)
    return float(near["z"].max()) / (np.ptp(near["x"].values) + 2)


def draw_path(axes: Axes, run: xr.Dataset) -> None:
    """To scale."""
    near = _near(run)
    axes.plot(near["x"], near["z"], color="black")
    axes.set(xlabel="$x$", ylabel="$z$")
    if trajectory.off_any_plane(run):
        if "x_2" in run:
            axes.plot(near["x_2"], near["z_2"], "--", color=style.GREY)
        else:
            axes.add_artist(Circle((0, 0), run.attrs["size_ratio"], fc=style.SOLID, ec="black"))
        axes.margins(0.15)
        axes.set_aspect("equal", adjustable="datalim")
        return
    x, highest = near["x"].values, float(near["z"].max())
    width = max(1.06 * np.ptp(x) + 2, highest)
    middle, top = (x.min() + x.max()) / 2, max(1.1 * highest, FLATTEST * width)
    flow.draw_plane(axes, run.attrs["geometry"])
    axes.set(xlim=(middle - width / 2, middle + width / 2), ylim=(-0.05 * top, top), aspect="equal")


def frames(run: xr.Dataset, figure: Any, canvas: Any, times: Array, look: Look) -> Iterator[bytes]:
    """A movie of the flow, beside a point on the droplet's path, or on the axis on its gap."""
    samples = [Picture(Instant(run, t), look, 0.4) for t in times[:: max(1, len(times) // 10)]]
    norm = flow.scale(samples)
    figure.suptitle(heading(run))
    view, track = figure.subplots(1, 2, width_ratios=[1.15, 1])
    panels.colour_bar(view, samples[0].draw(view, norm, 0.2), flow.LABELS[look.colour])
    view.set_title(look.title)
    if look.is_fixed:
        samples[0].label(view)
    else:
        view.set(xticks=[], yticks=[])
    if "x" in run:
        draw_path(track, run)
    else:
        track.plot(run["time"], run["gap"], color="black")
        track.set(xlabel=style.LABELS["time"], ylabel=style.LABELS["gap"])
    (point,) = track.plot([], [], "o", color=style.VERMILION, markersize=6)
    clock = view.text(0.98, 0.97, "", color="white", ha="right", va="top", transform=view.transAxes)
    clock.set_bbox({"facecolor": "black", "linewidth": 0, "pad": 2})

    # Axes and labels are drawn once; each frame redraws only what moves.
    canvas.draw()
    background = canvas.copy_from_bbox(figure.bbox)
    for time in times:
        for artist in _picture_in(view):
            artist.remove()
        picture = Picture(Instant(run, time), look, 0.75)
        picture.draw(view, norm, density=0.8)
        places = _places(run, time) if "x" in run else [(time, picture.instant.field.gap)]
        point.set_data(np.transpose(places))
        clock.set_text(f"t = {time:.0f}")
        canvas.restore_region(background)
        for artist in (view.patch, *_picture_in(view), *view.spines.values(), clock, point):
            figure.draw_artist(artist)
        yield bytes(canvas.buffer_rgba())


def _picture_in(axes: Axes) -> list[Any]:
    """Its parts, from the lowest up."""
    parts = [*axes.images, *axes.patches, *axes.lines, *axes.collections]
    return sorted(parts, key=lambda part: part.get_zorder())
