"""The command that solves one collision."""

import json
from pathlib import Path
from typing import Annotated

import typer

from dropcollide.case import PARAMETERS, Case
from dropcollide.case.outcomes import Outcome
from dropcollide.cli.options import read_parameters, with_parameters
from dropcollide.errors import InputError


@with_parameters(*PARAMETERS)
def collide(
    output: Annotated[
        Path | None,
        typer.Option(help="Save the run: as .zarr, .zip or .nc, or its histories as .csv."),
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the summary row as JSON.")] = False,
    **typed: str | None,
) -> None:
    """Solve one collision, and print its summary row. The exit code is 1 if it fails."""
    from dropcollide.case.columns import summary_row
    from dropcollide.solver.collision import run_case
    from dropcollide.storage.run_files import check_destination, save_run
    from dropcollide.storage.store import plain

    case = Case(**read_parameters(typed))
    if output:
        check_destination(output)
        if case.protocol == "steady" and output.suffix.lower() == ".csv":
            raise InputError(f"{output}: a steady run has no histories. Save it as .zarr or .nc.")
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
        save_run(dataset, output)
    if row["outcome"] == Outcome.FAILED:
        raise typer.Exit(1)
