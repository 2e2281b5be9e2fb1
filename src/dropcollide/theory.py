"""Public: the asymptotic theory near the onset of swimming."""

from dropcollide.analysis.theory import (
    Branch,
    Fold,
    approach,
    departure,
    fold,
    isolated_speed,
    paper_rebound_estimate,
    response,
)

__all__ = [
    "Branch",
    "Fold",
    "approach",
    "departure",
    "fold",
    "isolated_speed",
    "paper_rebound_estimate",
    "response",
]
