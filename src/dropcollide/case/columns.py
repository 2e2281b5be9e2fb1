"""What is measured on a run. The summary, a store's scalars and the docs follow from here."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from dropcollide.case.parameters import PARAMETERS, Case

if TYPE_CHECKING:
    from xarray import Dataset

LENGTH, SPEED, CONCENTRATION, TIME = "R", "V*", "A R/D", "R/V*"


@dataclass(frozen=True)
class Column:
    help: str
    unit: str = "1"
    kind: type = float
    label: str = ""  # on a figure's axis
    variable: bool = False  # of every run; otherwise an attribute, which adds no file to a store


MEASURED = {
    "outcome": Column("what happened: rebound, trapped, immobile, failed and so on", kind=str),
    "v0": Column(
        "speed of the isolated droplet", SPEED, label="swimming speed $V_0$", variable=True
    ),
    "d_rb": Column(
        "rebound distance", LENGTH, label=r"rebound distance $d_\mathrm{rb}$", variable=True
    ),
    "excess_time": Column("excess collision time T", label="excess time $T$", variable=True),
    "d_rb_error": Column("estimated absolute error of d_rb", LENGTH, variable=True),
    "excess_time_error": Column("estimated absolute error of T", variable=True),
    "tolerance_met": Column("whether the estimates are within the tolerance", kind=bool),
    "swimmer_stable": Column(
        "whether the steady swimmer is stable to axisymmetric disturbances", kind=bool
    ),
    "reason": Column("why a value is missing or outside the tolerance", kind=str),
    "regime": Column("what happened to two unequal droplets", kind=str),
    "v0_2": Column("speed of the larger droplet, when isolated", SPEED),
    "excess_time_2": Column("T of the larger droplet", label="$T$ of the larger droplet"),
    "excess_time_2_error": Column("estimated absolute error of the larger droplet's T"),
}
BOOKKEEPING = {
    "cpu_seconds": Column("time in the solver, which for a process's first run loads it too", "s"),
    "store": Column("the run's store, relative to the results folder", kind=str),
    "log": Column("the log of a case that failed, in place of a store", kind=str),
}
COLUMNS = (
    *(key for key, parameter in PARAMETERS.items() if parameter.axis),
    *MEASURED,
    *(key for key, parameter in PARAMETERS.items() if not parameter.axis),
    *BOOKKEEPING,
)
RUN_COLUMNS = COLUMNS[: COLUMNS.index("store")]  # a run does not know where it is kept
TEXT_COLUMNS = (
    *(key for key, parameter in PARAMETERS.items() if parameter.choices),
    *(key for key, column in (MEASURED | BOOKKEEPING).items() if column.kind is str),
)
# What a parameter was in the runs and tables that were written before it existed.
DEFAULTS = {k: p.default for k, p in PARAMETERS.items() if not p.required and p.default is not None}


def summary_row(run: "Dataset") -> dict[str, Any]:
    """The `RUN_COLUMNS` of a run, with NaN for a value that it does not have."""
    known = DEFAULTS | run.attrs
    return {key: float(run[key]) if key in run else known.get(key, math.nan) for key in RUN_COLUMNS}


def unsolved_row(case: Case, outcome: str, reason: str) -> dict[str, Any]:
    """The `RUN_COLUMNS` of a case that has no run."""
    known = {**case.parameters, "outcome": outcome, "reason": reason}
    return {key: known.get(key, math.nan) for key in RUN_COLUMNS}
