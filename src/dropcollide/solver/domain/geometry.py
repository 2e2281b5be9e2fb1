"""What the droplet runs into."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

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

    @property
    def droplets(self) -> tuple[float, ...]:
        """The radius of each droplet that is solved for. A mirror's image is not one."""
        return (1.0, self.radius) if self.active else (1.0,)

    def centres_apart(self, gap: Any) -> Any:
        """Infinite for a plane."""
        return self.distance_per_gap * gap + 1 + self.radius

    def gap_at(self, centres_apart: float) -> float:
        return (centres_apart - 1 - self.radius) / self.distance_per_gap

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


def geometry_of(parameters: Mapping[str, Any]) -> Geometry:
    """For the parameters of a case, or the attributes of its run."""
    geometry = GEOMETRIES[parameters["geometry"]](parameters["size_ratio"])
    # With an offset, twins are no longer each other's mirror image.
    return (
        Geometry(1.0, active=True) if geometry == MIRROR and parameters.get("offset") else geometry
    )
