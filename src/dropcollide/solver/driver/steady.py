"""The steady state near a state of either discretisation, and whether it is stable.

The axes' turn and the distances covered are held where they are, so an orbit or a chase is steady.
"""

from dataclasses import dataclass
from functools import partial

from dropcollide.errors import SolverError
from dropcollide.solver.domain.equations import Equations
from dropcollide.solver.domain.state import Motion, Place, State, place_in
from dropcollide.solver.numerics import krylov
from dropcollide.solver.numerics.arrays import Array
from dropcollide.solver.numerics.stepper import Evaluation

SHIFT = 0.3  # times V₀: near the frequency of the hops
SLOWEST = 0.1  # times V₀: the least shift of the preconditioner
GAP_STEP = 0.2  # the largest relative change of the gap, in a step of Newton's method


@dataclass(frozen=True, eq=False)
class SteadyState:
    state: State
    motion: Motion
    growth: complex  # of the least stable disturbance, for each radius swum at V₀

    @property
    def gap(self) -> float:
        return self.state.place.gap

    @property
    def stable(self) -> bool:
        return self.growth.real < 0


def steady_state(equations: Equations, speed: float, near: State) -> SteadyState | None:
    """None if Newton's method finds none. `speed` is V₀."""
    system, shape = partial(_held, equations), equations.grid.shape

    def damping(vector: Array, step: Array) -> float:
        return min(1, GAP_STEP * place_in(vector).gap / (abs(place_in(step).gap) + 1e-300))

    try:
        vector = krylov.newton(system, near.packed(), SLOWEST * speed, damping)
        _, jacobian = krylov.linearise(system, vector)
        growth = krylov.leading_growth(jacobian, SHIFT * speed, seed=near.packed() - vector)
    except SolverError:
        return None
    state = State.unpacked(vector, shape)
    return SteadyState(state, equations.motion(state, Place(gap=0.0)), growth / speed)


def _held(equations: Equations, vector: Array) -> Evaluation | None:
    """The same equations, in which only the solute and the gap change."""
    if (evaluation := equations.evaluate(vector)) is None:
        return None
    solute, place = State.unpacked(evaluation.rate, equations.grid.shape)
    return evaluation._replace(rate=State(solute, Place(place.gap)).packed())
