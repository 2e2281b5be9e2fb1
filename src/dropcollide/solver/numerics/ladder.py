"""Error control: solve at rising resolution until two runs in a row agree."""

import math
from collections.abc import Callable, Iterable
from typing import NamedTuple, Protocol, TypeVar

from dropcollide.errors import SolverError


class Verdict(Protocol):
    @property
    def met(self) -> bool: ...


Run = TypeVar("Run")
Estimate = TypeVar("Estimate", bound=Verdict)


class Ladder(NamedTuple):
    """The digits that each run aims for."""

    head_start: float  # beyond the tolerance, on the first rung
    rise: float  # from one rung to the next
    most: int  # rungs
    finest: float

    def rungs(self, tolerance: float) -> list[float]:
        first = self.head_start - math.log10(tolerance)
        return [d for rung in range(self.most) if (d := first + self.rise * rung) <= self.finest]


def climb(
    rungs: Iterable[float],
    solve: Callable[[float], Run],
    compare: Callable[[Run, Run], Estimate],
    estimate: Estimate,
) -> tuple[Run, Estimate]:
    """The finest run that was needed, or that could be had, with its errors.

    `estimate` stands if there are never two runs to compare.
    """
    run, failure = None, None
    for rung in rungs:
        try:
            finer = solve(rung)
        except SolverError as error:  # a grid too coarse for this case can blow up
            failure = error
            continue
        if run:
            estimate = compare(run, finer)
        run = finer
        if estimate.met:
            break
    if run is None:
        raise SolverError(f"{failure}, at every resolution")
    return run, estimate
