"""The curved cells at one gap: what an integral over them needs."""

import numpy as np

from .layout import Layout
from .settings import Array, Index


class Mesh:
    """Of the first so many `cells`, or of all.

    `weight` is r dr dz at the Gauss points. `d_r`, `d_z` and `over_r` take a cell's nodal values of
    f to ∂f/∂r, ∂f/∂z and f/r there, and have the shape (cells, points, nodes of a cell).
    """

    def __init__(self, layout: Layout, gap: float, cells: int | None = None) -> None:
        self.element = element = layout.element
        self.nodes_of = layout.nodes_of[:cells]
        self.r, self.z = layout.positions(gap)
        r, z = self.r[self.nodes_of], self.z[self.nodes_of]
        r_outward, r_around = r @ element.d_outward.T, r @ element.d_around.T
        z_outward, z_around = z @ element.d_outward.T, z @ element.d_around.T
        jacobian = r_outward * z_around - r_around * z_outward
        area = np.where(layout.mirrored[:cells, None], -jacobian, jacobian)
        if area.min() <= 0:
            raise RuntimeError(f"the mesh folds at a gap of {gap:.3g}")

        def derivative(outward: Array, around: Array) -> Array:
            return outward[..., None] * element.d_outward + around[..., None] * element.d_around

        radius = r @ element.value.T
        self.weight = element.weight * area * radius
        self.d_r = derivative(z_around / jacobian, -z_outward / jacobian)
        self.d_z = derivative(-r_around / jacobian, r_outward / jacobian)
        self.over_r = element.value / radius[..., None]

    def line(self, edges: Index) -> tuple[Index, Array]:
        """The nodes on these edges, and the share of each in ∫ r ds."""
        element, r, z = self.element, self.r[edges], self.z[edges]
        length = np.hypot(r @ element.edge_slope.T, z @ element.edge_slope.T)
        shares = (element.edge_weight * length * (r @ element.edge_value.T)) @ element.edge_value
        nodes = np.unique(edges)
        return nodes, np.bincount(edges.ravel(), shares.ravel())[nodes].astype(float)
