"""Stokes flow off the axis, against published drags and against what any such flow obeys."""

import math

import numpy as np
import pytest

from dropcollide.solver.domain.bispherical import cylindrical
from dropcollide.solver.domain.geometry import MIRROR, WALL
from dropcollide.solver.numerics import legendre
from dropcollide.solver.oblique import flow
from dropcollide.solver.oblique.stokes import outer_flow
from dropcollide.solver.oblique.velocity import Flow

RIGID = 1e9


def resistance(mode, eta):
    return mode.resistance + eta * np.diag(mode.inner_resistance())


def drag(geometry, gap, m, eta):
    """Over that in open fluid. The body is free to slip and to turn."""
    force = (
        np.pi
        * (1 if m else 2)
        / np.linalg.inv(resistance(outer_flow(geometry, gap, 2, 20)[m], eta))[-1, -1]
    )
    return force / (2 * np.pi * (2 + 3 * eta) / (1 + eta))


def some_solute(modes=5, degree=20):
    c = np.random.default_rng(3).normal(size=(modes, degree + 1))
    return c * (np.arange(degree + 1) < 6)


def test_drag_along_a_wall_is_o_neill_s():
    # His force, coupling and torque at the height 1.1276, to five digits (Mathematika 11, 67).
    free_to_turn = 2.1514 - 4 / 3 * 0.073718**2 / 1.3877
    assert drag(WALL, math.cosh(0.5) - 1, 1, RIGID) == pytest.approx(free_to_turn, abs=1e-4)


@pytest.mark.parametrize(
    ("height", "ratio"),
    [(10.0677, 1.05906), (3.7622, 1.17381), (2.3524, 1.30785), (1.5431, 1.56718)],
)
def test_drag_along_a_wall_is_that_of_a_prototype_and_of_finite_elements(height, ratio):
    assert drag(WALL, height - 1, 1, RIGID) == pytest.approx(ratio, abs=1e-5)


@pytest.mark.parametrize(
    ("geometry", "gap", "ratio"),
    [(WALL, 0.4, 3.73562), (WALL, 0.1, 11.4592), (MIRROR, 0.25, 2.772419)],
)
def test_drag_across_is_brenner_s(geometry, gap, ratio):
    assert drag(geometry, gap, 0, RIGID) == pytest.approx(ratio, rel=5e-6)


@pytest.mark.parametrize("geometry", [WALL, MIRROR])
def test_the_mobility_is_symmetric_and_the_velocity_obeys_the_reciprocal_theorem(geometry):
    eta, c = 0.7, some_solute()
    for mode in outer_flow(geometry, 0.6, 5, 20):
        low = np.flatnonzero(np.resize(mode.degrees, len(mode.resistance)) < 8)
        block = mode.resistance[np.ix_(low, low)]
        np.testing.assert_allclose(block, block.T, atol=1e-7)
        if mode.m < 2:
            # V·F is the work of the Marangoni stress on the slip of the same drop, towed by F.
            towed = np.linalg.solve(resistance(mode, eta), np.eye(len(mode.resistance))[-1])
            stress = (
                (2 + 3 * eta) * np.sqrt(mode.degrees * (mode.degrees + 1)) * c[mode.m, mode.degrees]
            )
            velocity = mode.motions(eta)[-1] @ c[mode.m, mode.degrees]
            assert velocity == pytest.approx(towed[: stress.size] @ stress, rel=1e-7)


def at(field, points):
    x, y, z = points
    return field(np.hypot(x, y), np.arctan2(y, x), z)


def gradient(field, points, h=1e-5):
    """∂u_i/∂x_j, with shape (i, j, point)."""
    steps = h * np.eye(3)[..., None]
    return np.stack([at(field, points + s) - at(field, points - s) for s in steps], 1) / (2 * h)


@pytest.mark.parametrize("geometry", [WALL, MIRROR])
def test_the_flow_meets_every_condition(geometry):
    gap, eta, c = 0.8, 2.5, some_solute()
    field, rng = Flow(geometry, gap, eta, c), np.random.default_rng(0)
    normal = rng.normal(size=(3, 20))
    normal /= np.linalg.norm(normal, axis=0)
    centre = np.array([[0], [0], [gap + 1]])
    for radius in (0.6, 1.4):
        assert np.trace(gradient(field, centre + radius * normal)) == pytest.approx(0, abs=1e-5)

    on_plane = np.vstack([rng.normal(size=(2, 20)) * 3, np.zeros(20)])
    assert at(field, on_plane)[0 if geometry.no_slip else 2 :] == pytest.approx(0, abs=1e-6)

    inner, outer = (at(field, centre + (1 + side * 1e-9) * normal) for side in (-1, 1))
    np.testing.assert_allclose(inner, outer, atol=1e-6)
    own = np.array([[field.motions[1][-1]], [0], [field.motions[0][-1]]])
    assert np.sum((outer - own) * normal, axis=0) == pytest.approx(0, abs=1e-6)

    def traction(side):
        """Of the viscous stress, extrapolated to the surface."""
        near, far = (gradient(field, centre + (1 + side * d) * normal) for d in (1e-4, 2e-4))
        rate = 2 * near - far
        return np.einsum("ijp,jp->ip", rate + rate.transpose(1, 0, 2), normal)

    def solute(points):
        shapes = legendre.associated(points[2] / np.linalg.norm(points, axis=0), *c.shape)
        waves = np.cos(np.arange(len(c))[:, None] * np.arctan2(points[1], points[0]))
        return np.einsum("ml,mlp,mp->p", c, shapes, waves)

    slope = (
        np.array([solute(normal + s) - solute(normal - s) for s in 1e-6 * np.eye(3)[..., None]])
        / 2e-6
    )
    imbalance = traction(1) - eta * traction(-1) + (2 + 3 * eta) * slope
    imbalance -= normal * np.sum(imbalance * normal, axis=0)
    assert np.abs(imbalance).max() < 1e-5 * (2 + 3 * eta) * np.abs(slope).max()


def miss_of_the_table(geometry, degree):
    gap, eta, c, phi = 1.37, 0.3, some_solute()[:, : degree + 1].copy(), 0.9
    a, lam, _ = geometry.frame(gap)
    sigma, mu = np.linspace(0.1, 0.9, 4) * lam, np.linspace(-0.9, 0.9, 5)
    rows = flow.Mobility(geometry, eta, len(c), degree)(gap, c)
    w = flow.on_grid(rows, sigma, mu, a, lam, geometry.no_slip, 0.0).reshape(3, len(c), 4, 5)
    m = np.arange(len(c))[:, None, None]
    d_sigma, d_mu, d_phi = np.sum(w * [np.cos(m * phi), np.cos(m * phi), np.sin(m * phi)], axis=1)

    def place(time):
        rho, z = cylindrical(sigma[:, None] + time * d_sigma, mu + time * d_mu, a)
        turned = phi + time * d_phi
        return np.array([rho * np.cos(turned), rho * np.sin(turned), z]).reshape(3, -1)

    moved = (place(1e-6) - place(-1e-6)) / 2e-6
    return np.abs(moved - at(Flow(geometry, gap, eta, c), place(0))).max()


@pytest.mark.parametrize("geometry", [WALL, MIRROR])
def test_the_table_and_the_kernels_converge_to_the_flow_that_is_solved_directly(geometry):
    coarse, fine = (miss_of_the_table(geometry, degree) for degree in (12, 20))
    assert fine < min(2e-5, coarse / 10)
