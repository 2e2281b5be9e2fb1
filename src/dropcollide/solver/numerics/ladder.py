"""Error control: solve at rising resolution until two runs in a row agree."""

from collections.abc import Callable, Iterable
from typing import Protocol, TypeVar

from dropcollide.errors import SolverError


class Verdict(Protocol):
    @property
    def met(self) -> bool: ...


Run = TypeVar("Run")
Estimate = TypeVar("Estimate", bound=Verdict)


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
            finer = solve(float(rung))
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
