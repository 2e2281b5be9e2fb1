"""The solute and the flow anywhere, rebuilt from a run without solving again."""

import cmath
import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import CubicSpline
from xarray import Dataset

from dropcollide.arguments import RADIANS, RADII, TIME, Broadcast, one
from dropcollide.errors import InputError
from dropcollide.solver.domain.bispherical import Frame, bispherical
from dropcollide.solver.domain.geometry import Geometry, geometry_of
from dropcollide.solver.domain.grid import shared_grid
from dropcollide.solver.head_on import start
from dropcollide.solver.head_on.dynamics import Dynamics
from dropcollide.solver.numerics.arrays import Array
from dropcollide.solver.oblique.dynamics import Surface
from dropcollide.solver.oblique.grid import AzimuthalGrid, shared_azimuthal_grid
from dropcollide.solver.oblique.resolution import MOST_DEGREES
from dropcollide.solver.oblique.velocity import Flow
from dropcollide.solver.physics import stokes

STEP = 1e-4  # of the differences that take a velocity from ψ


@dataclass(frozen=True, eq=False)
class Field(ABC):
    """One instant. The methods that end in `_at` take points of the laboratory.

    The others take ρ, φ and z about the line of centres, or the plane's normal through the droplet.
    On it the droplet is at z > 0, and z = 0 is the wall or a plane between the bodies. That point
    is at (`x`, 0, `z`) in the laboratory, and the line is turned by `turn` from z towards x.
    """

    gap: float
    x: float
    _geometry: Geometry
    _solute: Array
    z: float = field(default=0.0, kw_only=True)
    turn: float = field(default=0.0, kw_only=True)

    @property
    def _frame(self) -> Frame:
        return self._geometry.frame(self.gap)

    @property
    def bodies(self) -> list[tuple[float, float]]:
        """The height of the centre and the radius of each body, the droplet first."""
        geometry, a = self._geometry, self._frame.a
        radius = 1.0 if geometry.plane else geometry.radius
        other = [] if geometry.plane and geometry.no_slip else [(-math.hypot(a, radius), radius)]
        return [(math.hypot(a, 1), 1.0), *other]

    def concentration(self, rho: ArrayLike, z: ArrayLike, phi: ArrayLike = 0.0) -> Array:
        """c, which is NaN inside the bodies and behind a wall. φ is in radians, from +x."""
        points = Broadcast(strict=False, rho=(rho, RADII), z=(z, RADII), phi=(phi, RADIANS))
        return points.result(self._concentration(*points.known), "concentration")

    def _concentration(self, rho: Array, z: Array, phi: Array) -> Array:
        sigma, mu = self._coordinates(rho, z)
        frame, c = self._frame, np.full(sigma.shape, np.nan)
        fluid = (sigma <= frame.lam1 + 1e-12) & (sigma >= -frame.lam2 - 1e-12)
        sigma, phi = np.clip(sigma[fluid], -frame.lam2, frame.lam1), phi + np.pi * (rho < 0)
        c[fluid] = self._interpolate(sigma, mu[fluid], np.asarray(phi)[fluid])
        return c

    def concentration_at(self, x: ArrayLike, y: ArrayLike, z: ArrayLike) -> Array:
        """The same at points of the laboratory."""
        points = _points(x=x, y=y, z=z)
        rho, phi, z = self._cylindrical(*points.known)
        return points.result(self._concentration(rho, z, phi), "concentration")

    def velocity_at(self, x: ArrayLike, y: ArrayLike, z: ArrayLike) -> Array:
        """(u_x, u_y, u_z) in the laboratory's frame, inside droplets too; NaN in a solid."""
        points = _points(x=x, y=y, z=z)
        rho, phi, z = self._cylindrical(*points.known)
        u, fluid = np.full((3, *rho.shape), np.nan), ~self._in_a_solid(rho, z)
        u[:, fluid] = self._velocity(rho[fluid], phi[fluid], z[fluid])
        turned = (u[2] + 1j * u[0]) * cmath.rect(1, self.turn)
        return points.result([turned.imag, u[1], turned.real], "velocity", along="component")

    @abstractmethod
    def streamfunction(self, rho: ArrayLike, z: ArrayLike) -> Array:
        """ψ in the droplet's frame, with u_z = ψ_ρ/ρ, inside droplets too; NaN in a solid."""

    @abstractmethod
    def _interpolate(self, sigma: Array, mu: Array, phi: Array) -> Array: ...

    @abstractmethod
    def _velocity(self, rho: Array, phi: Array, z: Array) -> Array: ...

    def _cylindrical(self, x: Array, y: Array, z: Array) -> tuple[Array, Array, Array]:
        own = (z - self.z + 1j * (x - self.x)) * cmath.rect(1, -self.turn)
        rho, phi = np.hypot(own.imag, y), np.arctan2(y, own.imag)
        return np.asarray(rho), np.asarray(phi), np.asarray(own.real)

    def _coordinates(self, rho: ArrayLike, z: ArrayLike) -> tuple[Array, Array]:
        sigma, mu = bispherical(np.asarray(rho, float), np.asarray(z, float), self._frame.a)
        mirrored = self._geometry.plane and not self._geometry.no_slip
        return np.asarray(np.abs(sigma) if mirrored else sigma), np.asarray(mu)

    def _in_a_solid(self, rho: ArrayLike, z: ArrayLike) -> np.ndarray:
        return self._geometry.no_slip & (self._coordinates(rho, z)[0] < -self._frame.lam2 - 1e-12)


@dataclass(frozen=True, eq=False)
class _HeadOn(Field):
    _dynamics: Dynamics

    def streamfunction(self, rho: ArrayLike, z: ArrayLike) -> Array:
        points = _points(rho=rho, z=z)
        rho, z = points.known
        psi = self._laboratory_psi(rho, z) - self._flow[0] * rho**2 / 2
        return points.result(np.where(self._in_a_solid(rho, z), np.nan, psi), "streamfunction")

    @cached_property
    def _flow(self) -> tuple[float, float, Array]:
        return self._dynamics.flow(self._solute, self._frame)

    def _laboratory_psi(self, rho: Array, z: Array) -> Array:
        (sigma, mu), (v1, v2, flow) = self._coordinates(rho, z), self._flow
        psi = stokes.streamfunction(flow, v1, v2, self._frame, sigma.ravel(), mu.ravel())
        psi = psi.reshape(sigma.shape)
        return np.where(z < 0, -psi, psi) if len(self.bodies) == 2 and self._geometry.plane else psi

    def _interpolate(self, sigma: Array, mu: Array, phi: Array) -> Array:
        return self._dynamics.grid.interpolate(self._solute, self._frame, sigma, mu)

    def _velocity(self, rho: Array, phi: Array, z: Array) -> Array:
        psi, rho = self._laboratory_psi, np.maximum(rho, 2 * STEP)
        # By a surface, differences would straddle it: step off into the fluid's side of a wall.
        z = np.maximum(z, STEP) if len(self.bodies) == 1 else z
        u_rho = (psi(rho, z - STEP) - psi(rho, z + STEP)) / (2 * STEP * rho)
        u_z = (psi(rho + STEP, z) - psi(rho - STEP, z)) / (2 * STEP * rho)
        return np.array([u_rho * np.cos(phi), u_rho * np.sin(phi), u_z])


@dataclass(frozen=True, eq=False)
class _Oblique(Field):
    _grid: AzimuthalGrid
    _eta: float

    def streamfunction(self, rho: ArrayLike, z: ArrayLike) -> Array:
        raise InputError("a flow off the axis has no streamfunction: use velocity_at")

    @cached_property
    def _flow(self) -> Flow:
        degree = min(self._grid.modes, MOST_DEGREES)
        surface = Surface(self._grid, len(self._geometry.droplets), 2 * degree // 3 + 1, degree)
        return Flow(self._geometry, self.gap, self._eta, surface(self._solute, self._frame))

    def _interpolate(self, sigma: Array, mu: Array, phi: Array) -> Array:
        return self._grid.interpolate(self._solute, self._frame, sigma, mu, phi)

    def _velocity(self, rho: Array, phi: Array, z: Array) -> Array:
        if not self._geometry.plane:
            return self._flow(rho, phi, z)
        u = self._flow(rho, phi, np.abs(z))
        u[2, z < 0] *= -1
        return u


def field_at(run: Dataset, time: float) -> Field:
    """The field of a run at any of its times, by interpolation between its snapshots."""
    times = run["snapshot_time"].values
    if not times.size:
        raise InputError(f"a run with the outcome {run.attrs['outcome']} has no field")
    time = one("time", time, TIME)
    if not times[0] <= time <= times[-1] * (1 + 1e-6):  # The end may have been a float32.
        raise InputError(f"time must be from 0 to {times[-1]:.6g}, not {time:.6g}", "time")
    after = int(np.searchsorted(times, time))
    near = slice(max(after - 3, 0), after + 3)
    solute = CubicSpline(times[near], run["solute"].values[near].astype(float))(time)
    solute = np.ascontiguousarray(solute)

    def now(name: str) -> float:
        return float(CubicSpline(run["time"].values, run[name].values)(time))

    geometry, gap = geometry_of(run.attrs), now("gap")
    eta, focus = run.attrs["viscosity_ratio"], run.attrs["grid_focus"]
    rows, n_polar = solute.shape[-2:]
    layout = rows if geometry.plane else (rows + 1) // 2, n_polar, not geometry.plane, focus
    if "mode" in run.dims:
        own, axis = complex(now("z"), now("x")), 1 + 0j
        if not geometry.plane:
            apart = own - (complex(now("z_2"), now("x_2")) if geometry.active else 0)
            axis = apart / abs(apart)
        origin = own - axis * math.hypot(geometry.frame(gap).a, 1)
        place = {"z": 0.0 if geometry.plane else origin.real, "turn": cmath.phase(axis)}
        modal = shared_azimuthal_grid(len(solute), *layout)
        return _Oblique(gap, origin.imag, geometry, solute, modal, eta, **place)
    grid = shared_grid(*layout)
    pushed = run.attrs["protocol"] == "release" and time < start.PUSH_TIME
    dynamics = Dynamics(run.attrs["pe"], eta, geometry, grid, push=start.PUSH if pushed else 0.0)
    return _HeadOn(gap, 0.0, geometry, solute, dynamics)


def swimmer_concentration(run: Dataset, rho: ArrayLike, z: ArrayLike) -> Array:
    """c around the steady swimmer that starts a collision: at the origin, heading for −z."""
    first, angle = field_at(run, 0.0), math.radians(run.attrs.get("angle", 0))
    centre = complex(first.z, first.x) + cmath.rect(first.bodies[0][0], first.turn)
    points = _points(rho=rho, z=z)
    aside, ahead = points.known
    place = centre + ahead * cmath.rect(1, -angle)
    return points.result(first.concentration_at(place.imag, aside, place.real), "concentration")


def _points(**lengths: ArrayLike) -> Broadcast:
    return Broadcast(strict=False, **{key: (value, RADII) for key, value in lengths.items()})
