"""GMRES, and two approximate inverses of the solute's Jacobian. Both keep the flow as it is."""

from collections.abc import Callable

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, gmres, splu

from .azimuth import Series
from .element import integrals
from .frontal import Frontal
from .settings import Array
from .transport import State

Operator = Callable[[Array], Array]

MOST_ITERATIONS = 150


def solve(operator: Operator, inverse: Operator, right: Array, tolerance: float) -> Array:
    """The x for which operator(x) = right, given an approximate `inverse`."""

    def product(x: Array) -> Array:
        return inverse(operator(x.reshape(right.shape))).ravel()

    matrix = LinearOperator((right.size, right.size), product, dtype=float)
    x, failed = gmres(
        matrix, inverse(right).ravel(), rtol=tolerance, restart=MOST_ITERATIONS, maxiter=2
    )
    if failed:
        raise RuntimeError("GMRES did not converge")
    return x.reshape(right.shape)


def _still_matrices(state: State, rate: float) -> tuple[Array, Array]:
    """Of each cell with no flow. Mode m has the first, plus m² times the second."""
    mesh, value = state.transport.mesh, state.transport.mesh.element.value
    common = rate * state.transport.pe * integrals(value, mesh.weight, value)
    common += integrals(mesh.d_r, mesh.weight, mesh.d_r) + integrals(
        mesh.d_z, mesh.weight, mesh.d_z
    )
    return common, integrals(mesh.over_r, mesh.weight, mesh.over_r)


def separate_modes(state: State, rate: float) -> Operator:
    """With only the flow's mean over φ, which does not mix modes. It is enough for a time step."""
    transport, mesh = state.transport, state.transport.mesh
    free, rim = transport.even.free, transport.rim

    def assembled(matrices: Array) -> sparse.csc_array:
        rows, columns = np.broadcast_arrays(mesh.nodes_of[:, :, None], mesh.nodes_of[:, None, :])
        return sparse.csc_array((matrices.ravel(), (rows.ravel(), columns.ravel())))

    cells, hoop_cells = _still_matrices(state, rate)
    for stream, derivative in zip(state.stream, (mesh.d_r, mesh.d_z), strict=False):
        weight = transport.pe * mesh.weight * stream.mean(axis=-1)
        cells += integrals(mesh.element.value, weight, derivative)
    common, hoop = assembled(cells), assembled(hoop_cells)
    common += sparse.csc_array((state.rim_loss.mean(axis=-1), (rim, rim)), shape=common.shape)
    factors = [
        splu((common + m**2 * hoop)[free[:, m]][:, free[:, m]], "MMD_AT_PLUS_A", 0.01)
        for m in transport.m
    ]

    def inverse(right: Array) -> Array:
        x = np.zeros_like(right)
        for m, factor in enumerate(factors):
            x[free[:, m], m] = factor.solve(right[free[:, m], m])
        return x

    return inverse


def coupled_modes(state: State, series: Series, rate: float) -> Operator:
    """With the whole flow. A steady stream across the axis needs it."""
    transport, mesh = state.transport, state.transport.mesh
    modes, nodes = len(transport.m), mesh.nodes_of.shape[1]
    common, hoop = _still_matrices(state, rate)
    # For each angle, what a unit factor there makes of mode n in the equation of mode m.
    by_value = np.einsum("am,na->amn", series.to_modes, series.value)
    by_slope = np.einsum("am,na->amn", series.to_modes, series.slope)
    rim = np.zeros((len(state.c), modes, modes))
    rim[transport.rim] = np.tensordot(state.rim_loss, by_value, 1)
    rim /= np.bincount(mesh.nodes_of.ravel())[:, None, None]  # Each cell at a node takes a share.

    def matrix_of(cell: int) -> Array:
        w_r, w_z, w_phi = (part[cell] for part in state.stream)
        mixing = [np.tensordot(w, by_value, 1) for w in (w_r, w_z)]
        mixing.append(np.tensordot(w_phi, by_slope, 1))
        test = transport.pe * mesh.weight[cell, :, None] * mesh.element.value
        gradient = np.stack([mesh.d_r[cell], mesh.d_z[cell], mesh.over_r[cell]], axis=-1)
        advection = gradient @ np.stack(mixing, axis=1).reshape(len(test), 3, -1)
        matrix = np.tensordot(test, advection, (0, 0)).reshape(nodes, nodes, modes, modes)
        matrix[range(nodes), range(nodes)] += rim[mesh.nodes_of[cell]]
        for m in transport.m:
            matrix[:, :, m, m] += common[cell] + m**2 * hoop[cell]
        return matrix.swapaxes(1, 2)

    return Frontal(transport.layout.grid, mesh.nodes_of, series.free, matrix_of)
