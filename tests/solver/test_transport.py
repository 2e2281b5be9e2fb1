"""The solute on the moving grid: exact diffusion, conservation, and the onset of swimming."""

import math

import numpy as np
import pytest
from scipy.special import eval_legendre

from dropcollide.solver.domain.geometry import GEOMETRIES, WALL
from dropcollide.solver.domain.grid import Grid
from dropcollide.solver.head_on.dynamics import GAP, Dynamics
from dropcollide.solver.head_on.start import diffusive_field
from dropcollide.solver.numerics.stepper import integrate


def multipole_field(gap, rho, z):
    """The exact field at rest: multipoles in the droplet and its image, fitted to unit flux."""
    n = np.arange(40)

    def basis(rho, z):
        heights = (side * z[..., None] - 1 - gap for side in (1, -1))
        radii = [(np.hypot(rho[..., None], height), height) for height in heights]
        return sum(eval_legendre(n, height / r) * r ** -(n + 1.0) for r, height in radii)

    theta = np.linspace(0, np.pi, 200)
    outer, inner = (
        basis(r * np.sin(theta), 1 + gap + r * np.cos(theta)) for r in (1 + 1e-6, 1 - 1e-6)
    )
    return basis(rho, z) @ np.linalg.lstsq((inner - outer) / 2e-6, np.ones(200))[0]


def final_state(dynamics, state, end):
    weight = np.full(state.size, 1e8 / math.sqrt(state.size))
    *_, (_, state, rate) = integrate(dynamics, state, lambda _: weight, end * 1e-6, end=end)
    return state, rate


@pytest.mark.parametrize("gap", [0.3, 2.0])
def test_the_diffusive_start_is_exact(gap):
    grid, frame = Grid(10, 12, False, 0.35), WALL.frame(gap)
    series = diffusive_field(frame, grid.sigma(frame), grid.mu(frame))
    assert series == pytest.approx(multipole_field(gap, *grid.positions(frame)), abs=1e-8)


def test_diffusion_relaxes_to_the_exact_field_near_a_wall():
    pe, gap, grid = 1e-12, 0.5, Grid(32, 28, False, 0.1)  # 1/r reaches far, so focus far out
    rho, z = grid.positions(WALL.frame(gap))
    exact = multipole_field(gap, rho, z)
    start = exact + 0.3 * np.exp(-(rho**2) - z**2)
    dynamics = Dynamics(pe, 1.0, WALL, grid)
    state, _ = final_state(dynamics, np.append(start, [gap, 0]), end=1000 * pe)
    # What is left of the bump has fallen as t^(−3/2), to about 1e-6.
    assert dynamics.solute(state)[-1] == pytest.approx(exact[-1], abs=1e-5)


@pytest.mark.parametrize(
    ("name", "size", "area"),
    [("wall", 1, 1), ("pair", 1, 1), ("sphere", 2, 1), ("pair", 1.5, 3.25)],
)
@pytest.mark.parametrize("seed", range(3))
def test_solute_is_added_only_by_the_droplets_surfaces(name, size, area, seed):
    """d/dt ∫ c dV = 4π ΣR²/Pe, while the fluid flows and the grid moves."""
    rng, geometry = np.random.default_rng(seed), GEOMETRIES[name](size)
    pe, gap, grid = rng.uniform(5, 50), rng.uniform(0.3, 1.5), Grid(40, 44, not geometry.plane, 0.5)
    dynamics = Dynamics(pe, rng.uniform(0, 5), geometry, grid, flow_decay=30)
    rho, z = grid.positions(geometry.frame(gap))
    state = np.append(np.exp(-(rho**2 + (z - rng.uniform(0, 1)) ** 2) / 4), [gap, 0])

    def amount(state):
        frame = geometry.frame(state[GAP])
        mu, across = grid.mu(frame), frame[1:] @ grid.weights
        around = grid.x_weights * (1 - mu**2) / (1 - grid.x**2)
        jacobian = (frame.a / (np.cosh(grid.sigma(frame))[:, None] - mu)) ** 3
        # At the nodes next to infinity, round-off in c meets an enormous volume.
        near = np.hypot(rho, z) < 14
        return 2 * np.pi * across @ (near * jacobian * dynamics.solute(state)) @ around

    step = 1e-5 * dynamics.rate(state)
    assert abs(step[GAP]) > 1e-8
    growth = (amount(state + step) - amount(state - step)) / 2e-5
    assert growth == pytest.approx(4 * np.pi * area / pe, rel=1e-5)


@pytest.mark.parametrize(("pe", "swims"), [(3.9, False), (4.1, True)])
def test_a_resting_droplet_is_unstable_above_pe_4(pe, swims):
    gap, grid = 1e4, Grid(30, 10, False, 0.35)
    frame = WALL.frame(gap)
    state = np.append(diffusive_field(frame, grid.sigma(frame), grid.mu(frame)), [gap, 0])
    dynamics = Dynamics(pe, 1.0, WALL, grid, push=1e-4)
    state, _ = final_state(dynamics, state, end=10.0)
    dynamics.push = 0.0
    _, rate = final_state(dynamics, state, end=1.5e5)
    assert (rate[GAP] > 1e-3) if swims else (abs(rate[GAP]) < 1e-5)


def test_the_preconditioner_nearly_inverts_the_jacobian():
    gap, shift, grid = 0.5, 1.0, Grid(12, 12, False, 0.35)
    frame, dynamics = WALL.frame(gap), Dynamics(20.0, 1.0, WALL, grid)
    state = np.append(diffusive_field(frame, grid.sigma(frame), grid.mu(frame)), [gap, 0])
    steps = 1e-6 * np.eye(state.size)
    columns = [
        shift * h / 1e-6 - (dynamics.rate(state + h) - dynamics.rate(state - h)) / 2e-6
        for h in steps
    ]
    assert np.abs(np.linalg.eigvals(columns)).max() > 1000
    precondition = dynamics.preconditioner(shift)
    for column in columns:
        precondition(column)
    eigenvalues = np.linalg.eigvals(columns)
    assert eigenvalues.real.min() > 0.2
    assert np.abs(eigenvalues).max() < 2.5
