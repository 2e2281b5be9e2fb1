"""Associated Legendre functions Pₙᵏ(μ), orthonormal on [−1, 1] and positive near μ = 1."""

import math

import numpy as np

from dropcollide.solver.numerics.arrays import Array, kernel


@kernel
def associated(mu: Array, orders: int, degrees: int) -> Array:
    """Pₙᵏ for k < orders and n < degrees, with shape (orders, degrees, mu.size); 0 where n < k."""
    p = np.zeros((orders, degrees, mu.size))
    diagonal, sine = np.full(mu.size, math.sqrt(0.5)), np.sqrt(1 - mu * mu)
    for k in range(min(orders, degrees)):
        grow = math.sqrt((2 * k + 3) / (2 * k + 2))
        for j in range(mu.size):
            p[k, k, j] = diagonal[j]
            diagonal[j] *= grow * sine[j]
        back = 0.0
        for n in range(k + 1, degrees):
            ahead = math.sqrt((4 * n * n - 1) / (n * n - k * k))
            new, last, earlier = p[k, n], p[k, n - 1], p[k, max(n - 2, 0)]
            for j in range(mu.size):
                new[j] = ahead * (mu[j] * last[j] - back * earlier[j])
            back = 1 / ahead
    return p


def with_slopes(mu: Array, orders: int, degrees: int) -> tuple[Array, Array]:
    """The same functions, and their derivatives by θ = arccos μ."""
    p = associated(mu, orders + 1, degrees)
    k, n = np.ogrid[:orders, :degrees]
    raised = np.sqrt(np.maximum((n - k) * (n + k + 1), 0))[..., None] * p[1:]
    return p[:-1], k[..., None] * p[:-1] * (mu / np.sqrt(1 - mu * mu)) - raised
