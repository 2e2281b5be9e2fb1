"""The solute at the start of a run: around steady swimmers, or by diffusion alone."""

import math

import numpy as np
from numpy.polynomial import legendre

from dropcollide.case import Case
from dropcollide.solver.domain.bispherical import Frame
from dropcollide.solver.domain.geometry import Geometry
from dropcollide.solver.numerics.arrays import Array
from dropcollide.solver.numerics.spectral import gauss
from dropcollide.solver.physics.swimmer import Swimmer, steady_swimmer, swimmer_shape

# The `release` protocol: pushed at this velocity until the first time, and free until the second.
PUSH, PUSH_TIME, RELEASE_TIME = 0.1, 2.0, 3000.0
RELEASE_GAP = 48.0


def swimmers(case: Case, geometry: Geometry, digits: float) -> list[tuple[float, Swimmer]]:
    """The radius of each droplet, and its steady state: Pe R², in units of its own radius."""
    radii = geometry.droplets
    pes = [case.pe * radius**2 for radius in radii]
    return [
        (radius, steady_swimmer(pe, case.viscosity_ratio, swimmer_shape(pe, digits)))
        for radius, pe in zip(radii, pes, strict=True)
    ]


def swimming_field(
    droplets: list[tuple[float, Swimmer]], frame: Frame, rho: Array, z: Array
) -> Array:
    """The sum of the fields of two steady swimmers that approach; beyond a plane, of an image."""

    def field(radius: float, swimmer: Swimmer, side: int) -> Array:
        ahead = math.hypot(frame.a, radius) - side * z
        r = np.hypot(rho, ahead)
        return radius * swimmer.concentration(r / radius, ahead / r)

    c = field(*droplets[0], 1)
    return c + field(*droplets[-1], -1) if len(droplets) == 2 or not frame.lam2 else c


def diffusive_field(frame: Frame, sigma: Array, mu: Array) -> Array:
    """c = Γ^½ Σ cₙ cosh((n + ½)σ) Pₙ(μ), for a droplet at rest by a plane, on the grid σ × μ."""
    a, lam, _ = frame
    count = 4 + int(30 / lam)
    order, nodes = np.arange(count) + 0.5, gauss(count).nodes
    gamma = math.cosh(lam) - nodes
    flux = order * np.tanh(order * lam) + a / (2 * gamma[:, None])
    surface = np.linalg.solve(flux * legendre.legvander(nodes, count - 1), a * gamma**-1.5)
    modes = surface * np.cosh(order * sigma[:, None]) / np.cosh(order * lam)
    return np.sqrt(np.cosh(sigma)[:, None] - mu) * (modes @ legendre.legvander(mu, count - 1).T)
