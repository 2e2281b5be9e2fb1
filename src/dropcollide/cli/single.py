"""The command that solves one collision."""

import json
from pathlib import Path
from typing import Annotated

import typer

from dropcollide.case import Case
from dropcollide.errors import InputError


def _number(help: str) -> typer.models.OptionInfo:
    return typer.Option(help=help, metavar="NUMBER")


def collide(
    pe: Annotated[str, _number("The Péclet number, from 4.05 to 100. Up to 4 is immobile.")],
    viscosity_ratio: Annotated[str, _number("Inner over outer viscosity, such as 1/36.")] = "1",
    geometry: Annotated[str, typer.Option(help="wall, pair or sphere.")] = "wall",
    size_ratio: Annotated[str, _number("The other body's radius. A wall ignores it.")] = "1",
    reference_gap: Annotated[str, _number("d_m, where the excess time is measured.")] = "10",
    tolerance: Annotated[str, _number("On v0, d_rb and T, from 1e-5 to 1e-2.")] = "1e-3",
    method: Annotated[str, typer.Option(help="spectral, or paper for its scheme.")] = "spectral",
    protocol: Annotated[str, typer.Option(help="collision or release.")] = "collision",
    start_gap: Annotated[str | None, _number("The gap at the start.")] = None,
    polar_modes: Annotated[str | None, _number("Legendre modes of --method paper.")] = None,
    xi_points: Annotated[str | None, _number("Points in ξ of --method paper.")] = None,
    output: Annotated[Path | None, typer.Option(help="Save the run as this Zarr store.")] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the summary row as JSON.")] = False,
) -> None:
    """Solve one collision, and print its summary row. The exit code is 1 if it fails."""
    typed = {key: value for key, value in locals().items() if key in Case.__dataclass_fields__}

    from dropcollide.campaign.values import parameter
    from dropcollide.collision import run_case, summary_row
    from dropcollide.store import plain, write_run

    case = Case(**{key: parameter(key, text) for key, text in typed.items() if text is not None})
    if output and output.exists():
        raise InputError(f"{output} exists already. Remove it, or name another store.")
    if case.geometry == "wall" and parameter("size_ratio", size_ratio) != 1:
        typer.echo("Note: a wall ignores --size-ratio; see --geometry.", err=True)
    dataset = run_case(case)
    row = {
        key: None if value == "" else plain(value) for key, value in summary_row(dataset).items()
    }
    if as_json:
        print(json.dumps(row))
    else:
        for key, value in row.items():
            if value is not None:
                print(f"{key:20}{value:.6g}" if isinstance(value, float) else f"{key:20}{value}")
    if output:
        write_run(dataset, output)
    raise typer.Exit(int(row["outcome"] == "failed"))
