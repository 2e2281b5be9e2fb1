"""One oblique run, seen in its plane of motion: x runs to the right and z upwards."""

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

HALF_WIDTH = 4.5
ARROWS = 19  # across a view


@dataclass(frozen=True)
class View:
    """The solute and the flow about the droplet at one time, with x measured from its centre."""

    height: float
    extent: tuple[float, float, float, float]
    solute: Array
    arrows: Array  # x, z, u_x and u_z, in the droplet's frame

    @classmethod
    def of(cls, run: xr.Dataset, time: float, pixels: int = 150) -> "View":
        field = field_at(run, time)
        height = field.bodies[0][0]
        bottom = max(height - 3.2, -panels.WALL_THICKNESS if len(field.bodies) == 1 else -3.2)
        extent = (-HALF_WIDTH, HALF_WIDTH, bottom, bottom + 1.5 * HALF_WIDTH)

        def points(count: int) -> list[Array]:
            across = (np.arange(count) + 0.5) * 2 * HALF_WIDTH / count
            return list(np.meshgrid(across - HALF_WIDTH, bottom + across[: round(0.75 * count)]))

        x, z = points(pixels)
        solute = panels.bled(field.concentration_at(field.x + x, 0, z))
        x, z = points(ARROWS)
        u_x, _, u_z = field.velocity_at(field.x + x, 0, z)
        own = [trajectory.value_at(run, key, time) for key in ("velocity_x", "velocity")]
        return cls(height, extent, solute, np.array([x, z, u_x - own[0], u_z - own[1]]))

    def draw(self, axes: Axes, run: xr.Dataset, norm: Normalize) -> list[Any]:
        """Returns what was drawn, the picture first."""
        look = {"norm": norm, "cmap": panels.SOLUTE_COLOURS, "interpolation": "bilinear"}
        picture = axes.imshow(self.solute, extent=self.extent, origin="lower", **look)  # type: ignore
        twins = run.attrs["geometry"] == "pair"
        bodies: list[Any] = [Circle((0, side * self.height), 1, fc=style.GREY) for side in (1, -1)]
        if not twins:
            bodies[1] = Rectangle((-9, 0), 18, -1, facecolor=style.SOLID)
        for body in bodies:
            axes.add_artist(body).set(edgecolor="black", linewidth=0.7)
        scale = float(run["v0"]) * ARROWS / HALF_WIDTH / 1.3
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
        axes.set(title=f"{name}: $d$ = {view.height - 1:.3g}", xlabel="$x$, from the centre")
    top.axes[0].set_ylabel("$z$")
    panels.solute_bar(axes, picture)

    track, motion = bottom.subplots(2, 1)
    draw_path(track, run)
    for key, label, colour in (
        ("velocity_x", "$V_x$", style.BLUE),
        ("velocity", "$V_z$", style.VERMILION),
    ):
        motion.plot(run["time"], run[key], color=colour, label=label)
    motion.set(xlabel=style.LABELS["time"], ylabel="velocity", xlim=trajectory.encounter(run))
    motion.legend(loc="center left", bbox_to_anchor=(1, 0.5))
    style.zero_line(motion)
    for name, time in zip("ABC", times, strict=True):
        x, z, v_z = (float(trajectory.value_at(run, key, time)) for key in ("x", "z", "velocity"))
        mark_instant(track, name, x, z)
        mark_instant(motion, name, time, v_z)
    return figure


def draw_path(axes: Axes, run: xr.Dataset) -> None:
    near = run.sel(time=slice(*trajectory.encounter(run)))
    axes.plot(near["x"], near["z"], color="black")
    axes.set(xlabel="$x$", ylabel="$z$", ylim=(0, 1.1 * float(near["z"].max())))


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
        point.set_data(*([trajectory.value_at(run, key, time)] for key in ("x", "z")))
        clock.set_text(f"t = {time:.0f}")
        canvas.restore_region(background)
        for artist in (*drawn, clock, point):
            figure.draw_artist(artist)
        for artist in drawn:
            artist.remove()
        yield bytes(canvas.buffer_rgba())
