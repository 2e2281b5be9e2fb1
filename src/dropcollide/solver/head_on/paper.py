"""The scheme of Lippera et al., as a second discretisation with which to check the first.

    c = Γ^½ g,    g = Σ gₙ(ξ) Pₙ(μ) for n < N,    with no map of ξ or μ
    g_t + w_σ g_σ + w_μ g_μ + g (w_σ sinh σ − w_μ)/(2Γ) = Γ²/(a² Pe) (g_σσ + ((1 − μ²) g_μ)_μ − g/4)

ξ has uniform second-order differences, diffusion is Crank–Nicolson, and advection is explicit
(second-order Adams–Bashforth). The modes are held as values at N Gauss points, so that products
are projected by quadrature. The flow, whose modes are exact in σ, is the spectral method's.
"""

import math
from typing import Protocol

import numpy as np
from scipy.interpolate import CubicSpline

from dropcollide.case import Case
from dropcollide.errors import SolverError
from dropcollide.solver.domain.bispherical import Frame, cylindrical
from dropcollide.solver.domain.geometry import GEOMETRIES
from dropcollide.solver.domain.grid import shared_grid
from dropcollide.solver.head_on import start
from dropcollide.solver.head_on.outcomes import Umpire
from dropcollide.solver.head_on.resolution import FOCUS, Resolution
from dropcollide.solver.head_on.track import Track
from dropcollide.solver.numerics.arrays import Array, kernel
from dropcollide.solver.numerics.spectral import gauss
from dropcollide.solver.physics import stokes, transport

TRAVEL = 2.0  # radii swum in a step by a droplet near a plane, times the number of ξ points
MAX_STEPS = 2_000_000
STORED_SHAPE = (28, 40)  # the record is kept on a spectral grid, as any other run's
RECORD_EVERY = 4


class Checkpoint(Protocol):
    """Where a run keeps its progress, whenever that is `due`."""

    @property
    def due(self) -> bool: ...

    def load(self) -> dict[str, Array]: ...

    def save(self, **arrays: Array) -> None: ...


@kernel
def _solve_blocks(lower: Array, centre: Array, upper: Array, polar: Array, rhs: Array) -> Array:
    """Solve lower·g[i−1] + (centre + polar)·g[i] + upper·g[i+1] = rhs; only `polar` is full."""
    n, m = rhs.shape
    inverses, g = np.empty((n, m, m)), rhs.copy()
    for i in range(n):
        block = polar.copy()
        for j in range(m):
            block[j, j] += centre[i, j]
            for k in range(m if i > 0 else 0):
                block[j, k] -= lower[i] * upper[i - 1] * inverses[i - 1, j, k]
        if i > 0:
            g[i] -= lower[i] * (inverses[i - 1] @ g[i - 1])
        inverses[i] = np.linalg.inv(block)
    g[-1] = inverses[-1] @ g[-1]
    for i in range(n - 2, -1, -1):
        g[i] = inverses[i] @ (g[i] - upper[i] * g[i + 1])
    return g


class Scheme:
    """The two halves of a step. A ghost point beyond each end carries the flux condition."""

    def __init__(self, case: Case) -> None:
        assert case.polar_modes and case.xi_points
        self.case, self.geometry = case, GEOMETRIES[case.geometry](case.size_ratio)
        self.polar, self.xi = gauss(case.polar_modes), np.linspace(0, 1, case.xi_points)
        self.mu, self.d_mu = self.polar.nodes, self.polar.derivative.T.copy()
        self.laplacian = self.polar.legendre_operator - np.eye(self.mu.size) / 4

    def gamma(self, frame: Frame) -> Array:
        return np.cosh(frame.lam1 * self.xi)[:, None] - self.mu

    def advection(self, g: Array, gap: float, push: float) -> tuple[Array, float]:
        """The explicit part of ∂g/∂t, and V."""
        a, lam, _ = frame = self.geometry.frame(gap)
        sigma, gamma, eta = lam * self.xi, self.gamma(frame), self.case.viscosity_ratio
        unmapped = (self.d_mu, self.mu, self.polar.barycentric, 1.0, 1.0)
        points = stokes.projection(self.mu.size, self.mu.size)
        f = stokes.marangoni_forcing(g[-1] * gamma[-1] ** 0.5, *unmapped, a, lam, eta, *points)
        v, _, flow = stokes.swim(f, 0 * f, *frame, eta, self.geometry.no_slip, False, push)
        w = stokes.velocity(flow, sigma, self.mu, *frame)
        dilation = (w[0] * np.sinh(sigma)[:, None] - w[1]) / (2 * gamma)
        a_rate = transport.subtract_frame_motion(w, sigma, self.mu, *frame, v, 0.0)
        dilation += a_rate / a * (np.cosh(sigma)[:, None] * self.mu + 1) / 2  # the frame's share
        g_sigma = np.gradient(g, sigma[1], axis=0)
        g_sigma[0], g_sigma[-1] = 0, a * gamma[-1] ** -1.5 - a * g[-1] / (2 * gamma[-1])
        return -w[0] * g_sigma - w[1] * (g @ self.d_mu) - dilation * g, v

    def diffuse(self, g: Array, advection: Array, gap: float, step: float) -> Array:
        """One Crank–Nicolson step, on the grid of the half-step's `gap`."""
        a, lam, _ = frame = self.geometry.frame(gap)
        gamma, h = self.gamma(frame), lam * self.xi[1]
        inertia = 2 * a * a * self.case.pe / (step * gamma**2)
        lower, upper = np.full((2, self.xi.size), -(h**-2))
        upper[0] = lower[-1] = -2 / h**2
        centre, rhs = inertia + 2 / h**2, inertia * (g + step / 2 * advection)
        centre[-1] += a / (h * gamma[-1])
        rhs[-1] += 2 * a / h * gamma[-1] ** -1.5
        return 2 * _solve_blocks(lower, centre, upper, -self.laplacian, rhs) - g


def solve_like_paper(
    case: Case, checkpoint: Checkpoint | None = None, from_rest: bool = False
) -> tuple[Track, bool]:
    """The run, and whether it went on from a checkpoint.

    With `from_rest`, a collision starts as a release does, but with the push towards the plane.
    """
    scheme, collision = Scheme(case), case.protocol == "collision"
    push = start.PUSH if not collision else -start.PUSH if from_rest else 0.0
    geometry, grid = scheme.geometry, shared_grid(*STORED_SHAPE, False, FOCUS)
    droplets = start.swimmers(case, geometry, digits=7)
    speed = droplets[0][1].speed
    gap = case.start_gap or (
        Resolution.aiming_for(3, case).start_gap if collision else start.RELEASE_GAP
    )
    frame = geometry.frame(gap)
    sigma = frame.lam1 * scheme.xi
    if not push:
        c = start.swimming_field(droplets, frame, *cylindrical(sigma[:, None], scheme.mu, frame.a))
    else:
        c = start.diffusive_field(frame, sigma, scheme.mu)
    g = c / scheme.gamma(frame) ** 0.5

    saved = checkpoint.load() if checkpoint else {}
    g, old_advection = saved.get("fields", (g, 0 * g))
    time, gap, old_velocity, old_step = saved.get("clock", (0.0, gap, 0.0, math.inf))
    history, solute = list(saved.get("history", [])), list(saved.get("solute", []))
    umpire, outcome = Umpire(case, (speed,)), None
    for row in history:
        umpire(*row)

    for _ in range(MAX_STEPS // RECORD_EVERY):
        for count in range(RECORD_EVERY):
            pushed = push != 0 and time < start.PUSH_TIME
            advection, velocity = scheme.advection(g, gap, push if pushed else 0.0)
            if not abs(velocity) < 10 * max(speed, start.PUSH):
                raise SolverError(f"the paper's scheme became unstable at t = {time:.6g}")
            if count == 0 or (not collision and time == start.RELEASE_TIME):
                history.append((time, gap, gap, velocity, velocity))
                frame = geometry.frame(gap)
                around = g @ scheme.polar.interpolation(grid.mu(frame)).T
                gamma = np.cosh(grid.sigma(frame))[:, None] - grid.mu(frame)
                solute.append(gamma**0.5 * CubicSpline(scheme.xi, around)(grid.xi))
                released = "released" if time == start.RELEASE_TIME else None
                if outcome := umpire(*history[-1]) if collision else released:
                    record = geometry, grid, (speed,), np.array(solute), umpire.undecided
                    track = Track(case.reference_gap, outcome, np.array(history), *record)
                    return track, bool(saved)
            end = start.PUSH_TIME if pushed else math.inf if collision else start.RELEASE_TIME
            step = min(_step(case, gap, speed), 1.2 * old_step, 0.01 + time / 4)
            step = end - time if end - time <= step else min(step, (end - time) / 2)
            lead = 0.0 if time == start.PUSH_TIME else step / (2 * old_step)
            travel = step * (velocity + lead * (velocity - old_velocity))
            explicit = advection + lead * (advection - old_advection)
            g = scheme.diffuse(g, explicit, gap + travel / 2, step)
            time, gap = min(time + step, end), gap + travel
            old_advection, old_velocity, old_step = advection, velocity, step
        if checkpoint and checkpoint.due:
            checkpoint.save(
                fields=np.array([g, old_advection]),
                clock=np.array([time, gap, old_velocity, old_step]),
                history=np.array(history),
                solute=np.array(solute),
            )
    raise SolverError(f"the paper's scheme took {MAX_STEPS} steps and reached t = {time:.6g}")


def _step(case: Case, gap: float, speed: float) -> float:
    """A step that shrinks with the spacing in ξ, so that refinement in space refines time too."""
    assert case.xi_points
    return TRAVEL / (case.xi_points * speed) * min(gap, 1.0) ** 0.5
