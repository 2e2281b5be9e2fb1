"""What comes of a collision, for arrays of Pe, angle and offset, with no solve.

A law is the runs of a campaign on their grid, and is read between them by `table`. It holds one
side of each symmetry, so that it keeps them exactly:

    always    (α, b) → (−α, −b)    the headings and the travel change sign
    twins     (α, b) → (α, −b)     the droplets change places
"""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from dropcollide.analysis.effective import Array, choose_family, read_document
from dropcollide.analysis.scattering.table import Flags, Table, evenly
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
        return f"<Law for a {self.data['geometry']}: {', '.join(map(self.span, AXES))}>"

    def span(self, key: str) -> str:
        """The range of one axis, in words."""
        low, high = self._axes[key][[0, -1]]
        either = (
            key == "angle" or key == "offset" and (self._twins or not self._axes["angle"].any())
        )
        values = f"{low:g}" if low == high else f"from {low:g} to {high:g}"
        return f"{key} {values}" + " (either sign)" * bool(either and high)

    def covers(self, pe: ArrayLike, angle: ArrayLike = 0.0, offset: ArrayLike = 0.0) -> Flags:
        """Which of these collisions lie within the runs that the law was made from."""
        points = self._folded(pe, angle, offset)[0]
        return np.all([self._within(key, points[key]) for key in AXES], axis=0)

    def __call__(
        self, pe: ArrayLike, angle: ArrayLike = 0.0, offset: ArrayLike = 0.0
    ) -> Scattering:
        points, sign, swapped = self._folded(pe, angle, offset)
        for key, given in zip(AXES, (pe, angle, offset), strict=True):
            if (outside := ~self._within(key, points[key])).any():
                value = np.broadcast_to(np.asarray(given, float), outside.shape)[outside][0]
                message = f"the law has {self.span(key)}, and does not extrapolate to {value:g}"
                raise InputError(message, key)
        places = np.array([self._coordinates[key](points[key].ravel()) for key in AXES])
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
        pe, angle, offset = (
            array * PARAMETERS[key].applies_to(self.data["geometry"])
            for key, array in zip(AXES, numbers(**dict(zip(AXES, given, strict=True))), strict=True)
        )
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

    @cached_property
    def _coordinates(self) -> dict[str, Callable[[Array], Array]]:
        """In which each axis is interpolated. Choosing one costs more than a look-up."""
        tilts = {key: evenly(self._axes[key]) for key in ("angle", "offset")}
        return {"pe": lambda pe: np.log(pe - CRITICAL_PE), **tilts}

    @cached_property
    def _table(self) -> Table:
        axes = [self._coordinates[key](axis) for key, axis in self._axes.items()]
        shape, columns = [axis.size for axis in axes], [self.data["values"][n] for n in self._names]
        values = np.array(columns, float).T.reshape(*shape, -1)
        headings = sum(name in HEADINGS for name in self._names)
        time = self._names.index("path_time") if "path_time" in self._names else None
        return Table(axes, np.reshape(self.data["branch"], shape), values, headings, time)


def scatter(
    pe: ArrayLike, angle: ArrayLike = 0.0, offset: ArrayLike = 0.0, law: Law | None = None
) -> Scattering:
    """What comes of these collisions, by a campaign's `law` or else by that of a wall at η = 1.

    Angles are in degrees, and may have either sign. A collision outside the law's range is refused.
    """
    found = chosen(law)(pe, angle, offset)
    if law is None and np.any(offset):
        warnings.warn("offset is ignored: it needs the law of a pair or a sphere.", stacklevel=2)
    return found


def chosen(law: Law | None) -> Law:
    if not isinstance(law, Law | None):
        raise InputError(f"law must come from read_law, and not be a {type(law).__name__}", "law")
    return law or _wall()


@cache
def _wall() -> Law:
    return read_law()


def read_law(path: str | Path = WALL, **kind: float | str) -> Law:
    """The law in a campaign's folder or `law.json`, or with no path the one for a wall at η = 1.

    If it holds several, choose one by keyword: `geometry="pair", size_ratio=1.5`.
    """
    path = Path(path) / "law.json" if Path(path).is_dir() else path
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


def numbers(**given: ArrayLike) -> tuple[Array, ...]:
    """As finite arrays of one shape."""
    arrays = {}
    for key, values in given.items():
        try:
            arrays[key] = np.asarray(values, float)
        except (TypeError, ValueError):
            raise InputError(f"{key} must be a number or an array of them", key) from None
        if not np.isfinite(arrays[key]).all():
            raise InputError(f"{key} must be finite", key)
    try:
        return np.broadcast_arrays(*arrays.values())
    except ValueError:
        shapes = ", ".join(f"{key} {array.shape}" for key, array in arrays.items())
        raise InputError(f"these shapes do not broadcast: {shapes}") from None
