"""Steady states of any system and their stability, with no Jacobian.

GMRES and Arnoldi's method need only its products with vectors, which are differences of the rate.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.sparse.linalg import LinearOperator, gmres

from dropcollide.errors import SolverError
from dropcollide.solver.numerics.arrays import Array
from dropcollide.solver.numerics.stepper import Preconditioner, System

DIFFERENCE = 1e-7  # the largest change of any entry, in a difference of the rate
NEWTON_STEPS = 12
NEWTON_SOLVE, ARNOLDI_SOLVE = 1e-3, 1e-5  # the relative residuals of their linear solves
CONVERGED = 1e-7  # Newton's last change of any entry
RESTART = 150
FEWEST_VECTORS, MOST_VECTORS = 10, 60  # of Arnoldi's method
SURE = 0.02  # an eigenvalue's doubt, over the shift for it to count, or over itself for its sign


class Linear(NamedTuple):
    """A Jacobian, by its products."""

    product: Callable[[Array], Array]
    preconditioner: Callable[[float], Preconditioner]

    def inverse(self, shift: float, slowest: float, tolerance: float) -> Callable[[Array], Array]:
        """(shift − Jacobian)⁻¹. Its preconditioner takes no shift below the rate `slowest`."""
        precondition = self.preconditioner(max(shift, slowest))

        def preconditioned(residual: Array) -> Array:
            precondition(residual)
            return residual

        def product(vector: Array) -> Array:
            return preconditioned(shift * vector - self.product(vector))

        def solve(right: Array) -> Array:
            operator = LinearOperator((right.size, right.size), product, dtype=float)
            right = preconditioned(right.copy())
            return gmres(operator, right, rtol=tolerance, restart=RESTART, maxiter=2)[0]

        return solve


def linearise(system: System, state: Array) -> tuple[Array, Linear]:
    """The rate at this state, and the Jacobian there."""

    def evaluate(vector: Array) -> tuple[Array, Callable[[float], Preconditioner]]:
        evaluation = system(vector)
        if evaluation is None or not np.isfinite(evaluation.rate).all():
            raise SolverError("Newton's method left the equations' domain")
        return evaluation

    rate, preconditioner = evaluate(state)

    def product(vector: Array) -> Array:
        size = DIFFERENCE / (np.abs(vector).max() + 1e-300)
        return (evaluate(state + size * vector)[0] - rate) / size

    return rate, Linear(product, preconditioner)


def newton(
    system: System, guess: Array, slowest: float, damping: Callable[[Array, Array], float]
) -> Array:
    """The state near `guess` that has no rate. Of a step, `damping(state, step)` is taken."""
    state = guess.copy()
    for _ in range(NEWTON_STEPS):
        rate, jacobian = linearise(system, state)
        step = jacobian.inverse(0.0, slowest, NEWTON_SOLVE)(rate)
        state += damping(state, step) * step
        if np.abs(step).max() < CONVERGED:
            return state
    raise SolverError("Newton's method found no steady state")


def leading_growth(jacobian: Linear, shift: float, seed: Array) -> complex:
    """The eigenvalue with the largest real part, of those near `shift` that `seed` brings out.

    It is Arnoldi's method on (shift − Jacobian)⁻¹, until the sign is sure.
    """
    solve = jacobian.inverse(shift, shift, ARNOLDI_SOLVE)
    first = solve(seed)
    basis, matrix = [first / np.linalg.norm(first)], np.zeros((MOST_VECTORS + 1, MOST_VECTORS))
    for n in range(1, MOST_VECTORS + 1):
        vector = solve(basis[-1])
        for row, known in enumerate(basis):
            matrix[row, n - 1] = known @ vector
            vector -= matrix[row, n - 1] * known
        matrix[n, n - 1] = np.linalg.norm(vector)
        basis.append(vector / matrix[n, n - 1])
        values, vectors = np.linalg.eig(matrix[:n, :n])
        rates, doubts = shift - 1 / values, np.abs(matrix[n, n - 1] * vectors[-1] / values**2)
        found = np.flatnonzero(doubts <= max(SURE * shift, doubts.min()))
        leading = found[rates[found].real.argmax()]
        if n >= FEWEST_VECTORS and doubts[leading] < SURE * abs(rates[leading].real):
            break
    return complex(rates[leading])
