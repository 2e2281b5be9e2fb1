"""Small disturbances of a glide, which grow as exp(λt).

Arnoldi's method finds the λ nearest to a positive shift. So it would miss a growing disturbance
only if that were much faster than the shift.
"""

from functools import partial

import numpy as np
from scipy.sparse.linalg import LinearOperator, eigs

from .glide import FreeGap
from .linear import Operator, coupled_modes, solve
from .settings import Array
from .transport import State

HOP_SHIFT, SIDEWAYS_SHIFT = 0.2, 1.0  # times the speed
LINEAR_TOLERANCE = 1e-7


def hop(glide: State) -> complex:
    """λ of the hops: the slowest disturbance in the plane of motion, with the gap free."""
    equations, shift = FreeGap(glide), HOP_SHIFT * glide.motion.v_x
    jacobian, inverse = partial(equations.jacobian, rate=shift), equations.inverse(shift)
    lifted = np.append(np.zeros_like(glide.c), 1.0)
    rates = _nearest_two(jacobian, inverse, equations.storage, shift, lifted, tolerance=1e-5)
    return complex(rates[0].real, abs(rates[0].imag))


def sideways(glide: State) -> tuple[complex, complex]:
    """λ of a change of heading, which must be zero, and of the next out of the plane of motion."""
    transport, shift = glide.transport, SIDEWAYS_SHIFT * glide.motion.v_x
    jacobian = partial(glide.jacobian, series=transport.odd, rate=shift)
    inverse = coupled_modes(glide, transport.odd, shift)
    noise = np.random.default_rng(0).normal(size=glide.c.shape) * glide.c[:, :1]
    seed = noise * transport.odd.free
    rates = _nearest_two(jacobian, inverse, transport.storage, shift, seed, tolerance=1e-3)
    heading, other = sorted(rates, key=abs)
    return heading, other


def _nearest_two(
    jacobian: Operator,
    inverse: Operator,
    storage: Operator,
    shift: float,
    seed: Array,
    tolerance: float,
) -> list[complex]:
    """The less stable comes first. The `jacobian` is that for the rate `shift`."""

    def product(vector: Array) -> Array:
        right = storage(vector.reshape(seed.shape))
        return solve(jacobian, inverse, right, LINEAR_TOLERANCE).ravel()

    matrix = LinearOperator((seed.size, seed.size), product, dtype=float)
    values = eigs(matrix, k=2, v0=seed.ravel(), tol=tolerance, return_eigenvectors=False)
    return sorted((complex(shift - 1 / value) for value in values), key=lambda rate: -rate.real)
