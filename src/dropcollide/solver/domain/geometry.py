"""What the droplet runs into."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from dropcollide.solver.domain.bispherical import Frame


@dataclass(frozen=True)
class Geometry:
    """The second body: a sphere of this radius, or the plane z = 0 if the radius is infinite."""

    radius: float = math.inf
    no_slip: bool = False  # otherwise its surface is fluid
    active: bool = False  # a droplet, which emits solute and moves freely

    @property
    def plane(self) -> bool:
        return math.isinf(self.radius)

    @property
    def distance_per_gap(self) -> float:
        """Between two droplets, the gap is half the distance."""
        return 2.0 if self.active else 1.0

    def frame(self, gap: float) -> Frame:
        return Frame.fitted(self.distance_per_gap * gap, self.radius)


WALL = Geometry(no_slip=True)
MIRROR = Geometry()  # the plane of symmetry between two equal droplets

# Each name of a case's `geometry`, as a function of its `size_ratio`.
GEOMETRIES: dict[str, Callable[[float], Geometry]] = {
    "wall": lambda radius: WALL,
    "pair": lambda radius: MIRROR if radius == 1 else Geometry(radius, active=True),
    "sphere": lambda radius: Geometry(radius, no_slip=True),
}
