import pytest

from dropcollide.case import Case
from dropcollide.pipeline.batches import UNBATCHED, batches


@pytest.mark.parametrize("count", [1, UNBATCHED, UNBATCHED + 1, 5000])
@pytest.mark.parametrize("workers", [1, 2, 200])
def test_every_case_is_in_exactly_one_job(count, workers):
    cases = [Case(5 + index / 100) for index in range(count)]
    jobs = batches(cases, workers)
    assert sorted(case.pe for job in jobs for case in job) == [case.pe for case in cases]
    assert (len(jobs) == count) if count <= UNBATCHED else (len(jobs) <= count / 4 + 1)
    assert list(map(len, jobs)) == sorted(map(len, jobs), reverse=True)


def test_slow_cases_start_first_and_alone():
    slow = [Case(pe, method="paper") for pe in (6, 7)]
    jobs = batches([Case(5 + index / 100) for index in range(500)] + slow, 2)
    assert jobs[:2] == [slow[:1], slow[1:]]
