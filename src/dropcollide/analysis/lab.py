"""A collision in laboratory units.

With activity A (solute emitted per area and time) and slope γ₁ (tension per concentration),

    Pe = A γ₁ R² / ((2η_o + 3η_i) D²),    U = V₀(Pe) · Pe · D/R.

The rebound is at d_rb · R, and the delay is T · R/U.
"""

import math
import re
from dataclasses import dataclass
from functools import cache
from typing import Any

import pint
from scipy.optimize import brentq

from dropcollide.case import CRITICAL_PE, PE_RANGE, Case, canonical
from dropcollide.case.columns import summary_row
from dropcollide.errors import InputError
from dropcollide.solver.collision import run_case
from dropcollide.solver.physics.swimmer import swimming_speed

Quantity = str | pint.Quantity

EXAMPLES = {
    "radius": "50 um",
    "diffusivity": "100 um^2/s",
    "inner_viscosity": "1 mPa s",
    "outer_viscosity": "36 mPa s",
    "speed": "4 um/s",
    "activity": "1e-6 mol/m^2/s",
    "tension_slope": "0.005 mN/m/mM",
}
NUMBER = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*(.*)")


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
) -> Prediction:
    """Solve the collision of a real droplet, given as text (`"50 um"`) or as pint quantities.

    Give either `activity` and `tension_slope`, or the measured swimming `speed`.
    """
    size = _positive("radius", radius, "um")
    diffusion = _positive("diffusivity", diffusivity, "um^2/s")
    outer = _positive("outer_viscosity", outer_viscosity, "Pa s")
    inner = _magnitude("inner_viscosity", inner_viscosity, "Pa s")
    if inner < 0:
        raise InputError("inner_viscosity cannot be negative", "inner_viscosity")
    ratio = canonical("viscosity_ratio", inner / outer)

    if speed is not None and activity is None and tension_slope is None:
        pe = _pe_from_speed(_magnitude("speed", speed, "um/s"), diffusion / size, ratio)
    elif speed is None and activity is not None and tension_slope is not None:
        drive = _drive(activity, tension_slope) / (2 * outer + 3 * inner)
        pe = drive * (size / diffusion) * (size / diffusion)
        if pe > PE_RANGE[1] or CRITICAL_PE < pe < PE_RANGE[0]:
            limits = "{:g} to {:g}".format(*PE_RANGE)
            raise InputError(f"these values give Pe = {pe:.4g}, outside the model's {limits}", "pe")
    else:
        raise InputError("give either the speed, or both the activity and the tension slope")

    case = Case(pe, ratio, geometry, size_ratio, reference_gap=reference_gap, tolerance=tolerance)
    row = summary_row(run_case(case))
    velocity = row["v0"] * pe * diffusion / size
    seconds = size / velocity if velocity > 0 else math.nan
    return Prediction(
        pe=pe,
        viscosity_ratio=ratio,
        outcome=row["outcome"],
        speed_um_per_s=velocity,
        rebound_distance_um=row["d_rb"] * size,
        rebound_distance_error_um=row["d_rb_error"] * size,
        delay_s=row["excess_time"] * seconds,
        delay_error_s=row["excess_time_error"] * seconds,
        reason=row["reason"] if isinstance(row["reason"], str) and row["reason"] else None,
    )


def _pe_from_speed(speed: float, scale: float, viscosity_ratio: float) -> float:
    """V₀ has a maximum, but Pe · V₀ only rises, so one Pe at most gives a speed."""

    def speed_at(pe: float) -> float:
        return pe * swimming_speed(pe, viscosity_ratio) * scale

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
    product = _parse("activity", activity) * _parse("tension_slope", tension_slope)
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


def _positive(key: str, value: Quantity, unit: str) -> float:
    if (magnitude := _magnitude(key, value, unit)) <= 0:
        raise InputError(f"{key} must be positive, not {value}", key)
    return magnitude


def _magnitude(key: str, value: Quantity, unit: str) -> float:
    try:
        return float(_parse(key, value).to(unit).magnitude)
    except pint.PintError:
        message = f"{key} needs a unit like that of {EXAMPLES[key]}, not {str(value)!r}"
        raise InputError(message, key) from None


def _parse(key: str, value: Quantity) -> Any:
    """One number and its unit. Pint alone would read `6,5 um` as 65 µm, and `um` as 1 µm."""
    text = f"{value.magnitude} {value.units:D}" if isinstance(value, pint.Quantity) else str(value)
    text = text.strip().replace("−", "-")
    match = NUMBER.fullmatch(text)
    advice = f"{key} must be a number and a unit, such as {EXAMPLES[key]}, not {text!r}"
    if "," in text:
        raise InputError(f"{advice}: write decimals with a point", key)
    if not match or not math.isfinite(float(match[1])):
        raise InputError(advice, key)
    unit = re.sub(r"(?<=[^\W\d])\.(?=[^\W\d])|⋅|(?<=Pa)(?=s\b)", " ", match[2])  # mPa.s, mPas
    unit = re.sub(r"(?<=[A-Za-z])(-?\d)\b", r"^\1", unit)  # m2/s, mol m-2 s-1
    if re.search(r"\d\d|\d[\s)]*(\^|\*\*)", unit):
        raise InputError(advice, key)
    try:
        units = _registry().parse_units("1" + unit if unit.startswith("/") else unit)
    except Exception:  # pint's parser raises anything from a TokenError to an AssertionError
        raise InputError(advice, key) from None
    return _registry().Quantity(float(match[1]), units)


@cache
def _registry() -> Any:
    return pint.UnitRegistry()
