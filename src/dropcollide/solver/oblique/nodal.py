"""The flow at the nodes of the grid, from its coefficients."""

import math

import numpy as np

from dropcollide.solver.domain.bispherical import Frame
from dropcollide.solver.numerics import legendre
from dropcollide.solver.numerics.arrays import Array, kernel
from dropcollide.solver.oblique.stokes import A, B, P, U, V, W


def on_grid(flow: Array, sigma: Array, mu: Array, frame: Frame, slide: float, turn: float) -> Array:
    """dσ/dt, dμ/dt and dφ/dt of each mode, with shape (3, m, sigma.size × mu.size).

    They are seen from axes that `slide` along x with the droplet, and `turn` about its centre from
    z towards x. The coefficients come from a `Mobility`, and `frame` is the `flow_frame`.
    """
    modes, count = flow.shape[:2]
    shapes = legendre.associated(mu, modes + 1, count)
    parts = _harmonics(flow, sigma, shapes, frame.lam1, frame.lam2)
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
                    big_a, big_b = flow[m, n, name, A], flow[m, n, name, B]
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
            rho[r], z[r] = a * sines[j] / gamma, a * sinh / gamma - height
            root[r] = math.sqrt(gamma)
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
