"""What a run is asked, and what it answers: its parameters and its columns."""

from dropcollide.case.parameters import (
    CHOICES,
    CRITICAL_PE,
    FAMILY,
    FLOOR_PE,
    PARAMETERS,
    PE_RANGE,
    SOLVER_VERSION,
    Case,
    canonical,
    unused,
)

__all__ = [
    "CHOICES",
    "CRITICAL_PE",
    "FAMILY",
    "FLOOR_PE",
    "PARAMETERS",
    "PE_RANGE",
    "SOLVER_VERSION",
    "Case",
    "canonical",
    "unused",
]
