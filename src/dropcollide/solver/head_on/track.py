"""The record of one integration, and the numbers that are read from it."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.interpolate import CubicHermiteSpline

from dropcollide.solver.domain.geometry import Geometry
from dropcollide.solver.domain.grid import Grid
from dropcollide.solver.numerics.arrays import Array
from dropcollide.solver.physics.approach import Approach

SWIMMING = 0.75  # of its steady speed: a droplet this fast has swum off


@dataclass(frozen=True, eq=False)
class Track(Approach):
    """The history has the time, the gap, the droplet's displacement, and the rates of those two.

    `speeds` are the steady speeds: one droplet's, or two if they differ in size.
    """

    geometry: Geometry
    grid: Grid
    speeds: tuple[float, ...]
    solute: Array  # at each step, on the grid
    undecided: bool = False  # whether the wait ended with a slow droplet still speeding up

    @cached_property
    def paths(self) -> list[CubicHermiteSpline]:
        """How far each droplet has moved away from the other body, up to a constant."""
        _, gap, displacement, gap_rate, velocity = self.history.T
        scale = self.geometry.distance_per_gap
        motions = (
            (displacement, velocity),
            (scale * gap - displacement, scale * gap_rate - velocity),
        )
        return [CubicHermiteSpline(self.time, *motion) for motion in motions[: len(self.speeds)]]

    @cached_property
    def exit_times(self) -> list[float]:
        """When each droplet is back, for good, at the place where it was at `entry_time`."""
        return [self._exit_time(droplet) for droplet in range(len(self.speeds))]

    def _exit_time(self, droplet: int) -> float:
        path, entry = self.paths[droplet], self.entry_time
        if self.outcome != "rebound" or not path(entry, 1) < 0:
            return math.nan
        if path(self.time[-1], 1) < SWIMMING * self.speeds[droplet]:
            return math.nan
        last = float(path.solve(path(entry), extrapolate=False)[-1])
        return last if path(last, 1) > 0 else math.nan

    def excess_time(self, droplet: int) -> float:
        """T = V₀Δt − 2d_m, where two droplets share the distance 2d_m in the ratio of their V₀."""
        share = self.speeds[droplet] / float(np.mean(self.speeds))
        duration = self.exit_times[droplet] - self.entry_time
        return self.speeds[droplet] * duration - 2 * share * self.reference_gap
