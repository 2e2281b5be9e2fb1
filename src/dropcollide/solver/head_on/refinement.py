"""Error control: solve at rising resolution until two runs in a row agree.

Each rung refines every setting at once, and the finer run is reported. Its error estimate is the
largest distance between the two trajectories, over the stretch that decides each number. Two
numbers can agree by chance, where errors of opposite sign cancel; two curves cannot.
"""

import math
from dataclasses import dataclass

import numpy as np

from dropcollide.case import Case
from dropcollide.errors import SolverError
from dropcollide.solver.head_on.resolution import Resolution
from dropcollide.solver.head_on.simulation import simulate
from dropcollide.solver.head_on.track import Track

HEAD_START = 0.3  # digits beyond the tolerance, on the first rung
RUNG = 0.8  # digits from one rung to the next
RUNGS = 5
FINEST = 8.0
NEAR_TURN = 1.3  # times d_rb
TURN_MARGIN = 2.0  # at high Pe, d_rb converges unevenly: a rung may gain little


@dataclass(frozen=True)
class Estimate:
    """Absolute errors, NaN for a number that does not exist, and whether all are in tolerance."""

    d_rb: float = math.nan
    excess_times: tuple[float, ...] = (math.nan, math.nan)
    met: bool = False


def refine(case: Case) -> tuple[Track, Estimate]:
    """The finest run that was needed, or that could be had, with its errors."""
    track, estimate, failure = None, Estimate(), None
    ladder = HEAD_START - math.log10(case.tolerance) + RUNG * np.arange(RUNGS)
    for digits in ladder[ladder <= FINEST]:
        try:
            finer = simulate(case, Resolution.aiming_for(float(digits), case))
        except SolverError as error:  # a grid too coarse for this case can blow up
            failure = error
            continue
        if track:
            estimate = compare(track, finer, case.tolerance)
        track = finer
        if estimate.met:
            break
    if track is None:
        raise SolverError(f"{failure}, at every resolution")
    return track, estimate


def compare(coarse: Track, fine: Track, tolerance: float) -> Estimate:
    met = coarse.outcome == fine.outcome and np.allclose(coarse.speeds, fine.speeds, tolerance, 0)
    if fine.outcome == "released":
        time = fine.time[fine.time > 2.5]  # after the push, which ends with a jump
        miss = np.abs(fine.gap(time, 1) - coarse.gap(time, 1)).max()
        return Estimate(met=bool(met and miss <= tolerance * fine.speeds[0]))
    d_rb = _turning_error(coarse, fine)
    delays = [_delay_error(coarse, fine, droplet) for droplet in range(len(fine.speeds))]
    checks = [(coarse.d_rb, fine.d_rb, d_rb, fine.d_rb)]
    for droplet, error in enumerate(delays):
        value = fine.excess_time(droplet)
        checks.append((coarse.excess_time(droplet), value, error, max(1, abs(value))))
    for before, after, error, scale in checks:
        met &= error <= tolerance * scale or (math.isnan(before) and math.isnan(after))
    return Estimate(d_rb, (*delays, math.nan)[:2], bool(met))


def _turning_error(coarse: Track, fine: Track) -> float:
    """The largest difference in the gap about the turning point, with a margin."""
    if math.isnan(coarse.d_rb + fine.d_rb):
        return math.nan
    reached = fine.gap.solve(NEAR_TURN * fine.d_rb, extrapolate=False)
    span = fine.turning_time - reached.min(initial=fine.turning_time)
    offsets = np.linspace(-1, 1, 21) * min(span, coarse.turning_time)
    gaps = [t.gap(np.minimum(t.turning_time + offsets, t.time[-1])) for t in (coarse, fine)]
    return TURN_MARGIN * float(np.abs(gaps[1] - gaps[0]).max())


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
