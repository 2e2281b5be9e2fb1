"""The errors of a run off the axis, from the same case at a lower resolution.

Each rung refines the grid, the modes, the flow and the steps, and lengthens the absorbing layer and
the run-up. Two numbers can agree by chance. So each is compared along a stretch of the path, and
none is credited with a relative error far below that of the others, or of its rung's aim.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from dropcollide.case import Case
from dropcollide.solver.numerics.ladder import Ladder, climb
from dropcollide.solver.oblique.resolution import Resolution
from dropcollide.solver.oblique.simulation import simulate
from dropcollide.solver.oblique.track import ON_THE_WAY_OUT, Track
from dropcollide.solver.physics.approach import turning_error

LADDER = Ladder(head_start=0.0, rise=0.7, most=4, finest=6.0)
LAST_STRETCH = np.linspace(1, 0.6, 5)  # of the reference gap
MARGIN = 2.5  # a rung may gain as little as a third, where the wake limits it
SHARED = 0.3  # of the largest relative error: the least that any number is given
LEAST = 1.5  # of the relative error that the rung aims for, likewise
DRIFT = 0.15  # of the tolerance, likewise for two bodies: a longer run-up also drifts for longer


@dataclass(frozen=True)
class Estimate:
    """Absolute errors by column, whether all are in tolerance, and the coarser run's outcome."""

    errors: dict[str, float] = field(default_factory=dict)
    met: bool = False
    other_outcome: str = ""  # if it is not the same


def refine(case: Case) -> tuple[Track, Estimate]:
    return climb(
        LADDER.rungs(case.tolerance),
        lambda digits: simulate(case, Resolution.aiming_for(digits, case)),
        lambda coarse, fine: compare(coarse, fine, case.tolerance),
        Estimate(),
    )


def scales(measures: dict[str, float]) -> dict[str, float]:
    """What the tolerance on each number is relative to."""
    names = ("d_rb", *ON_THE_WAY_OUT, "glide_gap", "glide_speed")
    scale = {name: abs(measures[name]) for name in names if not math.isnan(measures[name])}
    if "excess_time" in scale:
        scale["excess_time"] = max(1, scale["excess_time"], scale["travel"] / 10)
    return scale


def change(name: str, before: Mapping[str, float], after: Mapping[str, float]) -> float:
    difference = after[name] - before[name]
    return abs(
        (difference + 180) % 360 - 180 if abs(difference) > 180 and "angle" in name else difference
    )


def path_change(coarse: Track, fine: Track) -> float:
    """The furthest that either body is from itself in the other run, between in and out."""
    duration = fine.exit_time(fine.reference_gap) - fine.entry_time
    if math.isnan(duration + coarse.exit_time(coarse.reference_gap)):
        return math.nan
    before, after = (
        t.positions(t.entry_time + np.linspace(0, duration, 99)) for t in (coarse, fine)
    )
    shift = after - before  # The origin follows from the start, which is further on each rung.
    return float(np.abs(shift - shift[:, 0].mean() * fine.geometry.active).max())


def compare(coarse: Track, fine: Track, tolerance: float) -> Estimate:
    scale = scales(fine.measures)
    errors = {name: change(name, coarse.measures, fine.measures) for name in scale}
    if "d_rb" in scale:
        errors["d_rb"] = turning_error(coarse, fine)
    if "path_time" in scale:
        for gap in fine.reference_gap * LAST_STRETCH:
            before, after = coarse.leaving(gap), fine.leaving(gap)
            # Lower down, the last crossing may belong to a hop that only one of the runs has.
            if gap > math.exp(max(fine.umpire.turns)) * 1.2:
                for name in scale.keys() & ON_THE_WAY_OUT:
                    errors[name] = max(errors[name], change(name, before, after))
    later = [name for name in scale if name != "d_rb"]
    worst = max((errors[name] / scale[name] for name in later), default=0)
    errors |= {name: MARGIN * max(errors[name], SHARED * worst * scale[name]) for name in later}
    if not fine.geometry.plane and "d_rb" in scale:  # It too depends on the offset that is left.
        errors["d_rb"] = max(errors["d_rb"], MARGIN * SHARED * worst * scale["d_rb"])
    least = max(LEAST * 10**-fine.digits, 0 if fine.geometry.plane else DRIFT * tolerance)
    errors = {name: max(errors[name], least * scale[name]) for name in scale}
    agree = coarse.outcome == fine.outcome
    met = agree and scales(coarse.measures).keys() == scale.keys()
    met &= math.isclose(coarse.speed, fine.speed, rel_tol=tolerance)
    met &= all(errors[name] <= tolerance * scale[name] for name in scale)
    if not fine.geometry.plane and "path_time" in scale:
        aside = math.radians(max(errors.get(name, 0) for name in ("angle_out", "angle_out_2")))
        errors["path"] = MARGIN * path_change(coarse, fine) + aside * fine.reference_gap
    return Estimate(errors, bool(met), "" if agree else coarse.outcome)
