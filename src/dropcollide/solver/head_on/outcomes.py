"""When a collision is over, and what to call it. No criterion refers to the resolution."""

import math

from dropcollide.case import Case
from dropcollide.solver.head_on.track import SWIMMING, Track
from dropcollide.solver.physics.swimmer import screening_length

SMALLEST_GAP = 0.01
CHASING = 0.25  # of its steady speed, towards the other droplet
PAUSE = 10.0  # radii, beyond one screening length, that the smaller swims while the larger waits


def patience(pe: float) -> float:
    """V₀ times the wait for a droplet to swim off. Near onset everything takes longer."""
    return 300 + 100 * screening_length(pe)


class Umpire:
    """Follows a collision step by step, and names its outcome as soon as there is one."""

    def __init__(self, case: Case, speeds: tuple[float, ...]) -> None:
        self.speeds, self.reference_gap = speeds, case.reference_gap
        self.wait = patience(case.pe) / speeds[0]
        self.closest, self.deadline = math.inf, math.inf
        self.entry = (-math.inf, -math.inf)

    def __call__(
        self, time: float, gap: float, displacement: float, gap_rate: float, velocity: float
    ) -> str | None:
        if gap <= SMALLEST_GAP:
            return "contact"
        # Each droplet's position and speed away from the other body.
        count = len(self.speeds)
        places = (displacement, 2 * gap - displacement)
        velocities = (velocity, 2 * gap_rate - velocity)
        outward = [velocities[i] / self.speeds[i] for i in range(count)]
        if self.reference_gap < gap < self.closest:
            self.entry = places
        if gap < 0.99 * self.closest:  # the wait starts when the approach is all but over
            self.closest, self.deadline = gap, time + self.wait
        clear = gap > max(1.1 * max(self.reference_gap, 10), 2.5 * self.closest)
        if clear and all(outward[i] > SWIMMING and places[i] > self.entry[i] for i in range(count)):
            return "rebound"
        if time < self.deadline:
            return None
        if count == 2 and min(outward) < -CHASING:
            return "chase"
        if outward[0] <= SWIMMING:
            return "trapped"
        if clear:
            return "rebound"
        # It swims: let it reach a far reference gap, unless the other droplet keeps up with it.
        return None if gap_rate > 0.1 * self.speeds[0] else "chase"


def regime(track: Track, pe: float) -> str:
    """What happened to two unequal droplets."""
    if track.outcome != "rebound":
        return track.outcome
    smaller, larger = (_departure(track, droplet) for droplet in (0, 1))
    waited = track.speeds[0] * (larger - smaller)
    return "larger_pauses" if waited > PAUSE + screening_length(pe) else "both_rebound"


def _departure(track: Track, droplet: int) -> float:
    """When the droplet swam off for good."""
    velocity, threshold = track.paths[droplet].derivative(), SWIMMING * track.speeds[droplet]
    if velocity(track.time[-1]) < threshold:
        return math.inf
    return float(velocity.solve(threshold, extrapolate=False)[-1])
