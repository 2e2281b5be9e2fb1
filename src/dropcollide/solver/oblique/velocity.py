"""The flow of an oblique run at any points, outside the droplet and inside it.

Inside, relative to the droplet, a poloidal slip of degree l has the radial function
f = (r^(l+3) − r^(l+1))/2, with u_r = l(l+1) f Y/r² and u_t = f′ ∇Y/r. A toroidal one falls as rˡ.
"""

import math

import numpy as np

from dropcollide.solver.domain.bispherical import bispherical
from dropcollide.solver.domain.geometry import Geometry
from dropcollide.solver.numerics import legendre
from dropcollide.solver.numerics.arrays import Array
from dropcollide.solver.oblique.stokes import OuterMode, outer_flow

AT_ONCE = 2048  # points; each takes a table of Legendre functions


class Flow:
    """For the spherical harmonics `surface` of the solute on the droplet, with shape (m, l)."""

    def __init__(self, geometry: Geometry, gap: float, eta: float, surface: Array) -> None:
        self.geometry, self.frame, self.degree = geometry, geometry.frame(gap), surface.shape[1] - 1
        self.modes = outer_flow(geometry, gap, len(surface), self.degree)
        self.motions = [mode.motions(eta) @ surface[mode.m, mode.degrees] for mode in self.modes]

    def __call__(self, rho: Array, phi: Array, z: Array) -> Array:
        """(u_x, u_y, u_z) in the laboratory, at flat arrays of points with z ≥ 0."""
        u, height = np.zeros((3, rho.size)), z - math.cosh(self.frame.lam1)
        inside = np.hypot(rho, height) < 1
        for region, field in ((inside, self._inner), (~inside, self._outer)):
            for chosen in np.array_split(np.flatnonzero(region), region.sum() // AT_ONCE + 1):
                for m, parts in enumerate(field(rho[chosen], height[chosen])):
                    cosine, sine = np.cos(m * phi[chosen]), np.sin(m * phi[chosen])
                    u[:, chosen] += parts * np.array([cosine, sine, cosine])
        u[:2] = u[0] * np.cos(phi) - u[1] * np.sin(phi), u[0] * np.sin(phi) + u[1] * np.cos(phi)
        u[:, inside] += np.reshape([self.motions[1][-1], 0, self.motions[0][-1]], (3, 1))
        return u

    def _outer(self, rho: Array, height: Array) -> list[Array]:
        """(u_ρ, u_φ, u_z) of each mode."""
        a, lam, _ = self.frame
        sigma, mu = bispherical(rho, height + math.cosh(lam), a)
        rate = np.arange(len(self.modes[0].harmonics))[:, None] + 0.5
        image = 0.0 if self.geometry.no_slip else lam
        radial = np.exp([rate * (sigma - lam), -rate * (sigma + image)]) * np.sqrt(
            np.cosh(sigma) - mu
        )
        shapes, result = legendre.associated(mu, len(self.modes) + 1, rate.size), []
        for mode, motion in zip(self.modes, self.motions, strict=True):
            orders = (mode.m, mode.m, mode.m + 1, abs(mode.m - 1))
            coefficients = (mode.harmonics @ motion).transpose(1, 2, 0)
            p, w, u, v = (
                h[0] @ (radial[0] * shapes[k]) + h[1] @ (radial[1] * shapes[k])
                for h, k in zip(coefficients, orders, strict=True)
            )
            result.append(np.array([rho * p / 2 + u + v, u - v, height * p / 2 + w]))
        return result

    def _inner(self, rho: Array, height: Array) -> list[Array]:
        r = np.hypot(rho, height) + 1e-30
        cosine = np.clip(height / r, -1 + 1e-14, 1 - 1e-14)
        tables = legendre.with_slopes(cosine, len(self.modes), self.degree + 1)
        return [
            _inner_mode(mode, motion, r, cosine, *(table[mode.m, mode.degrees] for table in tables))
            for mode, motion in zip(self.modes, self.motions, strict=True)
        ]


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
