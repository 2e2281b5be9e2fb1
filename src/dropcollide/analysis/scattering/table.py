"""Interpolation on a grid whose nodes lie on several branches, with an edge between any two.

The grid is first refined by cubics, one axis at a time, which keep to a branch. A point is then
looked up by straight lines, at a cost that does not depend on the grid. In a cell that an edge
runs through, a point takes the values of its nearest side, and is marked.
"""

from collections.abc import Callable, Sequence
from functools import partial
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dropcollide.analysis.effective import Array

Flags = NDArray[np.bool_]
Codes = NDArray[np.intp]

JUMP = 60.0  # degrees: between two headings this far apart, the grid has not shown what happens
LONGER = 1.9  # nor has it where a collision takes this many times as long as its neighbour
FINEST, MOST_NODES = 9, 2e6  # parts of a cell, and nodes in all
AT_ONCE = 16_384  # points, which then stay in the processor's cache


def wrapped(turn: Any) -> Any:
    """A difference of headings in degrees, the short way round."""
    return (turn + 180) % 360 - 180


def evenly(axis: Array) -> Callable[[Array], Array]:
    """The odd coordinate asinh(x/a) + x/b in which the cells of this axis are most nearly even.

    Values that crowd towards zero are there for a small tilt, whose result is smooth in ln x.
    """
    sizes = np.abs(axis[axis != 0]) if axis.size > 2 else np.ones(1)
    scales = np.geomspace(sizes.min(), 100 * sizes.max(), 25)

    def coordinate(a: float, b: float, x: Array) -> Array:
        return np.arcsinh(x / a) + x / b

    def unevenness(scales: tuple[float, float]) -> float:
        return float(np.sum(np.diff(np.log(np.diff(coordinate(*scales, axis)))) ** 2))

    return partial(coordinate, *min(product(scales, scales), key=unevenness))


class Table:
    """`values` has the shape of `branch`, and then a last axis that opens with the `headings`.

    `time` is the place on that axis of a duration, which diverges towards an edge.
    """

    def __init__(
        self, axes: Sequence[Array], branch: Codes, values: Array, headings: int, time: int | None
    ) -> None:
        self._swept = [index for index, axis in enumerate(axes) if axis.size > 1]
        room = (MOST_NODES / branch.size) ** (1 / max(len(self._swept), 1))
        self._parts = int(np.clip(room, 3, FINEST) - 1) // 2 * 2 + 1  # odd: no node on an edge
        self._axes, self._headings = axes, headings
        nodes: Any = branch, np.zeros(branch.shape, bool), values
        for index in self._swept:
            nodes = [np.moveaxis(array, index, 0) for array in nodes]
            nodes = _refined(axes[index], headings, time, self._parts, *nodes)
            nodes = [np.moveaxis(array, 0, index) for array in nodes]
        branch, edge, values = nodes
        # A heading goes round, so it is kept as a direction.
        turns = np.radians(values[..., :headings])
        columns = [edge[..., None], np.sin(turns), np.cos(turns), values[..., headings:]]
        self._nodes = np.concatenate(columns, axis=-1).reshape(branch.size, -1)
        self._branch, self._shape = branch.ravel(), branch.shape

    def __call__(self, points: Array) -> tuple[Codes, Flags, Array]:
        """The branch, whether an edge is near, and the values (quantity, point)."""
        count, headings = points.shape[1], self._headings
        branch, found = np.empty(count, np.intp), np.empty((self._nodes.shape[1], count))
        for start in range(0, count, AT_ONCE):
            some = slice(start, start + AT_ONCE)
            branch[some], found[:, some] = self._look_up(points[:, some])
        sines, cosines = found[1 : 1 + headings], found[1 + headings : 1 + 2 * headings]
        cosines[:] = np.degrees(np.arctan2(sines, cosines))
        return branch, found[0] > 1e-9, found[1 + headings :]

    def _look_up(self, points: Array) -> tuple[Codes, Array]:
        lowest, nearest = np.zeros((2, points.shape[1]), np.intp)
        sides = []
        for index in self._swept:
            axis, stride = self._axes[index], int(np.prod(self._shape[index + 1 :]))
            place = np.interp(points[index], axis, np.arange(axis.size) * self._parts)
            below = np.minimum(place.astype(np.intp), self._shape[index] - 2)
            lowest += stride * below
            nearest += stride * np.rint(place).astype(np.intp)
            sides.append([(0, below + 1 - place), (stride, place - below)])
        found = np.zeros((points.shape[1], self._nodes.shape[1]))
        for corner in product(*sides):
            weight = np.prod([share for _, share in corner], axis=0)[..., None]
            found += weight * self._nodes.take(lowest + sum(step for step, _ in corner), axis=0)
        near = found[:, 0] > 1e-9
        found[near, 1:] = self._nodes[nearest[near], 1:]
        return self._branch[nearest], found.T


def _refined(
    x: Array, headings: int, time: int | None, parts: int, branch: Codes, edge: Flags, values: Array
) -> tuple[Codes, Flags, Array]:
    """Along the first axis, with each cell cut into `parts`."""
    rise = np.diff(values, axis=0)
    rise[..., :headings] = wrapped(rise[..., :headings])
    broken = (branch[1:] != branch[:-1]) | (np.abs(rise[..., :headings]) > JUMP).any(axis=-1)
    if time is not None:
        broken |= np.abs(np.diff(np.log(values[..., time]), axis=0)) > np.log(LONGER)
    near = broken | edge[1:] | edge[:-1]

    # Second divided differences at both ends of each cell, from smooth cells only.
    x = x.reshape(-1, *[1] * branch.ndim)
    width = np.diff(x, axis=0)
    slope = np.where(near[..., None], np.nan, rise / width)
    ends = ((1, 1), *[(0, 0)] * branch.ndim)
    bend = np.pad(np.diff(slope, axis=0) / (x[2:] - x[:-2]), ends, constant_values=np.nan)
    before = np.nan_to_num(np.where(np.isnan(bend[:-1]), bend[1:], bend[:-1]))
    after = np.where(np.isnan(bend[1:]), before, bend[1:])
    # Where the runs only rise, or only fall, so must the cubic: that bounds its bend.
    beside = np.pad(slope, ends, constant_values=np.nan)
    turning = (beside[:-2] * slope < 0) | (beside[2:] * slope < 0)
    most = np.where(turning, np.inf, np.abs(rise) / width**2)
    outer = np.pad(x, ends, mode="edge")

    size = (len(x) - 1) * parts + 1
    finer = [np.empty((size, *array.shape[1:]), array.dtype) for array in (branch, edge, values)]
    for target, array in zip(finer, (branch, edge, values), strict=True):
        target[::parts] = array
    for part in range(1, parts):
        t, side = part / parts, slice(1, None) if 2 * part > parts else slice(-1)
        share = (x[:-1] + t * width - outer[:-3]) / (outer[3:] - outer[:-3])
        curve = np.clip(before + share * (after - before), -most, most)
        cubic = values[:-1] + t * rise - t * (1 - t) * width**2 * curve
        between = branch[side], near, np.where(broken[..., None], values[side], cubic)
        for target, array in zip(finer, between, strict=True):
            target[part::parts] = array
    return finer[0], finer[1], finer[2]
