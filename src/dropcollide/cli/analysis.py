"""The commands `plot`, `animate` and `lab`. Each imports what it needs, so `--help` is quick."""

import json
import math
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Exit, Option, echo

from dropcollide.cli.options import read_parameters, with_parameters
from dropcollide.errors import InputError

if TYPE_CHECKING:
    from xarray import Dataset

    from dropcollide.analysis.lab import Prediction

Store = Annotated[Path, Argument(help="A run's store: results/runs/<name>.zarr.")]


def plot(
    store: Store,
    output: Annotated[
        Path | None,
        Option("--output", "-o", help="A .png, .pdf or .svg file; by default <name>.png, here."),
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
        Path | None, Option("--output", "-o", help="An .mp4 file; by default <name>.mp4, here.")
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


@with_parameters("geometry", "size_ratio", "reference_gap", "tolerance")
def lab(
    radius: Annotated[str, Option(help="Of the droplet: '50 um'.")],
    diffusivity: Annotated[str, Option(help="Of the solute: '100 um^2/s'.")],
    inner_viscosity: Annotated[str, Option(help="Of the droplet: '1 mPa s'.")],
    outer_viscosity: Annotated[str, Option(help="Of the fluid around it: '36 mPa s'.")],
    speed: Annotated[str | None, Option(help="Measured far from obstacles: '4 um/s'.")] = None,
    activity: Annotated[
        str | None, Option(help="In place of the speed, the solute flux: '1e-6 mol/m^2/s'.")
    ] = None,
    tension_slope: Annotated[
        str | None, Option(help="With the activity, dγ/dC: '0.005 mN/m/mM'.")
    ] = None,
    as_json: Annotated[bool, Option("--json", help="Print JSON, with null for no value.")] = False,
    **typed: str | None,
) -> None:
    """Predict a collision in laboratory units."""
    from dropcollide.analysis.lab import predict
    from dropcollide.storage.store import plain

    parameters = read_parameters(typed)
    prediction = predict(
        radius,
        diffusivity,
        inner_viscosity,
        outer_viscosity,
        activity=activity,
        tension_slope=tension_slope,
        speed=speed,
        **parameters,
    )
    if as_json:
        echo(json.dumps({key: plain(value) for key, value in asdict(prediction).items()}))
    else:
        echo(_in_words(prediction, parameters.get("geometry") == "pair"))
    if prediction.outcome == "failed":
        raise Exit(1)


def _in_words(p: "Prediction", pair: bool) -> str:
    def measure(value: float, error: float, unit: str) -> str:
        if math.isnan(value):
            return "none"
        if not error > 0:
            return f"{value:.4g} {unit}"
        places = max(0, -math.floor(math.log10(error)))
        return (
            f"{value:.{places}f} ± {math.ceil(error * 10**places) / 10**places:.{places}f} {unit}"
        )

    distance = measure(p.rebound_distance_um, p.rebound_distance_error_um, "µm")
    lines = {
        "Pe": f"{p.pe:.5g}",
        "viscosity ratio": f"{p.viscosity_ratio:.4g}",
        "outcome": p.outcome,
        "speed": measure(p.speed_um_per_s, math.nan, "µm/s"),
        "rebound distance": distance + " (half the distance between the surfaces)" * pair,
        "delay": measure(p.delay_s, p.delay_error_s, "s"),
        "note": p.reason,
    }
    return "\n".join(f"{name:<18}{text}" for name, text in lines.items() if text)


def _open(store: Path) -> "Dataset":
    from dropcollide.storage.store import open_run

    if not store.exists() or store.name == "summary.zarr":
        raise InputError(
            f"{store} does not exist, or is not a run. Runs are in results/runs, "
            "and a summary's `store` column is relative to results."
        )
    return open_run(store)


def _destination(store: Path, output: Path | None, suffixes: tuple[str, ...]) -> Path:
    path = output or Path(store.resolve().name.removesuffix(".zarr") + suffixes[0])
    if path.suffix.lower() not in suffixes or path.is_dir():
        raise InputError(f"--output must be a file that ends in {' or '.join(suffixes)}: {path}")
    return path
