"""The commands `plot` and `animate`. Each imports what it needs, so `--help` is quick."""

import re
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option, echo

from dropcollide.errors import InputError

if TYPE_CHECKING:
    from xarray import Dataset


Store = Annotated[Path, Argument(help="A run's store: results/runs/NAME.zarr, or a copy of it.")]


def plot(
    store: Store,
    output: Annotated[
        Path | None,
        Option("--output", "-o", help="A .png, .pdf or .svg file; by default NAME.png, here."),
    ] = None,
) -> None:
    """Draw one stored run: its velocity and polarity, solute and streamlines."""
    path, run = _destination(store, output, (".png", ".pdf", ".svg")), _open(store)

    from dropcollide.presentation.figures import collision, plane, style

    with style.journal():
        if run.sizes["time"]:
            figure = (plane if "x" in run else collision).overview(run)
        else:
            figure = style.notice(collision.heading(run), run.attrs.get("reason", ""))
        style.save(figure, path)
    echo(path)


def animate(
    store: Store,
    output: Annotated[
        Path | None, Option("--output", "-o", help="An .mp4 file; by default NAME.mp4, here.")
    ] = None,
    frames: Annotated[int, Option(min=2, max=10_000, help="Twenty make a second.")] = 120,
) -> None:
    """Make a movie of one stored run."""
    path, run = _destination(store, output, (".mp4",)), _open(store)

    from dropcollide.presentation.figures import animation, collision

    if run.sizes["time"]:
        animation.animate(run, path, frames)
    else:
        animation.still(collision.heading(run), run.attrs.get("reason", ""), path)
    echo(path)


def _open(store: Path) -> "Dataset":
    from dropcollide.storage.run_files import open_run

    return open_run(store)


def _destination(store: Path, output: Path | None, suffixes: tuple[str, ...]) -> Path:
    path = output or Path(
        re.sub(r"(\.zarr)?(\.zip|\.nc)?$", "", store.resolve().name, count=1) + suffixes[0]
    )
    if path.suffix.lower() not in suffixes or path.is_dir():
        raise InputError(f"--output must be a file that ends in {' or '.join(suffixes)}: {path}")
    return path
