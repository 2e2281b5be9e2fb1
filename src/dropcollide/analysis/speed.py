"""V₀(Pe, η) from a Chebyshev series, which `scripts/fit_speed.py` fits to the steady swimmer."""

from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from numpy.polynomial import chebyshev

from dropcollide.case import CRITICAL_PE, PARAMETERS, PE_RANGE
from dropcollide.errors import InputError

SERIES = Path(__file__).with_name("speed.txt")
LOW, HIGH = np.log(np.subtract(PE_RANGE, 3.5))  # the series is in ln(Pe − 3.5)


def swimming_speed(pe: Any, viscosity_ratio: Any = 1.0) -> Any:
    """V₀ of a droplet alone, to six digits, for numbers or arrays. It is 0 up to Pe = 4."""
    if any(hasattr(value, "dims") for value in (pe, viscosity_ratio)):
        import xarray as xr

        return xr.apply_ufunc(swimming_speed, pe, viscosity_ratio, keep_attrs=False).rename("v0")
    pe, eta = np.broadcast_arrays(_checked("pe", pe), _checked("viscosity_ratio", viscosity_ratio))
    x = 2 * (np.log(np.maximum(pe, PE_RANGE[0]) - 3.5) - LOW) / (HIGH - LOW) - 1
    return (
        np.maximum(pe - CRITICAL_PE, 0)
        / pe
        * chebyshev.chebval2d(x, (eta - 1) / (eta + 1), _series())
    )[()]


@cache
def _series() -> np.ndarray:
    return np.loadtxt(SERIES)


def _checked(key: str, values: Any) -> np.ndarray:
    try:
        array = np.asarray(values, float)
    except (TypeError, ValueError):
        raise InputError(f"{key} must be a number or an array of them", key) from None
    spans: Any = [span for span in (PARAMETERS[key].limits, PARAMETERS[key].also) if span]
    inside = np.any([(span[0] <= array) & (array <= span[1]) for span in spans], axis=0)
    for value in array[~inside]:
        PARAMETERS[key].canonical(key, float(value))  # which refuses it, unless by rounding
    return array
