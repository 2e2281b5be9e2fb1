import numpy as np
import pytest

from dropcollide import InputError
from dropcollide.analysis import theory
from dropcollide.analysis.onset import limiting_collision, limiting_rebound


def image_gradient(distance, velocity):
    """G from differences of the Oseen field of a source at −D, which mirrors `velocity` at +D."""

    def concentration(z):
        r = z + distance
        return np.exp(-2 * (abs(velocity) - velocity) * r) / r

    step = 1e-5 * distance
    slope = (concentration(distance + step) - concentration(distance - step)) / (2 * step)
    return -np.sign(velocity) * slope


def growth(delta, distance, velocity):
    speed = abs(velocity)
    return delta * speed - 16 * speed**2 + 4 * image_gradient(distance, velocity)


def test_without_activity_a_droplet_drifts_at_the_velocity_scale():
    # At Pe = 0 this is thermocapillary migration (Young, Goldstein and Block): V = G.
    (branch,) = theory.response(-4, 1e-9)
    assert branch.velocity == pytest.approx(1e-9, rel=1e-8, abs=0)
    assert branch.stable


def test_rest_loses_its_stability_at_onset():
    assert theory.response(-1, 0) == (theory.Branch(0, True),)
    assert theory.response(1, 0) == (theory.Branch(1 / 16, True), theory.Branch(0, False))
    assert (theory.isolated_speed(-1), theory.isolated_speed(2)) == (0, 1 / 8)


def test_a_steep_gradient_cannot_be_climbed():
    assert len(theory.response(2, -0.99 * 4 / 256)) == 2
    assert theory.response(2, -4 / 256) == (theory.Branch(1 / 16, False),)
    assert theory.response(2, -1.01 * 4 / 256) == ()
    assert theory.response(-1, -1e-4) == ()


def test_branches_balance_the_image_and_are_stable_where_they_attract():
    random = np.random.default_rng(1)
    for delta, reach in zip(random.uniform(0.05, 3, 40), random.uniform(5.7, 20, 40), strict=True):
        distance = reach / delta
        branches = [*theory.approach(delta, distance), theory.departure(delta, distance)]
        assert [np.sign(branch.velocity) for branch in branches] == [-1, -1, 1]
        for branch in branches:
            assert abs(growth(delta, distance, branch.velocity)) < 1e-9 * delta**2
            assert branch.stable == (growth(delta, distance, 1.001 * branch.velocity) < 0)


def test_fold_is_where_a_search_finds_the_last_approach():
    fold = theory.fold(0.5)
    velocities = -np.linspace(1e-3, 0.5 / 16, 4000)
    assert growth(0.5, 1.0001 * fold.distance, velocities).max() > 0
    assert growth(0.5, 0.9999 * fold.distance, velocities).max() < 0
    assert theory.approach(0.5, 0.9999 * fold.distance) == ()
    merging = [branch.velocity for branch in theory.approach(0.5, (1 + 1e-8) * fold.distance)]
    assert merging == pytest.approx([fold.velocity] * 2, rel=1e-3)
    assert 0.5 * fold.distance == pytest.approx(5.62, abs=0.005)


def test_the_papers_estimate():
    assert theory.paper_rebound_estimate(4.5) == pytest.approx(5.98 / 0.5, abs=0.01)


def test_a_distant_pair_swims_as_if_alone():
    assert theory.approach(1, 1e6)[0].velocity == pytest.approx(-1 / 16)
    assert theory.departure(1, 1e6).velocity == pytest.approx(1 / 16)


def test_unsteady_limit_matches_the_full_problem():
    # An independent prototype of the full problem gives d_rb = 30.5 and 5.964 at Pe = 4.1 and 4.5,
    # to 1%; (d_rb + 1)(Pe − 4) is extrapolated linearly to onset.
    extrapolated = 3.15 - 0.1 * (3.482 - 3.15) / 0.4
    assert limiting_rebound() == pytest.approx(extrapolated, rel=0.01)
    assert limiting_rebound(2.0) == pytest.approx(limiting_rebound(1.0), rel=2e-3)


def test_unsteady_limit_starts_at_the_steady_speed():
    distance, velocity = limiting_collision()
    assert velocity[distance > 28] == pytest.approx(-1 / 16, rel=1e-4)


@pytest.mark.parametrize(
    "call",
    [
        lambda: theory.fold(0),
        lambda: theory.approach(1, -1),
        lambda: theory.departure(np.nan, 1),
        lambda: theory.response(1, np.inf),
        lambda: theory.paper_rebound_estimate(4),
    ],
)
def test_meaningless_arguments_are_refused(call):
    with pytest.raises(InputError):
        call()
