"""The command `lab`. It imports what it needs when it runs, so that `--help` is quick."""

import json
import math
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Exit, Option, echo

from dropcollide.case.outcomes import Outcome
from dropcollide.cli.options import read_parameters, with_parameters
from dropcollide.errors import InputError

if TYPE_CHECKING:
    from dropcollide.analysis.laboratory.prediction import Prediction

Text = str | None


@with_parameters("geometry", "size_ratio", "angle", "offset", "reference_gap", "tolerance")
def lab(
    radius: Annotated[Text, Option(help="Of the droplet: '50 um'.")] = None,
    diffusivity: Annotated[Text, Option(help="Of the solute: '100 um^2/s'.")] = None,
    inner_viscosity: Annotated[Text, Option(help="Of the droplet: '1 mPa s'.")] = None,
    outer_viscosity: Annotated[Text, Option(help="Of the fluid around it: '36 mPa s'.")] = None,
    speed: Annotated[Text, Option(help="Measured far from obstacles: '4 um/s'.")] = None,
    activity: Annotated[
        Text, Option(help="In place of the speed, the solute flux: '1e-6 mol/m^2/s'.")
    ] = None,
    tension_slope: Annotated[
        Text, Option(help="With the activity, dγ/dC: '0.005 mN/m/mM'.")
    ] = None,
    table: Annotated[
        Path | None,
        Option(help="A CSV or Excel sheet with one droplet a row. Flags fill what it lacks."),
    ] = None,
    output: Annotated[
        Path | None,
        Option(
            "--output", "-o", help="A .csv or .xlsx file; by default TABLE-predicted, beside it."
        ),
    ] = None,
    as_json: Annotated[bool, Option("--json", help="Print JSON, with null for no value.")] = False,
    **typed: str | None,
) -> None:
    """Predict a collision in laboratory units, for one droplet or a sheet of them."""
    flags = dict(locals())

    from dropcollide.analysis.laboratory.prediction import droplet
    from dropcollide.analysis.laboratory.units import EXAMPLES
    from dropcollide.storage.store import plain

    given = {key: flags[key] for key in EXAMPLES if flags[key] is not None}
    given |= read_parameters(typed, notes=not table)
    if table:
        predictions = _predict_sheet(table, output, given, as_json)
    elif output:
        raise InputError("--output is for the predictions of a --table")
    else:
        predictions = [prediction := droplet(**given).predict()]
        numbers = {key: plain(value) for key, value in asdict(prediction).items()}
        echo(
            json.dumps(numbers)
            if as_json
            else _in_words(prediction, given.get("geometry") == "pair")
        )
    if any(prediction.outcome == Outcome.FAILED for prediction in predictions):
        raise Exit(1)


def _predict_sheet(
    path: Path, output: Path | None, common: dict[str, Any], as_json: bool
) -> list["Prediction"]:
    from dropcollide.analysis.laboratory import table
    from dropcollide.pipeline.progress import counted

    target = table.destination(path, output)
    sheet, droplets = table.read_droplets(path, common)
    predictions = [droplet.predict() for droplet in counted(droplets, len(droplets), "Droplets")]
    headings, *rows = whole = table.with_predictions(sheet, predictions)
    table.write_sheet(whole, sheet, target)
    if as_json:
        echo(json.dumps([dict(zip(headings, row, strict=True)) for row in rows], default=str))
    echo(f"Wrote {len(rows)} predictions to {target}", err=as_json)
    return predictions


def _in_words(p: "Prediction", pair: bool) -> str:
    def measure(value: float, error: float, unit: str, none: str = "") -> str:
        if math.isnan(value):
            return none
        if not error > 0:
            return f"{value:.4g}{unit}"
        places = max(0, -math.floor(math.log10(error)))
        return f"{value:.{places}f} ± {math.ceil(error * 10**places) / 10**places:.{places}f}{unit}"

    halved = " (half the distance between the surfaces)" if pair else ""
    distance = measure(p.rebound_distance_um, p.rebound_distance_error_um, " µm" + halved, "none")
    lines = {
        "Pe": f"{p.pe:.5g}",
        "viscosity ratio": f"{p.viscosity_ratio:.4g}",
        "outcome": p.outcome,
        "speed": measure(p.speed_um_per_s, math.nan, " µm/s", "none"),
        "rebound distance": distance,
        "delay": measure(p.delay_s, p.delay_error_s, " s", "none"),
        "outgoing angle": measure(p.angle_out_deg or math.nan, p.angle_out_error_deg, "°"),
        "the other's": measure(p.angle_out_2_deg or math.nan, p.angle_out_2_error_deg, "°"),
        "duration": measure(
            p.duration_s if math.isnan(p.delay_s) else math.nan, p.duration_error_s, " s"
        ),
        "travel": measure(p.travel_um or math.nan, p.travel_error_um, " µm"),
        "glide gap": measure(p.glide_gap_um, p.glide_gap_error_um, " µm" + halved),
        "glide speed": measure(p.glide_speed_um_per_s, p.glide_speed_error_um_per_s, " µm/s"),
        "note": p.reason,
    }
    return "\n".join(f"{name:<18}{text}" for name, text in lines.items() if text)
