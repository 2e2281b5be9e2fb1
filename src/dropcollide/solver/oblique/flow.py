"""From the solute on the droplets to their velocities, and to the coefficients of the flow.

The map from the loads on the droplets to those depends on the gap alone. It is solved at even steps
of ln(gap), when first needed, and interpolated between six of them.
"""

import math
from functools import lru_cache
from threading import Lock
from typing import NamedTuple

import numpy as np
from cachetools import LRUCache, cached

from dropcollide.solver.domain.state import Motion
from dropcollide.solver.model.bodies import Geometry, Model
from dropcollide.solver.model.forces import external_force
from dropcollide.solver.model.surface import driving_stress
from dropcollide.solver.numerics.arrays import Array, kernel
from dropcollide.solver.oblique.stokes import B, OuterMode, P, W, outer_flow

STENCIL = 6
SPACING = 2.4  # in ln(gap), times the highest degree
FORCE = (0, 0, 0)  # the place of the external force on the first droplet, among the loads


def loads(model: Model, surface: Array, gap: float) -> Array:
    """For the solute's spherical harmonics (m, droplet, l); see `OuterMode.responses`."""
    result = surface * _stresses(model, surface.shape[-1])
    result[FORCE] = external_force(model.droplet, gap)
    return result


@lru_cache(maxsize=16)
def _stresses(model: Model, degrees: int) -> Array:
    stresses = np.zeros((len(model.droplets), degrees))
    for row, droplet in zip(stresses, model.droplets, strict=True):
        row[1:] = driving_stress(droplet, np.arange(1, degrees))
    return stresses


class Mobility(NamedTuple):
    geometry: Geometry
    eta: float
    modes: int
    degree: int

    def motion(self, gap: float, loads: Array) -> Motion:
        stencil, weights = self._around(gap)
        by_node = np.einsum("kmvdl,mdl->kmv", stencil.velocities, loads[:2]).reshape(STENCIL, 4)
        v_z, away_2, v_x, v_x_2 = (weights @ by_node).tolist()
        return Motion(v_z, v_x, -away_2, v_x_2)

    def to_a_force(self, gap: float) -> float:
        """The first droplet's velocity along z, for a unit of force on it."""
        stencil, weights = self._around(gap)
        return float(weights @ stencil.velocities[:, 0, 0, 0, 0])

    def flow(self, gap: float, loads: Array) -> Array:
        """The coefficients (m, n, P W U V, A B)."""
        stencil, weights = self._around(gap)
        flow = _superpose(stencil.flows, weights, loads).reshape(len(loads), -1, 4, 2)
        _move_second_origin(flow, self.geometry.centres_apart(gap), self.geometry)
        return flow

    def _around(self, gap: float) -> tuple["_Stencil", Array]:
        place = math.log(gap) * self.degree / SPACING
        first = math.floor(place) - STENCIL // 2 + 1
        return _stencil(self, first), _lagrange(place - first)


class _Response(NamedTuple):
    """To a unit of each load, at one gap."""

    velocities: Array  # (m < 2, droplet that moves, droplet that is loaded, l)
    flows: Array  # (m, droplet that is loaded, l, the coefficients flattened)


class _Stencil(NamedTuple):
    """The responses at the gaps between which one is interpolated."""

    velocities: Array
    flows: tuple[Array, ...]


@lru_cache(maxsize=2)
def _stencil(mobility: Mobility, first: int) -> _Stencil:
    velocities, flows = zip(*(_response(mobility, first + i) for i in range(STENCIL)), strict=True)
    return _Stencil(np.array(velocities), flows)


@cached(LRUCache(60e6, lambda response: response.flows.nbytes), lock=Lock())
def _response(mobility: Mobility, node: int) -> _Response:
    geometry, eta, count, degree = mobility
    gap, droplets = math.exp(node * SPACING / degree), len(geometry.radii)
    modes = _outer_flow(geometry, gap, _modes_solved(mobility), degree)[:count]
    velocities = np.zeros((2, 2, droplets, degree + 1))
    flows = np.zeros((count, droplets, degree + 1, *modes[0].harmonics.shape[:-1]))
    for mode in modes:
        motions = mode.responses(eta)
        flows[mode.m, :, mode.m :] = np.tensordot(motions, mode.harmonics, (0, -1))
        if mode.m < 2:
            velocities[mode.m, :droplets, :, mode.m :] = mode.parts(motions).translation
    _move_second_origin(flows, -geometry.centres_apart(gap), geometry)
    return _Response(velocities, flows.reshape(count, droplets, degree + 1, -1))


def _modes_solved(mobility: Mobility) -> int:
    """A plane's flow is kept for many cases, which differ a little in their number of modes."""
    usual = min(2 * mobility.degree // 3 + 3, mobility.degree)
    shared = mobility.geometry.plane and usual // 2 < mobility.modes < usual
    return usual if shared else mobility.modes


def _bytes(modes: list[OuterMode]) -> int:
    return sum(mode.harmonics.nbytes + mode.outer_resistance.nbytes for mode in modes)


# This is most of the set-up, and serves every η.
_outer_flow = cached(LRUCache(250e6, _bytes), lock=Lock())(outer_flow)


def _move_second_origin(flow: Array, distance: float, geometry: Geometry) -> None:
    """In the table, x p/2 is about each droplet's own centre.

    About the first, the second's large terms would cancel, and leave their errors of interpolation.
    """
    if geometry.active:
        flow[..., W, B] += distance / 2 * flow[..., P, B]


@kernel
def _lagrange(place: float) -> Array:
    """The weights of the nodes 0, 1, 2 … of a stencil."""
    weights = np.ones(STENCIL)
    for node in range(STENCIL):
        for other in range(STENCIL):
            if other != node:
                weights[node] *= (place - other) / (node - other)
    return weights


@kernel
def _superpose(flows: tuple[Array, ...], weights: Array, loads: Array) -> Array:
    modes, droplets, degrees = loads.shape
    total = np.zeros((modes, flows[0].shape[3]))  # The smallest gap has the most coefficients.
    for node in range(len(flows)):
        for m in range(modes):
            start = 8 * max(m - 1, 0)  # No harmonic has an n below its order, and each n has eight.
            target = total[m, start:]
            for droplet in range(droplets):
                for l in range(m, degrees):
                    source = flows[node][m, droplet, l, start:]
                    factor = weights[node] * loads[m, droplet, l]
                    for i in range(min(source.size, target.size)):
                        target[i] += factor * source[i]
    return total
