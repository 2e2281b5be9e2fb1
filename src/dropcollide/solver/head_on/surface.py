"""What is read from the solute on a droplet's surface."""

import numpy as np

from dropcollide.solver.domain.bispherical import polar_map
from dropcollide.solver.domain.geometry import Geometry
from dropcollide.solver.domain.grid import Grid, polar_squeeze
from dropcollide.solver.numerics.arrays import Array
from dropcollide.solver.numerics.spectral import gauss


def surface_measures(
    geometry: Geometry, grid: Grid, gaps: Array, surface: Array, droplet: int = 0
) -> Array:
    """Π, c_front and c_back at each step, with Π = −∫ c n_z dS / (2πR²)."""
    a, *lams = np.array([geometry.frame(gap) for gap in gaps]).T
    # On a sphere, μ is itself a polar map of the cosine of the angle from the far pole.
    rule = gauss(grid.x.size)
    cosines = np.append(rule.nodes, [-1, 1])[:, None]
    x = polar_map(cosines, np.tanh(lams[droplet] / 2) / polar_squeeze(a))
    c = np.array([np.sum(grid.polar_interpolation(row) * surface, axis=1) for row in x])
    moment = (rule.weights * rule.nodes) @ c[:-2]
    return np.array([moment if droplet else -moment, c[-2], c[-1]])
