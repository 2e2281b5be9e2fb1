"""An oblique collision as an ODE, in a frame that slides along the plane with the droplet.

A state is the solute's modes at the nodes, flattened, then the gap and the distance along x.
"""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from dropcollide.solver.domain.bispherical import Frame, compiled_polar_map
from dropcollide.solver.domain.grid import polar_squeeze, polar_squeeze_rate
from dropcollide.solver.numerics import legendre
from dropcollide.solver.numerics.arrays import Array
from dropcollide.solver.numerics.spectral import gauss
from dropcollide.solver.oblique import flow, preconditioner, transport
from dropcollide.solver.oblique.grid import AzimuthalGrid
from dropcollide.solver.physics import transport as axial
from dropcollide.solver.physics.preconditioner import stencil

GAP, X = -2, -1
GAPS = (0.04, 1e4)  # beyond these, a trial state is taken for no configuration


class Surface:
    """Takes the solute on a grid to its spherical harmonics on the droplet."""

    def __init__(self, grid: AzimuthalGrid, modes: int, degree: int) -> None:
        plane, rule = grid.plane, gauss(degree + grid.shape[2] // 2)
        projection = legendre.associated(rule.nodes, modes, degree + 1) * rule.weights
        self._nodes = grid.parity, plane.polar.nodes, plane.polar.barycentric, plane.focus
        self._points = rule.nodes, projection

    def __call__(self, c: Array, frame: Frame) -> Array:
        # On a sphere, μ is itself a polar map of the cosine of the angle from the far pole.
        k = math.tanh(frame.lam1 / 2) / polar_squeeze(frame.a)
        return transport.surface_modes(c, *self._nodes, k, *self._points)


class Dynamics:
    """The right-hand side, with what the time stepper needs to solve for it."""

    def __init__(
        self,
        pe: float,
        speed: float,
        layer: transport.Layer,
        grid: AzimuthalGrid,
        mobility: flow.Mobility,
    ) -> None:
        self.pe, self.speed, self.layer = pe, speed, layer
        self.grid, self.mobility, self.geometry = grid, mobility, mobility.geometry
        self.surface = Surface(grid, mobility.modes, mobility.degree)

    def solute(self, state: Array) -> Array:
        return state[:GAP].reshape(self.grid.shape)

    def velocity(self, state: Array) -> tuple[float, float]:
        """The droplet's, along z and along x."""
        surface = self.surface(self.solute(state), self.geometry.frame(state[GAP]))
        v_z, v_x = self.mobility(state[GAP], surface[:2])[:, 0]
        return v_z, v_x

    def rate(self, state: Array) -> Array:
        """The state's time derivative; NaN for a state that is no configuration."""
        gap, grid, plane = float(state[GAP]), self.grid, self.grid.plane
        if not GAPS[0] < gap < GAPS[1]:
            return np.full_like(state, np.nan)
        a, lam, _ = frame = self.geometry.frame(gap)
        c, x = self.solute(state), plane.x
        mu = compiled_polar_map(x, polar_squeeze(a))
        sigma, mass, d_sigma = axial.sigma_operators(
            plane.xi, plane.weights, plane.gradient, plane.stiffness, lam, 0.0
        )
        rows = self.mobility(gap, self.surface(c, frame))
        v_z, v_x = float(rows[0, 0]), float(rows[1, 0])
        w = flow.on_grid(rows, sigma, mu, a, lam, self.geometry.no_slip, v_x)

        mean = w[:2, 0].copy().reshape(2, *plane.shape)
        a_rate = axial.subtract_frame_motion(mean, sigma, mu, a, lam, 0.0, v_z, 0.0)
        squeeze_rate = polar_squeeze_rate(a, a_rate)
        terms = axial.terms(mean, sigma, mass, x, mu, a, squeeze_rate, self.pe, False)
        reach = self.layer.reach(state[X])
        loss = transport.losses(sigma, x, mu, grid.polar_stretch, a, self.pe, self.speed, reach)
        decay = transport.decay_rates(loss, grid.azimuthal_damping)
        self._linearisation = decay, terms, sigma, mass

        rate = np.empty_like(state)
        slopes = transport.diffuse(c, terms, loss, decay, d_sigma, grid.polar_operators, rate)
        transport.advect(c, slopes, terms, w, x, mu, grid.transforms, rate)
        rate[GAP], rate[X] = v_z, v_x
        return rate

    def preconditioner(self, shift: float) -> Callable[[Array], None]:
        """Roughly (shift − Jacobian)⁻¹, in place, at the state last given to `rate`."""
        plane, (decay, terms, sigma, mass) = self.grid.plane, self._linearisation
        neighbours = stencil(terms, sigma, mass, plane.x, plane.x_weights)
        bands = preconditioner.factorise(neighbours, decay + shift, plane.x.size)
        return partial(preconditioner.substitute, bands, self.grid.modes, shift)
