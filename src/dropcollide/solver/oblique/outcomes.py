"""When a collision off the axis is over, and what to call it. Nothing refers to the resolution."""

import math
from collections.abc import Callable

import numpy as np
from scipy.interpolate import CubicHermiteSpline

from dropcollide.solver.head_on.outcomes import clear_gap
from dropcollide.solver.oblique.glide import Glide

HOP = math.log(1.05)  # the least swing of ln(gap) that counts as a hop
GROWING_HOPS = 6  # if the last of so many are still growing, they are not going to die out
MOST_HOPS = 30
STILL = (40.0, 0.01)  # a gap that stays for so many radii within this fraction has settled
ALONG = 0.5  # of V₀: a droplet this fast along the plane has turned aside
LONGEST_FLIGHT = 3000.0  # radii, without coming back to the plane or getting clear of it
SMALLEST_GAP = 0.02  # a bubble by the smallest sphere comes to 0.03
HOVERING = 0.05  # of V₀: a steady droplet that is slower than this around a sphere is not in orbit


class Umpire:
    """Follows a collision step by step, and names its outcome as soon as there is one.

    `find_glide` looks for a steady glide near the latest state. `v_z` is the rate of the gap, and
    `v_x` the speed across it.
    """

    def __init__(
        self, speed: float, reference_gap: float, find_glide: Callable[[], Glide | None]
    ) -> None:
        self.speed, self.reference_gap, self.find_glide = speed, reference_gap, find_glide
        self.turns: list[float] = []  # ln(gap) at each landing and each summit, in turn
        self.glide: Glide | None = None
        self.doubt = ""  # why the outcome could not be told from the dynamics, if so
        self._last: tuple[float, float, float] | None = None
        self._turned_at, self._still = math.inf, (0.0, math.inf)

    def __call__(self, time: float, gap: float, v_z: float, v_x: float) -> str | None:
        if gap <= SMALLEST_GAP:
            return "contact"
        landed = self._note_turn(time, gap, v_z) and v_z > 0
        if not self.turns:
            return None
        if v_z > 0 and gap > clear_gap(self.reference_gap, math.exp(self.turns[0])):
            return "rebound"
        aside = self._has_turned_aside(time, abs(v_x))
        if abs(gap / self._still[1] - 1) > STILL[1] or not aside:
            self._still = time, gap
        if (time - self._still[0]) * self.speed > STILL[0] and gap < 4:
            self._still = time, gap
            if outcome := self._by_the_glide(gap, 2 * HOP):
                return outcome
        if landed and aside and (outcome := self._by_the_hops(gap)):
            return outcome
        near = gap < clear_gap(0, 0)
        if near and (time - self._turned_at) * self.speed > LONGEST_FLIGHT:
            self.doubt = f"it had neither come back nor got clear after {LONGEST_FLIGHT:.0f} radii"
            return "trapped" if not aside else "rebound" if v_z > 0 else "skipping"
        return None

    @property
    def heights(self) -> np.ndarray:
        """By how much ln(gap) fell from each summit."""
        return np.subtract(self.turns[1:-1:2], self.turns[2::2])

    def _has_turned_aside(self, time: float, speed: float) -> bool:
        return speed > ALONG * self.speed

    def _note_turn(self, time: float, gap: float, v_z: float) -> bool:
        last, self._last = self._last, (time, gap, v_z)
        if last is None or (v_z > 0) == (len(self.turns) % 2 == 1):
            return False
        cubic = CubicHermiteSpline(*zip(last, self._last, strict=True))
        gaps = cubic(np.linspace(last[0], time, 33))
        self.turns.append(math.log(gaps.min() if v_z > 0 else gaps.max()))
        self._turned_at = time
        return True

    def _by_the_hops(self, gap: float) -> str | None:
        heights = self.heights
        if heights.size < 2:
            return None
        if heights.size >= GROWING_HOPS and np.all(np.diff(heights[-3:]) > 0):
            return "skipping"
        if heights[-1] < HOP and heights[-1] < heights[-2]:
            return self._by_the_glide(gap, 2 * HOP)
        if heights.size < MOST_HOPS:
            return None
        # They shrink slowly: to nothing, or to a height of their own?
        if self._by_the_glide(gap, heights[-1]) != "gliding":
            return "skipping"
        assert self.glide
        linear = 2 * math.pi * self.glide.growth.real / (abs(self.glide.growth.imag) or 1e-9)
        if math.log(heights[-1] / heights[-6]) / 5 > linear / 4:
            self.doubt = (
                "a stable glide exists, but the hops shrink too slowly to be heading for it"
            )
            return "skipping"
        return "gliding"

    def _by_the_glide(self, gap: float, within: float) -> str | None:
        """Swings that shrink end in the glide that they surround, unless it is unstable."""
        glide = self.find_glide()
        if glide is None or abs(math.log(glide.gap / gap)) > within:
            return None
        self.glide = glide
        return "gliding" if glide.growth.real < 0 else "skipping"


class PassingUmpire(Umpire):
    """For a sphere or a second droplet, which can be passed, chased, or hovered in front of."""

    _slowest = (0.0, 0.0)  # across the line of centres, since this time

    def named(self, outcome: str, pair: bool, passed: bool) -> str:
        """`passed` is whether the relative velocity has been turned by less than a right angle."""
        if outcome == "rebound" and passed and math.exp(self.turns[0]) > self.reference_gap:
            return "missed"
        return "chase" if outcome == "trapped" and pair else outcome

    def _has_turned_aside(self, time: float, speed: float) -> bool:
        """Or is not going to: its speed across the line of centres has stopped growing."""
        least, since = self._slowest
        self._slowest = (
            (speed, time) if speed > (1 + STILL[1]) * least else (min(speed, least), since)
        )
        return speed > ALONG * self.speed or (time - self._slowest[1]) * self.speed > STILL[0]

    def _by_the_glide(self, gap: float, within: float) -> str | None:
        outcome = super()._by_the_glide(gap, within)
        if outcome and self.glide:
            v_z, v_x, *_ = self.glide.motion
            if abs(v_x) < max(abs(v_z), HOVERING * self.speed):  # It is not side by side.
                return "trapped" if outcome == "gliding" else None
        return outcome


def count_hops(turns: list[float]) -> int:
    """How often ln(gap), which starts by falling, fell and then rose by more than `HOP`."""
    count, extreme, falling = 0, math.inf, True
    for level in turns:
        if abs(level - extreme) > HOP and (level > extreme) == falling:
            count, extreme, falling = count + falling, level, not falling
        elif (level < extreme) == falling:
            extreme = level
    return count
