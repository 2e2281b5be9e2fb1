"""Newton's method for the steady solute at one gap."""

from functools import partial

import numpy as np

from .linear import coupled_modes, solve
from .settings import Array
from .transport import State, Transport

MOST_STEPS = 30
LARGEST_STEP = 0.05  # of the solute, anywhere
LINEAR_TOLERANCE = 1e-3


def steady_solute(transport: Transport, c: Array, tolerance: float) -> State:
    """From the guess c, until a step is below the `tolerance`."""
    state = State(transport, c)
    inverse = coupled_modes(state, transport.even, rate=0.0)
    for _ in range(MOST_STEPS):
        jacobian = partial(state.jacobian, series=transport.even, rate=0.0)
        step = solve(jacobian, inverse, -state.residual(), LINEAR_TOLERANCE)
        size = np.abs(step).max()
        state = State(transport, state.c + step * min(1, LARGEST_STEP / size))
        if size < tolerance:
            return state
    raise RuntimeError("Newton's method found no steady solute")
