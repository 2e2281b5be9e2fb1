"""Where the droplets are when a run starts, and the solute around them.

Positions and headings in the plane y = 0 are complex, z + ix, so that a phase is an angle from z
towards x.
"""

import cmath
import math
from typing import NamedTuple

import numpy as np

from dropcollide.case import Case
from dropcollide.errors import SolverError
from dropcollide.solver.domain.geometry import Geometry
from dropcollide.solver.numerics.arrays import Array
from dropcollide.solver.numerics.spectral import gauss
from dropcollide.solver.oblique import steering
from dropcollide.solver.oblique.dynamics import Dynamics
from dropcollide.solver.oblique.transport import unabsorbed
from dropcollide.solver.physics.swimmer import Swimmer, outer_radius

RUN_UP_POINTS = 6


class Start(NamedTuple):
    turn: float  # of the line of centres, from z
    headings: list[complex]  # in the laboratory, of each droplet and of an image behind a plane


def far_headings(case: Case) -> list[complex]:
    second = cmath.rect(1, math.radians(case.angle))
    return [-second.conjugate(), second]


def relative_velocity(case: Case, speeds: list[float]) -> complex:
    """Of the droplet to the other body, far away."""
    own, *other = (v * heading for v, heading in zip(speeds, far_headings(case), strict=False))
    return own - sum(other)


def by_a_plane(case: Case, geometry: Geometry, swimmer: Swimmer, gap: float) -> Start:
    angle = steering.turned(swimmer, math.radians(case.angle), gap + 1, geometry.no_slip)
    return Start(0.0, [-cmath.rect(1, -angle), cmath.rect(1, angle)])


def by_a_body(case: Case, geometry: Geometry, swimmers: list[Swimmer], gap: float) -> Start:
    """The straight paths from far away, bent to first order by the other body's flow."""
    speeds = [r * swimmer.speed for r, swimmer in zip(geometry.droplets, swimmers, strict=True)]
    closing, headings = relative_velocity(case, speeds), np.array(far_headings(case)[: len(speeds)])
    along, apart = closing / abs(closing), geometry.centres_apart(gap)

    def place(offset: float, further: float = 0.0) -> complex:
        """Of the droplet from the other body, at this distance before the start."""
        return -along * complex(math.sqrt(apart**2 - offset**2) + further, offset)

    # The run-up is mapped to 0 < u < 1, in which what falls as a power of the gap is smooth.
    rule, length = gauss(RUN_UP_POINTS), geometry.distance_per_gap * gap
    turned, shifted = np.zeros(len(speeds)), np.zeros(len(speeds), complex)
    for u, weight in zip((1 + rule.nodes) / 2, rule.weights / 2, strict=True):
        further = length * (1 / u - 1)
        there = place(case.offset, further)
        drift, turning = steering.far_motion(geometry, swimmers, headings, there)
        duration = weight * length / u**2 / abs(closing)
        turned += duration * turning
        shifted += duration * (drift + 1j * headings * speeds * turning * further / abs(closing))
    offset = case.offset - ((shifted[0] - shifted[1:].sum()) / along).imag
    if abs(offset) >= apart:
        raise SolverError("start_gap is too small: the bodies would have passed by then")
    return Start(cmath.phase(place(offset)), list(headings * np.exp(1j * turned)))


def swimming_solute(dynamics: Dynamics, swimmers: list[Swimmer], gap: float, start: Start) -> Array:
    """The modes of the steady swimmers, or of one and its image, with their wakes absorbed."""
    frame = dynamics.geometry.frame(gap)
    x, y, z = dynamics.grid.positions(frame)
    c = np.zeros_like(x)
    for body, (side, heading) in enumerate(zip((1, -1), start.headings, strict=False)):
        radius, swimmer = dynamics.geometry.droplets[-body], swimmers[-body]  # an image is a twin
        heading *= cmath.rect(1, -start.turn)
        above = z - side * math.hypot(frame.a, radius)
        r = np.sqrt(x**2 + y**2 + above**2)
        ahead = (x * heading.imag + above * heading.real) / r
        left = unabsorbed(r / dynamics.layer.reach(0))
        # Beyond its own domain a swimmer's field is Oseen's, in which the other droplet may start.
        beyond = np.maximum(r / radius - outer_radius(swimmer.pe), 0)
        left *= np.exp(-beyond * swimmer.pe * swimmer.speed * (1 + ahead) / 2)
        c += radius * swimmer.concentration(r / radius, ahead) * left
    return np.tensordot(dynamics.grid.to_modes, c, 1)
