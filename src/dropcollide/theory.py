"""The asymptotic theory near the onset of swimming, for a head-on collision.

`delta` is δ = Pe − 4. `distance` is D = gap + 1, from the droplet's centre to the wall. `gradient`
is G, the fall of the solute along the direction of swimming. Each may be a number or an array.
"""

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
