"""Concentration and streamfunction anywhere, rebuilt from a run without solving again."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import CubicSpline
from xarray import Dataset

from dropcollide.errors import InputError
from dropcollide.solver.domain.bispherical import Frame, bispherical
from dropcollide.solver.domain.geometry import GEOMETRIES
from dropcollide.solver.domain.grid import shared_grid
from dropcollide.solver.head_on import start
from dropcollide.solver.head_on.dynamics import Dynamics
from dropcollide.solver.numerics.arrays import Array
from dropcollide.solver.physics import stokes


@dataclass(frozen=True, eq=False)
class Field:
    """One instant. The droplet is at z > 0, and z = 0 is the wall or a plane between the bodies."""

    gap: float
    _dynamics: Dynamics
    _solute: Array

    @property
    def _frame(self) -> Frame:
        return self._dynamics.geometry.frame(self.gap)

    @property
    def bodies(self) -> list[tuple[float, float]]:
        """The height of the centre and the radius of each body, the droplet first."""
        geometry, a = self._dynamics.geometry, self._frame.a
        radius = 1.0 if geometry.plane else geometry.radius
        other = [] if geometry.plane and geometry.no_slip else [(-math.hypot(a, radius), radius)]
        return [(math.hypot(a, 1), 1.0), *other]

    def concentration(self, rho: ArrayLike, z: ArrayLike) -> Array:
        """c, which is NaN inside the bodies and behind a wall."""
        sigma, mu = self._coordinates(rho, z)
        frame, c = self._frame, np.full(sigma.shape, np.nan)
        fluid = (sigma <= frame.lam1 + 1e-12) & (sigma >= -frame.lam2 - 1e-12)
        sigma = np.clip(sigma[fluid], -frame.lam2, frame.lam1)
        c[fluid] = self._dynamics.grid.interpolate(self._solute, frame, sigma, mu[fluid])
        return c

    def streamfunction(self, rho: ArrayLike, z: ArrayLike) -> Array:
        """ψ in the droplet's frame, with u_z = ψ_ρ/ρ, inside droplets too; NaN in a solid."""
        sigma, mu = self._coordinates(rho, z)
        rho, z = np.broadcast_arrays(rho, z)
        frame, geometry = self._frame, self._dynamics.geometry
        v1, v2, flow = self._dynamics.flow(self._solute, frame)
        psi = stokes.streamfunction(flow, v1, v2, frame, sigma.ravel(), mu.ravel())
        psi = psi.reshape(sigma.shape)
        if geometry.no_slip:
            psi = np.where(sigma < -frame.lam2 - 1e-12, np.nan, psi)
        elif geometry.plane:
            psi = np.where(z < 0, -psi, psi)
        return psi - v1 * rho**2 / 2

    def _coordinates(self, rho: ArrayLike, z: ArrayLike) -> tuple[Array, Array]:
        geometry = self._dynamics.geometry
        sigma, mu = bispherical(np.asarray(rho, float), np.asarray(z, float), self._frame.a)
        mirrored = geometry.plane and not geometry.no_slip
        return np.asarray(np.abs(sigma) if mirrored else sigma), np.asarray(mu)


def field_at(run: Dataset, time: float) -> Field:
    """The field of a run at any of its times, by interpolation between its snapshots."""
    times = run["snapshot_time"].values
    if not times.size:
        raise InputError(f"a run with the outcome {run.attrs['outcome']} has no field")
    if not times[0] <= time <= times[-1] * (1 + 1e-12):
        raise InputError(f"time must be from 0 to {times[-1]:.6g}, not {time:.6g}", "time")
    after = int(np.searchsorted(times, time))
    near = slice(max(after - 3, 0), after + 3)
    solute = CubicSpline(times[near], run["solute"].values[near].astype(float))(time)
    gap = float(CubicSpline(run["time"].values, run["gap"].values)(time))

    geometry = GEOMETRIES[run.attrs["geometry"]](run.attrs["size_ratio"])
    rows, n_polar = solute.shape
    n_xi = rows if geometry.plane else (rows + 1) // 2
    grid = shared_grid(n_xi, n_polar, not geometry.plane, run.attrs["grid_focus"])
    pushed = run.attrs["protocol"] == "release" and time < start.PUSH_TIME
    dynamics = Dynamics(run.attrs["pe"], run.attrs["viscosity_ratio"], geometry, grid)
    dynamics.push = start.PUSH if pushed else 0.0
    return Field(gap, dynamics, np.ascontiguousarray(solute))


def swimmer_concentration(run: Dataset, rho: ArrayLike, z: ArrayLike) -> Array:
    """c around the steady swimmer that starts a collision: at the origin, heading for −z."""
    field = field_at(run, 0.0)
    return field.concentration(rho, np.asarray(z) + field.bodies[0][0])
