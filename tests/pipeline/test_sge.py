"""Campaigns on a real Grid Engine. `make test-sge` starts one, with nothing else in its queue."""

import re
import subprocess

import pytest
from bench import wait_for

pytestmark = pytest.mark.sge
PE = [7.0, 8.0, 9.0]


def jobs():
    listing = subprocess.run(["qstat"], capture_output=True, text=True, check=True).stdout
    return re.findall(r"^ *(\d+) ", listing, re.MULTILINE)


@pytest.fixture
def sge(bench):
    def run(**settings):
        # Grid Engine gives a job none of the submitter's variables, unless it is asked to.
        cluster = {"type": "sge", "workers": 1, "interface": "lo", "job_extra_directives": ["-V"]}
        bench.campaign(PE, cluster=cluster | settings)
        return bench.run()

    yield run
    bench.close()
    wait_for(lambda: not jobs(), "the queue to empty")


def test_a_deleted_job_is_replaced_and_none_is_left(bench, sge):
    bench.plant("hold-8")
    worker = bench.held_worker(run := sge())
    subprocess.run(["qdel", *jobs()], check=True)
    wait_for(lambda: not worker.is_running(), "the worker to be stopped")
    bench.clear()
    run.finish()
    bench.assert_undisturbed(PE)
    assert bench.solved() == PE


def test_a_killed_driver_takes_its_queued_jobs_with_it(sge):
    run = sge(workers=3, job_extra_directives=["-h"])
    run.until(lambda: len(jobs()) == 3, "the jobs to be queued")
    run.process.kill()
    wait_for(lambda: not jobs(), "the jobs to be cancelled")


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"queue": "nowhere"}, "sge refused the job: .*unknown queue"),
        ({"job_extra_directives": "-h", "timeout": "12 s"}, "no workers for 12 s.*hqw"),
        ({"python": "/no/python"}, "before they connect.*/no/python: No such file"),
    ],
)
def test_jobs_that_cannot_give_workers_are_explained(sge, settings, message):
    assert re.search(message, sge(**settings).finish(1), re.DOTALL)
