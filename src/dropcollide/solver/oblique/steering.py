"""How far a distant body has turned a swimmer, before a run starts.

The swimmer's force dipole, u = s(3μ² − 1)/r² along r, has an image whose vorticity and strain turn
it. At a height h, with β its angle from the normal,

    dβ/dt = 3s sin β cos β (1 + B g)/(8h³),    g = (1 + cos²β)/2 for a wall, cos²β for a mirror.

The wall's form is that of Berke, Turner, Berg and Lauga (Phys. Rev. Lett. 101, 038102). B is the
swimmer's turning rate in a unit strain, which for a solid body would follow from its shape. This
falls so slowly with h that a start with the far heading would have to be hundreds of radii away.

A curved body's flow has no such form. It is solved, and the vorticity and the strain at each
swimmer are read from the slip that they drive on it.
"""

import copy
import math
from functools import lru_cache

import numpy as np
from numpy.polynomial import Legendre

from dropcollide.solver.domain.bispherical import polar_map
from dropcollide.solver.domain.geometry import Geometry
from dropcollide.solver.numerics import legendre
from dropcollide.solver.numerics.arrays import Array
from dropcollide.solver.numerics.spectral import gauss
from dropcollide.solver.oblique.stokes import outer_flow
from dropcollide.solver.physics.swimmer import WAKE_MAP, IsolatedDroplet, Swimmer

FAR_DEGREE = 3  # the flows of higher degrees fall as 1/r⁴ or faster
FARTHEST = 1000.0  # gap; beyond it the flow is scaled, or rounding would outgrow it in the run-up


def turned(swimmer: Swimmer, heading: float, height: float, no_slip: bool) -> float:
    """The heading, in radians, at this height of a swimmer that had `heading` far away."""
    dipole, response = _dipole_and_response(swimmer)
    squared = math.cos(heading) ** 2
    strain = (1 + squared) / 2 if no_slip else squared
    turn = 3 * dipole * math.sin(heading) * (1 + response * strain) / (16 * swimmer.speed)
    return heading + turn / height**2


def far_motion(
    geometry: Geometry, swimmers: list[Swimmer], headings: Array, apart: complex
) -> tuple[Array, Array]:
    """The velocity that the other body adds to each steady swimmer's, and the rate of its turn.

    The `headings`, the droplet's place `apart` from that body, and the velocities are z + ix.
    """
    axis, radii = apart / abs(apart), geometry.droplets
    # The second droplet's motions are mirrored in z.
    noses = [_mirrored(heading / axis, i) for i, heading in enumerate(headings)]
    solute = [r * _turned_surface(s, n) for r, s, n in zip(radii, swimmers, noses, strict=True)]
    gap = geometry.gap_at(abs(apart))
    modes = outer_flow(geometry, min(gap, FARTHEST), FAR_DEGREE + 1, FAR_DEGREE)
    m0, m1, m2, _ = (mode.driven_by(np.stack(solute, 1), swimmers[0].eta) for mode in modes)
    drift, turning = np.zeros(len(radii), complex), np.zeros(len(radii))
    for i, (radius, swimmer, nose) in enumerate(zip(radii, swimmers, noses, strict=True)):
        own = radius * swimmer.speed * nose
        drift[i] = axis * _mirrored(complex(m0[i, -1], m1[i, -1]) - own, i)
        # At its nose, the toroidal slip of degree 1, and the poloidal one of degree 2.
        rotation = math.sqrt(3 / 8) * m1[i, FAR_DEGREE]
        sine, cosine = (nose**2).imag, (nose**2).real
        strain = math.sqrt(5 / 8) * (m1[i, 1] * cosine + (m2[i, 0] - 6**0.5 * m0[i, 1]) * sine / 2)
        response = _dipole_and_response(swimmer)[1] * (1 + swimmer.eta)
        turning[i] = (-1) ** i * (rotation + response * strain) / radius
    nearer = min(FARTHEST / gap, 1)
    return drift * nearer**2, turning * nearer**3


def _mirrored(vector: complex, droplet: int) -> complex:
    return -vector.conjugate() if droplet else vector


def _turned_surface(swimmer: Swimmer, nose: complex) -> Array:
    """The harmonics (m, l) of the solute on a swimmer so headed, by the addition theorem."""
    rule, harmonics = gauss(2 * swimmer.solute.shape[1]), np.zeros((FAR_DEGREE + 1, FAR_DEGREE + 1))
    c = swimmer.concentration(np.ones_like(rule.nodes), rule.nodes)
    own = legendre.associated(rule.nodes, 1, FAR_DEGREE + 1)[0] @ (rule.weights * c)
    own[1] = -math.sqrt(1.5) * swimmer.speed  # to the last digit, since the run-up has no end
    for l, m in zip(*np.tril_indices(FAR_DEGREE + 1), strict=True):
        # The sine is kept apart: from the cosine, a small tilt would lose its digits.
        shape = nose.imag**m * Legendre.basis(l).deriv(m)(nose.real)
        harmonics[m, l] = (2 if m else 1) * own[l] * shape / math.sqrt(math.perm(l + m, 2 * m))
    return harmonics


@lru_cache(maxsize=8)
def _dipole_and_response(swimmer: Swimmer) -> tuple[float, float]:
    """s, and B from the steady disturbance cos φ in a frame that turns with the swimmer."""
    c, eta = swimmer.solute, swimmer.eta
    problem = IsolatedDroplet(swimmer.pe, eta, c.shape)
    count, r, modes = c.shape[1], problem.r, problem.forcing @ c[0]
    c_log, c_theta = problem.d_log @ c, -np.sqrt(1 - problem.mu**2) * (c @ problem.d_mu.T)
    shape, slope = (table[1, 1:].T for table in legendre.with_slopes(problem.mu, 2, count + 1))

    def advection(f: Array, f_r: Array, degree: int) -> Array:
        """Pe r² u·∇c for the flow of this degree and radial function."""
        radial = degree * (degree + 1) * f / r * shape[:, degree - 1] * c_log
        return swimmer.pe * (radial + f_r * slope[:, degree - 1] * c_theta).ravel()

    driven = [advection(problem.f[:, [n]], problem.f_r[:, [n]], n + 1) for n in range(count)]
    tilted, to_modes = _first_mode(problem)
    matrix = tilted.transport(modes)
    matrix[:, :count] -= np.transpose(driven) @ (problem.mobility[:, None] * to_modes)
    # The strain ∇(r² sin θ cos θ cos φ), as it flows around a drop.
    near, nearer = (2 + 5 * eta) / (2 + 2 * eta), 3 * eta / (2 + 2 * eta)
    strain = advection(r**3 - near + nearer / r**2, 3 * r**2 - 2 * nearer / r**3, 2)
    strain /= 3 * math.sqrt(15 / 4)  # P₂¹ is √(15/4) sin θ cos θ
    turning = -swimmer.pe * (r**2 * c_theta).ravel()
    # The frame turns so that the swimmer has no sideways velocity.
    sideways = np.append(to_modes[0], np.zeros(c.size + 1 - count))
    system = np.vstack([np.column_stack([matrix, -turning]), sideways])
    return 1.5 * modes[1], np.linalg.solve(system, np.append(strain, 0))[-1]


def _first_mode(problem: IsolatedDroplet) -> tuple[IsolatedDroplet, Array]:
    """The problem with the polar operators of m = 1, and the map from its nodes to each Pₗ¹."""
    count = problem.shape[1]
    polar, fine, tilted = gauss(count), gauss(3 * count), copy.copy(problem)
    x, d = polar.nodes[:, None], polar.derivative
    sine, dx_dmu = np.sqrt(1 - x**2), (1 - x**2) / (1 - problem.mu[:, None] ** 2)
    # Such a mode is √(1 − x²) times a polynomial.
    tilted.d_mu = dx_dmu * (sine * d / sine.T - np.eye(count) * x / sine**2)
    tilted.polar_laplacian = (
        dx_dmu * sine * (sine**2 * (d @ d) - 4 * x * d - 2 * np.eye(count)) / sine.T
    )
    points = polar_map(fine.nodes, 1 / WAKE_MAP)
    values = np.sqrt(1 - points**2)[:, None] * polar.interpolation(points) / sine.T
    return tilted, legendre.associated(fine.nodes, 2, count + 1)[1, 1:] * fine.weights @ values
