"""A direct solver by nested dissection, for cells that have several unknowns at each node.

Their blocks are dense, which a general sparse solver makes little use of.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import lu_factor, lu_solve

from .settings import Array, Index


class Elimination(NamedTuple):
    """Of the nodes that only one group of cells has, in favour of those on its border."""

    own: Index
    border: Index
    factors: tuple[Array, Index]
    to_border: Array
    from_border: Array


class Frontal:
    """The inverse of the sum of every `matrix_of(cell)`.

    Such a matrix has the shape (nodes, unknowns, nodes, unknowns). `grid` has two integer
    coordinates for each cell, by which they are halved. Unknowns that are not `free` come out zero.
    """

    def __init__(
        self,
        grid: Index,
        nodes_of: Index,
        free: NDArray[np.bool_],
        matrix_of: Callable[[int], Array],
    ) -> None:
        self.grid, self.nodes_of, self.free = grid, nodes_of, free
        self.cells_at = np.bincount(nodes_of.ravel())
        self.eliminations: list[Elimination] = []
        self._eliminate(np.arange(len(nodes_of)), matrix_of)

    def _eliminate(self, cells: Index, matrix_of: Callable[[int], Array]) -> tuple[Index, Array]:
        """The border of these cells, and the matrix that is left on it."""
        if len(cells) == 1:
            parts = [(self.nodes_of[cells[0]], matrix_of(cells[0]))]
        else:
            parts = [self._eliminate(half, matrix_of) for half in self._halves(cells)]
        nodes = np.unique(np.concatenate([part_nodes for part_nodes, _ in parts]))
        enclosed = np.bincount(self.nodes_of[cells].ravel())[nodes] == self.cells_at[nodes]
        own, border = nodes[enclosed], nodes[~enclosed]
        front = self._sum(parts, np.concatenate([own, border]))

        held = np.flatnonzero(~self.free[own])
        front[held] = front[:, held] = 0
        front[held, held] = 1
        width = self.free.shape[1]
        split = len(own) * width
        factors = lu_factor(front[:split, :split], check_finite=False)
        to_border = front[split:, :split].copy()
        from_border = lu_solve(factors, front[:split, split:], check_finite=False)
        self.eliminations.append(Elimination(own, border, factors, to_border, from_border))
        left = front[split:, split:] - to_border @ from_border
        return border, left.reshape(len(border), width, len(border), width)

    def _halves(self, cells: Index) -> tuple[Index, Index]:
        longer = np.ptp(self.grid[cells], axis=0).argmax()
        along = self.grid[cells, longer]
        first = along <= (along.min() + along.max()) // 2
        return cells[first], cells[~first]

    def _sum(self, parts: list[tuple[Index, Array]], nodes: Index) -> Array:
        width = self.free.shape[1]
        place = np.empty_like(self.cells_at)
        place[nodes] = np.arange(len(nodes))
        front = np.zeros((len(nodes) * width, len(nodes) * width))
        for part_nodes, matrix in parts:
            unknowns = (place[part_nodes, None] * width + np.arange(width)).ravel()
            entries = unknowns[:, None] * len(front) + unknowns
            np.add.at(front.ravel(), entries.ravel(), matrix.ravel())
        return front

    def __call__(self, loads: Array) -> Array:
        """`loads` has the shape (nodes, unknowns), or one more axis for several at once."""
        x = loads.reshape(*self.free.shape, -1).copy()
        _, width, count = x.shape
        for own, border, factors, to_border, _ in self.eliminations:
            load = np.where(self.free[own, :, None], x[own], 0).reshape(-1, count)
            solved = lu_solve(factors, load, check_finite=False)
            x[own] = solved.reshape(-1, width, count)
            x[border] -= (to_border @ solved).reshape(-1, width, count)
        for own, border, _, _, from_border in reversed(self.eliminations):
            x[own] -= (from_border @ x[border].reshape(-1, count)).reshape(-1, width, count)
        return x.reshape(loads.shape)
