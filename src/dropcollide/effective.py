"""Public: the effective model of a collision, for simulations of many droplets."""

from dropcollide.analysis.effective import (
    OURS,
    PAPER,
    Constants,
    excess_time,
    pause,
    read_constants,
    rebound_distance,
)

__all__ = [
    "OURS",
    "PAPER",
    "Constants",
    "excess_time",
    "pause",
    "read_constants",
    "rebound_distance",
]
