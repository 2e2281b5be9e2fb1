"""Polynomials on the reference square, by their values at its Lobatto nodes."""

import numpy as np
from numpy.polynomial import legendre

from .settings import Array


class Element:
    """Each matrix takes nodal values to values at the Gauss points."""

    def __init__(self, order: int) -> None:
        inner_nodes = np.sort(legendre.Legendre.basis(order).deriv().roots().real)
        self.nodes = np.concatenate([[-1], inner_nodes, [1]])
        points, self.edge_weight = legendre.leggauss(order + 2)
        to_series = np.linalg.inv(legendre.legvander(self.nodes, order))
        self.edge_value = legendre.legvander(points, order) @ to_series
        self.edge_slope = legendre.legvander(points, order - 1) @ legendre.legder(to_series)

        self.weight = np.kron(self.edge_weight, self.edge_weight)
        self.value = np.kron(self.edge_value, self.edge_value)
        self.d_outward = np.kron(self.edge_slope, self.edge_value)
        self.d_around = np.kron(self.edge_value, self.edge_slope)
        # Two orders lower, and discontinuous between cells: the stable pair of spectral elements.
        pressure = legendre.legvander(points, order - 2)
        self.pressure = np.kron(pressure, pressure)


def integrals(test: Array, weight: Array, trial: Array) -> Array:
    """The matrices ∫ test · trial of all cells, with a `weight` of shape (cells, points)."""
    return np.swapaxes(test * weight[:, :, None], 1, 2) @ trial
