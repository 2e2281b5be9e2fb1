"""The equations off the axis, on problems whose answers are known without a table."""

import math
from dataclasses import replace

import numpy as np
import pytest

from dropcollide.case import Case
from dropcollide.solver.numerics.stepper import integrate
from dropcollide.solver.oblique import preconditioner, simulation, steering
from dropcollide.solver.oblique.dynamics import GAP, X
from dropcollide.solver.oblique.resolution import Resolution
from dropcollide.solver.physics.swimmer import steady_swimmer, swimmer_shape, swimming_speed


def swim(case, digits, radii):
    """The states of a run as it covers this distance."""
    dynamics, start = simulation.prepare(case, resolution := Resolution.aiming_for(digits, case))

    def weigh(state):
        return simulation.step_weights(dynamics, resolution.step_error, state, 1)

    *_, (_, end, _) = integrate(dynamics, start, weigh, 1e-2, end=radii / dynamics.speed)
    return dynamics, start, end


@pytest.mark.parametrize(("pe", "angle"), [(8, 20), (12, 80), (25, 55)])
def test_far_from_the_wall_a_swimmer_goes_straight_at_its_speed(pe, angle):
    _, start, end = swim(Case(pe, angle=angle, start_gap=60), 3.5, radii=15)
    along, down = end[X] - start[X], start[GAP] - end[GAP]
    # The wall's own pull here is 3s/(8h²V₀), or 6e-5 of the speed.
    assert math.hypot(along, down) == pytest.approx(15, rel=3e-4)
    assert math.degrees(math.atan2(along, down)) == pytest.approx(angle, abs=0.02)


def test_a_turned_swimmer_is_steady_ever_more_exactly():
    case, misses = Case(12, angle=50, start_gap=100), []
    for digits in (2, 3, 4):
        dynamics, _, end = swim(case, digits, radii=8)
        misses.append(abs(math.hypot(*dynamics.motion(end)) / swimming_speed(12, 1) - 1))
    assert misses[0] > 3 * misses[1] and misses[2] < 3e-5


@pytest.mark.parametrize("geometry", ["wall", "pair"])
def test_the_far_turn_is_the_one_that_the_full_equations_make(geometry):
    """From the height 61 to 31, the run turns as the theory says, once its drift is taken out."""
    angle = math.radians(30)
    dynamics, _, end = swim(
        Case(20, 1, geometry, angle=30, start_gap=60), 4.5, 30 / math.cos(angle)
    )
    swimmer, height = steady_swimmer(20, 1.0, swimmer_shape(20, 6.5)), end[GAP] + 1
    # The image's flow at the centre. The wall's is in Spagnolie and Lauga, J. Fluid Mech. 700, 105.
    pull = steering._dipole_and_response(swimmer)[0] / height**2
    across = 3 * math.cos(angle) ** 2 - 1
    drift = (
        (3 / 8 * across, -3 / 8 * math.sin(2 * angle)) if geometry == "wall" else (across / 4, 0)
    )
    v_z, v_x = dynamics.motion(end)[:2] - pull * np.array(drift)
    theory = steering.turned(swimmer, angle, height, geometry == "wall") - angle
    # The next order is smaller by about 10/height.
    assert math.atan2(v_x, -v_z) - angle == pytest.approx(theory, rel=10 / height)


def test_the_lanes_solve_each_mode_s_own_five_point_system():
    rng, (modes, rows, width) = np.random.default_rng(0), (19, 5, 4)
    size = rows * width
    neighbours, diagonal = rng.random((size, 4)), 1 + rng.random((modes, size))
    neighbours[:width, 0] = neighbours[::width, 1] = 0
    neighbours[width - 1 :: width, 2] = neighbours[-width:, 3] = 0
    right = rng.normal(size=modes * size + 2)
    solved = right.copy()
    preconditioner.substitute(
        preconditioner.factorise(neighbours, diagonal, width), modes, 2, solved
    )
    coupling = sum(
        neighbours[:, [i]] * (np.eye(size) - np.eye(size, k=k))
        for i, k in enumerate((-width, -1, 1, width))
    )
    for m in range(modes):
        part = slice(m * size, (m + 1) * size)
        expected = np.linalg.solve(coupling + np.diag(diagonal[m]), right[part])
        np.testing.assert_allclose(solved[part], expected, atol=1e-6)
    np.testing.assert_allclose(solved[-2:], right[-2:] / 2)


def test_each_rung_refines_every_setting():
    case = Case(12, angle=30)
    coarse, fine = (Resolution.aiming_for(digits, case) for digits in (3, 3.7))
    for name in ("modes", "n_xi", "n_polar", "flow_modes", "start_gap"):
        assert getattr(fine, name) > getattr(coarse, name)
    assert fine.layer.reach(0) > coarse.layer.reach(0) and fine.layer.reach(
        99
    ) > coarse.layer.reach(99)
    assert replace(fine, modes=99).flow_modes <= fine.degree
