"""The scheme of Lippera et al., as a second discretisation with which to check the first.

    c = Γ^½ g,   g = Σ gₙ(ξ) Pₙ(μ) for n < N, with no polar map
    g_t + w_σ g_σ + w_μ g_μ + g (w_σ sinh σ − w_μ)/(2Γ) = Γ²/(a² Pe) (g_σσ + ((1 − μ²) g_μ)_μ − g/4)

ξ has uniform second-order differences, diffusion is Crank–Nicolson, and advection is explicit
(second-order Adams–Bashforth). The N modes are held as values at N Gauss points, so products are
projected by quadrature. The flow is the spectral method's, whose modes are exact in σ.
"""

import math
from pathlib import Path

import numpy as np
from scipy.interpolate import CubicSpline

from dropcollide.case import Case
from dropcollide.errors import SolverError
from dropcollide.solver import start, stokes, transport
from dropcollide.solver.arrays import Array
from dropcollide.solver.bispherical import Frame, cylindrical
from dropcollide.solver.checkpoint import Checkpoint
from dropcollide.solver.geometry import GEOMETRIES
from dropcollide.solver.grid import shared_grid
from dropcollide.solver.outcomes import Umpire
from dropcollide.solver.resolution import Resolution
from dropcollide.solver.spectral import gauss
from dropcollide.solver.track import TIME, Track


def solve_like_paper(case, checkpoint): ...
