import random

import pytest

from dropcollide.case import Case
from dropcollide.pipeline.batches import MOST_JOBS, UNBATCHED, Batches, _sizes


@pytest.mark.parametrize("count", [1, UNBATCHED, UNBATCHED + 1, 5000])
@pytest.mark.parametrize("workers", [1, 2, 200])
def test_every_case_is_in_exactly_one_job(count, workers):
    cases = [Case(5 + index / 100) for index in range(count)]
    jobs = list(Batches(cases).jobs(cases, workers).values())
    assert sorted(case.pe for job in jobs for case in job) == [case.pe for case in cases]
    assert (len(jobs) == count) if count <= UNBATCHED else (len(jobs) <= count / 4 + 1)
    assert list(map(len, jobs)) == sorted(map(len, jobs), reverse=True)


@pytest.mark.parametrize(("count", "workers"), [(100_000, 500), (1_000_000, 5000), (50_000, 2)])
def test_the_number_of_jobs_is_bounded(count, workers):
    sizes = _sizes(count, workers)
    assert sum(sizes) == count and len(sizes) <= MOST_JOBS


def test_slow_cases_start_first_and_alone():
    slow = [Case(pe, method="paper") for pe in (6, 7)]
    cases = [Case(5 + index / 100) for index in range(500)] + slow
    assert list(Batches(cases).jobs(cases, 2).values())[:2] == [slow[1:], slow[:1]]


@pytest.mark.parametrize("count", [3, 700])
def test_a_name_finds_its_cases_in_a_process_that_knows_only_the_campaign(count):
    cases = [Case(5 + index / 100, eta) for index in range(500) for eta in (0, 1)]
    pending, elsewhere = set(random.Random(1).sample(cases, count)), Batches(cases)
    for name, job in Batches(cases).jobs(list(pending), 4).items():
        assert [case for case in elsewhere.cases(name) if case in pending] == job
