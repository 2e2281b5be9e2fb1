"""When a collision is over, and what to call it. No criterion refers to the resolution."""

import math

from dropcollide.case import Case
from dropcollide.solver.head_on.track import SWIMMING, Track
from dropcollide.solver.physics.swimmer import screening_length

SMALLEST_GAP = 0.01
CHASING = 0.25  # of its steady speed, towards the other droplet
PAUSE = 10.0  # radii, beyond one screening length, that the smaller swims while the larger waits
LOOK_AGAIN = 1.25  # the factor by which the wait grows, while a slow droplet is speeding up
LONGEST = 20  # times the usual wait


def speeding_up(before: float, now: float) -> bool:
    """Whether a droplet that has not swum off may yet, by its speeds over V₀ a look apart.

    Near the edge of trapping it lingers by a slow steady state that does not quite exist, and
    speeds up all the while. A trapped one slows down, or settles at that state's speed.
    """
    return 1e-3 < 1.003 * before < now <= SWIMMING


def patience(pe: float) -> float:
    """V₀ times the wait for a droplet to swim off. Near onset everything takes longer."""
    return 300 + 100 * screening_length(pe)


def clear_gap(reference_gap: float, closest: float) -> float:
    """The gap beyond which a droplet that swims away has left for good."""
    return max(1.1 * max(reference_gap, 10), 2.5 * closest)


class Umpire:
    """Follows a collision step by step, and names its outcome as soon as there is one."""

    def __init__(self, case: Case, speeds: tuple[float, ...]) -> None:
        self.speeds, self.reference_gap = speeds, case.reference_gap
        self.wait = patience(case.pe) / speeds[0]
        self.closest, self.arrival, self.looks = math.inf, math.inf, 0
        self.before: list[float] = []  # the outward speeds at the last look
        self.undecided = False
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
            self.closest, self.arrival, self.looks = gap, time, 0
        clear = gap > clear_gap(self.reference_gap, self.closest)
        if clear and all(outward[i] > SWIMMING and places[i] > self.entry[i] for i in range(count)):
            return "rebound"
        if not self._has_waited(time, outward):
            return None
        if count == 2 and min(outward) < -CHASING:
            return "chase"
        if outward[0] <= SWIMMING:
            return "trapped"
        if clear:
            return "rebound"
        # It swims: let it reach a far reference gap, unless the other droplet keeps up with it.
        return None if gap_rate > 0.1 * self.speeds[0] else "chase"

    def _has_waited(self, time: float, outward: list[float]) -> bool:
        """For the usual time, and then for as long as a slow droplet is speeding up."""
        waits = LOOK_AGAIN ** (self.looks - 1)
        if time < self.arrival + self.wait * waits:
            return False
        rising = self.looks == 0 or any(map(speeding_up, self.before, outward))
        self.undecided = rising and waits > LONGEST
        if rising and not self.undecided:
            self.before, self.looks = outward, self.looks + 1
        return self.undecided or not rising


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
