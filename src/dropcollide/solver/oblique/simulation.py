"""One run off the axis, at one resolution."""

import cmath
import math

import numpy as np

from dropcollide.case import Case
from dropcollide.solver.domain.geometry import geometry_of
from dropcollide.solver.head_on.start import swimmers
from dropcollide.solver.numerics.arrays import Array
from dropcollide.solver.numerics.stepper import integrate
from dropcollide.solver.oblique import start
from dropcollide.solver.oblique.dynamics import GAP, TURN, Dynamics, X
from dropcollide.solver.oblique.flow import Mobility
from dropcollide.solver.oblique.glide import steady_glide
from dropcollide.solver.oblique.grid import shared_azimuthal_grid
from dropcollide.solver.oblique.outcomes import PassingUmpire, Umpire
from dropcollide.solver.oblique.resolution import Resolution
from dropcollide.solver.oblique.track import Track
from dropcollide.solver.physics.swimmer import screening_length

FIRST_STEP = 1e-2
ROUNDING = 1e-7  # the smallest tilt whose digits the steps try to keep
MOST_SNAPSHOTS = 256  # in memory; every other one is dropped when there are so many,
SNAPSHOT_BYTES = 25e6  # or when they take so much


def prepare(case: Case, resolution: Resolution) -> tuple[Dynamics, Array]:
    """The equations of a case, and the state that it starts from."""
    r, geometry = resolution, geometry_of(case.parameters)
    steady = [swimmer for _, swimmer in swimmers(case, geometry, r.digits + 2)]
    grid = shared_azimuthal_grid(r.modes, r.n_xi, r.n_polar, not geometry.plane, r.focus)
    mobility = Mobility(geometry, case.viscosity_ratio, r.flow_modes, r.degree)
    speeds = [radius * s.speed for radius, s in zip(geometry.droplets, steady, strict=True)]
    dynamics = Dynamics(case.pe, speeds, r.layer, grid, mobility)
    if geometry.plane:
        first = start.by_a_plane(case, geometry, steady[0], r.start_gap)
    else:
        first = start.by_a_body(case, geometry, steady, r.start_gap)
    solute = start.swimming_solute(dynamics, steady, r.start_gap, first)
    return dynamics, np.append(solute, [first.turn, r.start_gap, 0])


def step_weights(dynamics: Dynamics, error: float, state: Array, tilt: float) -> Array:
    """All that is off the axis is as small as the `tilt`, and keeps its digits by this."""
    nodes = math.prod(dynamics.grid.plane.shape)
    weight = np.full(state.size, 1 / (error * dynamics.speed * math.sqrt(nodes)))
    weight[GAP:] = 1 / (error * min(state[GAP], 1 + screening_length(dynamics.pe)))
    weight[TURN] = min(dynamics.geometry.centres_apart(state[GAP]), 1e3) * weight[GAP]
    aside = min(1, 2 * tilt + ROUNDING)
    weight[nodes:GAP] /= aside
    weight[X] /= aside
    return weight


def simulate(case: Case, resolution: Resolution) -> Track:
    dynamics, state = prepare(case, resolution)
    geometry, speeds = dynamics.geometry, dynamics.speeds
    judge = Umpire if geometry.plane else PassingUmpire
    umpire = judge(speeds[0], case.reference_gap, lambda: steady_glide(dynamics, state))
    history, surface, stride = [], [], 1
    snapshots: dict[float, Array] = {}
    tilt, first = 0.0, state

    def weigh(state: Array) -> Array:
        return step_weights(dynamics, resolution.step_error, state, tilt)

    for step, (time, state, _) in enumerate(integrate(dynamics, first, weigh, FIRST_STEP)):
        motion, gap = dynamics.motion(state), state[GAP]
        turn_rate, gap_rate, across = motion.rates(geometry, gap)
        tilt = max(tilt, abs(across) / speeds[0])
        history.append((time, gap, state[X], gap_rate, state[TURN], turn_rate, *motion))
        surface.append(dynamics.solute(state)[0, -1].copy())
        outcome = umpire(time, gap, gap_rate, across)
        if len(snapshots) >= min(MOST_SNAPSHOTS, SNAPSHOT_BYTES / (4 * state.size)):
            snapshots, stride = dict(list(snapshots.items())[::2]), 2 * stride
        if outcome or step % stride == 0:
            snapshots[time] = dynamics.solute(state).astype(np.float32)
        if outcome:
            break
    assert outcome  # the steps go on until they are stopped, or raise
    if isinstance(umpire, PassingUmpire):
        own, other = complex(*motion[:2]), complex(*motion[2:])
        parting = (own - other) * cmath.rect(1, state[TURN])
        passed = (parting / start.relative_velocity(case, speeds)).real > 0
        outcome = umpire.named(outcome, geometry.active, passed)
    record = geometry, dynamics.grid, speeds, umpire, np.array(surface), snapshots
    return Track(case.reference_gap, outcome, np.array(history), resolution.digits, *record)
