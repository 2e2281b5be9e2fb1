"""The limit Pe → 4 of a collision, without the quasi-steady assumption of `theory`.

A droplet crosses the distance 1/δ in the time 1/δ² that solute takes to diffuse over it, so the
far field remembers the path. Write it as the heat kernel of a moving point source and its image.
With δ = Pe − 4 scaled to 1, X the centre's distance from the plane and X′ = X(t − s),

    V/4 = −(2/√π) ∫ [K(X − X′) − Vs + K(X + X′)] s^(−5/2) ds,    K(Δ) = Δ exp(−Δ²/s).

The term Vs removes the source's own singularity. At constant V this is the equation of `theory`.
"""

from functools import cache

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import newton

Array = NDArray[np.float64]

SPEED = 1 / 16
# The image is screened as exp(−X/2), so it is not felt from here.
START = 32.0


@cache
def limiting_collision(step: float = 2.0) -> tuple[Array, Array]:
    """The path (δ·X, V/δ), from the approach until the droplet is back at X = START/2."""
    x, v = np.array([START]), np.array([-SPEED])
    while v[-1] < 0 or x[-1] < START / 2:
        speed = newton(_imbalance, v[-1], x1=v[-1] + 1e-4, args=(x, v, step), tol=1e-11)
        x, v = _extended(speed, x, v, step)
    return x, v


def limiting_rebound(step: float = 2.0) -> float:
    """The limit of (d_rb + 1)(Pe − 4)."""
    x, v = limiting_collision(step)
    i = int(np.argmax(v > 0)) - 1
    return float(x[i] - step * v[i] ** 2 / (2 * (v[i + 1] - v[i])))


def _extended(speed: float, x: Array, v: Array, step: float) -> tuple[Array, Array]:
    return np.append(x, x[-1] + step * (v[-1] + speed) / 2), np.append(v, speed)


def _imbalance(speed: float, x: Array, v: Array, step: float) -> float:
    """The equation's residual one step on, with V linear in time between steps."""
    x, v = (path[::-1, None] for path in _extended(speed, x, v, step))
    # In u = √s the integrand is smooth on each step, and in 1/u on the straight path before them.
    edges = np.sqrt(step * np.arange(len(x)))[:, None]
    nodes, weights = _gauss(3)
    u, du = edges[:-1] + np.diff(edges, axis=0) * nodes, np.diff(edges, axis=0) * weights
    lag = u**2 - edges[:-1] ** 2
    recent = x[:-1] - v[:-1] * lag - np.diff(v, axis=0) * lag**2 / (2 * step)
    nodes, weights = _gauss(48)
    u_old, du_old = edges[-1] / nodes, edges[-1] * weights / nodes**2
    old = START + SPEED * (u_old**2 - edges[-1] ** 2)

    def gradient(u: Array, du: Array, past: Array) -> float:
        own, image = x[0] - past, x[0] + past
        kernel = own * np.exp(-((own / u) ** 2)) + image * np.exp(-((image / u) ** 2))
        return float(-4 / np.sqrt(np.pi) * np.sum((kernel - speed * u**2) / u**4 * du))

    return gradient(u, du, recent) + gradient(u_old, du_old, old) - speed / 4


@cache
def _gauss(n: int) -> tuple[Array, Array]:
    nodes, weights = np.polynomial.legendre.leggauss(n)
    return (nodes + 1) / 2, weights / 2
