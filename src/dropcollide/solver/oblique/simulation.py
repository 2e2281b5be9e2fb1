"""One oblique run, at one resolution."""

import math

import numpy as np

from dropcollide.case import Case
from dropcollide.solver.domain.geometry import GEOMETRIES
from dropcollide.solver.numerics.arrays import Array
from dropcollide.solver.numerics.stepper import integrate
from dropcollide.solver.oblique.dynamics import GAP, Dynamics, X
from dropcollide.solver.oblique.flow import Mobility
from dropcollide.solver.oblique.glide import steady_glide
from dropcollide.solver.oblique.grid import shared_azimuthal_grid
from dropcollide.solver.oblique.outcomes import Umpire
from dropcollide.solver.oblique.resolution import Resolution
from dropcollide.solver.oblique.steering import turned
from dropcollide.solver.oblique.track import Track
from dropcollide.solver.oblique.transport import unabsorbed
from dropcollide.solver.physics.swimmer import (
    Swimmer,
    screening_length,
    steady_swimmer,
    swimmer_shape,
)

FIRST_STEP = 1e-2
ROUNDING = 1e-7  # the smallest tilt whose digits the steps try to keep
MOST_SNAPSHOTS = 256  # in memory; every other one is dropped when there are so many,
SNAPSHOT_BYTES = 25e6  # or when they take so much


def prepare(case: Case, resolution: Resolution) -> tuple[Dynamics, Array]:
    """The equations of a case, and the state that it starts from."""
    r, geometry = resolution, GEOMETRIES[case.geometry](case.size_ratio)
    shape = swimmer_shape(case.pe, r.digits + 2)
    swimmer = steady_swimmer(case.pe, case.viscosity_ratio, shape)
    grid = shared_azimuthal_grid(r.modes, r.n_xi, r.n_polar, r.focus)
    mobility = Mobility(geometry, case.viscosity_ratio, r.flow_modes, r.degree)
    dynamics = Dynamics(case.pe, swimmer.speed, r.layer, grid, mobility)
    heading = turned(swimmer, math.radians(case.angle), r.start_gap + 1, geometry.no_slip)
    return dynamics, np.append(_swimming(dynamics, swimmer, r.start_gap, heading), [r.start_gap, 0])


def _swimming(dynamics: Dynamics, swimmer: Swimmer, gap: float, heading: float) -> Array:
    """The modes of a steady swimmer and its image, with their wakes already absorbed."""
    x, y, z = dynamics.grid.positions(dynamics.geometry.frame(gap))
    c = np.zeros_like(x)
    for above in (z - gap - 1, -z - gap - 1):
        r = np.sqrt(x**2 + y**2 + above**2)
        ahead = (x * math.sin(heading) - above * math.cos(heading)) / r
        c += swimmer.concentration(r, ahead) * unabsorbed(r / dynamics.layer.reach(0))
    return np.tensordot(dynamics.grid.to_modes, c, 1)


def step_weights(dynamics: Dynamics, error: float, state: Array, tilt: float) -> Array:
    """All that is off the axis is as small as the `tilt`, and keeps its digits by this."""
    nodes = math.prod(dynamics.grid.plane.shape)
    weight = np.full(state.size, 1 / (error * dynamics.speed * math.sqrt(nodes)))
    weight[GAP:] = 1 / (error * min(state[GAP], 1 + screening_length(dynamics.pe)))
    aside = min(1, 2 * tilt + ROUNDING)
    weight[nodes:GAP] /= aside
    weight[X] /= aside
    return weight


def simulate(case: Case, resolution: Resolution) -> Track:
    dynamics, state = prepare(case, resolution)
    umpire = Umpire(dynamics.speed, case.reference_gap, lambda: steady_glide(dynamics, state))
    history, surface, stride = [], [], 1
    snapshots: dict[float, Array] = {}
    tilt, start = 0.0, state

    def weigh(state: Array) -> Array:
        return step_weights(dynamics, resolution.step_error, state, tilt)

    for step, (time, state, _) in enumerate(integrate(dynamics, start, weigh, FIRST_STEP)):
        v_z, v_x = dynamics.velocity(state)
        tilt = max(tilt, abs(v_x) / dynamics.speed)
        history.append((time, state[GAP], state[X], v_z, v_x))
        surface.append(dynamics.solute(state)[0, -1].copy())
        outcome = umpire(time, state[GAP], v_z, v_x)
        if len(snapshots) >= min(MOST_SNAPSHOTS, SNAPSHOT_BYTES / (4 * state.size)):
            snapshots, stride = dict(list(snapshots.items())[::2]), 2 * stride
        if outcome or step % stride == 0:
            snapshots[time] = dynamics.solute(state).astype(np.float32)
        if outcome:
            break
    assert outcome  # the steps go on until they are stopped, or raise
    record = np.array(history), np.array(surface), snapshots
    return Track(resolution.digits, dynamics.geometry, dynamics.grid, outcome, umpire, *record)
