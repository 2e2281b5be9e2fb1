"""The streamlines of one instant in a plane, over the solute or the speed of the flow."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.colors import Normalize, PowerNorm
from matplotlib.image import AxesImage
from matplotlib.patches import Circle
from matplotlib.transforms import Affine2D
from numpy.typing import ArrayLike

from dropcollide.analysis.effective import Array
from dropcollide.analysis.instant import FRAMES, Instant
from dropcollide.arguments import RADII, one, typed
from dropcollide.case.parameters import PLANES
from dropcollide.errors import InputError
from dropcollide.presentation.figures import panels, style

CHOICES = {"frame": FRAMES, "view": ("side", "top"), "colour": ("solute", "speed")}
LABELS = {"solute": panels.SOLUTE_LABEL, "speed": "flow speed (square-root scale)"}
BY_A_PLANE, BY_A_BODY = 9.0, 16.0  # the width of a view, in radii
SHAPE = 0.75  # its height over its width
WIDTHS = (0.01, 1e4)
PIXELS, FLOW_POINTS = 160, 72  # along the longer side
DROPLETS = (style.GREY, "#999999")
Limits = tuple[float, float, float, float]  # left, right, bottom, top


@dataclass(frozen=True)
class Look:
    """The choices of `plot_flow` that hold for every instant."""

    frame: str = "laboratory"
    window: ArrayLike | None = None
    view: str = "side"
    height: float | None = None
    colour: str = "solute"

    def __post_init__(self) -> None:
        for key, choices in CHOICES.items():
            if (value := getattr(self, key)) not in choices:
                raise InputError(f"{key} must be {' or '.join(choices)}, not {value!r}", key)
        if self.height is not None and self.view != "top":
            raise InputError("height is that of the view from the top: choose that view", "height")
        if self.window is not None:
            _check_window(typed("window", self.window, RADII))

    @property
    def title(self) -> str:
        return f"streamlines in the {self.frame}'s frame"

    @property
    def is_fixed(self) -> bool:
        """Whether the window stays where it is, and does not follow the droplet."""
        return self.window is not None and typed("window", self.window, RADII).size == 4

    def limits(self, instant: Instant) -> Limits:
        if self.window is None:
            by_a_plane = instant.geometry in PLANES or _are_twins(instant)
            return self._around(instant, BY_A_PLANE if by_a_plane else BY_A_BODY)
        numbers = typed("window", self.window, RADII).ravel().tolist()
        if not self.is_fixed:
            return self._around(instant, numbers[0])
        left, right, bottom, top = numbers
        return left, right, bottom, top

    def _around(self, instant: Instant, width: float) -> Limits:
        x, z, _ = instant.droplet
        height = SHAPE * width
        if self.view == "top":
            return x - width / 2, x + width / 2, -height / 2, height / 2
        if instant.geometry in PLANES:
            bottom = max(z - 0.7 * height, -width / 30)
        else:  # Towards the other body, as far as keeps the droplet in view.
            other = instant.spheres[1]
            apart = math.hypot(other.x - x, other.z - z)
            share = min(1 + instant.field.gap, 0.25 * width) / apart
            x, bottom = x + share * (other.x - x), z + share * (other.z - z) - height / 2
        return x - width / 2, x + width / 2, bottom, bottom + height


class Picture:
    """The fields of an instant on the grid of a window."""

    def __init__(self, instant: Instant, look: Look, detail: float = 1.0) -> None:
        self.instant, self.look, self.limits = instant, look, look.limits(instant)
        self.height = (
            instant.droplet.z if look.height is None else one("height", look.height, RADII)
        )
        if look.view == "top" and instant.geometry in PLANES and self.height <= 0:
            raise InputError(f"height must be above the plane, not {self.height:g}", "height")
        self.grid = _grid(self.limits, detail * FLOW_POINTS)
        u = instant.flow(*self._points(*self.grid), look.frame)
        self.flow = u[[0, 2]] if look.view == "side" else u[[0, 1]]
        if look.colour == "solute":
            values = instant.concentration(*self._points(*_grid(self.limits, detail * PIXELS)))
        else:
            values = np.linalg.norm(self.flow, axis=0)
        if np.isnan(values).all():
            raise InputError("the window holds none of the outer liquid", "window")
        self.values = panels.bled(values)

    def _points(self, across: Array, up: Array) -> tuple[Array, Array, Array]:
        x, upwards = np.meshgrid(across, up)
        if self.look.view == "side":
            return x, np.zeros_like(x), upwards
        return x, upwards, np.full_like(x, self.height)

    def draw(self, axes: Axes, norm: Normalize | None = None, density: float = 1.0) -> AxesImage:
        solute = self.look.colour == "solute"
        image = axes.imshow(
            self.values,
            extent=self.limits,
            origin="lower",
            norm=norm or scale([self]),
            cmap=panels.SOLUTE_COLOURS if solute else panels.FLOW_COLOURS,
            interpolation="bilinear",
        )
        self._draw_bodies(axes, filled=solute)
        self._draw_streamlines(axes, density, "white" if solute else "black")
        axes.set(xlim=self.limits[:2], ylim=self.limits[2:], aspect="equal")
        return image

    def _draw_streamlines(self, axes: Axes, density: float, colour: str) -> None:
        (x, y), flow, sides = self.grid, np.ma.masked_invalid(self.flow), [1]
        longer = max(x.size, y.size)
        if self.look.view == "top" and self.limits[2] == -self.limits[3]:
            # The flow is symmetric about y = 0, and lines that are placed freely would not be.
            half = y.size // 2
            y, flow, sides = y[half:], flow[:, half:], [1, -1]
        # The density is of lines across each side, so a flat window needs fewer up it.
        across, up = (max(density * line.size / longer, 0.2) for line in (x, y))
        u, v = flow
        for side in sides:
            axes.streamplot(
                x,
                y,
                u,
                v,
                density=(across, up),
                transform=Affine2D().scale(1, side) + axes.transData,
                color=colour,
                linewidth=0.5,
                arrowsize=0.6,
                zorder=2,
            )

    def label(self, axes: Axes) -> None:
        axes.set(xlabel="$x$", ylabel="$z$" if self.look.view == "side" else "$y$")

    def _draw_bodies(self, axes: Axes, filled: bool) -> None:
        geometry = self.instant.geometry
        if geometry in PLANES and self.look.view == "side":
            draw_plane(axes, geometry)
        for index, (x, z, radius) in enumerate(self.instant.spheres):
            if self.look.view == "top":
                if abs(self.height - z) >= radius:
                    outline = Circle((x, 0), radius, fill=False, ls=":", lw=0.7, zorder=3)
                    axes.add_artist(outline)
                    continue
                z, radius = 0.0, math.sqrt(radius**2 - (self.height - z) ** 2)
            face = DROPLETS[index] if filled else "none"
            if geometry == "sphere" and index > 0:
                face = style.SOLID
            axes.add_artist(Circle((x, z), radius, fc=face, ec="black", lw=0.7, zorder=1))


def plot_flow(
    run: xr.Dataset,
    ax: Axes | None = None,
    *,
    time: float | None = None,
    state: str | None = None,
    frame: str = "laboratory",
    window: ArrayLike | None = None,
    view: str = "side",
    height: float | None = None,
    colour: str = "solute",
    colorbar: bool = True,
) -> AxesImage:
    """Draw a run's streamlines over its solute, on the axes `ax` or on pyplot's current ones.

    Args:
        run: from `collide` or `open_run`.
        time: by default that of the closest approach.
        state: of a steady run, "glide" or "hover". By default that of its outcome.
        frame: "laboratory", or "droplet" for the flow relative to the droplet.
        window: a width in radii around the droplet, or the limits (left, right, bottom, top).
        view: "side" is the plane of motion, y = 0. "top" is a plane of constant z.
        height: the z of the view from the top. By default that of the droplet's centre.
        colour: "solute", or "speed" for the speed of the flow within the plane.
        colorbar: whether to put one beside the axes.

    Returns:
        The image behind the streamlines, whose `set_clim` changes the colour scale.
    """
    if not isinstance(run, xr.Dataset) or "gap" not in run:
        raise InputError("plot_flow takes one run, from collide or open_run", "run")
    picture = Picture(Instant(run, time, state), Look(frame, window, view, height, colour))
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.gca()
    image = picture.draw(ax, density=1.3)
    picture.label(ax)
    if colorbar:
        panels.colour_bar(ax, image, LABELS[colour])
    return image


def scale(pictures: list[Picture]) -> Normalize:
    """The flow outside is much weaker than that inside, and a linear scale would hide it."""
    highest = max(float(np.nanmax(picture.values)) for picture in pictures)
    return (
        PowerNorm(0.5, 0, highest) if pictures[0].look.colour == "speed" else Normalize(0, highest)
    )


def draw_plane(axes: Axes, geometry: str) -> None:
    """The plane z = 0, and what is behind it."""
    axes.axhspan(-WIDTHS[1], 0, color=panels.BEHIND.get(geometry, "white"), lw=0, zorder=0.5)
    axes.axhline(0, color="black", linewidth=0.7)


def _are_twins(instant: Instant) -> bool:
    """Whether the two bodies are each other's mirror image in z = 0."""
    own, other = instant.spheres
    return instant.geometry == "pair" and np.allclose(own, other._replace(z=-other.z))


def _grid(limits: Limits, points: float) -> tuple[Array, Array]:
    """The centres of nearly square cells, with so many along the longer side."""
    left, right, bottom, top = limits
    cell = max(right - left, top - bottom) / points

    def centres(low: float, high: float) -> Array:
        count = max(round((high - low) / cell), 4)
        return low + (np.arange(count) + 0.5) * (high - low) / count

    return centres(left, right), centres(bottom, top)


def _check_window(numbers: Any) -> None:
    if numbers.size not in (1, 4):
        raise InputError("window must be a width, or left, right, bottom and top", "window")
    sides = numbers if numbers.size == 1 else np.diff(numbers.reshape(2, 2))
    if not np.all((sides >= WIDTHS[0]) & (sides <= WIDTHS[1])):
        message = "each side of the window must be from {:g} to {:g} radii".format(*WIDTHS)
        raise InputError(f"{message}, with left < right and bottom < top", "window")
