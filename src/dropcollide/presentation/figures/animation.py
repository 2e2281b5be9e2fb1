"""A run as an MP4: the solute and the streamlines, beside a point that moves along V(d)."""

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import imageio_ffmpeg
import numpy as np
import xarray as xr
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import LineCollection

from dropcollide.analysis import trajectory
from dropcollide.analysis.effective import Array
from dropcollide.case.parameters import PLANES
from dropcollide.presentation.figures import panels, plane, style
from dropcollide.presentation.figures.collision import draw_motion, heading
from dropcollide.presentation.figures.flow import Look
from dropcollide.storage.files import replacing

FRAMES, FRAMES_PER_SECOND = 120, 20
PIXELS, DPI = (1280, 560), 160
MOST_SAMPLES = 13  # instants from which the view and the colour scale are chosen


def animate(
    run: xr.Dataset,
    path: Path,
    frames: int = FRAMES,
    look: Look | None = None,
    span: tuple[float, float] | None = None,
) -> None:
    """With no `look`, a head-on run is shown as in the paper. `span` is the first and last time."""
    times = np.linspace(*(span or trajectory.encounter(run)), frames)
    with style.journal():
        figure = style.page(*np.divide(PIXELS, DPI))
        if look or "x" in run:
            _encode(plane.frames(run, figure, _canvas(figure), times, look or Look()), path)
        else:
            _encode(_frames(run, figure, _canvas(figure), times), path)


def still(title: str, reason: str, path: Path) -> None:
    """One second of a notice, for a run with nothing to show."""
    with style.journal():
        canvas = _canvas(style.notice(title, reason))
        canvas.draw()
        _encode([bytes(canvas.buffer_rgba())] * FRAMES_PER_SECOND, path)


def _window(run: xr.Dataset, scenes: list[panels.Scene]) -> panels.Window:
    """A fixed view of everything that moves."""
    right = max(scene.droplet.centre for scene in scenes) + 2.5
    if run.attrs["protocol"] == "release":
        left, right = -5.0, 5.0
    elif run.attrs["geometry"] in PLANES:
        left = -panels.WALL_THICKNESS
    elif run.attrs["geometry"] == "sphere":
        left = -min(2 * run.attrs["size_ratio"] + 1, 3.5)
    else:
        left = min(scene.other.left for scene in scenes) - 1.5
    return panels.Window(left, right, 0.36 * (right - left), pixels=200)


def _frames(run: xr.Dataset, figure: Any, canvas: Any, times: Array) -> Iterator[bytes]:
    sampled = np.linspace(times[0], times[-1], min(len(times), MOST_SAMPLES))
    samples = [panels.Scene(run, time) for time in sampled]
    window = _window(run, samples)
    solutes = [scene.concentration(window) for scene in samples]

    figure.suptitle(heading(run))
    view, motion = figure.subplots(1, 2, width_ratios=[1.15, 1])
    picture = panels.image(
        view, window, solutes[0], panels.solute_scale(solutes), panels.SOLUTE_COLOURS
    )
    figure.colorbar(picture, cax=view.inset_axes((1.02, 0, 0.03, 1)), label=panels.SOLUTE_LABEL)
    view.set(ylabel=r"$\rho$", title="streamlines in the droplet's frame")
    lines = view.add_collection(LineCollection([], colors="white", linewidths=0.5), autolim=False)
    abscissa = draw_motion(motion, run)
    (point,) = motion.plot([], [], "o", color="black", markersize=6)
    clock = view.text(0.98, 0.97, "", color="white", ha="right", va="top", transform=view.transAxes)

    # Axes and labels are drawn once; each frame redraws only what moves.
    canvas.draw()
    background = canvas.copy_from_bbox(figure.bbox)
    for time in times:
        scene = panels.Scene(run, time)
        picture.set_data(panels.mirrored(scene.concentration(window)))
        above = panels.streamlines(scene, window, scene.streamfunction(window))
        lines.set_segments([line * (1, -1) for line in above])
        solids = panels.bodies(view, scene, inside=style.GREY)
        place = trajectory.value_at(run, abscissa, time)
        point.set_data([place], [trajectory.value_at(run, "velocity", time)])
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
