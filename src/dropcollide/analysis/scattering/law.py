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
from dropcollide.analysis.scattering.support import HEADINGS, Cells, Flags
from dropcollide.analysis.scattering.table import Table, evenly
from dropcollide.arguments import DEGREES, PURE, RADII, Broadcast
from dropcollide.case import CRITICAL_PE, FAMILY, PARAMETERS
from dropcollide.errors import InputError

LAW_FORMAT = 1
WALL = Path(__file__).with_name("wall.json")
AXES = ("pe", "angle", "offset")
KIND = tuple(key for key in FAMILY if key not in AXES)  # the runs of one law have these alike
UNKNOWN = "unknown"  # the outcome where the runs do not tell, and of a run that has not finished
QUANTITIES = (*HEADINGS, "d_rb", "path_time", "excess_time", "travel", "glide_gap", "glide_speed")


@dataclass(frozen=True, eq=False)
class Scattering:
    """The summary's columns of these names, with NaN for a value that a collision does not have.

    Where `near_edge` is true, the law's runs are too far apart, or too unlike, to give every value.
    Those that they cannot give are NaN. If they cannot give the outcome either, it is `unknown`.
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
        # The last is for the branch −1, of a point in an open cell.
        self._outcomes = np.array([*(branch["outcome"] for branch in data["branches"]), UNKNOWN])

    def __reduce__(self) -> tuple[type, tuple[dict[str, Any]]]:
        """A pickle leaves out the refined grid, which is large and soon made again."""
        return Law, (self.data,)

    def __repr__(self) -> str:
        return f"<Law for a {self.data['geometry']}: {', '.join(map(self.span, AXES))}>"

    def span(self, key: str) -> str:
        """The range of one axis, in words."""
        low, high = self._axes[key][[0, -1]]
        either = (
            key == "angle" or key == "offset" and (self._twins or not self._axes["angle"].any())
        )
        values = f"{low:g}" if low == high else f"from {low:g} to {high:g}"
        return f"{key} {values} (either sign)" if either and high else f"{key} {values}"

    def covers(self, pe: ArrayLike, angle: ArrayLike = 0.0, offset: ArrayLike = 0.0) -> Flags:
        """Which of these collisions lie within the runs that the law was made from."""
        collisions = _collisions(pe, angle, offset)
        points = self._folded(*collisions.known)[0]
        within = np.all([self._within(key, points[key]) for key in AXES], axis=0)
        return collisions.result(within, "covered", missing=False)

    def __call__(
        self, pe: ArrayLike, angle: ArrayLike = 0.0, offset: ArrayLike = 0.0
    ) -> Scattering:
        return self.of(_collisions(pe, angle, offset))

    def of(self, collisions: Broadcast) -> Scattering:
        """The same, for arguments that have been read."""
        points, sign, swapped = self._folded(*collisions.known)
        for key, given in zip(AXES, collisions.known, strict=True):
            if not (within := self._within(key, points[key])).all():
                value = given[~within][0]
                message = f"the law has {self.span(key)}, and does not extrapolate to {value:g}"
                raise InputError(message, key)
        places = np.array([self._coordinates[key](points[key]) for key in AXES])
        branch, near_edge, values = self._table(places)
        found = dict.fromkeys(QUANTITIES, np.broadcast_to(np.nan, sign.shape))
        found |= dict(zip(self._names, values, strict=True))
        if self._twins:
            first, second = (found[name] for name in HEADINGS)
            found["angle_out"] = np.where(swapped, second, first)
            found["angle_out_2"] = np.where(swapped, first, second)
        found |= {name: sign * found[name] for name in (*HEADINGS, "travel")}
        return Scattering(
            collisions.result(self._outcomes[branch], "outcome", missing=UNKNOWN),
            collisions.result(near_edge, "near_edge", missing=False),
            **{name: collisions.result(array, name) for name, array in found.items()},
        )

    def _folded(self, *given: Array) -> tuple[dict[str, Array], Array, Flags]:
        """The same collisions on the law's side, the sign of x there, and whether twins swap."""
        pe, angle, offset = (
            array if PARAMETERS[key].applies_to(self.data["geometry"]) else np.zeros(array.size)
            for key, array in zip(AXES, given, strict=True)
        )
        beyond = ~self._within("offset", offset)
        mirrorable = beyond | self._within("offset", -offset) & (offset < 0)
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
        cells = [Cells(key, axis, self._names) for key, axis in self._axes.items()]
        return Table(axes, cells, np.reshape(self.data["branch"], shape), values, self._names)


def _collisions(pe: ArrayLike, angle: ArrayLike, offset: ArrayLike) -> Broadcast:
    return Broadcast(pe=(pe, PURE), angle=(angle, DEGREES), offset=(offset, RADII))


def scatter(
    pe: ArrayLike, angle: ArrayLike = 0.0, offset: ArrayLike = 0.0, law: Law | None = None
) -> Scattering:
    """What comes of these collisions, by a campaign's `law` or else by that of a wall at η = 1.

    Angles are in degrees, and may have either sign. A collision outside the law's range is refused.
    Between runs that cannot support a value, it is NaN and `near_edge` is true.
    """
    collisions = _collisions(pe, angle, offset)
    found = chosen(law).of(collisions)
    if law is None and collisions.known[2].any():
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
