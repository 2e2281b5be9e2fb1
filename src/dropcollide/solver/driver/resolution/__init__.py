"""Every numerical setting of a run, from one number: the digits that it aims for.

The constants are fitted to the convergence that `benchmarks/convergence.py` shows. They decide what
a run costs. What it is worth is measured afterwards, by comparing two rungs of a ladder.
"""

from dropcollide.case import Case
from dropcollide.solver.driver.resolution import by_a_body, by_a_plane, on_axis
from dropcollide.solver.driver.resolution.settings import Resolution
from dropcollide.solver.numerics.ladder import Ladder

ON_AXIS = Ladder(head_start=0.3, rise=0.8, most=5, finest=8.0)
OFF_AXIS = Ladder(head_start=0.0, rise=0.7, most=4, finest=6.0)
STEADY = Ladder(head_start=0.0, rise=0.7, most=4, finest=6.5)
ONSET = STEADY._replace(finest=4.5)


def ladder_of(case: Case) -> Ladder:
    return OFF_AXIS if case.oblique else ON_AXIS


def aiming_for(digits: float, case: Case) -> Resolution:
    if not case.oblique:
        return on_axis.resolution(digits, case)
    return (by_a_plane if case.mirrored else by_a_body).resolution(digits, case)
