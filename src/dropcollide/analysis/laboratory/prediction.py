"""A collision in laboratory units.

With activity A (solute emitted per area and time) and slope γ₁ (tension per concentration),

    Pe = A γ₁ R² / ((2η_o + 3η_i) D²),    U = V₀(Pe) · Pe · D/R.

The rebound is at d_rb · R, and the delay is T · R/U.
"""

import math
import re
from dataclasses import dataclass
from typing import Any

import pint
from scipy.optimize import brentq

from dropcollide.analysis.laboratory.units import (
    EXAMPLES,
    SEVERAL,
    Quantity,
    magnitude,
    parse,
    positive,
)
from dropcollide.analysis.speed import swimming_speed
from dropcollide.case import CRITICAL_PE, PARAMETERS, PE_RANGE, Case, canonical
from dropcollide.case.columns import summary_row
from dropcollide.errors import InputError
from dropcollide.solver.collision import run_case

SETTINGS = ("geometry", "size_ratio", "angle", "offset", "reference_gap", "tolerance")


@dataclass(frozen=True)
class Prediction:
    """What to expect in the experiment. A value that does not exist is NaN, and `reason` says why.

    For a pair, the rebound distance is half the distance between the surfaces.
    """

    pe: float
    viscosity_ratio: float
    outcome: str
    speed_um_per_s: float
    rebound_distance_um: float
    rebound_distance_error_um: float
    delay_s: float
    delay_error_s: float
    reason: str | None
    angle_out_deg: float = math.nan
    angle_out_error_deg: float = math.nan
    travel_um: float = math.nan
    travel_error_um: float = math.nan
    glide_gap_um: float = math.nan
    glide_gap_error_um: float = math.nan
    glide_speed_um_per_s: float = math.nan
    glide_speed_error_um_per_s: float = math.nan
    angle_out_2_deg: float = math.nan
    angle_out_2_error_deg: float = math.nan
    duration_s: float = math.nan
    duration_error_s: float = math.nan


@dataclass(frozen=True)
class Droplet:
    """A real droplet as a case, with its radius in µm and its diffusivity in µm²/s."""

    case: Case
    size: float
    diffusion: float

    def predict(self) -> Prediction:
        row, size = summary_row(run_case(self.case)), self.size
        unit_speed = self.case.pe * self.diffusion / size
        seconds = size / (row["v0"] * unit_speed) if row["v0"] > 0 else math.nan
        reason = row["reason"] if isinstance(row["reason"], str) else ""
        reason = re.sub(r"([\d.e+]+) radii", lambda m: f"{float(m[1]) * size:.3g} µm", reason)
        reason = re.sub(r"(\d+) R/V0", lambda m: f"{float(m[1]) * seconds:.0f} s", reason)

        def with_error(column: str, scale: float) -> tuple[float, float]:
            return row[column] * scale, row[f"{column}_error"] * scale

        return Prediction(
            self.case.pe,
            self.case.viscosity_ratio,
            row["outcome"],
            row["v0"] * unit_speed,
            *with_error("d_rb", size),
            *with_error("excess_time", seconds),
            reason or None,
            *with_error("angle_out", 1),
            *with_error("travel", size),
            *with_error("glide_gap", size),
            *with_error("glide_speed", unit_speed),
            *with_error("angle_out_2", 1),
            *with_error("path_time", seconds),
        )


def predict(
    radius: Quantity,
    diffusivity: Quantity,
    inner_viscosity: Quantity,
    outer_viscosity: Quantity,
    *,
    activity: Quantity | None = None,
    tension_slope: Quantity | None = None,
    speed: Quantity | None = None,
    geometry: str = "wall",
    size_ratio: float = 1.0,
    reference_gap: float = 10.0,
    tolerance: float = 1e-3,
    angle: float | str = 0.0,
    offset: float = 0.0,
) -> Prediction:
    """Solve the collision of a real droplet, given as text (`"50 um"`) or as pint quantities.

    Give either `activity` and `tension_slope`, or the measured swimming `speed`.
    """
    return droplet(**locals()).predict()


def droplet(
    radius: Quantity | None = None,
    diffusivity: Quantity | None = None,
    inner_viscosity: Quantity | None = None,
    outer_viscosity: Quantity | None = None,
    activity: Quantity | None = None,
    tension_slope: Quantity | None = None,
    speed: Quantity | None = None,
    **settings: Any,
) -> Droplet:
    """The arguments of `predict`, checked."""
    size = positive("radius", radius, "um")
    diffusion = positive("diffusivity", diffusivity, "um^2/s")
    outer = positive("outer_viscosity", outer_viscosity, "Pa s")
    inner = magnitude("inner_viscosity", inner_viscosity, "Pa s")
    if inner < 0:
        raise InputError("inner_viscosity cannot be negative", "inner_viscosity")
    ratio = canonical("viscosity_ratio", inner / outer)

    if speed is not None and activity is None and tension_slope is None:
        pe = _pe_from_speed(magnitude("speed", speed, "um/s"), diffusion / size, ratio)
    elif speed is None and activity is not None and tension_slope is not None:
        drive = _drive(activity, tension_slope) / (2 * outer + 3 * inner)
        pe = drive * (size / diffusion) * (size / diffusion)
        if pe > PE_RANGE[1] or CRITICAL_PE < pe < PE_RANGE[0]:
            limits = "{:g} to {:g}".format(*PE_RANGE)
            raise InputError(f"these values give Pe = {pe:.4g}, outside the model's {limits}", "pe")
    else:
        raise InputError(
            "give either the speed, or both the activity and the tension slope", "speed"
        )

    settings = {key: PARAMETERS[key].given(key, value, SEVERAL) for key, value in settings.items()}
    return Droplet(Case(pe, ratio, **settings), size, diffusion)


def _pe_from_speed(speed: float, scale: float, viscosity_ratio: float) -> float:
    """V₀ has a maximum, but Pe · V₀ only rises, so one Pe at most gives a speed."""

    def speed_at(pe: float) -> float:
        return pe * float(swimming_speed(pe, viscosity_ratio)) * scale

    if speed <= 0:
        raise InputError(
            "speed must be positive: a droplet at rest could have any Pe up to 4", "speed"
        )
    slowest, fastest = (speed_at(pe) for pe in PE_RANGE)
    if not slowest <= speed <= fastest:
        raise InputError(
            f"the model cannot reach {speed:.4g} µm/s: with this radius, diffusivity and viscosity "
            f"ratio it gives {slowest:.3g} µm/s (Pe = {PE_RANGE[0]:g}) "
            f"to {fastest:.3g} µm/s (Pe = {PE_RANGE[1]:g})",
            "speed",
        )
    return brentq(lambda pe: speed_at(pe) - speed, *PE_RANGE, rtol=1e-8)


def _drive(activity: Quantity, tension_slope: Quantity) -> float:
    """A γ₁, in which the unit of solute (moles, molecules or mass) cancels."""
    product = parse("activity", activity) * parse("tension_slope", tension_slope)
    try:
        drive = float(product.to("Pa um^2/s").magnitude)
    except pint.PintError:
        raise InputError(
            "activity must be solute per area and time, and tension_slope a tension per "
            "concentration of the same measure of solute, such as "
            f"{EXAMPLES['activity']} and {EXAMPLES['tension_slope']}",
            "activity",
        ) from None
    if drive < 0:
        raise InputError(
            "activity and tension_slope have opposite signs, so the droplet cannot swim", "activity"
        )
    return drive
