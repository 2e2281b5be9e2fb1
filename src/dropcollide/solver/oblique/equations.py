"""A collision off the axis, as an ODE."""

from dataclasses import dataclass
from functools import cached_property, partial
from typing import NamedTuple

from dropcollide.solver.axial import transport as axial
from dropcollide.solver.axial.preconditioner import stencil
from dropcollide.solver.domain.azimuthal import AzimuthalGrid
from dropcollide.solver.domain.bispherical import Frame
from dropcollide.solver.domain.grid import Nodes
from dropcollide.solver.domain.harmonics import on_the_droplets
from dropcollide.solver.domain.state import Motion, Place, State
from dropcollide.solver.model.bodies import Model
from dropcollide.solver.numerics.arrays import Array
from dropcollide.solver.numerics.stepper import Evaluation, Preconditioner
from dropcollide.solver.oblique import flow, preconditioner, transport
from dropcollide.solver.oblique.nodal import on_grid
from dropcollide.solver.oblique.stokes import flow_frame

GAPS = (0.015, 1e4)  # beyond these, a trial state is taken for no configuration


class Medium(NamedTuple):
    """All that acts on the solute at one instant."""

    nodes: Nodes
    rates: Place
    stream: Array  # dσ/dt, dx/dt and dφ/dt of each mode, past the nodes
    terms: Array  # of the axisymmetric equation
    losses: Array
    decay: Array


@dataclass(frozen=True, eq=False)
class ObliqueEquations:
    model: Model
    grid: AzimuthalGrid
    flow_modes: int
    degree: int  # the highest of the flow along a surface
    layer: transport.Layer
    speed: float  # of the stream that the layer absorbs
    held: bool = False  # see `Equations`

    def evaluate(self, vector: Array) -> Evaluation | None:
        state = State.unpacked(vector, self.grid.shape)
        if not GAPS[0] < state.place.gap < GAPS[1]:
            return None
        medium, cosines = self.medium(state), self.grid.cosines
        rate, slopes = self.diffuse(state.solute, medium)
        carried = transport.advection(state.solute, slopes, medium.stream, cosines, cosines)
        rate -= cosines.to_modes @ carried
        return Evaluation(State(rate, medium.rates).packed(), partial(self.preconditioner, medium))

    def motion(self, state: State, rate: Place) -> Motion:
        """From the solute, which is truer than the rate."""
        frame = Frame.fitted(self.model.geometry, state.place.gap)
        loads = flow.loads(self.model, self.surface(state.solute[:2], frame), state.place.gap)
        return self.mobility.motion(state.place.gap, loads)

    @cached_property
    def mobility(self) -> flow.Mobility:
        model = self.model
        return flow.Mobility(model.geometry, model.droplet.eta, self.flow_modes, self.degree)

    def surface(self, solute: Array, frame: Frame) -> Array:
        """The spherical harmonics (m, droplet, l) that drive the flow."""
        driving, count = solute[: self.flow_modes], len(self.model.droplets)
        return on_the_droplets(self.grid.meridian, driving, frame, count, self.degree)

    def medium(self, state: State) -> Medium:
        geometry, grid, gap = self.model.geometry, self.grid.meridian, state.place.gap
        nodes = grid.nodes(Frame.fitted(geometry, gap))
        loads = flow.loads(self.model, self.surface(state.solute, nodes.frame), gap)
        motion = self.mobility.motion(gap, loads)
        rates = motion.rates(geometry, gap)
        if self.held:
            loads[flow.FORCE] -= motion.v_z / self.mobility.to_a_force(gap)
            motion = motion._replace(v_z=0.0)
        stream = self.stream(gap, nodes, loads, motion.v_x, rates.turn)
        mean = stream[:2, 0].copy().reshape(2, *grid.shape)  # dσ/dt and dμ/dt of m = 0
        terms = axial.coefficients(self.model, grid, nodes, mean, motion)
        transport.relative_to_the_nodes(stream, terms, grid.x, nodes.mu)
        losses = transport.losses(
            nodes.sigma,
            grid.x,
            nodes.mu,
            self.grid.polar_stretch,
            nodes.frame.a,
            self.model.droplet.pe,
            self.speed,
            self.layer.reach(state.place.across),
            geometry.centres_apart(gap) if geometry.active else 0.0,
            rates.turn,
        )
        decay = transport.decay_rates(losses, self.grid.azimuthal_damping)
        return Medium(nodes, rates, stream, terms, losses, decay)

    def stream(self, gap: float, nodes: Nodes, loads: Array, slide: float, turn: float) -> Array:
        frame = flow_frame(self.model.geometry, gap)
        return on_grid(self.mobility.flow(gap, loads), nodes.sigma, nodes.mu, frame, slide, turn)

    def diffuse(self, solute: Array, medium: Medium) -> tuple[Array, Array]:
        operators = medium.nodes.d_sigma, self.grid.polar_operators
        return transport.diffuse(solute, medium.terms, medium.losses, medium.decay, *operators)

    def preconditioner(self, medium: Medium, shift: float) -> Preconditioner:
        grid, nodes = self.grid.meridian, medium.nodes
        neighbours = stencil(medium.terms, nodes.sigma, nodes.mass, grid.x, grid.x_weights)
        bands = preconditioner.factorise(neighbours, medium.decay + shift, grid.x.size)
        return partial(preconditioner.substitute, bands, self.grid.modes, shift)
