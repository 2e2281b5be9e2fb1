"""Advection, diffusion and absorption of the solute's azimuthal modes.

Beside the axisymmetric terms, diffusion gains −m² cₘ/(Pe ρ²), and only m = 0 is emitted.

The wake leaves sideways, where the grid is coarse, and what the grid cannot carry would come back
upstream as ripples. So the wake is absorbed at the rate (V₀/R) s⁶/(1 + s⁷/8), where s is the
distance from the nearest droplet over R. And the shortest waves in either angle are damped as fast
as the stream crosses them. Both terms vanish as R and the grid grow.
"""

import math
from typing import NamedTuple

import numpy as np

from dropcollide.solver.axial.transport import (
    DIFFUSE_SIGMA,
    DIFFUSE_X,
    DRIFT_SIGMA,
    DRIFT_X,
    SOURCE,
)
from dropcollide.solver.domain.azimuthal import Series
from dropcollide.solver.numerics.arrays import Array, kernel

FALL = 8  # beyond R, the wake falls as this power of r: a sharper end would itself make ripples
# What each node takes from a mode: per m², from all alike, and per unit of either damping.
AZIMUTHAL, ABSORBED, DAMPED_PHI, DAMPED_POLAR = range(4)


class Layer(NamedTuple):
    """R. A droplet that comes in nearly head-on may leave through its wake, until it is aside."""

    least: float
    retraced: float = 0.0  # what is added to that meanwhile
    aside: float = math.inf  # a distance across the line of centres

    def reach(self, across: float) -> float:
        return self.least + self.retraced * math.exp(-((across / self.aside) ** 4))


def unabsorbed(far: Array) -> Array:
    """What is left of solute that has drifted straight out to this multiple of R."""
    return (1 + far**7 / FALL) ** (-FALL / 7)


@kernel
def losses(
    sigma: Array,
    x: Array,
    mu: Array,
    stretch: Array,
    a: float,
    pe: float,
    speed: float,
    reach: float,
    second: float,
    turn: float,
) -> Array:
    """The four rates of loss at each node.

    `stretch` is the grid's `polar_stretch`. A second droplet is the distance `second` below the
    first, or else that is 0. The axes `turn` at this rate, which adds to the stream far away.
    """
    result, height = np.empty((4, sigma.size, mu.size)), math.sqrt(1 + a * a)
    sine = np.sqrt(1 - mu * mu)
    per_length = np.sqrt(1 - x * x) / (sine * stretch * a)
    for i in range(sigma.size):
        cosh, sinh = math.cosh(sigma[i]), math.sinh(sigma[i])
        for j in range(mu.size):
            gamma = cosh - mu[j]
            rho, z = a * sine[j] / gamma, a * sinh / gamma - height
            distance = math.sqrt(rho * rho + min(z * z, (z + second) ** 2))
            far, stream = distance / reach, math.sqrt(speed**2 + (turn * distance) ** 2)
            result[AZIMUTHAL, i, j] = 1 / (pe * rho * rho)
            result[ABSORBED, i, j] = speed / reach * far**6 / (1 + far**7 / FALL)
            result[DAMPED_PHI, i, j] = stream / rho
            result[DAMPED_POLAR, i, j] = stream * gamma * per_length[j]
    return result.reshape(4, -1)


@kernel
def decay_rates(loss: Array, damping: Array) -> Array:
    """Those losses that are in proportion to a mode's own value, with shape (m, node)."""
    result = np.empty((damping.size, loss.shape[1]))
    for m in range(damping.size):
        for r in range(loss.shape[1]):
            result[m, r] = (
                m * m * loss[AZIMUTHAL, r] + loss[ABSORBED, r] + damping[m] * loss[DAMPED_PHI, r]
            )
    return result


@kernel
def diffuse(
    c: Array, term: Array, loss: Array, decay: Array, d_sigma: Array, d_polar: Array
) -> tuple[Array, Array]:
    """All of ∂c/∂t but the drift, with shape (m, node); and ∂c/∂σ and ∂c/∂x, likewise."""
    modes, rows, points = c.shape
    size = rows * points
    term, slope = term.reshape(5, size), np.empty((2, modes, rows, points))
    rate, second = np.empty((modes, size)), np.empty((3, rows, points))
    c_ss, c_xx, ripples = second[0].ravel(), second[1].ravel(), second[2].ravel()
    for m in range(modes):
        np.dot(d_sigma[0], c[m], slope[0, m])
        np.dot(c[m], d_polar[m % 2, 0], slope[1, m])
        np.dot(d_sigma[1], c[m], second[0])
        np.dot(c[m], d_polar[m % 2, 1], second[1])
        np.dot(c[m], d_polar[m % 2, 2], second[2])
        target, own = rate[m], c[m].reshape(size)
        for r in range(size):
            diffusion = term[DIFFUSE_SIGMA, r] * c_ss[r] + term[DIFFUSE_X, r] * c_xx[r]
            target[r] = diffusion - decay[m, r] * own[r] - loss[DAMPED_POLAR, r] * ripples[r]
    for r in range(size):
        rate[0, r] += term[SOURCE, r]
    return rate, slope.reshape(2, modes, size)


@kernel
def relative_to_the_nodes(w: Array, term: Array, x: Array, mu: Array) -> None:
    """Turn the flow's dμ/dt into dx/dt, and put minus the drift of `term` in the place of m = 0."""
    rows, points = term.shape[1:]
    dx_dmu = np.empty(points)
    for j in range(points):
        dx_dmu[j] = (1 - x[j] ** 2) / (1 - mu[j] ** 2)
    for i in range(rows):
        for j in range(points):
            r = i * points + j
            w[0, 0, r], w[1, 0, r] = -term[DRIFT_SIGMA, i, j], -term[DRIFT_X, i, j]
        for m in range(1, w.shape[1]):
            target = w[1, m, i * points :]
            for j in range(points):
                target[j] *= dx_dmu[j]


def advection(c: Array, slope: Array, w: Array, solute: Series, flow: Series) -> Array:
    """w·∇c at the grid's angles, for a solute and a flow that are each of these series in φ."""
    flowing = w.shape[1]
    w_sigma, w_x = np.matmul(flow.values[:, :flowing], w[:2])
    w_phi = np.matmul(flow.swirl[:, :flowing], w[2])
    c_sigma, c_x = solute.values @ slope
    return _dot(w_sigma, w_x, w_phi, c_sigma, c_x, solute.slopes @ c.reshape(len(c), -1))


@kernel
def _dot(
    w_sigma: Array, w_x: Array, w_phi: Array, c_sigma: Array, c_x: Array, c_phi: Array
) -> Array:
    """In one pass, where NumPy would take five."""
    result = np.empty(c_phi.shape)
    for k in range(c_phi.shape[0]):
        for r in range(c_phi.shape[1]):
            meridional = w_sigma[k, r] * c_sigma[k, r] + w_x[k, r] * c_x[k, r]
            result[k, r] = meridional + w_phi[k, r] * c_phi[k, r]
    return result
