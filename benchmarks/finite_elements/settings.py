"""What is to be solved, and how finely. The units are those of docs/model.md."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.floating]
Index = NDArray[np.integer]

WALL = math.inf  # as the radius of the other body


@dataclass(frozen=True)
class Droplet:
    pe: float
    eta: float = 1.0
    settling: float = 0.0
    phoretic_share: float = 0.0

    @property
    def marangoni_stress(self) -> float:
        """Per unit gradient of the solute along the surface."""
        return (2 + 3 * self.eta) * (1 - self.phoretic_share)

    @property
    def slip(self) -> float:
        """Of the outer fluid past the inner, per unit gradient."""
        if not self.phoretic_share:
            return 0.0
        return self.phoretic_share * (2 + 3 * self.eta) / (3 * self.eta)

    @property
    def drag(self) -> float:
        """At unit speed in open fluid, by Hadamard and Rybczynski."""
        return 2 * math.pi * (2 + 3 * self.eta) / (1 + self.eta)

    @property
    def weight(self) -> float:
        return self.settling * self.drag


@dataclass(frozen=True)
class Resolution:
    order: int  # of the polynomials in a cell
    modes: int  # cos mφ, from m = 0
    degree: int  # of the last spherical harmonic of the surface's solute that drives a flow
    wake: float  # how many radii of the wake are kept, at least
    step: float = 0.1  # how many radii a swimmer covers in a time step, at a gap of 1
    start_gap: float = 30.0
