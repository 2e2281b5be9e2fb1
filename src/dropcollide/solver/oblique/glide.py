"""The steady glide, by Newton's method, and whether it is stable.

No Jacobian is formed: GMRES and Arnoldi's method need only differences of the rate. The axes' turn
and the distance covered are held where they are, so an orbit or a chase is a glide too.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.sparse.linalg import LinearOperator, gmres

from dropcollide.solver.numerics.arrays import Array
from dropcollide.solver.oblique.dynamics import GAP, TURN, Dynamics, Motion, X

NEWTON_STEPS = 12
ARNOLDI_STEPS = 60
CONVERGED = 1e-7  # Newton's last change of the gap, and of the solute anywhere
SHIFT = 0.3  # times V₀: near the frequency of the hops


@dataclass(frozen=True, eq=False)
class Glide:
    state: Array
    gap: float
    motion: Motion
    growth: complex  # of the least stable disturbance, for each radius swum at V₀

    @property
    def speed(self) -> float:
        return math.hypot(self.motion.v_z, self.motion.v_x)


def steady_glide(dynamics: Dynamics, near: Array) -> Glide | None:
    """The glide next to this state, or None if Newton's method finds none."""
    state = near.copy()
    for _ in range(NEWTON_STEPS):
        rate = dynamics.rate(state)
        if not np.isfinite(rate[GAP]):
            return None
        step = _inverse(dynamics, state, 0.0, 1e-3)(rate)
        state += step * min(1, 0.2 * state[GAP] / (abs(step[GAP]) + 1e-300))
        if np.abs(step).max() < CONVERGED:
            growth = leading_growth(dynamics, state, near - state)
            return Glide(state, state[GAP], dynamics.motion(state), growth / dynamics.speed)
    return None


def leading_growth(dynamics: Dynamics, state: Array, seed: Array, least: int = 10) -> complex:
    """The Jacobian's eigenvalue with the largest real part, of those that `seed` brings out.

    It is Arnoldi's method on (shift − Jacobian)⁻¹, for `least` steps and until the sign is sure.
    """
    shift = SHIFT * dynamics.speed
    solve = _inverse(dynamics, state, shift, 1e-5)
    first = solve(seed)
    basis, matrix = [first / np.linalg.norm(first)], np.zeros((ARNOLDI_STEPS + 1, ARNOLDI_STEPS))
    for n in range(1, ARNOLDI_STEPS + 1):
        vector = solve(basis[-1])
        for row, known in enumerate(basis):
            matrix[row, n - 1] = known @ vector
            vector -= matrix[row, n - 1] * known
        matrix[n, n - 1] = np.linalg.norm(vector)
        basis.append(vector / matrix[n, n - 1])
        values, vectors = np.linalg.eig(matrix[:n, :n])
        rates, doubts = shift - 1 / values, np.abs(matrix[n, n - 1] * vectors[-1] / values**2)
        found = np.flatnonzero(doubts <= max(0.02 * shift, doubts.min()))
        leading = found[rates[found].real.argmax()]
        if n >= least and doubts[leading] < 0.02 * abs(rates[leading].real):
            break
    return complex(rates[leading])


def _inverse(
    dynamics: Dynamics, state: Array, shift: float, tolerance: float
) -> Callable[[Array], Array]:
    """(shift − Jacobian)⁻¹ at this state."""
    rate = dynamics.rate(state)
    precondition = dynamics.preconditioner(max(shift, 0.1 * dynamics.speed))

    def preconditioned(residual: Array) -> Array:
        residual[TURN] = residual[X] = 0
        precondition(residual)
        return residual

    def product(vector: Array) -> Array:
        size = 1e-7 / (np.abs(vector).max() + 1e-300)
        return preconditioned(shift * vector - (dynamics.rate(state + size * vector) - rate) / size)

    operator = LinearOperator((state.size, state.size), product, dtype=float)
    return lambda right: gmres(
        operator, preconditioned(right.copy()), rtol=tolerance, restart=150, maxiter=2
    )[0]
