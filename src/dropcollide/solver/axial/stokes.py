"""Stokes flow around the bodies, in the laboratory frame, with u_z = ψ_ρ/ρ.

    ψ = Γ^(−3/2) Σ Uₙ(σ) (1 − μ²) Pₙ′(μ),        p = n − ½,  q = n + 3/2
    Uₙ = A e^(p(σ−λ₁)) + B e^(q(σ−λ₁)) + C e^(−p(σ+λ₂)) + D e^(−q(σ+λ₂))

With Wₙ = Uₙ − V Rₙ, where Rₙ is a rigid translation, the inner flow drops out and the modes
decouple. On the droplet Wₙ = 0 and Wₙ″ + η(2n+1) Wₙ′ = fₙ, the forcing by the driving stress.
"""

import math
from functools import lru_cache

import numpy as np
from scipy.special import roots_legendre

from dropcollide.solver.numerics.arrays import Array, kernel
from dropcollide.solver.numerics.spectral import gegenbauer


@lru_cache(maxsize=128)
def projection(modes: int, n_polar: int) -> tuple[Array, Array]:
    """Unmapped Gauss points, and the matrix from F on them to the fₙ of F = Σ fₙ Pₙ′."""
    (mu, weights), n = roots_legendre(modes + n_polar), np.arange(1, modes + 1)
    return mu, weights[:, None] * gegenbauer(mu, modes) * (2 * n + 1) / (2 * n * (n + 1))


@kernel
def forcing(stress_x: Array, k: float, a: float, lam: float, mu: Array, matrix: Array) -> Array:
    """The modes fₙ of −a² Γ^(−½) ∂τ/∂μ on the surface |σ| = λ, where ∇ₛτ is the driving stress.

    `mu` and `matrix` are a `projection`. `stress_x` is ∂τ/∂x there, and the polar map of `k` takes
    x to μ.
    """
    b, cosh, values = (1 - k * k) / (1 + k * k), math.cosh(lam), np.empty(mu.size)
    for i in range(mu.size):
        dx_dmu = (1 - b * b) / (1 - b * mu[i]) ** 2
        values[i] = -a * a * stress_x[i] * dx_dmu / math.sqrt(cosh - mu[i])
    return values @ matrix


@kernel
def _translation(n: int, beta: float, a: float, ep: float, eq: float) -> tuple[float, float]:
    """Rₙ and Rₙ″ + β Rₙ′ on a surface where e^(−p|σ|) = `ep` and e^(−q|σ|) = `eq`."""
    p, q = n - 0.5, n + 1.5
    first, second = a * a * ep / (math.sqrt(8) * p), a * a * eq / (math.sqrt(8) * q)
    return first - second, first * p * (p - beta) - second * q * (q - beta)


@kernel
def _eliminate(m: Array) -> None:
    """Gauss–Jordan on [matrix | right-hand sides]. These exponentials need no pivoting."""
    for pivot in range(4):
        inverse = 1 / m[pivot, pivot]
        for column in range(8):
            m[pivot, column] *= inverse
        for row in range(4):
            if row != pivot:
                factor = m[row, pivot]
                for column in range(8):
                    m[row, column] -= factor * m[pivot, column]


@kernel
def responses(
    f1: Array, f2: Array, a: float, lam1: float, lam2: float, eta: float, no_slip: bool
) -> tuple[Array, Array, Array]:
    """The flows for V₁ = 1, for V₂ = 1, and for the forcing alone, with the forces they exert.

    Returns (A, B, C, D) with shape (3, 4, modes); minus the force of the first two flows on each
    body, which is the resistance; and the force of the third, which is the thrust.
    """
    flows, forces, m = np.empty((3, 4, f1.size)), np.zeros((2, 3)), np.zeros((4, 8))
    decay1, decay2 = math.exp(-lam1), math.exp(-lam2)
    p1, p2 = math.sqrt(decay1), math.sqrt(decay2)
    for n in range(1, f1.size + 1):
        p, q, beta = n - 0.5, n + 1.5, eta * (2 * n + 1)
        q1, q2 = p1 * decay1**2, p2 * decay2**2
        ep, eq = p1 * p2, q1 * q2
        # Rows: no flow through the droplet, its stress; then the same for the other body.
        for column, (slope, upper, lower) in enumerate(
            ((p, 1.0, ep), (q, 1.0, eq), (-p, ep, 1.0), (-q, eq, 1.0))
        ):
            m[0, column], m[1, column] = upper, upper * slope * (slope + beta)
            m[2, column] = lower
            m[3, column] = lower * slope * (1 if no_slip else slope - (beta if lam2 > 0 else 0))
            m[0, 4 + column] = m[1, 4 + column] = m[2, 4 + column] = m[3, 4 + column] = 0
        m[0, 4], m[1, 4] = _translation(n, beta, a, p1, q1)
        m[2, 5], m[3, 5] = _translation(n, beta, a, p2, q2)  # meaningful for a droplet only
        m[1, 6], m[3, 6] = f1[n - 1], -f2[n - 1]
        _eliminate(m)
        weight = -math.sqrt(32) * math.pi / a * n * (n + 1)
        for cause in range(3):
            for row in range(4):
                flows[cause, row, n - 1] = m[row, 4 + cause]
            forces[0, cause] += weight * (m[0, 4 + cause] * p1 + m[1, 4 + cause] * q1)
            forces[1, cause] += weight * (m[2, 4 + cause] * p2 + m[3, 4 + cause] * q2)
        p1, p2 = p1 * decay1, p2 * decay2
    resistance, thrust = np.empty((2, 2)), np.empty(2)
    for body in range(2):
        resistance[body, 0], resistance[body, 1] = -forces[body, 0], -forces[body, 1]
        thrust[body] = forces[body, 2]
    return flows, resistance, thrust


@kernel
def superpose(flows: Array, v1: float, v2: float) -> Array:
    """The flow of these velocities and of the forcing, from the three `responses`."""
    total = np.empty(flows.shape[1:])
    for row in range(4):
        for n in range(flows.shape[2]):
            total[row, n] = v1 * flows[0, row, n] + v2 * flows[1, row, n] + flows[2, row, n]
    return total


@kernel
def radial_modes(flow: Array, sigma: Array, lam1: float, lam2: float) -> Array:
    """Uₙ and Uₙ′ at each σ, with shape (2, modes, sigma.size)."""
    u = np.empty((2, flow.shape[1], sigma.size))
    upper, lower = np.empty(sigma.size), np.empty(sigma.size)
    rise, fall = np.empty(sigma.size), np.empty(sigma.size)
    for i in range(sigma.size):
        upper[i], lower[i] = math.exp((sigma[i] - lam1) / 2), math.exp(-(sigma[i] + lam2) / 2)
        rise[i], fall[i] = upper[i] ** 2, lower[i] ** 2
    for n in range(flow.shape[1]):
        p, q = n + 0.5, n + 2.5
        big_a, big_b, big_c, big_d = flow[0, n], flow[1, n], flow[2, n], flow[3, n]
        for i in range(sigma.size):
            term_a, term_b = big_a * upper[i], big_b * upper[i] * rise[i] * rise[i]
            term_c, term_d = big_c * lower[i], big_d * lower[i] * fall[i] * fall[i]
            u[0, n, i] = term_a + term_b + term_c + term_d
            u[1, n, i] = p * (term_a - term_c) + q * (term_b - term_d)
            upper[i] *= rise[i]
            lower[i] *= fall[i]
    return u


@kernel
def velocity(flow: Array, sigma: Array, mu: Array, a: float, lam1: float, lam2: float) -> Array:
    """The fluid's dσ/dt = Γ³ψ_μ/a³ and dμ/dt = −Γ³ψ_σ/a³, with shape (2, sigma.size, mu.size)."""
    modes = flow.shape[1]
    shape, slope = np.empty((modes, mu.size)), np.empty((modes, mu.size))
    previous, legendre = np.ones(mu.size), mu.copy()
    for n in range(1, modes + 1):
        inverse = 1 / (n + 1)
        for j in range(mu.size):
            shape[n - 1, j] = n * (previous[j] - mu[j] * legendre[j])  # (1 − μ²) Pₙ′
            slope[n - 1, j] = -n * (n + 1) * legendre[j]
            following = ((2 * n + 1) * mu[j] * legendre[j] - n * previous[j]) * inverse
            previous[j], legendre[j] = legendre[j], following
    u = radial_modes(flow, sigma, lam1, lam2)
    s, s_mu, s_sigma = u[0].T @ shape, u[0].T @ slope, u[1].T @ shape
    result, scale = np.empty((2, sigma.size, mu.size)), a**-3
    for i in range(sigma.size):
        cosh, sinh = math.cosh(sigma[i]), math.sinh(sigma[i])
        for j in range(mu.size):
            gamma = cosh - mu[j]
            root = scale * math.sqrt(gamma)
            result[0, i, j] = root * (gamma * s_mu[i, j] + 1.5 * s[i, j])
            result[1, i, j] = root * (1.5 * sinh * s[i, j] - gamma * s_sigma[i, j])
    return result
