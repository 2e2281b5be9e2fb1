"""The record of one integration off the axis, and the numbers that are read from it.

Positions and velocities in the laboratory are complex, z + ix.
"""

import cmath
import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.interpolate import CubicHermiteSpline, CubicSpline, PPoly

from dropcollide.solver.domain.geometry import Geometry
from dropcollide.solver.numerics.arrays import Array
from dropcollide.solver.oblique.glide import Glide
from dropcollide.solver.oblique.grid import AzimuthalGrid
from dropcollide.solver.oblique.outcomes import Umpire, count_hops
from dropcollide.solver.physics.approach import GAP, Approach

# A history has a row for each step: that of an `Approach`, with these columns, and then a `Motion`.
ACROSS, TURN, TURN_RATE, MOTION = 2, 4, 5, 6
ON_THE_WAY_OUT = ("angle_out", "angle_out_2", "path_time", "travel", "excess_time")


@dataclass(frozen=True, eq=False)
class Track(Approach):
    digits: float  # that its resolution aimed for
    geometry: Geometry
    grid: AzimuthalGrid
    speeds: list[float]  # of each droplet alone
    umpire: Umpire
    surface: Array  # the solute's mean over φ, on the droplet, at each step
    snapshots: dict[float, Array]  # the solute, by time

    @property
    def speed(self) -> float:
        return self.speeds[0]

    @property
    def glide(self) -> Glide | None:
        return self.umpire.glide if self.outcome == "gliding" else None

    @cached_property
    def turn(self) -> CubicHermiteSpline:
        """Of the line of centres, from z towards x."""
        return CubicHermiteSpline(self.time, self.history[:, TURN], self.history[:, TURN_RATE])

    @cached_property
    def velocities(self) -> CubicSpline:
        """Of both bodies. They come from the solute, and are truer than the paths' slopes."""
        motion = self.history[:, MOTION:].T
        turned = (motion[::2] + 1j * motion[1::2]) * np.exp(1j * self.history[:, TURN])
        return CubicSpline(self.time, turned, axis=1)

    @cached_property
    def _along_the_plane(self) -> PPoly:
        return CubicHermiteSpline(self.time, self.history[:, ACROSS], self.history[:, MOTION + 1])

    def positions(self, time: Array | float) -> Array:
        """Of the droplet and of the other body, or of the droplet's image behind a plane.

        The origin is the centre of a fixed sphere, or else halfway between the two at the start.
        """
        if self.geometry.plane:
            height, x = self.gap(time) + 1, self._along_the_plane(time)
            return np.array([1j * x + height, 1j * x - height])
        apart = self.geometry.centres_apart(self.gap(time)) * np.exp(1j * self.turn(time))
        if not self.geometry.active:
            return np.array([apart, 0 * apart])
        middle = self.velocities.antiderivative()(time).mean(axis=0)
        return np.array([middle + apart / 2, middle - apart / 2])

    def exit_time(self, gap: float) -> float:
        """When it passes this gap for the last time, on its way out."""
        roots = self.gap.solve(gap, extrapolate=False)
        left = self.outcome == "rebound" and roots.size and roots[-1] > self.entry_time
        return float(roots[-1]) if left else math.nan

    def leaving(self, gap: float) -> dict[str, float]:
        """The numbers `ON_THE_WAY_OUT`, as they stand at the `exit_time` of this gap."""
        found = dict.fromkeys(ON_THE_WAY_OUT, math.nan)
        if math.isnan(time := self.exit_time(gap)):
            return found
        own, other = self.velocities(time)
        found |= {"angle_out": _degrees(own), "path_time": self.speed * (time - self.entry_time)}
        if self.geometry.active:
            found["angle_out_2"] = _degrees(-other.conjugate())
        if self.geometry.plane:
            travel = float(self._along_the_plane(time) - self._along_the_plane(self.entry_time))
            straight = math.hypot(self.reference_gap + gap, travel)
            found |= {"travel": travel, "excess_time": found["path_time"] - straight}
        return found

    @cached_property
    def measures(self) -> dict[str, float]:
        """Its columns of the summary, with NaN for a number that does not exist."""
        return {
            **dict(zip(("v0", "v0_2"), self.speeds, strict=False)),
            "d_rb": self.d_rb,
            "angle_in": _degrees(-self.velocities(self.entry_time)[0].conjugate()),
            **self.leaving(self.reference_gap),
            "hops": count_hops([*self.umpire.turns, math.log(self.history[-1, GAP])]),
            "glide_gap": self.glide.gap if self.glide else math.nan,
            "glide_speed": self.glide.speed if self.glide else math.nan,
        }


def _degrees(velocity: complex) -> float:
    return math.degrees(cmath.phase(velocity))
