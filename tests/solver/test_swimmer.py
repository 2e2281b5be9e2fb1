"""The isolated steady swimmer."""

import numpy as np
import pytest

from dropcollide.solver.physics import swimmer


def test_the_jacobian_matches_finite_differences():
    rng, problem = np.random.default_rng(0), swimmer.IsolatedDroplet(15.0, 2.0, (10, 9))
    c, direction = rng.normal(size=(2, 10, 9))
    # The residual is quadratic, so a central difference is exact at any step.
    difference = (problem.residual(c + direction) - problem.residual(c - direction)) / 2
    assert problem.jacobian(c) @ direction.ravel() == pytest.approx(difference.ravel(), abs=1e-7)


@pytest.mark.parametrize("eta", [0, 1, 1e3])
def test_the_speed_starts_as_a_sixteenth_of_the_distance_from_onset(eta):
    """V₀ = (Pe − 4)/16 at any η: Morozov and Michelin, J. Fluid Mech. 860 (2019)."""
    excess = np.array([0.002, 0.004, 0.008])
    slopes = [swimmer.swimming_speed(4 + x, eta) / x for x in excess]
    assert np.polyfit(excess, slopes, 2)[-1] == pytest.approx(1 / 16, rel=1e-4)


def test_convergence_is_geometric():
    exact = swimmer.steady_swimmer(20.0, 1.0, (30, 30)).speed
    errors = [
        abs(swimmer.steady_swimmer(20.0, 1.0, (n, n)).speed / exact - 1) for n in (10, 15, 20)
    ]
    assert errors[0] > 30 * errors[1] > 900 * errors[2]
    assert errors[2] < 1e-8


@pytest.mark.parametrize("seed", range(12))
def test_a_stable_swimmer_is_found_across_the_range(seed):
    rng = np.random.default_rng(seed)
    pe, eta = 4 + 0.05 * 1920 ** (seed / 11), 10 ** rng.uniform(-3, 3)
    finer = swimmer.steady_swimmer(pe, eta, swimmer.swimmer_shape(pe, 9)).speed
    assert swimmer.swimming_speed(pe, eta) == pytest.approx(finer, rel=2e-6)
    assert swimmer.is_stable(pe, eta)


def test_the_stability_check_sees_that_rest_is_unstable():
    problem = swimmer.IsolatedDroplet(6.0, 1.0, (16, 10))
    rest = np.linalg.solve(problem.transport(np.zeros(10)), -problem.emission.ravel())
    assert swimmer.growth_rate(problem, rest.reshape(16, 10)) > 1e-3
