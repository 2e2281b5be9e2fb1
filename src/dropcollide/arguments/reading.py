"""From whatever holds numbers to an array of them, in the unit that is wanted."""

import reprlib
from typing import Any

import numpy as np

from dropcollide.arguments.rounding import Array, as_typed, widened
from dropcollide.arguments.units import PURE, converted, is_a, separated
from dropcollide.errors import InputError

PLAIN = {float, int, np.float64, np.float32, np.int64}  # a list of these needs no closer look


def floats(key: str, value: Any, unit: str = PURE) -> Array:
    """Numbers to compute with. One that is missing or masked is NaN."""
    if type(value) in (float, int, np.float64) and (value == 0 or 1e-9 < abs(value) < 1e300):
        return np.array(value, float)  # at once, for a simulation that asks one at a time
    return widened(_in_unit(key, value, unit))


def typed(key: str, value: Any, unit: str = PURE) -> Array:
    """Numbers that are to name cases, and so must have no round-off."""
    return as_typed(_in_unit(key, value, unit))


def one(key: str, value: Any, unit: str = PURE, advice: str = "") -> float:
    """A single finite number. `advice` says what to do with several."""
    numbers = typed(key, value, unit)
    if numbers.ndim:
        raise InputError(f"{key} must be one number, not {_shown(value)}. {advice}".strip(), key)
    if not np.isfinite(numbers):
        raise InputError(f"{key} must be a finite number, not {numbers}", key)
    return float(numbers)


def _in_unit(key: str, value: Any, unit: str) -> np.ndarray:
    """Still in the precision that they came in, which tells how much is round-off."""
    content, given = separated(key, value)
    try:
        numbers = _array(key, content, unit)
    except InputError:
        raise
    except (TypeError, ValueError, OverflowError):
        message = f"{key} must be a finite number or an array of them, not {_shown(value)}"
        raise InputError(message, key) from None
    return numbers if given is None else np.asarray(converted(key, numbers, given, unit))


def _array(key: str, content: Any, unit: str) -> np.ndarray:
    if content is None or is_a(content, "pandas.api.typing", "NAType"):
        return np.array(np.nan)
    if isinstance(content, np.ma.MaskedArray):
        return np.where(np.ma.getmaskarray(content), np.nan, _array(key, content.data, unit))
    if isinstance(content, list | tuple) and not set(map(type, content)) <= PLAIN:
        return np.array([_in_unit(key, item, unit) for item in content])  # each with its own unit
    array = np.asarray(content)
    if array.dtype == object:
        inner = array.tolist()
        if inner is content:  # a Fraction or a Decimal
            return np.array(float(content))
        return _in_unit(key, inner, unit)
    if array.dtype.kind not in "fiuUT":  # truth values, complex numbers, dates
        raise TypeError
    return array if array.dtype.kind == "f" else array.astype(float)


def _shown(value: Any) -> str:
    return " ".join(reprlib.repr(value).split())
