"""The nodes that carry the solute, and how they follow the gap.

Across the gap, σ = λ₁ξ for ξ from 0 to 1, and a second block has σ = λ₂ξ for ξ from −1 to 0.
Each block is one Lobatto element. Around the bodies, Gauss points x are mapped to μ.
"""

from functools import cache

import numpy as np

from dropcollide.solver.arrays import Array
from dropcollide.solver.bispherical import Frame, cylindrical, polar_map
from dropcollide.solver.spectral import gauss, lobatto

# Both maps draw nodes towards infinity, to hold the wake through which the droplet leaves.
# Stored fields are read through them, so a change is a new store format.
XI_STRETCH = 1.5
POLAR_SQUEEZE, POLAR_LENGTH = 0.85, 3.0


def polar_squeeze(a: float) -> float:
    """k of the polar map. As the gap closes, plain bispherical nodes would all crowd into it."""
    return POLAR_SQUEEZE * a / (a + POLAR_LENGTH)


def polar_squeeze_rate(a: float, a_rate: float) -> float:
    """k̇/k."""
    return a_rate * POLAR_LENGTH / (a * (a + POLAR_LENGTH))


class Grid:
    """Nodes and the parts of the operators that do not depend on the gap."""

    def __init__(self, n_xi: int, n_polar: int, two_blocks: bool) -> None:
        self.across, self.polar = lobatto(n_xi), gauss(n_polar)
        xi = np.expm1(XI_STRETCH * (self.across.nodes + 1) / 2) / np.expm1(XI_STRETCH)
        slope = self.across.derivative @ xi
        derivative, weights = self.across.derivative / slope[:, None], self.across.weights * slope
        gradient = weights[:, None] * derivative

        size = 2 * n_xi - 1 if two_blocks else n_xi
        self.shape = (size, n_polar)
        self.xi = np.concatenate([-xi[:0:-1], xi])[-size:]
        # Index 0 is the droplet's block; index 1 is its mirror image, or empty.
        self.weights, self.stiffness = np.zeros((2, size)), np.zeros((2, size, size))
        self.gradient = np.zeros((size, size))
        self.weights[0, -n_xi:] = weights
        self.stiffness[0, -n_xi:, -n_xi:] = derivative.T @ gradient
        self.gradient[-n_xi:, -n_xi:] = gradient
        if two_blocks:
            self.weights[1] = self.weights[0, ::-1]
            self.stiffness[1] = self.stiffness[0, ::-1, ::-1]
            self.gradient = self.gradient - self.gradient[::-1, ::-1]
        # Transposed, to act on the last axis.
        self.d_x = self.polar.derivative.T.copy()
        self.legendre_x = self.polar.legendre_operator.T.copy()

    def sigma(self, frame: Frame) -> Array:
        return self.xi * np.where(self.xi < 0, frame.lam2, frame.lam1)

    def mu(self, frame: Frame) -> Array:
        return polar_map(self.polar.nodes, polar_squeeze(frame.a))

    def positions(self, frame: Frame) -> tuple[Array, Array]:
        """(ρ, z) of every node."""
        return cylindrical(self.sigma(frame)[:, None], self.mu(frame), frame.a)

    def polar_interpolation(self, frame: Frame, mu: Array) -> Array:
        """The matrix from values at the polar nodes to values at `mu`."""
        return self.polar.interpolation(polar_map(mu, 1 / polar_squeeze(frame.a)))

    def interpolate(self, values: Array, frame: Frame, sigma: Array, mu: Array) -> Array:
        """Nodal `values` at the points (σ, μ) of the fluid, given as flat arrays."""
        n, below = self.across.nodes.size, sigma < 0
        xi = np.abs(sigma) / np.where(below, frame.lam2 or frame.lam1, frame.lam1)
        across = self.across.interpolation(2 * np.log1p(xi * np.expm1(XI_STRETCH)) / XI_STRETCH - 1)
        rows = across @ values[-n:]
        if frame.lam2:
            rows[below] = across[below] @ values[n - 1 :: -1]
        return np.sum(rows * self.polar_interpolation(frame, mu), axis=1)


shared_grid = cache(Grid)
