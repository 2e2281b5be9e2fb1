"""The errors of a head-on run, from the same case at a lower resolution.

Each rung refines every setting at once, and the finer run is reported. Its error estimate is the
largest distance between the two trajectories, over the stretch that decides each number. Two
numbers can agree by chance, where errors of opposite sign cancel; two curves cannot.
"""

import math
from dataclasses import dataclass

import numpy as np

from dropcollide.case import Case
from dropcollide.solver.head_on.resolution import Resolution
from dropcollide.solver.head_on.simulation import simulate
from dropcollide.solver.head_on.track import Track
from dropcollide.solver.numerics.ladder import Ladder, climb
from dropcollide.solver.physics.approach import turning_error

LADDER = Ladder(head_start=0.3, rise=0.8, most=5, finest=8.0)


@dataclass(frozen=True)
class Estimate:
    """Absolute errors, NaN for a number that does not exist, and whether all are in tolerance."""

    d_rb: float = math.nan
    excess_times: tuple[float, ...] = (math.nan, math.nan)
    met: bool = False
    other_outcome: str = ""  # the coarser run's, if it is not the same


def refine(case: Case) -> tuple[Track, Estimate]:
    return climb(
        LADDER.rungs(case.tolerance),
        lambda digits: simulate(case, Resolution.aiming_for(digits, case)),
        lambda coarse, fine: compare(coarse, fine, case.tolerance),
        Estimate(),
    )


def compare(coarse: Track, fine: Track, tolerance: float) -> Estimate:
    met = coarse.outcome == fine.outcome and np.allclose(coarse.speeds, fine.speeds, tolerance, 0)
    if fine.outcome == "released":
        time = fine.time[fine.time > 2.5]  # after the push, which ends with a jump
        miss = np.abs(fine.gap(time, 1) - coarse.gap(time, 1)).max()
        return Estimate(met=bool(met and miss <= tolerance * fine.speeds[0]))
    d_rb = turning_error(coarse, fine)
    delays = [_delay_error(coarse, fine, droplet) for droplet in range(len(fine.speeds))]
    checks = [(coarse.d_rb, fine.d_rb, d_rb, fine.d_rb)]
    for droplet, error in enumerate(delays):
        value = fine.excess_time(droplet)
        checks.append((coarse.excess_time(droplet), value, error, max(1, abs(value))))
    for before, after, error, scale in checks:
        met &= error <= tolerance * scale or (math.isnan(before) and math.isnan(after))
    other = "" if coarse.outcome == fine.outcome else coarse.outcome
    return Estimate(d_rb, (*delays, math.nan)[:2], bool(met), other)


def _delay_error(coarse: Track, fine: Track, droplet: int) -> float:
    """The largest difference in a droplet's path within the reference gap, or in T if larger."""
    change = abs(fine.excess_time(droplet) - coarse.excess_time(droplet))
    if math.isnan(change):
        return math.nan
    inside = fine.time[(fine.time > fine.entry_time) & (fine.time < fine.exit_times[droplet])]
    offsets = np.append(0, inside - fine.entry_time)
    before, after = (
        t.paths[droplet](np.minimum(t.entry_time + offsets, t.time[-1])) for t in (coarse, fine)
    )
    return max(change, float(np.ptp(after - before)))
