"""GMRES. SciPy's orthogonalises in a Python loop, which here costs more than the products."""

import math
from collections.abc import Callable

import numpy as np
from scipy.linalg import solve_triangular

from dropcollide.solver.numerics.arrays import Array


def gmres(product: Callable[[Array], Array], right: Array, tolerance: float, most: int) -> Array:
    """x such that product(x) is `right`, to this relative tolerance or after `most` iterations."""
    size = float(np.linalg.norm(right))
    if size == 0:
        return right
    basis, triangle = np.empty((most + 1, right.size)), np.zeros((most,) * 2)
    basis[0], residual = right / size, [size]
    rotations: list[tuple[float, float]] = []
    for n in range(most):
        column = orthonormalise(product(basis[n]), basis, n + 1).tolist()
        for row, (cosine, sine) in enumerate(rotations):
            upper, lower = column[row], column[row + 1]
            column[row], column[row + 1] = (
                cosine * upper + sine * lower,
                cosine * lower - sine * upper,
            )
        length = math.hypot(column[n], column[n + 1])
        cosine, sine = column[n] / length, column[n + 1] / length
        rotations.append((cosine, sine))
        triangle[:n, n], triangle[n, n] = column[:n], length
        residual[n:] = cosine * residual[n], -sine * residual[n]
        if abs(residual[-1]) < tolerance * size:
            break
    count = len(rotations)
    return solve_triangular(triangle[:count, :count], residual[:count]) @ basis[:count]


def orthonormalise(vector: Array, basis: Array, count: int) -> Array:
    """Add the vector to the first `count` rows of the basis, and return its parts along all."""
    known = basis[:count]
    parts = known @ vector
    vector = vector - parts @ known
    if np.linalg.norm(vector) < 0.1 * np.linalg.norm(parts):  # Much has cancelled, so go again.
        again = known @ vector
        vector, parts = vector - again @ known, parts + again
    length = np.linalg.norm(vector)
    basis[count] = vector / (length or 1)
    return np.append(parts, length)
