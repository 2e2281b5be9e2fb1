"""The solute on a droplet's surface, at other points than the grid's and in spherical harmonics.

On a sphere, the grid's x is itself a polar map of the cosine of the angle from the far pole.
"""

import math
from functools import lru_cache
from typing import Any

import numpy as np

from dropcollide.solver.domain.bispherical import Frame
from dropcollide.solver.domain.grid import SURFACE_ROWS, Grid, polar_squeeze
from dropcollide.solver.numerics import legendre
from dropcollide.solver.numerics.arrays import Array, kernel
from dropcollide.solver.numerics.spectral import gauss


@kernel
def interpolate_modes(
    modes: Array, nodes: Array, barycentric: Array, focus: float, k: float, points: Array
) -> Array:
    b, slope = (1 - k * k) / (1 + k * k), focus**2
    t, total = np.empty(points.size), np.zeros(points.size)
    for i in range(points.size):
        rest = 1 - (points[i] + b) / (1 + b * points[i])
        t[i] = 1 - 2 * rest / (slope + math.sqrt(slope**2 + 2 * (1 - slope) * rest))
    weights, polynomials = np.empty((nodes.size, points.size)), modes.copy()
    for j in range(nodes.size):
        for i in range(points.size):
            distance = t[i] - nodes[j]
            weights[j, i] = barycentric[j] / (distance if distance != 0 else 1e-100)
            total[i] += weights[j, i]
        for m in range(1, len(modes), 2):
            polynomials[m, j] /= math.sqrt(1 - nodes[j] ** 2)
    result = polynomials @ weights
    for m in range(len(modes)):
        for i in range(points.size):
            result[m, i] *= (math.sqrt(1 - t[i] ** 2) if m % 2 else 1.0) / total[i]
    return result


def resample(grid: Grid, modes: Array, k: float, points: Array) -> Array:
    """Azimuthal modes (m, polar node), at the x to which the polar map of `k` takes the points."""
    return interpolate_modes(modes, grid.polar.nodes, grid.polar.barycentric, grid.focus, k, points)


def sphere_map(lam: Any, squeeze: Any) -> Any:
    """k of the polar map from the cosine to x, on the surface |σ| = λ."""
    return np.tanh(lam / 2) / squeeze


@lru_cache(maxsize=64)
def _projection(modes: int, degree: int, n_polar: int) -> tuple[Array, Array]:
    rule = gauss(degree + n_polar // 2)
    return rule.nodes, legendre.associated(rule.nodes, modes, degree + 1) * rule.weights


def spherical_harmonics(grid: Grid, modes: Array, k: float, degree: int) -> Array:
    """The parts (m, l) along each Pₗᵐ, of azimuthal modes on a surface with this `sphere_map`."""
    cosines, projection = _projection(len(modes), degree, grid.x.size)
    return np.matmul(projection, resample(grid, modes, k, cosines)[..., None])[..., 0]


def on_the_droplets(grid: Grid, solute: Array, frame: Frame, count: int, degree: int) -> Array:
    """The spherical harmonics of the solute on `count` droplets, with shape (m, droplet, l)."""
    harmonics = np.empty((len(solute), count, degree + 1))
    for droplet, row in enumerate(SURFACE_ROWS[:count]):
        k = sphere_map(frame.lam(droplet), polar_squeeze(frame.a))
        harmonics[:, droplet] = spherical_harmonics(grid, solute[:, row].copy(), k, degree)
    return harmonics
