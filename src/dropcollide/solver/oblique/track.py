"""The record of one oblique integration, and the numbers that are read from it."""

import math
from dataclasses import dataclass
from functools import cached_property

from scipy.interpolate import CubicHermiteSpline, CubicSpline

from dropcollide.solver.domain.geometry import Geometry
from dropcollide.solver.numerics.arrays import Array
from dropcollide.solver.oblique.glide import Glide
from dropcollide.solver.oblique.grid import AzimuthalGrid
from dropcollide.solver.oblique.outcomes import Umpire, count_hops

# A history has a row for each step: these five columns.
TIME, GAP, X, V_Z, V_X = range(5)
ON_THE_WAY_OUT = ("angle_out", "path_time", "travel", "excess_time")


@dataclass(frozen=True, eq=False)
class Track:
    digits: float  # that its resolution aimed for
    geometry: Geometry
    grid: AzimuthalGrid
    outcome: str
    umpire: Umpire
    history: Array
    surface: Array  # the solute's mean over φ on the droplet, at each step
    snapshots: dict[float, Array]  # the solute, by time

    @property
    def speed(self) -> float:
        return self.umpire.speed

    @property
    def time(self) -> Array:
        return self.history[:, TIME]

    @property
    def glide(self) -> Glide | None:
        return self.umpire.glide if self.outcome == "gliding" else None

    @cached_property
    def gap(self) -> CubicHermiteSpline:
        return CubicHermiteSpline(self.time, self.history[:, GAP], self.history[:, V_Z])

    @cached_property
    def x(self) -> CubicHermiteSpline:
        return CubicHermiteSpline(self.time, self.history[:, X], self.history[:, V_X])

    @cached_property
    def velocity(self) -> CubicSpline:
        """Along z and x. It comes from the solute, and is truer than the path's slope."""
        return CubicSpline(self.time, self.history[:, V_Z:].T, axis=1)

    @cached_property
    def turning_time(self) -> float:
        """When the gap first stops closing."""
        roots = self.gap.derivative().roots(extrapolate=False)
        return float(roots[0]) if roots.size and self.outcome != "contact" else math.nan

    @property
    def d_rb(self) -> float:
        return float(self.gap(self.turning_time))

    @cached_property
    def entry_time(self) -> float:
        """When the gap first falls to the reference gap."""
        roots = self.gap.solve(self.umpire.reference_gap, extrapolate=False)
        return float(roots[0]) if roots.size else math.nan

    def leaving(self, gap: float) -> dict[str, float]:
        """The numbers `ON_THE_WAY_OUT`, as they stand when it passes this gap for the last time."""
        roots = self.gap.solve(gap, extrapolate=False)
        if self.outcome != "rebound" or not roots.size or not roots[-1] > self.entry_time:
            return dict.fromkeys(ON_THE_WAY_OUT, math.nan)
        (v_z, v_x), travel = self.velocity(roots[-1]), self.x(roots[-1]) - self.x(self.entry_time)
        path_time = self.speed * (roots[-1] - self.entry_time)
        delay = path_time - math.hypot(self.umpire.reference_gap + gap, travel)
        values = (math.degrees(math.atan2(v_x, v_z)), path_time, travel, delay)
        return dict(zip(ON_THE_WAY_OUT, map(float, values), strict=True))

    @cached_property
    def measures(self) -> dict[str, float]:
        """Its columns of the summary, with NaN for a number that does not exist."""
        v_z, v_x = self.velocity(self.entry_time)
        return {
            "v0": self.speed,
            "d_rb": self.d_rb,
            "angle_in": math.degrees(math.atan2(v_x, -v_z)),
            **self.leaving(self.umpire.reference_gap),
            "hops": count_hops([*self.umpire.turns, math.log(self.history[-1, GAP])]),
            "glide_gap": self.glide.gap if self.glide else math.nan,
            "glide_speed": self.glide.speed if self.glide else math.nan,
        }
