"""The rules by which a run's batch jobs are submitted, replaced and given up, in simulated time."""

import random

import pytest

from dropcollide.campaign.clusters import Queue
from dropcollide.errors import InputError
from dropcollide.pipeline.cluster.batch.jobs import Jobs
from dropcollide.pipeline.cluster.batch.system import Failure, Listed, Outlook, Refusal, System

WAITING = Listed("waiting")
HELD = Listed("on hold", Outlook.HELD)
BROKEN = Listed("in error", Outlook.BROKEN)


class Site(System):
    """A batch system in memory, and a run on it. A job's id is the name of its workers."""

    def __init__(self, logs, **keys):
        settings = Queue.model_validate({"type": "slurm", "workers": 2} | keys)
        super().__init__("dc01234567", settings)
        self.listed, self.busy, self.cancelled, self.said = {}, {}, [], []
        self.new_state, self.submit_error, self.list_error = WAITING, None, None
        self.now = self.listings = 0
        script, logs = lambda name, log: name, logs / "campaign/logs"
        say, clock = self.said.append, lambda: self.now
        self.jobs = Jobs(settings, settings.workers, self, script, logs, say, clock)

    def run(self, seconds, tasks=2):
        for _ in range(seconds):
            self.jobs.adapt(tasks, self.busy)
            self.now += 1

    def requests(self, settings):
        return []

    def arguments(self, log):
        return []

    def submit(self, script, log):
        if not isinstance(self.submit_error, Refusal):
            self.listed[script] = self.new_state
        if self.submit_error:
            raise self.submit_error
        return script

    def queue(self):
        self.listings += 1
        if self.list_error:
            raise self.list_error
        return dict(self.listed)

    def _cancel(self, ids):
        for job in ids:
            del self.listed[job]  # A job that is not in our queue must never be cancelled.
            self.busy.pop(job, None)
            self.cancelled.append(job)


@pytest.fixture
def site(tmp_path):
    return Site(tmp_path)


def test_a_system_that_accepts_no_job_stops_the_run_whatever_it_says(site):
    site.submit_error = Refusal("words that nobody has listed")
    with pytest.raises(InputError, match="refused the job: words that nobody has listed"):
        site.run(15)
    assert len(site.said) == 1


def test_first_refusals_that_pass_cost_only_time(site):
    site.submit_error = Refusal("invalid account")
    site.run(8)
    site.submit_error = None
    site.run(30)
    assert len(site.listed) == 2


def test_a_system_that_is_down_is_waited_for(site):
    site.submit_error = site.list_error = Refusal("cannot contact the controller")
    site.run(600)
    assert site.jobs.submissions < 15
    site.submit_error = site.list_error = None
    site.run(121)
    assert len(site.listed) == 2


def test_after_one_job_is_accepted_no_refusal_stops_the_run(site):
    site.run(1, tasks=1)
    site.submit_error = Refusal("invalid partition")
    site.run(1000)
    assert site.said == ["slurm refused the job: invalid partition. Going on with 1 of 2 jobs."]


def test_a_job_whose_submission_timed_out_is_found_and_cancelled(site):
    site.submit_error = Failure("no answer")
    site.run(1)
    site.submit_error = None
    site.run(10)
    assert site.cancelled == ["job1"] and list(site.listed) == ["job2", "job3"]


def test_jobs_that_wait_are_left_alone_and_seldom_asked_about(site):
    site.run(1800)
    assert list(site.listed) == ["job1", "job2"] and site.listings < 20
    site.busy, site.listings = {"job1": True, "job2": True}, 0
    site.run(1000)
    assert site.listings == 0


def test_jobs_that_are_all_held_stop_the_run_within_half_a_minute(site):
    site.new_state = HELD
    with pytest.raises(InputError, match="never start the jobs by itself .job1: on hold"):
        site.run(30)


def test_a_hold_that_is_lifted_costs_only_time(site):
    site.new_state = HELD
    site.run(22)
    site.listed = dict.fromkeys(site.listed, WAITING)
    site.run(600)
    assert not site.cancelled


def test_a_held_job_is_named_while_another_works_and_is_not_replaced(site):
    site.new_state, site.busy = HELD, {"job1": True}
    site.run(600)
    assert site.jobs.submissions == 2
    assert site.said == ["Job job2 will not start by itself (on hold). Going on with 2 of 2 jobs."]


def test_a_broken_job_is_cancelled_and_replaced(site):
    site.run(1)
    site.listed["job1"] = BROKEN
    site.run(15)
    assert site.cancelled == ["job1"] and list(site.listed) == ["job2", "job3"]


def test_jobs_that_all_break_stop_the_run(site):
    site.new_state = BROKEN
    with pytest.raises(InputError, match="keep ending before they connect.*in error"):
        site.run(30)


def test_jobs_that_all_vanish_stop_the_run_and_their_numbers_are_not_cancelled(site):
    with pytest.raises(InputError, match="keep ending before they connect. They left no log"):
        for _ in range(40):
            site.run(1)
            site.listed.clear()
    assert not site.cancelled


def test_a_job_that_has_lost_its_workers_is_replaced_and_an_idle_one_given_back(site):
    site.busy = {"job1": True, "job2": True}
    site.run(5)
    del site.busy["job1"]
    site.run(40)
    assert site.cancelled == ["job1"] and list(site.listed) == ["job2", "job3"]
    site.run(15, tasks=1)
    assert list(site.listed) == ["job2"]


@pytest.mark.parametrize("seed", range(5))
def test_random_faults_leave_the_right_number_of_jobs(tmp_path, seed):
    site, chance = Site(tmp_path, workers=4), random.Random(seed)
    site.busy = {"job1": True}  # It works throughout.
    site.run(1, tasks=9)
    for _ in range(300):
        site.submit_error = chance.choice([None, None, Refusal("no"), Failure("no answer")])
        site.list_error = chance.choice([None, None, Failure("no answer")])
        job = chance.choice(list(site.listed))
        if job != "job1" and chance.random() < 0.5:
            site.listed[job] = BROKEN
        elif job != "job1":
            del site.listed[job]
        site.run(chance.randrange(1, 9), tasks=9)
    site.submit_error = site.list_error = None
    site.run(400, tasks=9)
    assert list(site.listed.values()) == [WAITING] * 4 and "job1" in site.listed
