"""The finite elements of `make verify` against exact solutions."""

import math

import numpy as np
import pytest

from benchmarks.finite_elements.flows import Flows
from benchmarks.finite_elements.layout import Layout
from benchmarks.finite_elements.settings import WALL, Droplet, Resolution
from benchmarks.finite_elements.stokes import Stokes
from benchmarks.finite_elements.surface import Surface
from benchmarks.finite_elements.swimmer import Swimmer
from benchmarks.finite_elements.transport import State, Transport

ROUGH = Resolution(order=5, modes=2, degree=8, wake=20)
RIGID = Droplet(pe=8, eta=1e7)
BOUNDED = 5e-5  # The fluid ends 1e5 radii away, which adds 2e-5 to a drag.


def drag(other, gap, m):
    layout = Layout(other, ROUGH)
    mobility = Stokes(layout, Surface(layout), RIGID, gap).response(m).velocity[-1]
    return 1 / mobility / RIGID.drag


@pytest.mark.parametrize(("gap", "ratio"), [(0.4, 3.73562), (0.2, 6.34089)])
def test_drag_towards_a_wall_is_brenner_s(gap, ratio):
    assert drag(WALL, gap, 0) == pytest.approx(ratio, rel=BOUNDED)


def test_drag_along_a_wall_is_o_neill_s():
    # His force, coupling and torque at the height 1.1276, to five digits (Mathematika 11, 67).
    free_to_turn = 2.1514 - 4 / 3 * 0.073718**2 / 1.3877
    assert drag(WALL, math.cosh(0.5) - 1, 1) == pytest.approx(free_to_turn, abs=2e-4)


def test_drag_towards_a_fixed_sphere_is_the_mean_of_following_and_meeting():
    # Stimson and Jeffery's series for two spheres that follow each other, three radii apart.
    alpha, n = math.acosh(1.5), np.arange(1, 30)
    k = 2 * n + 1
    above = 4 * np.sinh(k * alpha / 2) ** 2 - (k * math.sinh(alpha)) ** 2
    below = 2 * np.sinh(k * alpha) + k * math.sinh(2 * alpha)
    terms = n * (n + 1) / ((k - 2) * (k + 2)) * (1 - above / below)
    following = 4 / 3 * math.sinh(alpha) * terms.sum()
    meeting = 2.038655  # from the tables of Pecnut/stokesian-dynamics
    assert drag(1.0, 1.0, 0) == pytest.approx((following + meeting) / 2, rel=BOUNDED)


@pytest.mark.parametrize(("eta", "share"), [(1, 0), (0.1, 0), (5, 0.5), (1000, 1)])
def test_a_droplet_alone_moves_at_its_polarity_and_sinks_at_its_settling_speed(eta, share):
    droplet = Droplet(8, eta, settling=0.1, phoretic_share=share)
    transport = Transport(Flows(droplet, ROUGH), gap=1.0)
    nodes = slice(transport.layout.solute_nodes)
    r, z = transport.mesh.r[nodes], transport.mesh.z[nodes]
    motion = State(transport, np.column_stack([z + z**2, 2 * r])).motion  # c = z + z² + 2x
    assert (motion.v_x, motion.v_z) == pytest.approx((-4 / 3, -2 / 3 - 0.1), rel=BOUNDED)


def test_no_fluid_crosses_the_surfaces_of_a_mesh_that_stretches_and_turns():
    transport = Transport(Flows(Droplet(8), ROUGH, other=2.0, gaps=(0.7, 0.7)), gap=0.7)
    layout, nodes = transport.layout, slice(transport.layout.solute_nodes)
    r, z = transport.mesh.r[nodes], transport.mesh.z[nodes]
    flow = transport.motion(np.column_stack([z, r])).flow
    above_centre = np.where(layout.below[nodes], z + layout.centres_apart(0.7), z)
    crossing = flow[0] * r[:, None] + flow[1] * above_centre[:, None]
    assert np.abs(crossing[layout.layer[nodes] == 0]).max() < 1e-8
    assert np.abs(crossing).max() > 1


def test_the_jacobian_is_the_change_of_the_residual():
    resolution = Resolution(order=4, modes=3, degree=6, wake=20)
    transport = Transport(Flows(Droplet(8), resolution, WALL), gap=1.0)
    c, change = np.random.default_rng(0).normal(size=(2, *transport.emission.shape))
    difference = State(transport, c + change).residual() - State(transport, c - change).residual()
    error = State(transport, c).jacobian(change, transport.even, 0.0) - difference / 2
    error[transport.rim] = 0  # It leaves out the change of the loss there.
    assert np.abs(error).max() < 1e-9 * np.abs(difference).max()


def test_a_swimmer_has_the_speed_of_an_independent_prototype():
    swimmer = Swimmer(Droplet(8), Resolution(order=4, modes=1, degree=10, wake=20))
    assert swimmer.speed == pytest.approx(0.0952753, rel=1e-5)


def test_a_gap_that_was_not_solved_for_is_an_error():
    with pytest.raises(RuntimeError, match="outside the range"):
        Flows(Droplet(8), Resolution(order=4, modes=1, degree=4, wake=20), WALL).at(1.1)
