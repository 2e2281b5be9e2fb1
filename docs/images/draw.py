"""Redraw the pictures in this folder: `python docs/images/draw.py [RESULTS]`.

The others are copied from `config/regimes-*.yaml`, `oblique.yaml`, `scattering.yaml` and
`floor.yaml`, if run.
"""

import re
import sys
from contextlib import chdir
from pathlib import Path

import numpy as np
from PIL import Image

from dropcollide import collide
from dropcollide.analysis import trajectory
from dropcollide.lab import fit_track
from dropcollide.presentation.figures import animation, collision, panels, style
from dropcollide.presentation.figures.track import fitted_track

HERE = Path(__file__).parent


def draw_collision(path: Path) -> None:
    run = collide(pe=20)
    times = trajectory.instants(run)[:3]
    window = panels.Window(-panels.WALL_THICKNESS, 5.5, 3.2, pixels=300)
    scenes = [panels.Scene(run, time) for time in times]
    solutes = [scene.concentration(window) for scene in scenes]
    with style.journal():
        figure = style.page(9, 2.35)
        *views, motion = figure.subplots(1, 4, width_ratios=[1, 1, 1, 1.45])
        collision.draw_motion(motion, run)
        titles = ("A: approach at Pe = 20", "B: turning point", "C: slow departure")
        for axes, scene, c, title, time in zip(views, scenes, solutes, titles, times, strict=True):
            picture = panels.image(axes, window, c, panels.solute_scale(solutes), "viridis")
            for line in panels.streamlines(scene, window, scene.streamfunction(window)):
                axes.plot(line[:, 0], -line[:, 1], color="white", linewidth=0.5, zorder=4)
            panels.bodies(axes, scene, inside=style.GREY)
            axes.set(title=title, xticks=[], yticks=[], xlabel="")
            velocity = float(trajectory.value_at(run, "velocity", time))
            collision.mark_instant(motion, title[0], scene.field.gap, velocity)
        panels.solute_bar(views[-1], picture)
        style.save(figure, path)


def draw_movie(path: Path, frames: int = 48, width: int = 720) -> None:
    """With one palette for all frames, so that the file stays small."""
    run = collide(pe=12, angle=20)
    times = np.linspace(*trajectory.encounter(run), frames)
    size = width, round(width * animation.PIXELS[1] / animation.PIXELS[0])
    with style.journal():
        whole = (
            Image.frombytes("RGBA", animation.PIXELS, p) for p in animation.pictures(run, times)
        )
        small = [picture.convert("RGB").resize(size, Image.Resampling.BOX) for picture in whole]
    palette = small[frames // 2].quantize(48, Image.Quantize.MAXCOVERAGE)
    first, *rest = (
        picture.quantize(palette=palette, dither=Image.Dither.NONE) for picture in small
    )
    first.save(path, save_all=True, append_images=rest, duration=120, loop=0, optimize=True)


def draw_track(target: Path) -> None:
    fit = fit_track(
        HERE.parent / "examples/simulated-track.csv", "25 um", "100 um^2/s", "36 cP", "1 cP"
    )
    with style.journal():
        style.save(fitted_track(fit), target)
    shrink(target, target, 900)


def shrink(source: Path, target: Path, width: int) -> None:
    picture = Image.open(source).convert("RGB")
    picture.thumbnail((width, 10 * width), Image.Resampling.BOX)
    picture.save(target, optimize=True)


if __name__ == "__main__":
    draw_collision(HERE / "collision.png")
    shrink(HERE / "collision.png", HERE / "collision.png", 1300)
    draw_movie(HERE / "collision.gif")
    draw_track(HERE / "track-fit.png")
    results = Path(sys.argv[1] if sys.argv[1:] else "results")
    for name, source in (("paths", "paths"), ("outcomes", "outcomes_wall")):
        for drawn in results.glob(f"oblique/figures/oblique_{source}.png"):
            shrink(drawn, HERE / f"oblique-{name}.png", 900)
    for name, source in (("paths",) * 2, ("deflection",) * 2, ("outcomes", "outcomes_pair")):
        for drawn in results.glob(f"scattering/figures/scattering_{source}.png"):
            shrink(drawn, HERE / f"scattering-{name}.png", 900)
    for name in ("map", "curves", "landing"):
        for drawn in results.glob(f"floor/figures/floor_{name}.png"):
            shrink(drawn, HERE / f"floor-{name}.png", 1000)
    recipe = re.findall(r"```python\n(.*?)```", (HERE.parent / "recipes.md").read_text(), re.DOTALL)
    with chdir(HERE):
        exec(next(block for block in recipe if "channel.png" in block), {})
    for source in results.glob("regimes-*/figures/regime_map_*.png"):
        shrink(source, HERE / f"{source.parents[1].name}.png", 900)
