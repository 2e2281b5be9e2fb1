"""Stokes flow around the bodies, in the laboratory frame, with u_z = ψ_ρ/ρ.

    ψ = Γ^(−3/2) Σ Uₙ(σ) (1 − μ²) Pₙ′(μ),        p = n − ½,  q = n + 3/2
    Uₙ = A e^(p(σ−λ₁)) + B e^(q(σ−λ₁)) + C e^(−p(σ+λ₂)) + D e^(−q(σ+λ₂))

With Wₙ = Uₙ − V Rₙ, where Rₙ is a rigid translation, the inner flow drops out and the modes
decouple. On the droplet Wₙ = 0 and Wₙ″ + η(2n+1) Wₙ′ = fₙ, the Marangoni forcing.
"""

import math
from functools import lru_cache

import numpy as np
from scipy.special import roots_legendre

from dropcollide.solver.domain.bispherical import Frame
from dropcollide.solver.numerics.arrays import Array, kernel
from dropcollide.solver.numerics.spectral import gegenbauer


@lru_cache(maxsize=128)
def projection(modes: int, n_polar: int) -> tuple[Array, Array]:
    """Unmapped Gauss points, and the matrix from F on them to the fₙ of F = Σ fₙ Pₙ′."""
    (mu, weights), n = roots_legendre(modes + n_polar), np.arange(1, modes + 1)
    return mu, weights[:, None] * gegenbauer(mu, modes) * (2 * n + 1) / (2 * n * (n + 1))


@kernel
def marangoni_forcing(
    c: Array,
    d_x: Array,
    nodes: Array,
    barycentric: Array,
    focus: float,
    k: float,
    a: float,
    lam: float,
    eta: float,
    mu: Array,
    matrix: Array,
) -> Array:
    """The modes fₙ of −(2 + 3η) a² Γ^(−½) ∂c/∂μ on the surface |σ| = λ.

    `c` is on the polar nodes of a `Grid`, mapped by `focus` and `k`.
    `mu` and `matrix` are a `projection`.
    """
    b, slope = (1 - k * k) / (1 + k * k), focus**2
    c_x, target = c @ d_x, np.empty(mu.size)
    for i in range(mu.size):
        rest = 1 - (mu[i] - b) / (1 - b * mu[i])
        target[i] = 1 - 2 * rest / (slope + math.sqrt(slope**2 + 2 * (1 - slope) * rest))
    above, below = np.zeros(mu.size), np.zeros(mu.size)
    for j in range(nodes.size):
        for i in range(mu.size):
            distance = target[i] - nodes[j]
            term = barycentric[j] / (distance if distance != 0 else 1e-100)
            above[i] += term * c_x[j]
            below[i] += term
    scale, cosh = -(2 + 3 * eta) * a * a * (1 - b * b), math.cosh(lam)
    for i in range(mu.size):
        above[i] *= scale / (below[i] * (1 - b * mu[i]) ** 2 * math.sqrt(cosh - mu[i]))
    return above @ matrix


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
) -> tuple[Array, Array]:
    """The flows for V₁ = 1, for V₂ = 1, and for the forcing alone, with the forces they exert.

    Returns (A, B, C, D) with shape (3, 4, modes), and the force on each body with shape (2, 3),
    in units of the outer viscosity.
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
    return flows, forces


@kernel
def swim(
    f1: Array,
    f2: Array,
    a: float,
    lam1: float,
    lam2: float,
    eta: float,
    no_slip: bool,
    active: bool,
    push: float,
) -> tuple[float, float, Array]:
    """V₁, V₂ and the flow (A, B, C, D) for no force on the droplets, or for V₁ = `push` if set."""
    flows, f = responses(f1, f2, a, lam1, lam2, eta, no_slip)
    v1, v2 = push or -f[0, 2] / f[0, 0], 0.0
    if active:
        determinant = f[0, 0] * f[1, 1] - f[0, 1] * f[1, 0]
        v1 = (f[0, 1] * f[1, 2] - f[1, 1] * f[0, 2]) / determinant
        v2 = (f[1, 0] * f[0, 2] - f[0, 0] * f[1, 2]) / determinant
    for row in range(4):
        for n in range(f1.size):
            flows[2, row, n] += v1 * flows[0, row, n] + v2 * flows[1, row, n]
    return v1, v2, flows[2]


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


def streamfunction(
    flow: Array, v1: float, v2: float, frame: Frame, sigma: Array, mu: Array
) -> Array:
    """ψ at the points (σ, μ), between the bodies and inside them, as if both were droplets."""
    a, lam1, lam2 = frame
    n = np.arange(1, flow.shape[1] + 1)[:, None]
    p, q, gamma = n - 0.5, n + 1.5, np.cosh(sigma) - mu
    u, slope = radial_modes(flow, np.clip(sigma, -lam2, lam1), lam1, lam2)
    carried = np.zeros_like(sigma)
    for side, lam, v in ((1, lam1, v1), (-1, lam2, v2)):
        inside = side * sigma > lam
        depth = side * sigma[inside] - lam
        # Inside, Wₙ is regular at the centre, and has the outer flow's slope on the surface.
        relative = (
            side * slope[:, inside] - v * a * a * (np.exp(-q * lam) - np.exp(-p * lam)) / 8**0.5
        )
        u[:, inside] = relative * (np.exp(-p * depth) - np.exp(-q * depth)) / 2
        carried[inside] = v
    rho_squared = a * a * (1 - mu**2) / gamma**2
    return gamma**-1.5 * np.sum(u.T * gegenbauer(mu, n.size), axis=1) + carried * rho_squared / 2
