"""From the solute on the droplets to their velocities, and to the flow at the nodes of the grid.

The map from the surface's spherical harmonics to the flow's coefficients depends on the gap alone.
It is solved at even steps of ln(gap), when first needed, and interpolated between six of them.
"""

import math
from functools import lru_cache
from threading import Lock
from typing import NamedTuple

import numpy as np
from cachetools import LRUCache, cached

from dropcollide.solver.domain.bispherical import Frame
from dropcollide.solver.domain.geometry import Geometry
from dropcollide.solver.numerics import legendre
from dropcollide.solver.numerics.arrays import Array, kernel
from dropcollide.solver.oblique.stokes import OuterMode, P, U, V, W, outer_flow

STENCIL = 6
SPACING = 2.4  # in ln(gap), times the highest degree
HEAD = 8  # a row of coefficients opens with each droplet's velocity, padded to one n's length


def _bytes(modes: list[OuterMode]) -> int:
    return sum(mode.harmonics.nbytes + mode.resistance.nbytes for mode in modes)


@cached(LRUCache(250e6, _bytes), lock=Lock())
def _outer_flow(geometry: Geometry, modes: int, degree: int, node: int) -> list[OuterMode]:
    """This is most of the set-up, and serves every η."""
    return outer_flow(geometry, math.exp(node * SPACING / degree), modes, degree)


@cached(LRUCache(60e6, lambda rows: rows.nbytes), lock=Lock())
def _response(mobility: "Mobility", node: int) -> Array:
    """For each Pₗᵐ on each droplet, V and the flow's coefficients: (m, droplet, l, HEAD + 8n)."""
    geometry, eta, count, degree = mobility
    # A plane's flow is kept for many cases, which differ in their number of modes.
    modes = _outer_flow(geometry, degree if geometry.plane else count, degree, node)[:count]
    droplets = len(geometry.droplets)
    rows = np.zeros((count, droplets, degree + 1, HEAD + 8 * len(modes[0].harmonics)))
    for mode in modes:
        motions, target = mode.motions(eta), rows[mode.m, :, mode.degrees[0] :]
        velocities = motions.reshape(droplets, -1, motions.shape[1])[:, -1] * (mode.m < 2)
        flow = mode.harmonics.reshape(-1, len(motions)) @ motions
        target[..., :droplets] = velocities.T.reshape(*target.shape[:2], -1)
        target[..., HEAD:] = flow.T.reshape(*target.shape[:2], -1)
    return _recentred(rows, geometry, math.exp(node * SPACING / degree), -1)


def _recentred(rows: Array, geometry: Geometry, gap: float, sign: int) -> Array:
    """In the table, x p/2 is about each droplet's own centre: about the first, the second's large
    terms would cancel, and leave their errors of interpolation."""
    if geometry.active:
        shift = sign * geometry.centres_apart(gap) / 2
        rows[..., HEAD + 2 * W + 1 :: 8] += shift * rows[..., HEAD + 2 * P + 1 :: 8]
    return rows


@lru_cache(maxsize=2)
def _stencil(mobility: "Mobility", first: int) -> tuple[Array, ...]:
    return tuple(_response(mobility, node) for node in range(first, first + STENCIL))


class Mobility(NamedTuple):
    geometry: Geometry
    eta: float
    modes: int
    degree: int

    def __call__(self, gap: float, surface: Array) -> Array:
        """V and the flow's coefficients, a row for each m, for a `surface` (m, droplet, l)."""
        place = math.log(gap) * self.degree / SPACING
        first = math.floor(place) - STENCIL // 2 + 1
        rows = _interpolate(_stencil(self, first), place - first, surface)
        return _recentred(rows, self.geometry, gap, 1)


@kernel
def _interpolate(responses: tuple[Array, ...], place: float, surface: Array) -> Array:
    modes, droplets, degrees = surface.shape
    total = np.zeros((modes, responses[0].shape[3]))  # the smallest gap has the most coefficients
    for node in range(len(responses)):
        weight = 1.0
        for other in range(len(responses)):
            if other != node:
                weight *= (place - other) / (node - other)
        for m in range(modes):
            start = 0 if m < 2 else 8 * m  # no harmonic has a degree below its order
            target = total[m, start:]
            for droplet in range(droplets):
                for l in range(max(m, 1), degrees):
                    source = responses[node][m, droplet, l, start:]
                    factor = weight * surface[m, droplet, l]
                    for i in range(min(source.size, target.size)):
                        target[i] += factor * source[i]
    return total


def on_grid(rows: Array, sigma: Array, mu: Array, frame: Frame, slide: float, turn: float) -> Array:
    """dσ/dt, dμ/dt and dφ/dt of each mode, with shape (3, m, sigma.size × mu.size).

    They are seen from axes that `slide` along x with the droplet, and `turn` about its centre from
    z towards x. `rows` come from a `Mobility`, and `frame` is the `flow_frame`.
    """
    shapes = legendre.associated(mu, len(rows) + 1, (rows.shape[1] - HEAD) // 8)
    parts = _harmonics(rows, sigma, shapes, frame.lam1, frame.lam2)
    return _velocity(parts, sigma, mu, frame.a, slide, turn)


@kernel
def _harmonics(flow: Array, sigma: Array, shapes: Array, lam1: float, lam2: float) -> Array:
    """P, W, U and V over Γ^½ on a grid, by order k: shape (k, 4 × sigma.size, points).

    U at the order k belongs to the mode k − 1, and V to k + 1. `shapes` has shape (k, n, points).
    """
    modes, (orders, count, points), rows = flow.shape[0], shapes.shape, sigma.size
    upper, lower = np.empty((count, rows)), np.empty((count, rows))
    for i in range(rows):
        upper[0, i], lower[0, i] = math.exp((sigma[i] - lam1) / 2), math.exp(-(sigma[i] + lam2) / 2)
    rise, fall = upper[0] ** 2, lower[0] ** 2
    for n in range(1, count):
        for i in range(rows):
            upper[n, i], lower[n, i] = upper[n - 1, i] * rise[i], lower[n - 1, i] * fall[i]
    result, radial = np.empty((orders, 4 * rows, points)), np.empty((count, 4 * rows))
    for k in range(orders):
        for name in range(4):
            m = k - 1 if name == U else k + 1 if name == V else k
            for n in range(k, count):
                big_a = big_b = 0.0
                if 0 <= m < modes:
                    place = HEAD + 8 * n + 2 * name
                    big_a, big_b = flow[m, place], flow[m, place + 1]
                target, up, down = radial[n, name * rows :], upper[n], lower[n]
                for i in range(rows):
                    target[i] = big_a * up[i] + big_b * down[i]
        np.dot(radial[k:].T, shapes[k, k:], result[k])
    return result


@kernel
def _velocity(parts: Array, sigma: Array, mu: Array, a: float, slide: float, turn: float) -> Array:
    modes, size = parts.shape[0] - 1, sigma.size * mu.size
    parts, height = parts.reshape(modes + 1, 4, size), math.sqrt(1 + a * a)
    root, rho, z, inverse_rho = np.empty(size), np.empty(size), np.empty(size), np.empty(size)
    sigma_z, sigma_rho, sine = np.empty(size), np.empty(size), np.empty(size)
    sines = np.sqrt(1 - mu * mu)
    for i in range(sigma.size):
        cosh, sinh = math.cosh(sigma[i]), math.sinh(sigma[i])
        for j in range(mu.size):
            r, gamma = i * mu.size + j, cosh - mu[j]
            root[r], rho[r], z[r] = (
                math.sqrt(gamma),
                a * sines[j] / gamma,
                a * sinh / gamma - height,
            )
            sigma_z[r], sigma_rho[r] = (1 - mu[j] * cosh) / a, -sinh * sines[j] / a
            sine[r], inverse_rho[r] = sines[j], 1 / rho[r]
    result = np.empty((3, modes, size))
    for m in range(modes):
        p, w, u = parts[m, P], parts[m, W], parts[m + 1, U]
        v = parts[m - 1, V] if m else u
        shift, spin = (slide, turn) if m == 1 else (0.0, 0.0)
        d_sigma, d_mu, d_phi = result[0, m], result[1, m], result[2, m]
        for r in range(size):
            u_rho = root[r] * (rho[r] * p[r] / 2 + u[r] + v[r]) - shift - spin * z[r]
            u_z = root[r] * (z[r] * p[r] / 2 + w[r]) + spin * rho[r]
            d_sigma[r] = sigma_z[r] * u_z + sigma_rho[r] * u_rho
            d_mu[r] = sine[r] * (sigma_z[r] * u_rho - sigma_rho[r] * u_z)
        for r in range(size):
            d_phi[r] = (root[r] * (u[r] - v[r]) + shift + spin * z[r]) * inverse_rho[r]
    return result
