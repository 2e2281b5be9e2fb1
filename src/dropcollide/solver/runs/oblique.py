"""A track off the axis as a dataset."""

import math
from typing import Any

import numpy as np
from scipy.interpolate import CubicSpline
from xarray import Dataset

from dropcollide.case import Case
from dropcollide.solver.domain.geometry import MIRROR
from dropcollide.solver.head_on.surface import surface_measures
from dropcollide.solver.numerics.arrays import Array
from dropcollide.solver.oblique.outcomes import HOP, SMALLEST_GAP
from dropcollide.solver.oblique.refinement import Estimate
from dropcollide.solver.oblique.track import Track
from dropcollide.solver.physics.approach import GAP
from dropcollide.solver.physics.swimmer import is_stable
from dropcollide.solver.runs import dataset

STORE_BYTES = 4_500_000  # for the arrays, which leaves a store under 5 MB


def from_track(case: Case, track: Track, estimate: Estimate) -> Dataset:
    radii = track.geometry.droplets
    stable = all(is_stable(case.pe * radius**2, case.viscosity_ratio) for radius in radii)
    measured: dict[str, Any] = {"outcome": track.outcome, **track.measures}
    measured |= {f"{name}_error": error for name, error in estimate.errors.items()}
    if track.geometry == MIRROR:  # The twin is the droplet's mirror image.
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
    histories = _histories(track, time)
    room = STORE_BYTES - time.nbytes * (len(histories) + 1)
    times, solute = np.array(list(track.snapshots)), list(track.snapshots.values())
    return dataset.assemble(case, time, histories, dataset.snapshots(times, solute, room), measured)


def _histories(track: Track, time: Array) -> dict[str, Array]:
    geometry, places, velocities = track.geometry, track.positions(time), track.velocities(time)
    if geometry == MIRROR:
        velocities[1] = -velocities[0].conjugate()
    histories = {"gap": track.gap(time)}
    for body, suffix in enumerate(("", "_2")[: 1 if geometry.no_slip else 2]):
        place, velocity = places[body], velocities[body]
        motion = {"velocity": velocity.real, "x": place.imag, "z": place.real}
        histories |= {k + suffix: v for k, v in (motion | {"velocity_x": velocity.imag}).items()}
    measures = surface_measures(geometry, track.grid.plane, track.history[:, GAP], track.surface)
    smooth = CubicSpline(track.time, measures, axis=1)(time)
    return histories | dict(zip(("polarity", "c_front", "c_back"), smooth, strict=True))


def _glide(track: Track) -> str:
    if track.geometry.plane:
        return "it ends in a stable glide"
    if not track.geometry.active:
        return "it ends in a stable orbit around the sphere"
    assert track.glide
    turn = track.glide.motion.rates(track.geometry, track.glide.gap)[0]
    circle = (
        f", on a circle of {track.glide.speed / abs(turn):.3g} radii" if abs(turn) > 1e-6 else ""
    )
    return f"they travel on together, side by side{circle}"


def _reasons(track: Track) -> list[str]:
    heights, glide, gap = track.umpire.heights, track.umpire.glide, track.history[-1, GAP]
    if track.umpire.doubt:
        return [f"too near the edge between two outcomes to call: {track.umpire.doubt}"]
    match track.outcome:
        case "contact":
            return [f"the gap closed to {SMALLEST_GAP} radii and the run was ended"]
        case "missed":
            return ["no values in or out: they passed each other beyond the reference gap"]
        case "chase":
            return [f"one droplet chases the other, at a gap of {gap:.3g} radii"]
        case "trapped":
            return [f"it hovers in front of the sphere, at a gap of {gap:.3g} radii"]
        case "gliding":
            uncounted = heights.size and heights[-1] > HOP
            return [_glide(track) + ", after more hops than were counted" * bool(uncounted)]
        case "skipping" if glide:
            return [f"it hops about a glide at a gap of {glide.gap:.3g} radii, which is unstable"]
        case "skipping":
            growth = heights[-1] / heights[-2] - 1
            return [f"its hops do not die out: the last was {growth:+.1%} on the one before"]
        case _ if math.isnan(track.entry_time):
            return ["no values in or out: the rebound is beyond the reference gap"]
    return []
