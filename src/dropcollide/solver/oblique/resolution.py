"""Every numerical setting of a run off the axis, from one number: the digits that it aims for.

The formulas are a first guess, fitted to convergence studies. They decide what a run costs.
What it is worth is measured afterwards, by `refinement`.
"""

import cmath
import math
from dataclasses import dataclass

from dropcollide.case import Case
from dropcollide.solver.domain.geometry import geometry_of
from dropcollide.solver.head_on.resolution import far_gap, long_wake
from dropcollide.solver.oblique.start import far_headings, relative_velocity
from dropcollide.solver.oblique.transport import Layer
from dropcollide.solver.physics.swimmer import screening_length

FOCUS = 0.25
MOST_DEGREES = 28  # the flow's tables grow as the fourth power of this


@dataclass(frozen=True)
class Resolution:
    digits: float
    modes: int  # of the solute, in the azimuth
    n_xi: int
    n_polar: int
    degree: int  # the highest of the droplet's slip
    step_error: float
    layer: Layer  # beyond which the wake is absorbed
    start_gap: float
    focus: float

    @classmethod
    def aiming_for(cls, digits: float, case: Case) -> "Resolution":
        return (_by_a_plane if case.mirrored else _by_a_body)(digits, case)

    @property
    def flow_modes(self) -> int:
        """The flow follows the solute on the droplet, which is smoother than the wake."""
        return min(2 * self.modes // 3 + 1, self.degree)


def _by_a_plane(digits: float, case: Case) -> Resolution:
    screening, sine = screening_length(case.pe), math.sin(math.radians(case.angle))
    waves = _waves(digits, case.pe)
    retraced = case.reference_gap * math.exp(-case.angle / 15)
    wake = long_wake(1.6 * retraced, digits)
    # The image's solute is screened less when it does not lie straight ahead.
    run_up = (digits - 1) ** 1.5 * (screening * (1 + sine) + 0.7) + _steering_gap(digits)
    start_gap, longer = case.start_gap or far_gap(case) + run_up, 1.35 ** (digits - 3)
    aside = start_gap * math.tan(math.radians(case.angle)) + 1.5 * longer * far_gap(case)
    longer *= 1 - 0.15 * sine**4
    # A longer layer leaves more of the wake on the coarse part of the grid, and a droplet that
    # leaves at a grazing angle feels its ripples. Those are the runs that climb.
    n_polar = waves + 3.2 * digits + 8 * max(digits - 3.5, 0)
    return Resolution(
        digits=digits,
        # At a grazing angle the wake lies across the modes for long, and their error steers.
        modes=round(waves + 0.9 * digits * sine**4),
        n_xi=_across(digits, case.pe, screening) + wake.n_xi,
        n_polar=round(n_polar) + wake.n_polar,
        degree=min(4 * math.ceil(waves / 4 - 0.2), MOST_DEGREES),
        step_error=_step_error(digits),
        layer=Layer(longer * (10 + 13 * screening), longer * 2.5 * retraced, aside),
        start_gap=start_gap,
        focus=FOCUS * wake.focus,
    )


def _by_a_body(digits: float, case: Case) -> Resolution:
    geometry, screening = geometry_of(case.parameters), _screening_between(case)
    waves = _waves(digits, case.highest_pe)
    incidence = math.degrees(math.asin(min(abs(case.offset) / geometry.centres_apart(1), 1)))
    retraced = case.reference_gap * math.exp(-math.hypot(case.angle, incidence) / 15)
    wake = long_wake(1.6 * retraced, digits)
    sine, slant = math.sin(math.radians(case.angle)), math.tan(math.radians(case.angle))
    run_up = (digits - 1) ** 1.5 * (screening + 0.7) + 6 + 1.8 * _steering_gap(digits)
    run_up += max(geometry.gap_at(abs(case.offset)), 0)
    start_gap, longer = case.start_gap or far_gap(case) + run_up, 1.35 ** (digits - 3)
    aside = start_gap * slant + 1.5 * longer * far_gap(case)
    # A droplet may cross the other's wake as it leaves, so that is kept for longer than by a plane.
    reach = 2.4 * max(case.reference_gap, 10) + 20 * screening
    reach += 2 * abs(case.offset) * geometry.active
    # A droplet, and more so a bubble, comes close to a small sphere, which leaves a small mark.
    mark = (1.6 + 2 / (1 + case.viscosity_ratio)) * max(geometry.radius**-0.5 - 0.5, 0)
    degree = max(0.9 * waves, 3 * digits) + digits * mark * (not geometry.active)
    # A thin wake that is kept for long makes ripples.
    around = waves * (0.85 + 0.3 * (case.pe / 40) ** 2)
    # Far apart, few nodes are near a droplet. Their error steers it, and so moves the offset.
    steered = digits * (1.4 * sine + 1.8 * math.log(max(start_gap / 50, 1)))
    return Resolution(
        digits=digits,
        modes=round(around + 0.9 * digits * sine**4),
        n_xi=_across(digits, case.highest_pe, screening) + round(steered) + wake.n_xi,
        n_polar=round(around + 3 * digits + 6 * max(digits - 3.5, 0)) + wake.n_polar,
        degree=round(min(degree, 16 + 2.5 * digits)),  # dear, but no two rungs may share it
        step_error=_step_error(digits),
        layer=Layer(longer * reach, longer * 1.5 * retraced, aside),
        start_gap=start_gap,
        focus=FOCUS * wake.focus,
    )


def _screening_between(case: Case) -> float:
    """How far each droplet's solute reaches towards the other body, as they close from far away.

    A fast droplet can come from behind a slow one, and so along its wake.
    """
    ahead = [r * screening_length(case.pe * r**2) for r in geometry_of(case.parameters).droplets]
    closing = relative_velocity(case, [1 / length for length in ahead])
    sides = zip(ahead, far_headings(case), (closing, -closing), strict=False)
    return max(2 * length / (1 + math.cos(cmath.phase(h / way))) for length, h, way in sides)


def _waves(digits: float, pe: float) -> float:
    """The highest wavenumber that the solute has, around the droplet."""
    return digits * (1.7 + 0.095 * min(pe, 25) + 0.04 * max(pe - 25, 0)) + 0.7


def _across(digits: float, pe: float, screening: float) -> int:
    return round(3 + digits * (3.4 + 0.03 * pe + 0.03 * max(pe - 25, 0)) + math.log1p(screening))


def _steering_gap(digits: float) -> float:
    """What `steering` leaves out falls only as the cube of the gap."""
    return min(2.5 * 3.6 ** (digits - 3.2), 60)


def _step_error(digits: float) -> float:
    return 10 ** (-2.6 - 0.95 * digits)
