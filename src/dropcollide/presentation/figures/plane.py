"""One run off the axis, seen in its plane of motion: x runs to the right and z upwards."""

import cmath
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.patches import Circle, Rectangle

from dropcollide.analysis import trajectory
from dropcollide.analysis.effective import Array
from dropcollide.presentation.figures import panels, style
from dropcollide.presentation.figures.collision import heading, mark_instant
from dropcollide.solver.runs.fields import field_at

BY_A_PLANE, BY_A_BODY = 4.5, 8.0  # half the width of a view
ARROWS = 19  # across a view
OTHER_DROPLET = "#999999"


@dataclass(frozen=True)
class View:
    """The solute and the flow about the droplet at one time, with x measured from its centre."""

    gap: float
    circles: list[tuple[complex, float]]  # z + ix, and the radius
    extent: tuple[float, float, float, float]
    solute: Array
    arrows: Array  # x, z, u_x and u_z, in the droplet's frame

    @classmethod
    def of(cls, run: xr.Dataset, time: float, pixels: int = 150) -> "View":
        field = field_at(run, time)
        axis, height = cmath.rect(1, field.turn), field.bodies[0][0]
        own = complex(field.z, field.x) + height * axis
        circles = [(own.real + (place - height) * axis, radius) for place, radius in field.bodies]
        if trajectory.off_any_plane(run):
            droplet, _ = circles[0]
            between = droplet - axis * min(1 + field.gap, 4.5)
            half = BY_A_BODY
            left, bottom = between.imag - half, between.real - 0.75 * half
        else:
            floor = -panels.WALL_THICKNESS if len(circles) == 1 else -3.2
            half = BY_A_PLANE
            left, bottom = -half, max(height - 3.2, floor)

        def points(count: int) -> list[Array]:
            across = (np.arange(count) + 0.5) * 2 * half / count
            return list(np.meshgrid(left + across, bottom + across[: round(0.75 * count)]))

        x, z = points(pixels)
        solute = panels.bled(field.concentration_at(own.imag + x, 0, z))
        x, z = points(ARROWS)
        u_x, _, u_z = field.velocity_at(own.imag + x, 0, z)
        v_x, v_z = (trajectory.value_at(run, key, time) for key in ("velocity_x", "velocity"))
        extent = left, left + 2 * half, bottom, bottom + 1.5 * half
        return cls(field.gap, circles, extent, solute, np.array([x, z, u_x - v_x, u_z - v_z]))

    def draw(self, axes: Axes, run: xr.Dataset, norm: Normalize) -> list[Any]:
        """Returns what was drawn, the picture first."""
        look = {"norm": norm, "cmap": panels.SOLUTE_COLOURS, "interpolation": "bilinear"}
        picture = axes.imshow(self.solute, extent=self.extent, origin="lower", **look)  # type: ignore
        bodies: list[Any] = [Circle((c.imag, c.real), r, fc=style.GREY) for c, r in self.circles]
        if len(bodies) == 1:
            bodies.append(Rectangle((-9, 0), 18, -1))
        if run.attrs["geometry"] != "pair":
            bodies[1].set_facecolor(style.SOLID)
        elif trajectory.off_any_plane(run):
            bodies[1].set_facecolor(OTHER_DROPLET)
        for body in bodies:
            axes.add_artist(body).set(edgecolor="black", linewidth=0.7)
        fastest = max(float(run["v0"]), run.attrs.get("v0_2", 0))
        scale = fastest * ARROWS / (self.extent[1] - self.extent[0]) / 0.65
        size = {"scale": scale, "scale_units": "xy", "angles": "xy", "width": 0.004, "zorder": 3}
        arrows = axes.quiver(*self.arrows, color="white", pivot="middle", **size)  # type: ignore
        axes.set(xlim=self.extent[:2], ylim=self.extent[2:])
        return [picture, *bodies, arrows]


def overview(run: xr.Dataset) -> Figure:
    """The path and the velocity, under the fields at three instants."""
    times = trajectory.oblique_instants(run)
    views = [View.of(run, time) for time in times]
    norm = panels.solute_scale([view.solute for view in views])
    figure = style.page(style.PAGE, 5.6)
    figure.suptitle(heading(run))
    top, bottom = figure.subfigures(2, 1, height_ratios=[2.2, 3.2])
    for axes, name, view in zip(top.subplots(1, 3), "ABC", views, strict=True):
        picture = view.draw(axes, run, norm)[0]
        axes.set(title=f"{name}: $d$ = {view.gap:.3g}", xlabel="$x$, from the droplet")
    top.suptitle("flow in the droplet's frame", fontsize=9)
    top.axes[0].set_ylabel("$z$")
    panels.solute_bar(axes, picture)

    if trajectory.off_any_plane(run):
        track, motion = bottom.subplots(ncols=2)
    else:
        track, motion = bottom.subplots(nrows=2)
    draw_path(track, run)
    for key, label, colour in (
        ("velocity_x", "$V_x$", style.BLUE),
        ("velocity", "$V_z$", style.VERMILION),
    ):
        motion.plot(run["time"], run[key], color=colour, label=label)
        if trajectory.two_free_droplets(run):
            motion.plot(run["time"], run[f"{key}_2"], "--", color=colour, label=f"{label}, other")
    motion.set(xlabel=style.LABELS["time"], ylabel="velocity", xlim=trajectory.encounter(run))
    motion.legend(loc="center left", bbox_to_anchor=(1, 0.5))
    style.zero_line(motion)
    for name, time in zip("ABC", times, strict=True):
        for x, z in _places(run, time):
            mark_instant(track, name, x, z)
        mark_instant(motion, name, time, float(trajectory.value_at(run, "velocity", time)))
    return figure


def _places(run: xr.Dataset, time: float) -> list[tuple[float, float]]:
    """(x, z) of the droplet, and of the other if it moves on its own."""

    def at(key: str) -> float:
        return float(trajectory.value_at(run, key, time))

    if trajectory.two_free_droplets(run):
        return [(at("x"), at("z")), (at("x_2"), at("z_2"))]
    return [(at("x"), at("z"))]


def draw_path(axes: Axes, run: xr.Dataset) -> None:
    near = run.sel(time=slice(*trajectory.encounter(run)))
    axes.plot(near["x"], near["z"], color="black")
    axes.set(xlabel="$x$", ylabel="$z$")
    if not trajectory.off_any_plane(run):
        axes.set_ylim(0, 1.1 * float(near["z"].max()))
    else:
        if "x_2" in run:
            axes.plot(near["x_2"], near["z_2"], "--", color=style.GREY)
        else:
            axes.add_artist(Circle((0, 0), run.attrs["size_ratio"], fc=style.SOLID, ec="black"))
        axes.margins(0.15)
        axes.set_aspect("equal", adjustable="datalim")


def frames(run: xr.Dataset, figure: Any, canvas: Any, times: Array) -> Iterator[bytes]:
    """A movie that follows the droplet, beside a point on its path."""
    samples = [View.of(run, time, 60) for time in times[:: max(1, len(times) // 10)]]
    norm = panels.solute_scale([sample.solute for sample in samples])
    figure.suptitle(heading(run))
    view, track = figure.subplots(1, 2, width_ratios=[1.15, 1])
    first = samples[0].draw(view, run, norm)
    panels.solute_bar(view, first[0])
    view.set(xticks=[], yticks=[], title="flow in the droplet's frame")
    draw_path(track, run)
    (point,) = track.plot([], [], "o", color=style.VERMILION, markersize=6)
    clock = view.text(0.98, 0.97, "", color="white", ha="right", va="top", transform=view.transAxes)
    clock.set_bbox({"facecolor": "black", "linewidth": 0, "pad": 2})

    canvas.draw()
    background = canvas.copy_from_bbox(figure.bbox)
    for time in times:
        drawn = View.of(run, time).draw(view, run, norm)
        point.set_data(np.transpose(_places(run, time)))
        clock.set_text(f"t = {time:.0f}")
        canvas.restore_region(background)
        for artist in (*drawn, clock, point):
            figure.draw_artist(artist)
        for artist in drawn:
            artist.remove()
        yield bytes(canvas.buffer_rgba())
