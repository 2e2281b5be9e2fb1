"""The isolated droplet that swims steadily, by Newton's method in spherical coordinates.

In its frame, with μ the cosine of the angle to its heading and cₙ the Legendre modes of c at r = 1:

    Pe u·∇c = ∇²c,    ∂c/∂r = −1 at r = 1
    ψ = Σ Mₙ cₙ Fₙ(r) (1 − μ²) Pₙ′(μ),    V₀ = −2c₁/3
    M₁ = 1,  Mₙ = (2 + 3η) / ((2n + 1)(1 + η));    F₁ = (r² − 1/r)/3,  Fₙ = (r^(2−n) − r^(−n))/2

The domain ends at a finite radius R. What lies beyond reaches the droplet only against the stream,
damped by exp(−Pe V₀ R), and cutting off the ever thinner wake makes the convergence geometric.
"""

import math
from dataclasses import dataclass
from functools import cache, lru_cache

import numpy as np
from numpy.polynomial import legendre
from scipy.linalg import lu_factor, lu_solve

from dropcollide.errors import SolverError
from dropcollide.solver.domain.bispherical import polar_map
from dropcollide.solver.numerics.arrays import Array
from dropcollide.solver.numerics.spectral import gauss, gegenbauer, lobatto

WAKE_MAP = 1.9  # draws the polar nodes into the wake, μ = −1
SEED_PE = 12.0


def screening_length(pe: float) -> float:
    """Roughly 1/(Pe V₀), over which the solute dies out ahead of the swimmer. It sizes grids."""
    onset = (pe - 4) / 4
    return math.sqrt(1 + 0.6 * onset) / onset


def outer_radius(pe: float) -> float:
    return 8 + 20 * screening_length(pe)


@cache
def _polar_tables(n_polar: int) -> tuple[Array, ...]:
    polar, fine, n = gauss(n_polar), gauss(3 * n_polar), np.arange(1, n_polar + 1)
    mu = polar_map(polar.nodes, WAKE_MAP)
    dx_dmu = ((1 - polar.nodes**2) / (1 - mu**2))[:, None]
    to_modes = (legendre.legvander(fine.nodes, n_polar)[:, 1:] * (n + 0.5)).T * fine.weights
    return (
        mu,
        dx_dmu * polar.derivative,
        dx_dmu * polar.legendre_operator,
        to_modes @ polar.interpolation(polar_map(fine.nodes, 1 / WAKE_MAP)),
        n * (n + 1) * legendre.legvander(mu, n_polar)[:, 1:],
        gegenbauer(mu, n_polar),
    )


class IsolatedDroplet:
    """The discrete problem, on Lobatto points in ln r by mapped Gauss points in μ."""

    def __init__(self, pe: float, eta: float, shape: tuple[int, int]) -> None:
        self.pe, self.shape = pe, shape
        self.mu, self.d_mu, self.polar_laplacian, modes, p_n, q_n = _polar_tables(shape[1])
        radial, half_span = lobatto(shape[0]), math.log(outer_radius(pe)) / 2
        self.r = r = np.exp(half_span * (radial.nodes[:, None] + 1))
        self.d_log = d_log = radial.derivative / half_span  # r ∂/∂r
        # r²∇² in weak form, so that the fluxes through both ends are terms of the equation.
        weights = half_span * radial.weights[:, None]
        self.radial_laplacian = d_log - d_log.T @ (weights * d_log) / weights
        self.emission, self.escape = np.zeros(shape), np.zeros(shape)
        self.emission[0] = 1 / weights[0]
        self.escape[-1] = (1 + r[-1] * (1 + self.mu) / (2 * screening_length(pe))) / weights[-1]

        n = np.arange(1, shape[1] + 1)
        self.mobility = np.where(n == 1, 1, (2 + 3 * eta) / ((2 * n + 1) * (1 + eta)))
        self.forcing = self.mobility[:, None] * modes  # from the surface's c to Mₙcₙ
        f, f_r = (r ** (2 - n) - r**-n) / 2, ((2 - n) * r ** (1 - n) + n * r ** (-n - 1)) / 2
        f[:, :1], f_r[:, :1] = (r**2 - 1 / r) / 3, (2 * r + r**-2) / 3
        self.f, self.f_r = f, f_r
        # Pe r² u·∇ = along_r (r ∂/∂r) + along_mu ∂/∂μ, for each mode.
        self.along_r, self.along_mu = (pe * f / r)[:, None] * p_n, pe * f_r[:, None] * q_n

    def transport(self, modes: Array) -> Array:
        """The matrix of r²(∇² − Pe u·∇) in the flow of these Mₙcₙ."""
        i, j = np.arange(self.shape[0]), np.arange(self.shape[1])
        matrix = np.zeros(self.shape * 2)
        along_r, along_mu = self.along_r @ modes, self.along_mu @ modes
        matrix[:, j, :, j] = self.radial_laplacian - along_r.T[..., None] * self.d_log
        matrix[i, :, i, :] += self.polar_laplacian - along_mu[..., None] * self.d_mu
        matrix[-1, j, -1, j] -= self.escape[-1]
        return matrix.reshape(self.escape.size, -1)

    def residual(self, c: Array) -> Array:
        """Pe r² ∂c/∂t."""
        diffusion = self.radial_laplacian @ c + c @ self.polar_laplacian.T
        advection = self._advection(c) @ (self.forcing @ c[0])
        return diffusion - advection + self.emission - self.escape * c

    def jacobian(self, c: Array) -> Array:
        """The transport in the frozen flow, plus the feedback of the surface values."""
        matrix = self.transport(self.forcing @ c[0])
        matrix[:, : self.shape[1]] -= self._advection(c).reshape(c.size, -1) @ self.forcing
        return matrix

    def _advection(self, c: Array) -> Array:
        c_log, c_mu = self.d_log @ c, c @ self.d_mu.T
        return self.along_r * c_log[..., None] + self.along_mu * c_mu[..., None]

    def speed(self, c: Array) -> float:
        return float(-2 / 3 * self.forcing[0] @ c[0])


@dataclass(frozen=True, eq=False)
class Swimmer:
    """A steady swimmer: its speed V₀, and its solute on the grid of an `IsolatedDroplet`."""

    pe: float
    eta: float
    speed: float
    solute: Array

    def concentration(self, r: Array, mu: Array) -> Array:
        """c at distance r from the centre, where μ = 1 is straight ahead."""
        radial, polar = lobatto(self.solute.shape[0]), gauss(self.solute.shape[1])
        reach = outer_radius(self.pe)
        s = np.minimum(2 * np.log(r) / math.log(reach) - 1, 1)
        by_angle = polar.interpolation(polar_map(mu, 1 / WAKE_MAP))
        c = np.sum((radial.interpolation(s) @ self.solute) * by_angle, axis=-1)
        return c * np.minimum(1, reach / r)


def _newton(pe: float, eta: float, c: Array, tolerance: float) -> Swimmer:
    """Newton's method, which keeps a factorisation for as long as it converges fast."""
    problem, previous, factors = IsolatedDroplet(pe, eta, c.shape), math.inf, None
    for _ in range(60):
        factors = factors or lu_factor(problem.jacobian(c).T, overwrite_a=True, check_finite=False)
        step = lu_solve(factors, problem.residual(c).ravel(), trans=1, check_finite=False)
        c, size = c - step.reshape(c.shape), np.abs(step[: c.shape[1]]).max()
        speed = problem.speed(c)
        if not 0.5 < pe * speed * screening_length(pe) < 2:  # not the swimming branch
            break
        if size < tolerance * speed:
            return Swimmer(pe, eta, speed, c)
        if size > 0.3 * previous:
            factors = None
        previous = size
    raise SolverError(f"no steady swimmer was found at Pe = {pe:g}")


@lru_cache(maxsize=64)
def _rough_swimmer(pe: float, eta: float) -> Swimmer:
    """Reach the swimming branch from a frozen flow, on a grid too small to cost much."""
    if pe > SEED_PE:
        lower = _rough_swimmer(max(SEED_PE, pe / 1.7), eta)
        return _newton(pe, eta, _regridded(lower.solute, (14, 10 if pe < 30 else 14)), 1e-2)
    problem = IsolatedDroplet(pe, eta, (12 if pe > 5 else 20, 8))
    modes = np.zeros(problem.shape[1])
    modes[0] = -1.5 / (pe * screening_length(pe))
    c = np.linalg.solve(problem.transport(modes), -problem.emission.ravel())
    return _newton(pe, eta, c.reshape(problem.shape).astype(float), 1e-2)


def _regridded(c: Array, shape: tuple[int, int]) -> Array:
    by_radius = lobatto(c.shape[0]).interpolation(lobatto(shape[0]).nodes)
    return by_radius @ c @ gauss(c.shape[1]).interpolation(gauss(shape[1]).nodes).T


@lru_cache(maxsize=64)
def steady_swimmer(pe: float, eta: float, shape: tuple[int, int]) -> Swimmer:
    """The swimmer on a grid of this (radial, polar) shape; cases of one Pe and η share it."""
    return _newton(pe, eta, _regridded(_rough_swimmer(pe, eta).solute, shape), 1e-9)


def swimmer_shape(pe: float, digits: float) -> tuple[int, int]:
    """A grid on which V₀ has about this many correct digits."""
    radial = 4 + digits * (1.5 + 0.1 * math.log(outer_radius(pe)))
    return round(radial), round(2 + digits * (1.3 + 0.05 * pe))


def swimming_speed(pe: float, viscosity_ratio: float) -> float:
    """V₀ to about six digits; 0 up to the onset of swimming."""
    return steady_swimmer(pe, viscosity_ratio, swimmer_shape(pe, 7)).speed if pe > 4 else 0.0


def growth_rate(problem: IsolatedDroplet, c: Array) -> float:
    """The fastest growth rate of an axisymmetric disturbance of the steady state `c`."""
    inertia = np.repeat(problem.pe * problem.r**2, problem.shape[1])
    return float(np.linalg.eigvals(problem.jacobian(c) / inertia[:, None]).real.max())


@lru_cache(maxsize=64)
def is_stable(pe: float, eta: float) -> bool:
    """Whether every axisymmetric disturbance of the steady swimmer dies out."""
    shape = swimmer_shape(pe, 4.5)
    return growth_rate(IsolatedDroplet(pe, eta, shape), steady_swimmer(pe, eta, shape).solute) < 0
