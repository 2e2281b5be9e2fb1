"""The flow off the axis at any points, outside the droplets and inside them.

Inside, relative to the droplet, a poloidal slip of degree l has the radial function
f = (r^(l+3) − r^(l+1))/2, with u_r = l(l+1) f Y/r² and u_t = f′ ∇Y/r. A toroidal one falls as rˡ.
"""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from dropcollide.solver.domain.bispherical import bispherical
from dropcollide.solver.domain.geometry import Geometry
from dropcollide.solver.numerics import legendre
from dropcollide.solver.numerics.arrays import Array
from dropcollide.solver.oblique.stokes import OuterMode, flow_frame, outer_flow

AT_ONCE = 2048  # points; each takes a table of Legendre functions


class Flow:
    """For the spherical harmonics `surface` of the solute, with shape (m, droplet, l)."""

    def __init__(self, geometry: Geometry, gap: float, eta: float, surface: Array) -> None:
        self.radii, self.frame = geometry.droplets, flow_frame(geometry, gap)
        self.degree = surface.shape[-1] - 1
        self.modes = outer_flow(geometry, gap, len(surface), self.degree)
        self.motions = [mode.driven_by(surface, eta) for mode in self.modes]

    def __call__(self, rho: Array, phi: Array, z: Array) -> Array:
        """(u_x, u_y, u_z) in the laboratory, at flat arrays of points that are behind no plane."""
        u, outside = np.zeros((3, rho.size)), np.ones(rho.size, bool)
        for droplet, radius in enumerate(self.radii):
            side = -1 if droplet else 1  # the second droplet's motions are mirrored in z
            across, height = rho / radius, (side * z - math.hypot(self.frame.a, radius)) / radius
            inside = np.hypot(across, height) < 1
            own = _summed(
                partial(self._inner, droplet), across[inside], phi[inside], height[inside]
            )
            own += np.reshape(
                [self.motions[1][droplet, -1], 0, self.motions[0][droplet, -1]], (3, 1)
            )
            u[:, inside], outside = own * [[1], [1], [side]], outside & ~inside
        height = z[outside] - math.cosh(self.frame.lam1)
        u[:, outside] = _summed(self._outer, rho[outside], phi[outside], height)
        return u

    def _outer(self, rho: Array, height: Array) -> list[Array]:
        """(u_ρ, u_φ, u_z) of each mode."""
        a, lam, lam2 = self.frame
        sigma, mu = bispherical(rho, height + math.cosh(lam), a)
        rate = np.arange(len(self.modes[0].harmonics))[:, None] + 0.5
        radial = np.exp([rate * (sigma - lam), -rate * (sigma + lam2)]) * np.sqrt(
            np.cosh(sigma) - mu
        )
        shapes, result = legendre.associated(mu, len(self.modes) + 1, rate.size), []
        for mode, motion in zip(self.modes, self.motions, strict=True):
            orders = (mode.m, mode.m, mode.m + 1, abs(mode.m - 1))
            coefficients = (mode.harmonics @ motion.ravel()).transpose(1, 2, 0)
            p, w, u, v = (
                h[0] @ (radial[0] * shapes[k]) + h[1] @ (radial[1] * shapes[k])
                for h, k in zip(coefficients, orders, strict=True)
            )
            result.append(np.array([rho * p / 2 + u + v, u - v, height * p / 2 + w]))
        return result

    def _inner(self, droplet: int, rho: Array, height: Array) -> list[Array]:
        r = np.hypot(rho, height) + 1e-30
        cosine = np.clip(height / r, -1 + 1e-14, 1 - 1e-14)
        tables = legendre.with_slopes(cosine, len(self.modes), self.degree + 1)
        return [
            _inner_mode(
                mode, motion[droplet], r, cosine, *(table[mode.m, mode.degrees] for table in tables)
            )
            for mode, motion in zip(self.modes, self.motions, strict=True)
        ]


def _summed(
    field: Callable[[Array, Array], list[Array]], rho: Array, phi: Array, z: Array
) -> Array:
    """(u_x, u_y, u_z), from a `field` that gives (u_ρ, u_φ, u_z) of each mode."""
    u = np.zeros((3, rho.size))
    for chosen in np.array_split(np.arange(rho.size), rho.size // AT_ONCE + 1):
        for m, parts in enumerate(field(rho[chosen], z[chosen])):
            cosine, sine = np.cos(m * phi[chosen]), np.sin(m * phi[chosen])
            u[:, chosen] += parts * np.array([cosine, sine, cosine])
    u[:2] = u[0] * np.cos(phi) - u[1] * np.sin(phi), u[0] * np.sin(phi) + u[1] * np.cos(phi)
    return u


def _inner_mode(
    mode: OuterMode, motion: Array, r: Array, cosine: Array, shape: Array, slope: Array
) -> Array:
    l, count, sine = mode.degrees[:, None], mode.degrees.size, np.sqrt(1 - cosine**2)
    norm, across = np.sqrt(l * (l + 1)), mode.m * shape / sine
    poloidal = motion[:count, None] / norm * r ** (l - 1)
    toroidal = motion[count : 2 * count, None] / norm * r**l if mode.m else 0
    along = poloidal * ((l + 3) * r**2 - (l + 1)) / 2
    u_r = np.sum(poloidal * l * (l + 1) * (r**2 - 1) / 2 * shape, axis=0)
    u_theta = np.sum(along * slope + toroidal * across, axis=0)
    u_phi = -np.sum(along * across + toroidal * slope, axis=0)
    return np.array([u_r * sine + u_theta * cosine, u_phi, u_r * cosine - u_theta * sine])
