"""Share the pending cases out among Snakemake jobs."""

import random
from collections.abc import Sequence
from itertools import groupby

from dropcollide.case import Case

UNBATCHED = 200  # up to this many cases, each is a job of its own
SMALLEST, LARGEST = 4, 64
MOST_JOBS = 2000  # Snakemake's scheduling is quadratic in the number of jobs


def batches(cases: Sequence[Case], workers: int) -> list[list[Case]]:
    """The jobs, in the order in which they should start.

    A job costs the driver a fair part of what a collision costs a worker, so large campaigns put
    several in each. The batches shrink towards the end, so that all workers finish together.
    """
    jobs = [[case] for case in cases if case.method == "paper"]  # these take minutes
    quick = sorted((case for case in cases if case.method != "paper"), key=_swimmer, reverse=True)
    if len(cases) <= UNBATCHED:
        return jobs + [[case] for case in quick]
    quick = _mixed(quick)
    largest, start = max(LARGEST, len(quick) // MOST_JOBS), 0
    while start < len(quick):
        size = min(max((len(quick) - start) // (4 * workers), SMALLEST), largest)
        jobs.append(quick[start : start + size])
        start += size
    return jobs


def _mixed(cases: list[Case]) -> list[Case]:
    """Shuffle, so that batches cost alike and a partial campaign spans the whole sweep.

    Cases that start from the same swimmer stay together, since a worker computes it once.
    """
    groups = [list(group) for _, group in groupby(cases, _swimmer)]
    random.Random(0).shuffle(groups)
    return [case for group in groups for case in group]


def _swimmer(case: Case) -> tuple[float, float]:
    return case.pe, case.viscosity_ratio
