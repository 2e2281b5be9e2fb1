"""What is read from the solute on a droplet's surface."""

import numpy as np
from numpy.polynomial import legendre

from dropcollide.solver.arrays import Array
from dropcollide.solver.bispherical import polar_map
from dropcollide.solver.grid import polar_squeeze
from dropcollide.solver.spectral import gauss
from dropcollide.solver.track import GAP, Track


def surface_measures(track: Track, droplet: int) -> Array:
    """Π, c_front and c_back at each step, with Π = −∫ c n_z dS / (2πR²)."""
    a, *lams = np.array([track.geometry.frame(gap) for gap in track.history[:, GAP]]).T
    polar = track.grid.polar
    order = np.arange(polar.nodes.size)
    to_modes = polar.weights[:, None] * legendre.legvander(polar.nodes, order[-1]) * (order + 0.5)
    modes = track.solute[:, 0 if droplet else -1] @ to_modes
    # On a sphere, μ is itself a polar map of the cosine of the angle from the far pole.
    rule = gauss(polar.nodes.size + 4)
    x = polar_map(rule.nodes[:, None], np.tanh(lams[droplet] / 2) / polar_squeeze(a))
    moment = (rule.weights * rule.nodes) @ legendre.legval(x, modes.T, tensor=False)
    return np.array([moment if droplet else -moment, modes @ (-1.0) ** order, modes.sum(axis=1)])
