"""The steady glide along the plane, by Newton's method, and whether it is stable.

No Jacobian is formed: GMRES and Arnoldi's method need only differences of the rate. The distance
along x does not enter the rate, and is left out of the unknowns.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.sparse.linalg import LinearOperator, gmres

from dropcollide.solver.numerics.arrays import Array
from dropcollide.solver.oblique.dynamics import GAP, Dynamics, X

NEWTON_STEPS = 12
CONVERGED = 1e-7  # Newton's last change of the gap, and of the solute anywhere
SHIFT = 0.3  # times V₀: near the frequency of the hops


@dataclass(frozen=True, eq=False)
class Glide:
    state: Array
    gap: float
    speed: float
    growth: complex  # of the least stable disturbance, for each radius swum at V₀


def steady_glide(dynamics: Dynamics, near: Array, arnoldi_steps: int = 14) -> Glide | None:
    """The glide next to this state, or None if Newton's method finds none."""
    state = near.copy()
    for _ in range(NEWTON_STEPS):
        rate = dynamics.rate(state)
        if not np.isfinite(rate[GAP]):
            return None
        step = _inverse(dynamics, state, 0.0, 1e-3)(rate)
        state += step * min(1, 0.2 * state[GAP] / (abs(step[GAP]) + 1e-300))
        if np.abs(step).max() < CONVERGED:
            growth = leading_growth(dynamics, state, near - state, arnoldi_steps)
            return Glide(state, state[GAP], dynamics.velocity(state)[1], growth / dynamics.speed)
    return None


def leading_growth(dynamics: Dynamics, state: Array, seed: Array, steps: int) -> complex:
    """The Jacobian's eigenvalue with the largest real part, of those that these steps resolve.

    It is Arnoldi's method on (shift − Jacobian)⁻¹, from the disturbance `seed`.
    """
    shift = SHIFT * dynamics.speed
    solve = _inverse(dynamics, state, shift, 1e-4)
    first = solve(seed)
    basis, matrix = [first / np.linalg.norm(first)], np.zeros((steps + 1, steps))
    for column in range(steps):
        vector = solve(basis[-1])
        for row, known in enumerate(basis):
            matrix[row, column] = known @ vector
            vector -= matrix[row, column] * known
        matrix[column + 1, column] = np.linalg.norm(vector)
        basis.append(vector / matrix[column + 1, column])
    values, vectors = np.linalg.eig(matrix[:-1])
    misses = np.abs(matrix[-1, -1] * vectors[-1] / values)
    rates = shift - 1 / values[misses <= max(1e-2, misses.min())]
    return complex(rates[rates.real.argmax()])


def _inverse(
    dynamics: Dynamics, state: Array, shift: float, tolerance: float
) -> Callable[[Array], Array]:
    """(shift − Jacobian)⁻¹ at this state."""
    rate = dynamics.rate(state)
    precondition = dynamics.preconditioner(max(shift, 0.1 * dynamics.speed))

    def preconditioned(residual: Array) -> Array:
        residual[X] = 0
        precondition(residual)
        return residual

    def product(vector: Array) -> Array:
        size = 1e-7 / (np.abs(vector).max() + 1e-300)
        return preconditioned(shift * vector - (dynamics.rate(state + size * vector) - rate) / size)

    operator = LinearOperator((state.size, state.size), product, dtype=float)
    return lambda right: gmres(
        operator, preconditioned(right.copy()), rtol=tolerance, restart=150, maxiter=2
    )[0]
