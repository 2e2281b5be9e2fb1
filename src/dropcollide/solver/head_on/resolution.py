"""Every numerical setting of a run, from one number: the digits that it aims for.

The formulas are a first guess, fitted to convergence studies. They decide what a run costs.
What it is worth is measured afterwards, by `refinement`.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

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
        wake = long_wake(case.reference_gap if case.protocol == "collision" else 0, digits)
        return cls(
            n_xi=round(6.5 + 0.52 * digits**2 + 0.6 * math.log1p(screening)) + wake.n_xi,
            n_polar=round(2 + digits * (2.3 + 0.016 * digits * fastest + lingering)) + wake.n_polar,
            flow_decay=(3 + math.log(10) * digits) * (1 + fastest / 40),
            step_error=10 ** (-1.3 - 1.15 * digits),
            start_gap=case.start_gap or far_gap(case) + run_up,
            swimmer_digits=digits + 2,
            focus=focus * wake.focus / math.hypot(1, lingering * screening**0.5 / 2),
        )


class Wake(NamedTuple):
    n_xi: int  # nodes to add
    n_polar: int
    focus: float  # a factor


def long_wake(length: float, digits: float) -> Wake:
    """What it takes to keep a wake this long, next to the corner, until the droplet is back."""
    far = math.log(max(length / 10, 1))
    return Wake(round(1.7 * digits * far), round(2.6 * digits * far), math.exp(-0.9 * far))


def far_gap(case: Case) -> float:
    """A gap beyond the reference gap and the turning point, which is near 3 screening lengths."""
    return max(case.reference_gap, 10, 3.5 * screening_length(case.pe))
