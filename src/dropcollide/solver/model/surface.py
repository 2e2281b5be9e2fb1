"""What a droplet's surface does: it emits solute, and turns gradients of solute into flow.

A law is stated by the degree l of the spherical harmonics of the solute c on the surface. `degree`
may be an array.
"""

import math
from typing import Any

import numpy as np

from dropcollide.solver.model.bodies import Droplet


def emission(droplet: Droplet) -> float:
    """The flux −n·∇c. It is the same at every point, and a wall or a fixed sphere has none."""
    return 1.0


def marangoni_stress(droplet: Droplet) -> float:
    """The tangential stress jumps by minus this times ∇ₛc."""
    return (1 - droplet.phoretic_share) * (2 + 3 * droplet.eta)


def phoretic_stress(droplet: Droplet) -> float:
    """η times the `phoretic_slip`, which a bubble has too."""
    return droplet.phoretic_share * (2 + 3 * droplet.eta) / 3


def phoretic_slip(droplet: Droplet) -> float:
    """The outer fluid slips past the inner by this times ∇ₛc. In a bubble it has no value."""
    if not droplet.phoretic_share:
        return 0.0
    return phoretic_stress(droplet) / droplet.eta if droplet.eta else math.nan


def driving_stress(droplet: Droplet, degree: Any) -> Any:
    """The law: the stress over ∇ₛc that would drive the same outer flow with no slip.

    The inner fluid lags by the slip, and so resists the outer flow by that much less.
    """
    relief = phoretic_stress(droplet) * inner_resistance(degree) / droplet.radius
    return marangoni_stress(droplet) + relief


def inner_resistance(degree: Any) -> Any:
    """The inner fluid's stress against a flow ∇ₛYₗ of its surface, at unit viscosity and radius."""
    return 2 * degree + 1


def lone_resistance(droplet: Droplet, degree: Any) -> Any:
    """That of both fluids, for a droplet alone. In degree 1 it gives way, and swims."""
    outer = np.where(degree == 1, 2, 2 * degree + 1)
    return outer + droplet.eta * inner_resistance(degree)


def speed_scale(droplet: Droplet) -> float:
    """Its own V*, in that of the droplet of radius 1."""
    gain = driving_stress(droplet, 1) / lone_resistance(droplet, 1)
    return float(droplet.radius * gain)


def own_pe(droplet: Droplet) -> float:
    """The Péclet number of its own radius and its own V*."""
    return droplet.pe * droplet.radius * speed_scale(droplet)
