"""The forces on a droplet, in η_o V* R. It has no inertia, so they cancel at every instant."""

import math

from scipy.linalg import lapack

from dropcollide.solver.model.bodies import Droplet
from dropcollide.solver.numerics.arrays import Array


def drag(droplet: Droplet) -> float:
    """At unit speed in open fluid, by Hadamard and Rybczynski."""
    return 2 * math.pi * droplet.radius * (2 + 3 * droplet.eta) / (1 + droplet.eta)


def weight(droplet: Droplet) -> float:
    """Less its buoyancy. Passive and alone, the droplet would sink at the speed `settling`."""
    return droplet.settling * drag(droplet)


def external_force(droplet: Droplet, gap: float) -> float:
    """The sum of all that is not the fluid's, directed away from the other body."""
    return -weight(droplet)


def balance(resistance: Array, load: Array) -> Array:
    """The motions at which the fluid's resistance cancels the load: resistance · motions = load.

    A motion is a velocity of a droplet, or a flow along its surface. The load is what the driving
    stress and the external force exert on each.
    """
    *_, motions, _ = lapack.dgesv(resistance, load)  # NumPy's overhead is a tenth of a rate's cost
    return motions
