"""One run of the spectral method, at one resolution."""

import math
from collections.abc import Iterator

import numpy as np

from dropcollide.case import Case
from dropcollide.solver.domain.geometry import geometry_of
from dropcollide.solver.domain.grid import shared_grid
from dropcollide.solver.head_on import start
from dropcollide.solver.head_on.dynamics import GAP, Dynamics
from dropcollide.solver.head_on.outcomes import Umpire
from dropcollide.solver.head_on.resolution import Resolution
from dropcollide.solver.head_on.track import Track
from dropcollide.solver.numerics.arrays import Array
from dropcollide.solver.numerics.stepper import integrate
from dropcollide.solver.physics.swimmer import screening_length

FIRST_STEP = 1e-2


def simulate(case: Case, resolution: Resolution) -> Track:
    geometry = geometry_of(case.parameters)
    grid = shared_grid(resolution.n_xi, resolution.n_polar, not geometry.plane, resolution.focus)
    dynamics = Dynamics(case.pe, case.viscosity_ratio, geometry, grid, resolution.flow_decay)
    droplets = start.swimmers(case, geometry, resolution.swimmer_digits)
    speeds = tuple(radius * swimmer.speed for radius, swimmer in droplets)

    # An error of V₀ in the solute, or of the gap in the gap, would spoil the result entirely.
    size, longest = math.prod(grid.shape), 1 + screening_length(case.pe)
    weight = np.full(size + 2, 1 / (resolution.step_error * max(speeds) * math.sqrt(size)))

    def weigh(state: Array) -> Array:
        weight[GAP:] = 1 / (resolution.step_error * min(state[GAP], longest))
        return weight

    def release() -> Iterator[tuple[float, Array, Array]]:
        frame = geometry.frame(gap := case.start_gap or start.RELEASE_GAP)
        c = start.diffusive_field(frame, grid.sigma(frame), grid.mu(frame))
        dynamics.push = start.PUSH
        *pushed, (time, state, _) = integrate(
            dynamics, np.append(c, [gap, 0]), weigh, FIRST_STEP / 100, end=start.PUSH_TIME
        )
        yield from pushed
        dynamics.push = 0.0
        yield from integrate(dynamics, state, weigh, FIRST_STEP, time, start.RELEASE_TIME)

    def approach() -> Iterator[tuple[float, Array, Array]]:
        frame = geometry.frame(resolution.start_gap)
        c = start.swimming_field(droplets, frame, *grid.positions(frame))
        return integrate(dynamics, np.append(c, [resolution.start_gap, 0]), weigh, FIRST_STEP)

    collision = case.protocol == "collision"
    umpire, history, solute, outcome = Umpire(case, speeds), [], [], None
    for time, state, rate in approach() if collision else release():
        history.append((time, *state[GAP:].tolist(), *rate[GAP:].tolist()))
        solute.append(dynamics.solute(state).astype(np.float32))
        if collision and (outcome := umpire(*history[-1])):
            break
    return Track(
        case.reference_gap,
        outcome or "released",
        np.array(history),
        geometry,
        grid,
        speeds,
        np.array(solute),
        umpire.undecided,
    )
