"""A head-on track as a dataset."""

import math
from typing import Any

import numpy as np
from scipy.interpolate import CubicSpline
from xarray import Dataset

from dropcollide.case import Case
from dropcollide.solver.head_on import outcomes
from dropcollide.solver.head_on.refinement import Estimate
from dropcollide.solver.head_on.start import PUSH, PUSH_TIME
from dropcollide.solver.head_on.surface import surface_measures
from dropcollide.solver.head_on.track import Track
from dropcollide.solver.numerics.arrays import Array
from dropcollide.solver.physics.approach import GAP
from dropcollide.solver.physics.swimmer import is_stable
from dropcollide.solver.runs import dataset

FIELD_BYTES = 500_000


def from_track(case: Case, track: Track, estimate: Estimate | None) -> Dataset:
    """`estimate` is None for a method that has no error control."""
    errors, collision = estimate or Estimate(), case.protocol == "collision"
    radii = (1, case.size_ratio)[: len(track.speeds)]
    stable = all(is_stable(case.pe * radius**2, case.viscosity_ratio) for radius in radii)
    measured: dict[str, Any] = {"outcome": track.outcome, "v0": track.speeds[0]}
    measured |= {"swimmer_stable": stable, "grid_focus": track.grid.focus}
    if collision:
        measured |= {"d_rb": track.d_rb, "excess_time": track.excess_time(0)}
        measured |= {"d_rb_error": errors.d_rb, "excess_time_error": errors.excess_times[0]}
    if estimate:
        measured["tolerance_met"] = estimate.met and not track.undecided
    if len(track.speeds) == 2:
        measured["regime"] = outcomes.regime(track, case.pe)
        measured["v0_2"], measured["excess_time_2"] = track.speeds[1], track.excess_time(1)
        measured["excess_time_2_error"] = errors.excess_times[1]
    reasons = _reasons(case, track) + ["method paper has no error estimate"] * (not estimate)
    doubts = dataset.doubts(case, errors.met or not estimate, errors.other_outcome, stable)
    measured["reason"] = "; ".join(reasons + doubts)

    time = dataset.sample_times(track.time, track.turning_time if collision else math.nan)
    fields = dataset.snapshots(track.time, track.solute, FIELD_BYTES)
    return dataset.assemble(case, time, _histories(track, time), fields, measured)


def _histories(track: Track, time: Array) -> dict[str, Array]:
    histories = {"gap": track.gap(time)}
    for droplet, (suffix, path) in enumerate(zip(("", "_2"), track.paths, strict=False)):
        velocity = path(time, 1)
        if track.outcome == "released":  # a spline would ring at the end of the push
            free = np.interp(time, track.time, path(track.time, 1))
            velocity = np.where(time < PUSH_TIME, PUSH, free)
        histories["velocity" + suffix] = -velocity if droplet else velocity
        surface = track.solute[:, 0 if droplet else -1]
        stepped = surface_measures(
            track.geometry, track.grid, track.history[:, GAP], surface, droplet
        )
        measures = CubicSpline(track.time, stepped, axis=1)(time)
        for name, values in zip(("polarity", "c_front", "c_back"), measures, strict=True):
            histories[name + suffix] = values
    return histories


def _reasons(case: Case, track: Track) -> list[str]:
    reasons = []
    match track.outcome:
        case "released":
            reasons.append("no collision: the droplet was pushed and released")
        case "contact":
            reasons.append(f"the gap closed to {outcomes.SMALLEST_GAP} radii and the run was ended")
        case "chase":
            reasons.append(
                f"one droplet chases the other, at a gap of {track.history[-1, GAP]:.3g} radii"
            )
        case "trapped":
            reasons.append(
                f"the droplet had not swum off after {track.time[-1] * track.speeds[0]:.0f} R/V0"
                + ", and was not speeding up" * (not track.undecided)
            )
        case _ if math.isnan(track.entry_time):
            reasons.append("no excess time: the rebound is beyond the reference gap")
        case _:
            names = ("the droplet",) if len(track.speeds) == 1 else ("the smaller", "the larger")
            reasons += [
                f"no excess time for {name}: it did not both come in and swim back out"
                for droplet, name in enumerate(names)
                if math.isnan(track.excess_time(droplet))
            ]
    if track.undecided:
        reasons.append("too near the edge between two outcomes to call: it was still speeding up")
    return reasons
