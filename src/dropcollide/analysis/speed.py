"""V₀(Pe, η) from a Chebyshev series, which `scripts/fit_speed.py` fits to the steady swimmer."""

from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from numpy.polynomial import chebyshev

from dropcollide.arguments import PURE, Broadcast
from dropcollide.case import CRITICAL_PE, PARAMETERS, PE_RANGE

SERIES = Path(__file__).with_name("speed.txt")
LOW, HIGH = np.log(np.subtract(PE_RANGE, 3.5))  # the series is in ln(Pe − 3.5)


def swimming_speed(pe: Any, viscosity_ratio: Any = 1.0) -> Any:
    """V₀ of a droplet alone, to six digits, for numbers or arrays. It is 0 up to Pe = 4."""
    droplets = Broadcast(pe=(pe, PURE), viscosity_ratio=(viscosity_ratio, PURE))
    pe, eta = droplets.known
    _check("pe", pe)
    _check("viscosity_ratio", eta)
    x = 2 * (np.log(np.maximum(pe, PE_RANGE[0]) - 3.5) - LOW) / (HIGH - LOW) - 1
    series = chebyshev.chebval2d(x, (eta - 1) / (eta + 1), _series())
    # Pe = 0 is allowed, and must not be divided by.
    return droplets.result(np.maximum(pe - CRITICAL_PE, 0) / np.maximum(pe, 1) * series, "v0")


@cache
def _series() -> np.ndarray:
    return np.loadtxt(SERIES)


def _check(key: str, array: np.ndarray) -> None:
    spans: Any = [span for span in (PARAMETERS[key].limits, PARAMETERS[key].also) if span]
    inside = np.any([(span[0] <= array) & (array <= span[1]) for span in spans], axis=0)
    for value in array[~inside]:
        PARAMETERS[key].canonical(key, float(value))  # which refuses it, unless by rounding
