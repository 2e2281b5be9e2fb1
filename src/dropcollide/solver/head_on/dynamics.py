"""The collision as an ODE: the solute drives the flow, which carries the solute and the droplets.

A state is the solute at the nodes, flattened, then the gap and the droplet's displacement.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from dropcollide.solver.domain.bispherical import Frame, compiled_polar_map
from dropcollide.solver.domain.geometry import Geometry
from dropcollide.solver.domain.grid import Grid, polar_squeeze, polar_squeeze_rate
from dropcollide.solver.numerics.arrays import Array
from dropcollide.solver.physics import preconditioner, stokes, transport

GAP, DISPLACEMENT = -2, -1


@dataclass
class Dynamics:
    """The right-hand side, with what the time stepper needs to solve for it."""

    pe: float
    eta: float
    geometry: Geometry
    grid: Grid
    flow_decay: float = 14.0  # flow modes fall as exp(−nλ): keep them until nλ reaches this
    push: float = 0.0  # a velocity imposed on the droplet; 0 leaves it free of force
    _linearisation: tuple[Array, Array, Array] = field(init=False, repr=False)

    def solute(self, state: Array) -> Array:
        return state[:GAP].reshape(self.grid.shape)

    def flow(self, c: Array, frame: Frame) -> tuple[float, float, Array]:
        """V₁, V₂ and the flow's modes."""
        a, lam1, lam2 = frame
        polar, active = self.grid.polar, self.geometry.active
        needed = self.flow_decay / (min(lam1, lam2) if active else lam1)
        modes = max(polar.nodes.size, 4 * math.ceil(needed / 4))
        nodes = (self.grid.d_x, polar.nodes, polar.barycentric, self.grid.focus, polar_squeeze(a))
        points = stokes.projection(modes, polar.nodes.size)
        f1 = stokes.marangoni_forcing(c[-1], *nodes, a, lam1, self.eta, *points)
        if active:
            f2 = stokes.marangoni_forcing(c[0], *nodes, a, lam2, self.eta, *points)
        else:
            f2 = np.zeros(modes)
        return stokes.swim(f1, f2, *frame, self.eta, self.geometry.no_slip, active, self.push)

    def rate(self, state: Array) -> Array:
        """The state's time derivative; NaN for a state that is no configuration."""
        gap, grid = float(state[GAP]), self.grid
        if not 1e-3 < gap < 1e9:
            return np.full_like(state, np.nan)
        a, lam1, lam2 = frame = self.geometry.frame(gap)
        c, x = self.solute(state), grid.x
        mu = compiled_polar_map(x, polar_squeeze(a))
        sigma, mass, d_sigma = transport.sigma_operators(
            grid.xi, grid.weights, grid.gradient, grid.stiffness, lam1, lam2
        )
        v1, v2, flow = self.flow(c, frame)
        w = stokes.velocity(flow, sigma, mu, a, lam1, lam2)
        a_rate = transport.subtract_frame_motion(w, sigma, mu, a, lam1, lam2, v1, v2)
        terms = transport.terms(
            w, sigma, mass, x, mu, a, polar_squeeze_rate(a, a_rate), self.pe, self.geometry.active
        )
        self._linearisation = terms, sigma, mass
        rate = np.empty_like(state)
        transport.solute_rate(terms, c, d_sigma, grid.d_x, grid.legendre_x, rate)
        rate[GAP], rate[DISPLACEMENT] = (v1 - v2) / self.geometry.distance_per_gap, v1
        return rate

    def preconditioner(self, shift: float) -> Callable[[Array], None]:
        """Roughly (shift − Jacobian)⁻¹, in place, at the state last given to `rate`."""
        grid = self.grid
        band = preconditioner.factorise(shift, *self._linearisation, grid.x, grid.x_weights)
        return partial(preconditioner.substitute, band, shift)
