"""What every run's dataset has: names, units, and the reason for whatever is missing."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from xarray import Dataset

from dropcollide.case import SOLVER_VERSION, Case
from dropcollide.case.columns import CONCENTRATION, LENGTH, MEASURED, SPEED, TIME, head_on_columns
from dropcollide.solver import solver_code
from dropcollide.solver.numerics.arrays import Array

ALONG_Z = {
    "gap": ("gap between the surfaces, halved for a pair", LENGTH),
    "velocity": ("velocity along z", SPEED),
    "polarity": ("polarity of the surface concentration, along z", CONCENTRATION),
    "c_front": ("concentration at the pole that faces the other body", CONCENTRATION),
    "c_back": ("concentration at the far pole", CONCENTRATION),
}
HISTORIES = ALONG_Z | {
    "x": ("position of the centre along x", LENGTH),
    "z": ("position of the centre along z", LENGTH),
    "velocity_x": ("velocity along x", SPEED),
}
SAMPLES = 500  # at least: steps are long, and curves should look smooth when drawn as lines
MOST_SNAPSHOTS = 120


def without_track(case: Case, outcome: str, reason: str) -> Dataset:
    histories = dict.fromkeys(HISTORIES if case.oblique else ALONG_Z, np.empty(0))
    measured = {"outcome": outcome, "reason": reason} | (
        {"v0": 0.0} if outcome == "immobile" else {}
    )
    return assemble(case, np.empty(0), histories, (np.empty(0), np.empty(0)), measured)


def sample_times(steps: Array, turning_time: float) -> Array:
    """The times of the steps, evenly subdivided, and the turning point if there is one."""
    count = steps.size - 1
    places = np.linspace(0, count, count * math.ceil(SAMPLES / count) + 1)
    time = np.interp(places, np.arange(count + 1), steps)
    return time if math.isnan(turning_time) else np.union1d(time, turning_time)


def snapshots(times: Array, solute: Sequence[Array] | Array, room: int) -> tuple[Array, Array]:
    """As many as fit in `room` bytes. Steps crowd where the field changes fast, so these do too."""
    count = min(MOST_SNAPSHOTS, room // (4 * solute[0].size))
    chosen = np.unique(np.linspace(0, times.size - 1, count).round().astype(int))
    return times[chosen], np.array([solute[i] for i in chosen])


def doubts(case: Case, met: bool, other_outcome: str, stable: bool) -> list[str]:
    reasons = {
        f"the outcome is in doubt: a coarser run gave {other_outcome}": other_outcome,
        f"the tolerance {case.tolerance:g} was not met at the finest resolution": not met,
        "the steady swimmer is itself unstable": not stable,
    }
    return [reason for reason, applies in reasons.items() if applies]


def assemble(
    case: Case,
    time: Array,
    histories: dict[str, Array],
    fields: tuple[Array, Array],
    measured: Mapping[str, Any],
) -> Dataset:
    """`measured` has the run's columns, and any other attribute."""

    def labels(long_name: str, units: str) -> dict[str, str]:
        return {"long_name": long_name, "units": units}

    variables: dict[str, Any] = {}
    for name, values in histories.items():
        long_name, units = HISTORIES[name.removesuffix("_2")]
        whose = ", other droplet" if case.oblique else ", larger droplet"
        variables[name] = ("time", values, labels(long_name + whose * name.endswith("_2"), units))
    attrs = head_on_columns(case.parameters | dict(measured))
    for name, column in MEASURED.items():
        if column.variable or (column.oblique and case.oblique):
            value = float(attrs.pop(name, math.nan))
            variables[name] = ((), value, labels(column.help, column.unit))
    # netCDF-3 allows only one empty dimension.
    grid = ("snapshot", *["mode"] * (fields[1].ndim - 3), "xi", "polar") if time.size else ("time",)
    variables["solute"] = (
        grid,
        fields[1].astype(np.float32),
        labels("concentration on the moving grid", CONCENTRATION),
    )
    coords = {
        "time": ("time", time, labels("time", TIME)),
        "snapshot_time": (grid[0], fields[0], labels("time of the snapshot", TIME)),
    }
    known = {key: value for key, value in attrs.items() if value != "" and value == value}
    known |= {key: int(value) for key, value in known.items() if isinstance(value, bool)}  # netCDF
    known |= {"solver_version": SOLVER_VERSION, "solver_code": solver_code()}
    return Dataset(variables, coords, known)
