"""A collision off the axis as an ODE, with z along the line of centres or the plane's normal.

These axes slide with the droplet, and turn with that line. A state is the solute's modes at the
nodes, flattened; the axes' turn from the laboratory's z towards its x; the gap; and the distance
covered across the line.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from dropcollide.solver.domain.bispherical import Frame, compiled_polar_map
from dropcollide.solver.domain.geometry import Geometry
from dropcollide.solver.domain.grid import polar_squeeze, polar_squeeze_rate
from dropcollide.solver.numerics import legendre
from dropcollide.solver.numerics.arrays import Array
from dropcollide.solver.numerics.spectral import gauss
from dropcollide.solver.oblique import flow, preconditioner, transport
from dropcollide.solver.oblique.grid import AzimuthalGrid
from dropcollide.solver.oblique.stokes import flow_frame
from dropcollide.solver.physics import transport as axial
from dropcollide.solver.physics.preconditioner import stencil

TURN, GAP, X = -3, -2, -1
GAPS = (0.015, 1e4)  # beyond these, a trial state is taken for no configuration


class Motion(NamedTuple):
    """The velocities of the droplet and of a second one, along the axes that turn."""

    v_z: float
    v_x: float
    v_z_2: float
    v_x_2: float

    @classmethod
    def of(cls, rows: Array) -> "Motion":
        (v_z, away), (v_x, v_x_2) = rows[:2, :2].tolist()
        return cls(v_z, v_x, -away, v_x_2)

    def rates(self, geometry: Geometry, gap: float) -> tuple[float, float, float]:
        """Of the state's last three entries."""
        across = math.hypot(self.v_x, self.v_x_2) / math.sqrt(2) if geometry.active else self.v_x
        turn = (self.v_x - self.v_x_2) / geometry.centres_apart(gap)
        return turn, (self.v_z - self.v_z_2) / geometry.distance_per_gap, across


class Surface:
    """Takes the solute on a grid to its spherical harmonics, with shape (m, droplet, l)."""

    def __init__(self, grid: AzimuthalGrid, droplets: int, modes: int, degree: int) -> None:
        plane, rule = grid.plane, gauss(degree + grid.shape[2] // 2)
        projection = legendre.associated(rule.nodes, modes, degree + 1) * rule.weights
        self._nodes = grid.parity, plane.polar.nodes, plane.polar.barycentric, plane.focus
        self._points, self._shape = (rule.nodes, projection), (modes, droplets, degree + 1)

    def __call__(self, c: Array, frame: Frame) -> Array:
        harmonics = np.empty(self._shape)
        for droplet in range(self._shape[1]):
            # On a sphere, μ is itself a polar map of the cosine of the angle from the far pole.
            k = math.tanh(frame[1 + droplet] / 2) / polar_squeeze(frame.a)
            own = c[:, 0 if droplet else -1].copy()
            harmonics[:, droplet] = transport.surface_modes(own, *self._nodes, k, *self._points)
        return harmonics


class Dynamics:
    """The right-hand side, with what the time stepper needs to solve for it."""

    def __init__(
        self,
        pe: float,
        speeds: list[float],
        layer: transport.Layer,
        grid: AzimuthalGrid,
        mobility: flow.Mobility,
    ) -> None:
        self.pe, self.speeds, self.speed, self.layer = pe, speeds, max(speeds), layer
        self.grid, self.mobility, self.geometry = grid, mobility, mobility.geometry
        self.surface = Surface(grid, len(self.geometry.droplets), mobility.modes, mobility.degree)

    def solute(self, state: Array) -> Array:
        return state[:TURN].reshape(self.grid.shape)

    def motion(self, state: Array) -> Motion:
        surface = self.surface(self.solute(state), self.geometry.frame(state[GAP]))
        return Motion.of(self.mobility(state[GAP], surface[:2]))

    def rate(self, state: Array) -> Array:
        """The state's time derivative; NaN for a state that is no configuration."""
        gap, grid, plane, geometry = float(state[GAP]), self.grid, self.grid.plane, self.geometry
        if not GAPS[0] < gap < GAPS[1]:
            return np.full_like(state, np.nan)
        a, lam1, lam2 = frame = geometry.frame(gap)
        c, x = self.solute(state), plane.x
        mu = compiled_polar_map(x, polar_squeeze(a))
        sigma, mass, d_sigma = axial.sigma_operators(
            plane.xi, plane.weights, plane.gradient, plane.stiffness, lam1, lam2
        )
        rows = self.mobility(gap, self.surface(c, frame))
        motion = Motion.of(rows)
        turn, *_ = rates = motion.rates(geometry, gap)
        w = flow.on_grid(rows, sigma, mu, flow_frame(geometry, gap), motion.v_x, turn)

        mean = w[:2, 0].copy().reshape(2, *plane.shape)
        a_rate = axial.subtract_frame_motion(mean, sigma, mu, *frame, motion.v_z, motion.v_z_2)
        squeeze_rate = polar_squeeze_rate(a, a_rate)
        terms = axial.terms(mean, sigma, mass, x, mu, a, squeeze_rate, self.pe, geometry.active)
        second = geometry.centres_apart(gap) if geometry.active else 0.0
        wake = self.speed, self.layer.reach(state[X]), second, turn
        loss = transport.losses(sigma, x, mu, grid.polar_stretch, a, self.pe, *wake)
        decay = transport.decay_rates(loss, grid.azimuthal_damping)
        self._linearisation = decay, terms, sigma, mass

        rate = np.empty_like(state)
        slopes = transport.diffuse(c, terms, loss, decay, d_sigma, grid.polar_operators, rate)
        transport.advect(c, slopes, terms, w, x, mu, grid.transforms, rate)
        rate[TURN:] = rates
        return rate

    def preconditioner(self, shift: float) -> Callable[[Array], None]:
        """Roughly (shift − Jacobian)⁻¹, in place, at the state last given to `rate`."""
        plane, (decay, terms, sigma, mass) = self.grid.plane, self._linearisation
        neighbours = stencil(terms, sigma, mass, plane.x, plane.x_weights)
        bands = preconditioner.factorise(neighbours, decay + shift, plane.x.size)
        return partial(preconditioner.substitute, bands, self.grid.modes, shift)
