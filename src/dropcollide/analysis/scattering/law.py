"""What comes of a collision, for arrays of Pe, angle and offset, with no solve.

A law is the runs of a campaign on their grid, and is read between them by `table`. It holds one
side of each symmetry, so that it keeps them exactly:

    always    (α, b) → (−α, −b)    the headings and the travel change sign
    twins     (α, b) → (α, −b)     the droplets change places
"""

from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from dropcollide.analysis.effective import Array, choose_family, read_document
from dropcollide.analysis.scattering.table import Flags, Table
from dropcollide.case import CRITICAL_PE, FAMILY, PARAMETERS
from dropcollide.errors import InputError

LAW_FORMAT = 1
WALL = Path(__file__).with_name("wall.json")
AXES = ("pe", "angle", "offset")
KIND = tuple(key for key in FAMILY if key not in AXES)  # the runs of one law have these alike
HEADINGS = ("angle_out", "angle_out_2")
QUANTITIES = (*HEADINGS, "d_rb", "path_time", "excess_time", "travel", "glide_gap", "glide_speed")


@dataclass(frozen=True, eq=False)
class Scattering:
    """The summary's columns of these names, with NaN for a value that a collision does not have.

    Where `near_edge` is true, the law's runs on either side had different outcomes or numbers of
    hops, or headings far apart. The rest is then that of the nearer side, and may be far out.
    """

    outcome: NDArray[np.str_]
    near_edge: Flags
    angle_out: Array
    angle_out_2: Array
    d_rb: Array
    path_time: Array
    excess_time: Array
    travel: Array
    glide_gap: Array
    glide_speed: Array


class Law:
    """One law of a `law.json`, whose plain content is `data`."""

    def __init__(self, data: dict[str, Any]) -> None:
        self.data, self._axes = data, {key: np.array(data["axes"][key], float) for key in AXES}
        self._twins = data["geometry"] == "pair" and data["size_ratio"] == 1
        self._names = [name for name in QUANTITIES if name in data["values"]]

    def __repr__(self) -> str:
        spans = (f"{key} {axis[0]:g} to {axis[-1]:g}" for key, axis in self._axes.items())
        return f"<Law for a {self.data['geometry']}: {', '.join(spans)}>"

    def covers(self, pe: ArrayLike, angle: ArrayLike = 0.0, offset: ArrayLike = 0.0) -> Flags:
        """Which of these collisions lie within the runs that the law was made from."""
        points = self._folded(pe, angle, offset)[0]
        return np.all([self._within(key, points[key]) for key in AXES], axis=0)

    def __call__(
        self, pe: ArrayLike, angle: ArrayLike = 0.0, offset: ArrayLike = 0.0
    ) -> Scattering:
        points, sign, swapped = self._folded(pe, angle, offset)
        for key, axis in self._axes.items():
            if (outside := points[key][~self._within(key, points[key])]).size:
                span = f"from {axis[0]:g} to {axis[-1]:g}" if axis.size > 1 else f"{axis[0]:g} only"
                message = f"the law has {key} {span}, and does not extrapolate to {outside[0]:g}"
                raise InputError(message, key)
        places = np.array([self._stretched(key, points[key].ravel()) for key in AXES])
        branch, near_edge, values = self._table(places)
        found = {name: np.broadcast_to(np.nan, sign.shape) for name in QUANTITIES}
        found |= dict(zip(self._names, values.reshape(len(values), *sign.shape), strict=True))
        if self._twins:
            first, second = (found[name] for name in HEADINGS)
            found["angle_out"] = np.where(swapped, second, first)
            found["angle_out_2"] = np.where(swapped, first, second)
        found |= {name: sign * found[name] for name in (*HEADINGS, "travel")}
        outcome = np.array([b["outcome"] for b in self.data["branches"]])[branch]
        found |= {
            "outcome": outcome.reshape(sign.shape),
            "near_edge": near_edge.reshape(sign.shape),
        }
        return Scattering(**{name: array[()] for name, array in found.items()})

    def _folded(self, *given: ArrayLike) -> tuple[dict[str, Array], Array, Flags]:
        """The same collisions on the law's side, the sign of x there, and whether twins swap."""
        arrays = {key: numbers(key, value) for key, value in zip(AXES, given, strict=True)}
        for key in AXES:
            if not PARAMETERS[key].applies_to(self.data["geometry"]):
                arrays[key] = np.zeros_like(arrays[key])
        try:
            pe, angle, offset = np.broadcast_arrays(*arrays.values())
        except ValueError:
            shapes = ", ".join(f"{key} {array.shape}" for key, array in arrays.items())
            raise InputError(f"these shapes do not broadcast: {shapes}") from None
        mirrorable = self._within("offset", -offset) & (offset < 0) | ~self._within(
            "offset", offset
        )
        sign = np.where((angle < 0) | (angle == 0) & mirrorable, -1.0, 1.0)
        swapped = self._twins & (sign * offset < 0)
        offset = np.where(swapped, -sign, sign) * offset + 0.0
        return dict(zip(AXES, (pe, np.abs(angle), offset), strict=True)), sign, swapped

    def _within(self, key: str, values: Array) -> Flags:
        low, high = self._axes[key][[0, -1]]
        return (values >= low - 1e-11 * abs(low)) & (values <= high + 1e-11 * abs(high))

    def _stretched(self, key: str, values: Array) -> Array:
        """A collision multiplies a small tilt, so what follows is smooth in its logarithm."""
        if key == "pe":
            return np.log(values - CRITICAL_PE)
        axis = np.abs(self._axes[key])
        return np.arcsinh(values / axis[axis > 0].min(initial=1e3))

    @cached_property
    def _table(self) -> Table:
        axes = [self._stretched(key, axis) for key, axis in self._axes.items()]
        shape, columns = [axis.size for axis in axes], [self.data["values"][n] for n in self._names]
        values = np.array(columns, float).T.reshape(*shape, -1)
        headings = sum(name in HEADINGS for name in self._names)
        return Table(axes, np.reshape(self.data["branch"], shape), values, headings)


def scatter(
    pe: ArrayLike, angle: ArrayLike = 0.0, offset: ArrayLike = 0.0, law: Law | None = None
) -> Scattering:
    """What comes of these collisions, by a campaign's `law` or else by that of a wall at η = 1.

    Angles are in degrees, and may have either sign. A collision outside the law's range is refused.
    """
    return chosen(law)(pe, angle, offset)


def chosen(law: Law | None) -> Law:
    if not isinstance(law, Law | None):
        raise InputError(f"law must come from read_law, and not be a {type(law).__name__}", "law")
    return law or _wall()


@cache
def _wall() -> Law:
    return read_law()


def read_law(path: str | Path = WALL, **kind: float | str) -> Law:
    """The law in a campaign's `law.json`, or with no path the one for a wall at η = 1.

    If it holds several, choose one by keyword: `geometry="pair", size_ratio=1.5`.
    """
    laws = read_document(path, "law", LAW_FORMAT)
    try:
        data = choose_family(laws, kind, KIND, path, "law")
        if data["reason"]:
            raise InputError(f"{path} has no law for those runs: {data['reason']}")
        law = Law(data)
        law(*(data["axes"][key][0] for key in AXES))  # so that damage is found here
    except InputError:
        raise
    except (KeyError, ValueError, TypeError, IndexError):
        raise InputError(f"{path} is damaged: `dropcollide report` writes it again") from None
    return law


def numbers(key: str, values: ArrayLike) -> Array:
    try:
        array = np.asarray(values, float)
    except (TypeError, ValueError):
        raise InputError(f"{key} must be a number or an array of them", key) from None
    if not np.isfinite(array).all():
        raise InputError(f"{key} must be finite", key)
    return array
