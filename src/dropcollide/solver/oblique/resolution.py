"""Every numerical setting of an oblique run, from one number: the digits that it aims for.

The formulas are a first guess, fitted to convergence studies. They decide what a run costs.
What it is worth is measured afterwards, by `refinement`.
"""

import math
from dataclasses import dataclass

from dropcollide.case import Case
from dropcollide.solver.head_on.resolution import far_gap, long_wake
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
        screening, sine = screening_length(case.pe), math.sin(math.radians(case.angle))
        waves = digits * (1.7 + 0.095 * min(case.pe, 25) + 0.04 * max(case.pe - 25, 0)) + 0.7
        # At a grazing angle the wake lies across the modes for long, and their error steers.
        modes = round(waves + 0.9 * digits * sine**4)
        retraced = case.reference_gap * math.exp(-case.angle / 15)
        wake = long_wake(1.6 * retraced, digits)
        # The image's solute is screened less when it does not lie straight ahead.
        run_up = (digits - 1) ** 1.5 * (screening * (1 + sine) + 0.7)
        # What `steering` leaves out falls only as the cube of the gap.
        run_up += min(2.5 * 3.6 ** (digits - 3.2), 60)
        start_gap, longer = case.start_gap or far_gap(case) + run_up, 1.35 ** (digits - 3)
        aside = start_gap * math.tan(math.radians(case.angle)) + 1.5 * longer * far_gap(case)
        longer *= 1 - 0.15 * sine**4
        # A longer layer leaves more of the wake on the coarse part of the grid, and a droplet that
        # leaves at a grazing angle feels its ripples. Those are the runs that climb.
        n_polar = waves + 3.2 * digits + 8 * max(digits - 3.5, 0)
        n_xi = 3 + digits * (3.4 + 0.03 * case.pe + 0.03 * max(case.pe - 25, 0))
        return cls(
            digits=digits,
            modes=modes,
            n_xi=round(n_xi + math.log1p(screening)) + wake.n_xi,
            n_polar=round(n_polar) + wake.n_polar,
            degree=min(4 * math.ceil(waves / 4 - 0.2), MOST_DEGREES),
            step_error=10 ** (-2.6 - 0.95 * digits),
            layer=Layer(longer * (10 + 13 * screening), longer * 2.5 * retraced, aside),
            start_gap=start_gap,
            focus=FOCUS * wake.focus,
        )

    @property
    def flow_modes(self) -> int:
        """The flow follows the solute on the droplet, which is smoother than the wake."""
        return min(2 * self.modes // 3 + 1, self.degree)
