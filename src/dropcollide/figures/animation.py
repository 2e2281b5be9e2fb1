"""A run as an MP4: the solute and the streamlines, beside a point that moves along V(d)."""

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import imageio_ffmpeg
import numpy as np
import xarray as xr
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import LineCollection

from dropcollide import trajectory
from dropcollide.effective import Array
from dropcollide.fields import Field, field_at
from dropcollide.figures import panels, style
from dropcollide.figures.collision import draw_motion, heading
from dropcollide.files import replacing

FRAMES, FRAMES_PER_SECOND = 120, 20
PIXELS, DPI = (1280, 560), 160


def animate(run: xr.Dataset, path: Path, frames: int = FRAMES) -> None:
    with style.journal():
        _encode(_frames(run, _times(run, frames)), path)


def still(title: str, reason: str, path: Path) -> None:
    """One second of a notice, for a run with nothing to show."""
    with style.journal():
        canvas = _canvas(style.notice(title, reason))
        canvas.draw()
        _encode([bytes(canvas.buffer_rgba())] * FRAMES_PER_SECOND, path)


def _times(run: xr.Dataset, frames: int) -> Array:
    """Even steps through the part of the run that is near the obstacle."""
    time = run["time"].values
    if run.attrs.get("protocol") == "release":
        return np.linspace(time[0], time[-1], frames)
    widest, turn = trajectory.widest_gap(run), time[trajectory.turning_index(run)]
    start = trajectory.time_at_gap(trajectory.inbound(run), widest)
    end = trajectory.time_at_gap(trajectory.outbound(run), widest)
    # A trapped droplet lingers for so long that the collision would flash by.
    return np.linspace(start, min(end, turn + 4 * (turn - start)), frames)


def _window(run: xr.Dataset, fields: list[Field]) -> panels.Window:
    """A fixed view of everything that moves."""
    right = max(field.bodies[0][0] for field in fields) + 2.5
    if run.attrs["geometry"] == "wall":
        left = -panels.WALL_THICKNESS
    elif run.attrs["geometry"] == "sphere":
        centre, radius = fields[0].bodies[1]
        left = centre + radius - min(2 * radius + 1, 4)
    else:
        left = min(field.bodies[-1][0] - field.bodies[-1][1] for field in fields) - 1.5
    return panels.Window(left, right, 0.36 * (right - left), pixels=200)


def _frames(run: xr.Dataset, times: Array) -> Iterator[bytes]:
    fields = [field_at(run, time) for time in times]
    # A released droplet is far from everything, so the view travels with it.
    if run.attrs.get("protocol") == "release":
        centres = [field.bodies[0][0] for field in fields]
        windows = [panels.Window(z - 5, z + 5, 3.6, pixels=200) for z in centres]
    else:
        windows = [_window(run, fields)] * len(fields)
    stride = max(1, len(fields) // 12)
    samples = zip(fields[::stride], windows[::stride], strict=True)
    norm = panels.solute_scale([field.concentration(*window.grid()) for field, window in samples])

    figure = style.page(*np.divide(PIXELS, DPI))
    figure.suptitle(heading(run))
    view, motion = figure.subplots(1, 2, width_ratios=[1.15, 1])
    blank = np.zeros_like(windows[0].grid()[0])
    picture = panels.image(view, windows[0], blank, norm, panels.SOLUTE_COLOURS)
    figure.colorbar(picture, cax=view.inset_axes((1.02, 0, 0.03, 1)), label=panels.SOLUTE_LABEL)
    view.set(ylabel=r"$\rho$", title="streamlines in the droplet's frame")
    lines = view.add_collection(LineCollection([], colors="white", linewidths=0.5), autolim=False)
    abscissa = draw_motion(motion, run)
    (point,) = motion.plot([], [], "o", color="black", markersize=6)
    clock = view.text(0.98, 0.97, "", color="white", ha="right", va="top", transform=view.transAxes)
    if windows[0] != windows[-1]:
        view.set(xticks=[], xlabel="$z$, following the droplet")

    # Axes and labels are drawn once; each frame redraws only what moves.
    canvas = _canvas(figure)
    canvas.draw()
    background = canvas.copy_from_bbox(figure.bbox)
    for time, field, window in zip(times, fields, windows, strict=True):
        grid = window.grid()
        view.set_xlim(window.left, window.right)
        picture.set(data=panels.mirrored(field.concentration(*grid)), extent=window.extent)
        below = panels.streamlines(field, window, field.streamfunction(*grid))
        lines.set_segments([line * (1, -1) for line in below])
        solids = panels.bodies(view, field, run.attrs["geometry"], inside=style.GREY)
        point.set_data(*([trajectory.value_at(run, key, time)] for key in (abscissa, "velocity")))
        clock.set_text(f"t = {time:.0f}")
        canvas.restore_region(background)
        for artist in (picture, *solids, lines, clock, point):
            figure.draw_artist(artist)
        for solid in solids:
            solid.remove()
        yield bytes(canvas.buffer_rgba())


def _canvas(figure: Any) -> Any:
    figure.set(dpi=DPI, size_inches=np.divide(PIXELS, DPI))
    return FigureCanvasAgg(figure)


def _encode(frames: Iterable[bytes], path: Path) -> None:
    """H.264 in yuv420p, which every browser plays."""
    options = ["-crf", "23", "-preset", "veryfast", "-threads", "1", "-movflags", "+faststart"]
    with replacing(path) as draft:
        writer = imageio_ffmpeg.write_frames(
            str(draft.absolute()),
            PIXELS,
            pix_fmt_in="rgba",
            fps=FRAMES_PER_SECOND,
            quality=None,
            output_params=options,
        )
        writer.send(None)
        try:
            for frame in frames:
                writer.send(frame)
        finally:
            writer.close()
        # The writer ignores ffmpeg's exit code, and a finished file has its index at the front.
        if not draft.exists() or b"moov" not in draft.read_bytes()[:64]:
            raise OSError(f"ffmpeg could not write {path}; is the disk full?")
