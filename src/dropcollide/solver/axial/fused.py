"""The kernels of a rate on the axis, called in turn from compiled code.

The grids are so small that a call from Python costs as much as the kernel that it calls.
"""

from dropcollide.solver.axial.stokes import forcing, superpose, velocity
from dropcollide.solver.axial.transport import solute_rate, subtract_frame_motion, terms
from dropcollide.solver.domain.bispherical import compiled_polar_map
from dropcollide.solver.domain.grid import sigma_operators
from dropcollide.solver.domain.harmonics import interpolate_modes
from dropcollide.solver.numerics.arrays import Array, kernel


@kernel
def stress_forcing(
    stress: Array, polar: tuple, squeeze: float, a: float, lam: float, projection: tuple
) -> Array:
    """The `forcing` by τ at the polar nodes of a grid, whose tables are `polar`."""
    (d_x, nodes, barycentric, focus), (mu, matrix) = polar, projection
    slope = (stress @ d_x).reshape(1, -1)
    at_mu = interpolate_modes(slope, nodes, barycentric, focus, 1 / squeeze, mu)
    return forcing(at_mu[0], squeeze, a, lam, mu, matrix)


@kernel
def carried(
    c: Array,
    flows: Array,
    velocities: tuple[float, float],
    frame: tuple[float, float, float],
    squeeze: tuple[float, float],
    tables: tuple,
    physics: tuple[float, float, float],
) -> Array:
    """∂c/∂t in these `responses`, at these velocities. `squeeze` is k, and k̇/k for a unit of ȧ."""
    (v1, v2), (a, lam1, lam2), (pe, flux, flux_2) = velocities, frame, physics
    xi, weights, gradient, stiffness, x, d_x, legendre_x = tables
    sigma, mass, d_sigma = sigma_operators(xi, weights, gradient, stiffness, lam1, lam2)
    mu = compiled_polar_map(x, squeeze[0])
    w = velocity(superpose(flows, v1, v2), sigma, mu, a, lam1, lam2)
    a_rate = subtract_frame_motion(w, sigma, mu, a, lam1, lam2, v1, v2)
    term = terms(w, sigma, mass, x, mu, a, squeeze[1] * a_rate, pe, flux, flux_2)
    return solute_rate(term, c, d_sigma, d_x, legendre_x)
