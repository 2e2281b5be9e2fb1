"""Write the series of `dropcollide.swimming_speed` again, after a change to the steady swimmer."""

import numpy as np
from numpy.polynomial import chebyshev

from dropcollide.analysis.speed import HIGH, LOW, SERIES
from dropcollide.solver.model.bodies import Droplet
from dropcollide.solver.swimmer.steady import steady_swimmer

x, y = chebyshev.chebpts1(30), chebyshev.chebpts1(10)
pes, etas = 3.5 + np.exp(LOW + (x + 1) / 2 * (HIGH - LOW)), (1 + y) / (1 - y)
values = [[steady_swimmer(Droplet(pe, eta), 9).speed * pe / (pe - 4) for eta in etas] for pe in pes]
series = chebyshev.chebfit(y, chebyshev.chebfit(x, values, x.size - 1).T, y.size - 1).T
header = "V0 Pe/(Pe - 4), in Chebyshev polynomials of ln(Pe - 3.5) and (eta - 1)/(eta + 1)"
np.savetxt(SERIES, series, fmt="%+.10e", header=f"{header}.\nscripts/fit_speed.py writes this.")
