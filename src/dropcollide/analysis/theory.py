"""Weakly nonlinear theory near the onset of swimming (section 5 of Lippera et al.).

With Pe = 4 + εδ, a droplet of speed εV in an external solute gradient ε²G obeys

    δV − 16V² + 4G = 0,    V ≥ 0,

where G = −∂c/∂s along the direction of swimming, so that G > 0 pushes the droplet on.
In a collision G comes from the mirror image, whose centre is 2D/ε away. The scale ε drops
out: pass δ = Pe − 4 and D = gap + 1 to get speeds in the units of a simulation.
"""

import math
from dataclasses import dataclass
from functools import cache

from scipy.optimize import brentq

from dropcollide.case import CRITICAL_PE
from dropcollide.errors import InputError


@dataclass(frozen=True)
class Branch:
    """A steady state, and whether a small change of its velocity decays."""

    velocity: float
    stable: bool


@dataclass(frozen=True)
class Fold:
    """Where the two approaching branches meet: the centre's distance D, and the velocity."""

    distance: float
    velocity: float


def isolated_speed(delta: float) -> float:
    """V₀ = δ/16 above onset, and zero below."""
    _require_finite(delta=delta)
    return max(delta, 0.0) / 16


def response(delta: float, gradient: float) -> tuple[Branch, ...]:
    """The speeds V = (δ ± √(δ² + 256G))/32 that are not negative, fastest first.

    There is one when G > 0, and none when the droplet cannot climb the gradient, G < −δ²/256.
    """
    _require_finite(delta=delta, gradient=gradient)
    discriminant = delta**2 + 256 * gradient
    if discriminant < 0:
        return ()
    if discriminant == 0:
        speeds = [delta / 32]
    else:
        # The product of the roots gives the smaller one without cancellation.
        larger = (delta + math.copysign(math.sqrt(discriminant), delta)) / 32
        speeds = sorted([larger, -gradient / (4 * larger) + 0.0], reverse=True)
    return tuple(Branch(v, stable=32 * v > delta) for v in speeds if v >= 0)


def departure(delta: float, distance: float) -> Branch:
    """The one state of a droplet that swims away (V > 0), in its image's wake: G = 1/(4D²)."""
    _require_positive(distance=distance)
    return response(delta, 1 / (4 * distance**2))[0]


def approach(delta: float, distance: float) -> tuple[Branch, ...]:
    """The stable and the unstable approach (V < 0), or nothing when D is inside the fold.

    Advection screens the image, G = −(1 + x) e^(−x)/(4D²) with x = 8D|V|, so the equation
    is implicit in V.
    """
    _require_finite(delta=delta)
    _require_positive(distance=distance)
    reach, x_fold = delta * distance, _screening_at_fold()
    if reach < _reach(x_fold):
        return ()
    fast = brentq(lambda x: _reach(x) - reach, x_fold, reach)
    slow = brentq(lambda x: _reach(x) - reach, 1 / reach, x_fold, xtol=1e-300)
    return Branch(-fast / (8 * distance), True), Branch(-slow / (8 * distance), False)


def fold(delta: float) -> Fold:
    """The end of the approaching branches, at D = 5.62/δ and V = −0.69 V₀."""
    _require_positive(delta=delta)
    x = _screening_at_fold()
    distance = _reach(x) / delta
    return Fold(distance, -x / (8 * distance))


def paper_rebound_estimate(pe: float) -> float:
    """The paper's estimate of the centre's distance at rebound, d_rb + 1 ≈ 5.98/(Pe − 4).

    It is where |V| = δ/32, which would be the fold if G did not depend on V.
    """
    _require_positive(**{"pe − 4": pe - CRITICAL_PE})
    x = brentq(lambda x: x**2 - 4 * (1 + x) * math.exp(-x), 1, 2)
    return 4 * x / (pe - CRITICAL_PE)


def _reach(x: float) -> float:
    """The product δD at which a droplet approaches steadily with screening x = 8D|V|."""
    return 2 * x + 8 * (1 + x) * math.exp(-x) / x


@cache
def _screening_at_fold() -> float:
    """The minimum of `_reach`, which is convex."""
    return brentq(lambda x: x**2 - 4 * (1 + x + x**2) * math.exp(-x), 1, 3)


def _require_finite(**values: float) -> None:
    for name, value in values.items():
        if not math.isfinite(value):
            raise InputError(f"{name} must be a finite number, not {value}", name)


def _require_positive(**values: float) -> None:
    _require_finite(**values)
    for name, value in values.items():
        if value <= 0:
            raise InputError(f"{name} must be positive, not {value:g}", name)
