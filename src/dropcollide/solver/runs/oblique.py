"""An oblique track as a dataset."""

import math
from typing import Any

import numpy as np
from scipy.interpolate import CubicSpline
from xarray import Dataset

from dropcollide.case import Case
from dropcollide.solver.head_on.surface import surface_measures
from dropcollide.solver.numerics.arrays import Array
from dropcollide.solver.oblique.outcomes import HOP, SMALLEST_GAP
from dropcollide.solver.oblique.refinement import Estimate
from dropcollide.solver.oblique.track import GAP, Track
from dropcollide.solver.physics.swimmer import is_stable
from dropcollide.solver.runs import dataset

STORE_BYTES = 4_500_000  # for the arrays, which leaves a store under 5 MB


def from_track(case: Case, track: Track, estimate: Estimate) -> Dataset:
    stable = is_stable(case.pe, case.viscosity_ratio)
    measured: dict[str, Any] = {"outcome": track.outcome, **track.measures}
    measured |= {f"{name}_error": error for name, error in estimate.errors.items()}
    if case.geometry == "pair":  # The twin is the droplet's mirror image.
        measured["angle_out_2"] = measured["angle_out"]
        measured["angle_out_2_error"] = measured.get("angle_out_error", math.nan)
    doubts = dataset.doubts(case, estimate.met, estimate.other_outcome, stable)
    measured["reason"] = "; ".join(_reasons(track) + doubts)
    measured["tolerance_met"] = estimate.met and not track.umpire.doubt
    measured |= {
        "swimmer_stable": stable,
        "grid_focus": track.grid.plane.focus,
        "digits": track.digits,
    }

    time = dataset.sample_times(track.time, track.turning_time)
    histories = _histories(track, time, twins=case.geometry == "pair")
    room = STORE_BYTES - time.nbytes * (len(histories) + 1)
    times, solute = np.array(list(track.snapshots)), list(track.snapshots.values())
    return dataset.assemble(case, time, histories, dataset.snapshots(times, solute, room), measured)


def _histories(track: Track, time: Array, twins: bool) -> dict[str, Array]:
    gap, x, (v_z, v_x) = track.gap(time), track.x(time), track.velocity(time)
    histories = {"gap": gap, "velocity": v_z, "x": x, "z": gap + 1, "velocity_x": v_x}
    measures = surface_measures(
        track.geometry, track.grid.plane, track.history[:, GAP], track.surface
    )
    smooth = CubicSpline(track.time, measures, axis=1)(time)
    histories |= dict(zip(("polarity", "c_front", "c_back"), smooth, strict=True))
    mirrored = {"x_2": x, "z_2": -gap - 1, "velocity_2": -v_z, "velocity_x_2": v_x}
    return histories | (mirrored if twins else {})


def _reasons(track: Track) -> list[str]:
    heights, glide = track.umpire.heights, track.umpire.glide
    if track.umpire.doubt:
        return [f"too near the edge between two outcomes to call: {track.umpire.doubt}"]
    match track.outcome:
        case "contact":
            return [f"the gap closed to {SMALLEST_GAP} radii and the run was ended"]
        case "gliding":
            uncounted = heights.size and heights[-1] > HOP
            return [
                "it ends in a stable glide"
                + ", after more hops than were counted" * bool(uncounted)
            ]
        case "skipping" if glide:
            return [f"it hops about a glide at a gap of {glide.gap:.3g} radii, which is unstable"]
        case "skipping":
            growth = heights[-1] / heights[-2] - 1
            return [f"its hops do not die out: the last was {growth:+.1%} on the one before"]
        case _ if math.isnan(track.entry_time):
            return ["no values in or out: the rebound is beyond the reference gap"]
    return []
