"""A run as an `xarray.Dataset`: names, units, and the reason for whatever is missing."""

import math
from typing import Any

import numpy as np
from scipy.interpolate import CubicSpline
from xarray import Dataset

from dropcollide.case import SOLVER_VERSION, Case
from dropcollide.case.columns import CONCENTRATION, LENGTH, MEASURED, SPEED, TIME
from dropcollide.solver.head_on import outcomes
from dropcollide.solver.head_on.refinement import Estimate
from dropcollide.solver.head_on.start import PUSH, PUSH_TIME
from dropcollide.solver.head_on.surface import surface_measures
from dropcollide.solver.head_on.track import GAP, Track
from dropcollide.solver.numerics.arrays import Array
from dropcollide.solver.physics.swimmer import is_stable

HISTORIES = {
    "gap": ("gap between the surfaces, halved for a pair", LENGTH),
    "velocity": ("velocity along z", SPEED),
    "polarity": ("polarity of the surface concentration, along z", CONCENTRATION),
    "c_front": ("concentration at the pole that faces the other body", CONCENTRATION),
    "c_back": ("concentration at the far pole", CONCENTRATION),
}
SAMPLES = 500  # at least: steps are long, and curves should look smooth when drawn as lines
FIELD_BYTES = 500_000
MOST_SNAPSHOTS = 120


def without_track(case: Case, outcome: str, reason: str) -> Dataset:
    histories = dict.fromkeys(HISTORIES, np.empty(0))
    scalars = {"v0": 0.0} if outcome == "immobile" else {}
    fields = np.empty(0), np.empty((0, 0, 0))
    return _assemble(case, np.empty(0), histories, scalars, fields, outcome=outcome, reason=reason)


def from_track(case: Case, track: Track, estimate: Estimate | None) -> Dataset:
    """`estimate` is None for a method that has no error control."""
    errors, collision = estimate or Estimate(), case.protocol == "collision"
    scalars = {"v0": track.speeds[0]}
    if collision:
        scalars |= {"d_rb": track.d_rb, "excess_time": track.excess_time(0)}
        scalars |= {"d_rb_error": errors.d_rb, "excess_time_error": errors.excess_times[0]}
    radii = (1, case.size_ratio)[: len(track.speeds)]
    stable = all(is_stable(case.pe * radius**2, case.viscosity_ratio) for radius in radii)
    attrs: dict[str, Any] = {"outcome": track.outcome, "swimmer_stable": stable}
    attrs["grid_focus"] = track.grid.focus
    if estimate:
        attrs["tolerance_met"] = estimate.met
    if len(track.speeds) == 2:
        attrs["regime"] = outcomes.regime(track, case.pe)
        attrs["v0_2"], attrs["excess_time_2"] = track.speeds[1], track.excess_time(1)
        attrs["excess_time_2_error"] = errors.excess_times[1]
    attrs["reason"] = "; ".join(_reasons(case, track, estimate, stable))

    count = track.time.size - 1
    steps = np.linspace(0, count, count * math.ceil(SAMPLES / count) + 1)
    time = np.interp(steps, np.arange(count + 1), track.time)
    if collision and not math.isnan(track.turning_time):
        time = np.union1d(time, track.turning_time)
    return _assemble(case, time, _histories(track, time), scalars, _snapshots(track), **attrs)


def _histories(track: Track, time: Array) -> dict[str, Array]:
    histories = {"gap": track.gap(time)}
    for droplet, (suffix, path) in enumerate(zip(("", "_2"), track.paths, strict=False)):
        velocity = path(time, 1)
        if track.outcome == "released":  # a spline would ring at the end of the push
            free = np.interp(time, track.time, path(track.time, 1))
            velocity = np.where(time < PUSH_TIME, PUSH, free)
        histories["velocity" + suffix] = -velocity if droplet else velocity
        measures = CubicSpline(track.time, surface_measures(track, droplet), axis=1)(time)
        for name, values in zip(("polarity", "c_front", "c_back"), measures, strict=True):
            histories[name + suffix] = values
    return histories


def _snapshots(track: Track) -> tuple[Array, Array]:
    """Steps crowd where the field changes fast, so an even choice of them does too."""
    count = min(MOST_SNAPSHOTS, FIELD_BYTES // (4 * track.solute[0].size))
    chosen = np.unique(np.linspace(0, track.time.size - 1, count).round().astype(int))
    return track.time[chosen], track.solute[chosen]


def _reasons(case: Case, track: Track, estimate: Estimate | None, stable: bool) -> list[str]:
    reasons = []
    match track.outcome:
        case "released":
            reasons.append("no collision: the droplet was pushed and released")
        case "contact":
            reasons.append(f"the gap closed to {outcomes.SMALLEST_GAP} and the run was ended")
        case "chase":
            reasons.append(
                f"one droplet chases the other, at a gap of {track.history[-1, GAP]:.3g}"
            )
        case "trapped":
            wait = outcomes.patience(case.pe)
            reasons.append(f"the droplet had not swum off {wait:.0f} R/V0 after its approach")
        case _ if math.isnan(track.entry_time):
            reasons.append("no excess time: the rebound is beyond the reference gap")
        case _:
            names = ("the droplet",) if len(track.speeds) == 1 else ("the smaller", "the larger")
            reasons += [
                f"no excess time for {name}: it did not both come in and swim back out"
                for droplet, name in enumerate(names)
                if math.isnan(track.excess_time(droplet))
            ]
    if estimate is None:
        reasons.append("method paper has no error estimate")
    elif not estimate.met:
        reasons.append(f"the tolerance {case.tolerance:g} was not met at the finest resolution")
    if not stable:
        reasons.append("the steady swimmer is itself unstable")
    return reasons


def _assemble(
    case: Case,
    time: Array,
    histories: dict[str, Array],
    scalars: dict[str, float],
    snapshots: tuple[Array, Array],
    **attrs: Any,
) -> Dataset:
    def labels(long_name: str, units: str) -> dict[str, str]:
        return {"long_name": long_name, "units": units}

    variables: dict[str, Any] = {}
    for name, values in histories.items():
        long_name, units = HISTORIES[name.removesuffix("_2")]
        whose = ", larger droplet" if name.endswith("_2") else ""
        variables[name] = ("time", values, labels(long_name + whose, units))
    for name, column in MEASURED.items():
        if column.variable:
            variables[name] = ((), scalars.get(name, math.nan), labels(column.help, column.unit))
    variables["solute"] = (
        ("snapshot", "xi", "polar"),
        snapshots[1].astype(np.float32),
        labels("concentration on the moving grid", CONCENTRATION),
    )
    coords = {
        "time": ("time", time, labels("time", TIME)),
        "snapshot_time": ("snapshot", snapshots[0], labels("time of the snapshot", TIME)),
    }
    known = {key: value for key, value in attrs.items() if value != "" and value == value}
    return Dataset(variables, coords, case.parameters | known | {"solver_version": SOLVER_VERSION})
