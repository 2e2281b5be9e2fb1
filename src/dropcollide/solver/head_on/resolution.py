"""Every numerical setting of a run, from one number: the digits that it aims for.

The formulas are a first guess, fitted to convergence studies. They decide what a run costs.
What it is worth is measured afterwards, by `refinement`.
"""

import math
from dataclasses import dataclass

from dropcollide.case import Case
from dropcollide.solver.physics.swimmer import screening_length

FOCUS = 0.35


@dataclass(frozen=True)
class Resolution:
    n_xi: int  # nodes across the gap, in each block
    n_polar: int
    flow_decay: float
    step_error: float
    start_gap: float
    swimmer_digits: float
    focus: float = FOCUS

    @classmethod
    def aiming_for(cls, digits: float, case: Case) -> "Resolution":
        fastest = case.highest_pe
        screening = screening_length(case.pe)
        run_up = (digits - 1) ** 1.5 * (screening + 0.7)
        # By a small sphere a droplet comes close and lingers, while its solute spreads far out.
        lingering = 1 / case.size_ratio**0.5 if case.geometry == "sphere" else 0.0
        focus = FOCUS if case.protocol == "collision" else FOCUS / 2  # at rest, c = 1/r reaches far
        return cls(
            n_xi=round(6.5 + 0.52 * digits**2 + 0.6 * math.log1p(screening)),
            n_polar=round(2 + digits * (2.3 + 0.016 * digits * fastest + lingering)),
            flow_decay=(3 + math.log(10) * digits) * (1 + fastest / 40),
            step_error=10 ** (-1.3 - 1.15 * digits),
            start_gap=case.start_gap or far_gap(case) + run_up,
            swimmer_digits=digits + 2,
            focus=focus / math.hypot(1, lingering * screening**0.5 / 2),
        )


def far_gap(case: Case) -> float:
    """A gap beyond the reference gap and the turning point, which is near 3 screening lengths."""
    return max(case.reference_gap, 10, 3.5 * screening_length(case.pe))
