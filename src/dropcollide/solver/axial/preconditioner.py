"""A banded stand-in for (shift − Jacobian): five-point finite volumes on the spectral nodes.

It leaves out the feedback of the solute on the flow, which is of low rank and costs the
iteration about one more pass. It sets the speed of the solver and never its answer.
"""

import numpy as np

from dropcollide.solver.axial.transport import DIFFUSE_SIGMA, DIFFUSE_X, DRIFT_SIGMA, DRIFT_X
from dropcollide.solver.numerics.arrays import Array, kernel

# Spectral diffusion is 1 to π²/4 times as strong as its finite-volume twin, mostly near 1.
CENTRE = 1.3


@kernel
def _couplings(
    nodes: Array, i: int, drift: float, diffuse_below: float, diffuse_above: float
) -> tuple[float, float]:
    """Weights of the two neighbours of node i, upwinded just enough to be positive."""
    if i == 0:
        return 0.0, (CENTRE * diffuse_above + max(drift, 0.0)) / (nodes[1] - nodes[0])
    if i == nodes.size - 1:
        return (CENTRE * diffuse_below + max(-drift, 0.0)) / (nodes[i] - nodes[i - 1]), 0.0
    central = drift / (nodes[i + 1] - nodes[i - 1])
    below = CENTRE * diffuse_below / (nodes[i] - nodes[i - 1]) - central
    above = CENTRE * diffuse_above / (nodes[i + 1] - nodes[i]) + central
    upwind = max(0.0, -below, -above)
    return below + upwind, above + upwind


@kernel
def stencil(term: Array, sigma: Array, mass: Array, x: Array, weights: Array) -> Array:
    """Each node's weights of its neighbours: down, left, right and up, for these `terms`."""
    m = x.size
    result = np.empty((sigma.size * m, 4))
    for r in range(len(result)):
        i, j = r // m, r % m
        across, around = term[DIFFUSE_SIGMA, i, j] / mass[i], term[DIFFUSE_X, i, j] / weights[j]
        left_face, right_face = (x[j] + x[j - 1]) / 2, (x[j] + x[(j + 1) % m]) / 2
        result[r, 0], result[r, 3] = _couplings(sigma, i, term[DRIFT_SIGMA, i, j], across, across)
        result[r, 1], result[r, 2] = _couplings(
            x, j, term[DRIFT_X, i, j], around * (1 - left_face**2), around * (1 - right_face**2)
        )
    return result


@kernel
def factorise(neighbours: Array, shift: float, m: int) -> Array:
    """LU factors, stored by rows of the band, for a `stencil` with m nodes in each row."""
    size = len(neighbours)
    band = np.zeros((size + m, 2 * m + 1))
    for r in range(size):
        down, left, right, up = neighbours[r]
        band[r, 0], band[r, m - 1], band[r, m + 1], band[r, 2 * m] = -down, -left, -right, -up
        band[r, m] = shift + down + up + left + right
    for r in range(size):  # diagonally dominant, so no pivoting
        band[r, m] = 1 / band[r, m]
        pivot = band[r, m + 1 :]
        for s in range(1, m + 1):
            factor = band[r + s, m - s] * band[r, m]
            band[r + s, m - s] = factor
            target = band[r + s, m - s + 1 :]
            for t in range(m):
                target[t] -= factor * pivot[t]
    return band


@kernel
def substitute(band: Array, shift: float, residual: Array) -> None:
    """Solve in place. Entries beyond the solute's are not stiff, and only divided by `shift`."""
    m = band.shape[1] // 2
    size = band.shape[0] - m
    y = np.zeros(size + 2 * m)
    for r in range(size):
        total, row, known = residual[r], band[r], y[r:]
        for t in range(m):
            total -= row[t] * known[t]
        y[m + r] = total
    for r in range(size - 1, -1, -1):
        total, row, known = y[m + r], band[r, m + 1 :], y[m + r + 1 :]
        for t in range(m):
            total -= row[t] * known[t]
        residual[r] = y[m + r] = total * band[r, m]
    for r in range(size, residual.size):
        residual[r] /= shift
