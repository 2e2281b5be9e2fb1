"""Public: the effective model and the law of scattering, for simulations of many droplets."""

from dropcollide.analysis.effective import (
    OURS,
    PAPER,
    Constants,
    excess_time,
    pause,
    read_constants,
    rebound_distance,
)
from dropcollide.analysis.scattering.closed_form import outgoing_angle
from dropcollide.analysis.scattering.law import Law, Scattering, read_law, scatter

__all__ = [
    "OURS",
    "PAPER",
    "Constants",
    "Law",
    "Scattering",
    "excess_time",
    "outgoing_angle",
    "pause",
    "read_constants",
    "read_law",
    "rebound_distance",
    "scatter",
]
