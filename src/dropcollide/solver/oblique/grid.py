"""The solute off the axis, c = Σ cₘ cos mφ, with each cₘ on the moving bispherical grid.

For odd m, cₘ vanishes on the axis as ρ does. It is then √(1 − t²) times a polynomial in the Gauss
coordinate t, and for even m a polynomial.
"""

from functools import lru_cache

import numpy as np

from dropcollide.solver.domain.bispherical import Frame
from dropcollide.solver.domain.grid import shared_grid
from dropcollide.solver.numerics import legendre
from dropcollide.solver.numerics.arrays import Array

SHARPNESS = 12  # the power of the wavenumber, over the highest, at which a wave is damped


class AzimuthalGrid:
    def __init__(self, modes: int, n_xi: int, n_polar: int, two_blocks: bool, focus: float) -> None:
        self.plane = plane = shared_grid(n_xi, n_polar, two_blocks, focus)
        self.modes, self.shape = modes, (modes, *plane.shape)
        t, weights = plane.polar.nodes, plane.polar.weights
        self.parity = np.array([np.ones_like(t), np.sqrt(1 - t**2)])

        # For even and for odd m: ∂ₓ, ∂ₓ(1 − x²)∂ₓ and the damping. They act on the last axis.
        slope = plane.x_weights / weights
        odd = plane.d_x * self.parity[1] / self.parity[1, :, None] - np.diag(t / (1 - t**2) / slope)
        flux = odd * plane.x_weights * (1 - plane.x**2)
        waves = legendre.associated(t, 2, n_polar + 1)
        damping = [(p * weights).T * _damping(n_polar + 1) @ p for p in waves]
        self.polar_operators = np.array(
            [
                [plane.d_x, plane.legendre_x, damping[0]],
                [odd, -flux @ odd.T / plane.x_weights, damping[1]],
            ]
        )
        self.polar_stretch = np.sqrt((1 - t**2) / (1 - plane.x**2)) * slope  # of the angle of t
        self.azimuthal_damping = _damping(modes + 1)[:-1]

        # Products are taken at the midpoints of equal parts of a half turn. One angle for each
        # mode is enough: the flow's higher modes, which would alias, are weak.
        m = np.arange(modes)
        self.phi = (m + 0.5) * np.pi / modes
        cosines, sines = np.cos(m * self.phi[:, None]), np.sin(m * self.phi[:, None])
        self.to_modes = (cosines * np.where(m, 2, 1)).T / modes
        self.transforms = np.array([cosines, sines, -m * sines, self.to_modes])

    def positions(self, frame: Frame) -> tuple[Array, Array, Array]:
        """(x, y, z) of every node, at every angle."""
        (rho, z), phi = self.plane.positions(frame), self.phi[:, None, None]
        return rho * np.cos(phi), rho * np.sin(phi), z + 0 * phi

    def interpolate(self, c: Array, frame: Frame, sigma: Array, mu: Array, phi: Array) -> Array:
        """The solute at the points (σ, μ, φ) of the fluid, given as flat arrays."""
        across, x = self.plane.across_interpolation(frame, sigma), self.plane.x_of(frame, mu)
        t = self.plane.gauss_coordinate(x)
        around, sine = self.plane.polar.interpolation(t), np.sqrt(np.maximum(1 - t**2, 0))
        total = np.zeros(sigma.size)
        for m, mode in enumerate(c):
            values = np.einsum("pj,pj->p", across @ (mode / self.parity[m % 2]), around)
            total += values * sine ** (m % 2) * np.cos(m * phi)
        return total


def _damping(count: int) -> Array:
    """For the wavenumbers 0 … count − 1, in units of the speed over the length of a radian."""
    return (count - 1) * np.linspace(0, 1, count) ** SHARPNESS


shared_azimuthal_grid = lru_cache(maxsize=16)(AzimuthalGrid)
