"""What is read from the gap alone, on the axis or off it."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.interpolate import CubicHermiteSpline

from dropcollide.solver.numerics.arrays import Array

TIME, GAP, GAP_RATE = 0, 1, 3
NEAR_TURN = 1.3  # times d_rb
TURN_MARGIN = 2.0  # at high Pe, d_rb converges unevenly: a rung may gain little


@dataclass(frozen=True, eq=False)
class Approach:
    """The `history` has a row for each step, with at least the three columns above."""

    reference_gap: float
    outcome: str
    history: Array

    @property
    def time(self) -> Array:
        return self.history[:, TIME]

    @cached_property
    def gap(self) -> CubicHermiteSpline:
        return CubicHermiteSpline(self.time, self.history[:, GAP], self.history[:, GAP_RATE])

    @cached_property
    def turning_time(self) -> float:
        """When the gap first stops closing."""
        roots = self.gap.derivative().roots(extrapolate=False)
        return float(roots[0]) if roots.size and self.outcome != "contact" else math.nan

    @property
    def d_rb(self) -> float:
        return float(self.gap(self.turning_time))

    @cached_property
    def entry_time(self) -> float:
        """When the gap first falls to the reference gap."""
        roots = self.gap.solve(self.reference_gap, extrapolate=False)
        return float(roots[0]) if roots.size else math.nan


def turning_error(coarse: Approach, fine: Approach) -> float:
    """The largest difference in the gap about the turning point of two runs, with a margin."""
    if math.isnan(coarse.d_rb + fine.d_rb):
        return math.nan
    reached = fine.gap.solve(NEAR_TURN * fine.d_rb, extrapolate=False)
    span = fine.turning_time - reached.min(initial=fine.turning_time)
    offsets = np.linspace(-1, 1, 21) * min(span, coarse.turning_time)
    gaps = [t.gap(np.minimum(t.turning_time + offsets, t.time[-1])) for t in (coarse, fine)]
    return TURN_MARGIN * float(np.abs(gaps[1] - gaps[0]).max())
