"""Stokes flow inside and outside the droplet, one azimuthal mode at a time.

Mode m has (u_r, u_z, u_φ) = (U cos mφ, Z cos mφ, W sin mφ), in the frame of the other body. With V
the droplet's velocity, F a force on it, and τ the Marangoni stress,

    ∫ 2η e(u):e(v) + PENALTY ∫ P(∇·u) P(∇·v) = ∮ τ·(v − V_v) + F·V_v

for every flow v that stops at the solid, and does not cross a droplet of velocity V_v. P projects
on a cell's pressures. A phoretic slip is a jump of u across the surface.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .element import integrals
from .frontal import Frontal
from .layout import Layout
from .mesh import Mesh
from .settings import Array, Droplet
from .surface import Surface

PENALTY = 1e7  # Its error is one over this, and that of rounding about 1e-14 times this.
U, Z, W = range(3)
D_R, D_Z, OVER_R = range(3)


class Response(NamedTuple):
    """Of a free droplet to its loads: each harmonic of its solute, and last a unit force.

    The force and the velocity are along z for m = 0, and along x for m = 1. Others have neither.
    """

    flow: Array  # (nodes, 3, loads)
    velocity: Array  # (loads,)


def velocity_gradient(m: int) -> Array:
    """∂u_i/∂x_j without its cos mφ or sin mφ, as [i, j, component of u, operator on it]."""
    gradient = np.zeros((3, 3, 3, 3))
    for component in (U, Z, W):
        gradient[component, 0, component, D_R] = 1
        gradient[component, 1, component, D_Z] = 1
    gradient[U, 2, U, OVER_R], gradient[U, 2, W, OVER_R] = -m, -1
    gradient[Z, 2, Z, OVER_R] = -m
    gradient[W, 2, W, OVER_R], gradient[W, 2, U, OVER_R] = m, 1
    return gradient


def translation(m: int) -> Array:
    """(U, Z, W) of a unit velocity along z for m = 0, or along x for m = 1."""
    return np.array([0.0, 1.0, 0.0] if m == 0 else [1.0, 0.0, -1.0])


class Stokes:
    """At one gap."""

    def __init__(self, layout: Layout, surface: Surface, droplet: Droplet, gap: float) -> None:
        self.layout, self.surface, self.droplet = layout, surface, droplet
        mesh, pressure = Mesh(layout, gap), layout.element.pressure
        operators = mesh.d_r, mesh.d_z, mesh.over_r
        viscous = mesh.weight * np.where(layout.inside, droplet.eta, 1)[:, None]
        root = np.linalg.cholesky(integrals(pressure, mesh.weight, pressure))
        projected = [np.linalg.solve(root, integrals(pressure, mesh.weight, a)) for a in operators]
        # The integrals of each pair of operators, of which the matrices of all modes are sums.
        self.viscous = np.array([[integrals(a, viscous, b) for b in operators] for a in operators])
        self.penalised = np.array([[a.mT @ b for b in projected] for a in projected])

    def response(self, m: int) -> Response:
        layout, surface, droplet = self.layout, self.surface, self.droplet
        matrices = self._matrices(m)
        gradients = surface.gradients(m)
        # What is prescribed: the slip of each harmonic, and in the last column a unit velocity.
        given = np.zeros((len(layout.layer), 3, gradients.shape[2] + 1))
        given[surface.nodes, :, :-1] = droplet.slip * gradients
        if m < 2:
            given[layout.in_droplet, :, -1] = translation(m)
        stress = np.zeros_like(given)
        stress[surface.nodes, :, :-1] = surface.area[:, None, None] * gradients
        loads = droplet.marangoni_stress * stress - self._outer_forces(matrices, given)
        flow = given + self._solve(m, matrices, loads)
        if m >= 2:
            return Response(flow, np.zeros(flow.shape[2]))

        around = 2 * np.pi if m == 0 else np.pi  # ∫ cos² mφ dφ
        forces = around * np.tensordot(given[..., -1], self._outer_forces(matrices, flow), 2)
        holding, drag = forces[:-1], forces[-1]
        velocity = np.append(-holding, 1) / drag
        towed = flow[..., -1].copy()
        flow[..., -1] = 0
        return Response(flow + towed[..., None] * velocity, velocity)

    def _matrices(self, m: int) -> Array:
        """Of each cell, with the shape (cells, nodes, 3, nodes, 3)."""
        gradient = velocity_gradient(m)
        strain = (gradient + gradient.swapaxes(0, 1)) / 2
        divergence = np.trace(gradient)
        dissipation = 2 * np.einsum("ijua,ijvb->abuv", strain, strain)
        compression = PENALTY * np.einsum("ua,vb->abuv", divergence, divergence)
        matrices = np.tensordot(self.viscous, dissipation, ([0, 1], [0, 1]))
        matrices += np.tensordot(self.penalised, compression, ([0, 1], [0, 1]))
        return np.ascontiguousarray(matrices.swapaxes(2, 3))

    def _outer_forces(self, matrices: Array, flow: Array) -> Array:
        """On each node, from the outer fluid. A slip or a translation leaves the inner alone."""
        forces = np.zeros_like(flow)
        for cell in np.flatnonzero(~self.layout.inside):
            nodes = self.layout.nodes_of[cell]
            forces[nodes] += np.tensordot(matrices[cell], flow[nodes], 2)
        return forces

    def _solve(self, m: int, matrices: Array, loads: Array) -> Array:
        """The flow that these loads drive, with the droplet held still."""
        layout = self.layout
        directions, free = self._directions(m)

        def matrix_of(cell: int) -> Array:
            turn = directions[layout.nodes_of[cell]].mT
            rows = turn @ matrices[cell].reshape(len(turn), 3, -1)
            columns = rows.reshape(3 * len(turn), -1).T.reshape(rows.shape)
            return (turn @ columns).reshape(matrices[cell].shape)  # It is symmetric.

        solve = Frontal(layout.grid, layout.nodes_of, free, matrix_of)
        return directions @ solve(directions.mT @ loads)

    def _directions(self, m: int) -> tuple[Array, NDArray[np.bool_]]:
        """Three columns of (U, Z, W) for each node, and along which of them the fluid may move."""
        layout, nodes = self.layout, self.surface.nodes
        directions = np.tile(np.eye(3), (len(layout.layer), 1, 1))
        free = np.ones((len(layout.layer), 3), bool)
        # On the surface, the first is its tangent and the second is barred.
        directions[nodes, U, 0] = self.surface.cosine[:, 0]
        directions[nodes, Z, 0] = -self.surface.sine[:, 0]
        # A flow that is smooth on the axis is a translation there.
        free[layout.on_axis] = False
        if m == 0:
            free[layout.on_axis, Z] = True
            free[:, W] = False
        elif m == 1:
            directions[layout.on_axis, :, 0] = translation(m)
            free[layout.on_axis, 0] = True
        free[nodes, 1] = False
        free[layout.at_rest] = False
        return directions, free
