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

from dropcollide.solver.numerics.arrays import Array, kernel
from dropcollide.solver.physics.transport import (
    DIFFUSE_SIGMA,
    DIFFUSE_X,
    DRIFT_SIGMA,
    DRIFT_X,
    SOURCE,
)

FALL = 8  # beyond R, the wake falls as this power of r: a sharper end would itself make ripples
# What each node takes from a mode: per m², from all alike, and per unit of either damping.
AZIMUTHAL, ABSORBED, DAMPED_PHI, DAMPED_POLAR = range(4)


@kernel
def surface_modes(
    c: Array,
    parity: Array,
    nodes: Array,
    barycentric: Array,
    focus: float,
    k: float,
    cosines: Array,
    projection: Array,
) -> Array:
    """The parts along Pₗᵐ of the solute `c` on a droplet, with shape (m, l).

    The polar map of `k` takes the `cosines` of the angle from the far pole to the grid's x.
    `projection` has shape (m, l, cosines.size).
    """
    b, slope = (1 - k * k) / (1 + k * k), focus**2
    weights = np.empty((2, nodes.size, cosines.size))
    t, total = np.empty(cosines.size), np.zeros(cosines.size)
    for i in range(cosines.size):
        rest = 1 - (cosines[i] + b) / (1 + b * cosines[i])
        t[i] = 1 - 2 * rest / (slope + math.sqrt(slope**2 + 2 * (1 - slope) * rest))
    for j in range(nodes.size):
        for i in range(cosines.size):
            distance = t[i] - nodes[j]
            weights[0, j, i] = barycentric[j] / (distance if distance != 0 else 1e-100)
            total[i] += weights[0, j, i]
    sine = np.sqrt(1 - t * t)
    for j in range(nodes.size):
        for i in range(cosines.size):
            weights[0, j, i] /= total[i]
            weights[1, j, i] = weights[0, j, i] * sine[i] / parity[1, j]
    modes = np.empty(projection.shape[:2])
    for m in range(len(projection)):
        np.dot(projection[m], c[m] @ weights[m % 2], modes[m])
    return modes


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


class Layer(NamedTuple):
    """R. A droplet that comes in nearly head-on may leave through its wake, until it is aside."""

    least: float
    retraced: float  # what is added to that meanwhile
    aside: float  # a distance across the line of centres

    def reach(self, x: float) -> float:
        return self.least + self.retraced * math.exp(-((x / self.aside) ** 4))


def unabsorbed(far: Array) -> Array:
    """What is left of solute that has drifted straight out to this multiple of R."""
    return (1 + far**7 / FALL) ** (-FALL / 7)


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
    c: Array, term: Array, loss: Array, decay: Array, d_sigma: Array, d_polar: Array, rate: Array
) -> Array:
    """Write all of ∂c/∂t but the drift at the start of the flat `rate`; return ∂c/∂σ and ∂c/∂x."""
    modes, rows, points = c.shape
    size = rows * points
    term, slope = term.reshape(5, size), np.empty((2, modes, rows, points))
    second = np.empty((3, rows, points))
    c_ss, c_xx, ripples = second[0].ravel(), second[1].ravel(), second[2].ravel()
    for m in range(modes):
        np.dot(d_sigma[0], c[m], slope[0, m])
        np.dot(c[m], d_polar[m % 2, 0], slope[1, m])
        np.dot(d_sigma[1], c[m], second[0])
        np.dot(c[m], d_polar[m % 2, 1], second[1])
        np.dot(c[m], d_polar[m % 2, 2], second[2])
        target, own = rate[m * size :], c[m].reshape(size)
        for r in range(size):
            diffusion = term[DIFFUSE_SIGMA, r] * c_ss[r] + term[DIFFUSE_X, r] * c_xx[r]
            target[r] = diffusion - decay[m, r] * own[r] - loss[DAMPED_POLAR, r] * ripples[r]
    for r in range(size):
        rate[r] += term[SOURCE, r]
    return slope.reshape(2, modes, size)


@kernel
def advect(
    c: Array,
    slope: Array,
    term: Array,
    w: Array,
    x: Array,
    mu: Array,
    transforms: Array,
    rate: Array,
) -> None:
    """Add the drift to `rate`: that of `term` for m = 0, and that of the flow `w` beyond."""
    modes, rows, points = c.shape
    size, flowing = rows * points, w.shape[1]
    cosines, sines, slopes, to_modes = transforms[0], transforms[1], transforms[2], transforms[3]
    dx_dmu = np.empty(size)
    for i in range(rows):
        for j in range(points):
            r = i * points + j
            dx_dmu[r] = (1 - x[j] ** 2) / (1 - mu[j] ** 2)
            w[0, 0, r], w[1, 0, r] = -term[DRIFT_SIGMA, i, j], -term[DRIFT_X, i, j] / dx_dmu[r]
    even, odd = cosines[:, :flowing].copy(), sines[:, :flowing].copy()
    w_s, w_mu, w_phi = even @ w[0], even @ w[1], odd @ w[2]
    c_s, c_x, product = cosines @ slope[0], cosines @ slope[1], slopes @ c.reshape(modes, size)
    for k in range(modes):
        target = product[k]
        for r in range(size):
            meridional = w_s[k, r] * c_s[k, r] + w_mu[k, r] * dx_dmu[r] * c_x[k, r]
            target[r] = meridional + w_phi[k, r] * target[r]
    carried = (to_modes @ product).ravel()
    for r in range(carried.size):
        rate[r] -= carried[r]
