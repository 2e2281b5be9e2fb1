"""Every compiled kernel of the equations, against its plain twin on random numbers."""

import copy
import pkgutil
from importlib import import_module

import numpy as np
import pytest
import twins
from numba.core.dispatcher import Dispatcher

from dropcollide import solver
from dropcollide.solver.axial import fused, paper, stokes, transport
from dropcollide.solver.domain import bispherical, grid, harmonics
from dropcollide.solver.numerics import legendre
from dropcollide.solver.oblique import flow, nodal
from dropcollide.solver.oblique import transport as modal

MODES, ROWS, POINTS, TERMS = 4, 5, 6, 7
NODES = ROWS * POINTS
GRID = grid.Grid(3, POINTS, two_blocks=True, focus=0.4)
FRAME = a, lam1, lam2 = 1.3, np.arcsinh(1.3).item(), np.arcsinh(1.3 / 1.7).item()
sigma, mass = np.linspace(-lam2, lam1, ROWS), np.linspace(1, 2, ROWS)
x, mu = GRID.x, twins.polar_map(GRID.x, 0.6)
rng = np.random.default_rng(0)


def some(*shape):
    return rng.normal(size=shape)


def from_its_order(array, degree_axis):
    """No harmonic has a degree below its order, which is m − 1 or more."""
    for m, mode in enumerate(array):
        mode.swapaxes(0, degree_axis - 1)[: max(m - 1, 0)] = 0
    return array


TABLES = tuple(
    from_its_order(some(MODES, 2, 5, TERMS, 8), 3).reshape(MODES, 2, 5, -1) for _ in range(6)
)
LOADS = some(MODES, 2, 5) * (np.arange(5) >= np.arange(MODES)[:, None, None])
POLAR = GRID.polar.nodes, GRID.polar.barycentric
PAIRS = [
    (bispherical.compiled_polar_map, twins.polar_map, (x, 0.3)),
    (
        grid.sigma_operators,
        twins.sigma_operators,
        (GRID.xi, GRID.weights, GRID.gradient, GRID.stiffness, lam1, lam2),
    ),
    (harmonics.interpolate_modes, twins.resample, (some(MODES, POINTS), *POLAR, 0.4, 1.4, mu)),
    (legendre.associated, twins.associated, (mu, MODES, TERMS)),
    (stokes.forcing, twins.forcing, (some(POINTS), 0.6, a, lam1, mu, some(POINTS, TERMS))),
    (stokes.responses, twins.responses, (some(TERMS), some(TERMS), *FRAME, 2.5, False)),
    (stokes.responses, twins.responses, (some(TERMS), some(TERMS), *FRAME, 0.0, True)),
    (stokes.superpose, twins.superpose, (some(3, 4, TERMS), 0.3, -0.8)),
    (stokes.radial_modes, twins.radial_modes, (some(4, TERMS), sigma, lam1, lam2)),
    (stokes.velocity, twins.velocity, (some(4, TERMS), sigma, mu, *FRAME)),
    (
        transport.subtract_frame_motion,
        twins.subtract_frame_motion,
        (some(2, ROWS, POINTS), sigma, mu, *FRAME, 0.3, -0.8),
    ),
    (
        transport.terms,
        twins.terms,
        (some(2, ROWS, POINTS), sigma, mass, x, mu, a, 0.2, 9.0, 1.0, 0.7),
    ),
    (
        transport.solute_rate,
        twins.solute_rate,
        (some(5, ROWS, POINTS), some(ROWS, POINTS), some(2, ROWS, ROWS), *some(2, POINTS, POINTS)),
    ),
    (
        paper.solve_blocks,
        twins.solve_blocks,
        (some(ROWS), 9 + some(ROWS, POINTS), some(ROWS), some(POINTS, POINTS), some(ROWS, POINTS)),
    ),
    (flow._lagrange, twins.lagrange, (2.3,)),
    (flow._superpose, twins.superpose_table, (TABLES, some(6), LOADS)),
    (
        nodal._harmonics,
        twins.harmonics,
        (some(MODES, TERMS, 4, 2), sigma, twins.associated(mu, MODES + 1, TERMS), lam1, lam2),
    ),
    (
        nodal._velocity,
        twins.velocity_of_modes,
        (some(MODES + 1, 4 * ROWS, POINTS), sigma, mu, a, 0.3, 0.2),
    ),
    (modal.losses, twins.losses, (sigma, x, mu, 2 + mu, a, 9.0, 0.1, 3.0, 3.8, 0.02)),
    (modal.decay_rates, twins.decay_rates, (some(4, NODES), some(MODES))),
    (
        modal.diffuse,
        twins.diffuse,
        (
            *(some(MODES, ROWS, POINTS), some(5, ROWS, POINTS), some(4, NODES)),
            *(some(MODES, NODES), some(2, ROWS, ROWS), some(2, 3, POINTS, POINTS)),
        ),
    ),
    (
        modal.relative_to_the_nodes,
        twins.relative_to_the_nodes,
        (some(3, MODES, NODES), some(5, ROWS, POINTS), x, mu),
    ),
    (modal._dot, twins.dot, tuple(some(6, MODES, NODES))),
]


def numbers(function, arguments):
    """What it returns, and its first argument, which some kernels overwrite."""
    arguments = copy.deepcopy(arguments)
    result = function(*arguments)
    parts = result if isinstance(result, tuple | list) else [] if result is None else [result]
    return np.concatenate([np.ravel(part) for part in (*parts, arguments[0])])


@pytest.mark.parametrize(("kernel", "twin", "arguments"), PAIRS, ids=[p[1].__name__ for p in PAIRS])
def test_a_kernel_is_its_formula(kernel, twin, arguments):
    expected = numbers(twin, arguments)
    np.testing.assert_allclose(numbers(kernel, arguments), expected, rtol=1e-10, atol=1e-11)


def test_no_kernel_of_the_equations_lacks_a_twin():
    # The stepper and the preconditioners state no equation, and have tests of their own.
    names = (
        module.name for module in pkgutil.walk_packages(solver.__path__, "dropcollide.solver.")
    )
    modules = [import_module(n) for n in names if not n.endswith(("stepper", "preconditioner"))]
    kernels = {v for module in modules for v in vars(module).values() if isinstance(v, Dispatcher)}
    parts_of_others = {stokes._translation, stokes._eliminate}
    parts_of_others |= {fused.stress_forcing, fused.carried}  # These only call others.
    lacking = kernels - {kernel for kernel, *_ in PAIRS} - parts_of_others
    assert not [kernel for kernel in lacking if "preconditioner" not in kernel.__module__]
