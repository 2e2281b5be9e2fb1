"""The time stepper, on problems with known solutions."""

import numpy as np
import pytest

from dropcollide.errors import SolverError
from dropcollide.solver.numerics.stepper import Evaluation, integrate


def follower(y):
    """A rotation (cos t, sin t), and a third component tied stiffly to the first."""
    rate = np.array([-y[1], y[0], -1e6 * (y[2] - y[0]) - y[1]])
    return Evaluation(
        rate, lambda shift: lambda r: np.divide(r, [shift, shift, shift + 1e6], out=r)
    )


def test_the_error_falls_as_the_fifth_power_of_the_step():
    steps, errors = [], []
    for tolerance in (1e-6, 1e-8, 1e-10):
        weight = np.full(3, 1 / tolerance)
        run = list(integrate(follower, np.array([1.0, 0, 1]), lambda *_, w=weight: w, 1e-4, end=30))
        assert run[-1][0] == 30
        steps.append(len(run))
        errors.append(np.abs(run[-1][1] - [np.cos(30), np.sin(30), np.cos(30)]).max())
    assert -np.polyfit(np.log(steps), np.log(errors), 1)[0] == pytest.approx(5, abs=0.4)
    assert errors[-1] < 1e-7


def test_a_solution_that_blows_up_ends_in_an_error():
    def explosion(y):
        return Evaluation(y**2, lambda shift: lambda r: np.divide(r, shift, out=r))

    with pytest.raises(SolverError, match=r"stalled at t = (0\.99|1)"):
        list(integrate(explosion, np.ones(1), lambda y, _: 1e6 / y, 1e-3))
