"""A batch system that is slow, chatty or unwilling. test_slurm and test_sge have real ones."""

import json
import os
import signal
import sys
from contextlib import suppress
from pathlib import Path

import pytest
from bench import wait_for

from dropcollide.pipeline.cluster import systems


class Queue:
    def __init__(self, bench):
        self.bench, self.folder = bench, bench.faults / "queue"
        (commands := self.folder / "bin").mkdir(parents=True)
        for name in ("sbatch", "squeue", "scancel"):
            script = Path(__file__).with_name("stand_in.py")
            (commands / name).write_text(
                f'#!/bin/sh\nexec "{sys.executable}" -S "{script}" {name} "$@"\n'
            )
            (commands / name).chmod(0o755)
        bench.environment |= {"QUEUE": str(self.folder), "PATH": f"{commands}:{os.environ['PATH']}"}

    def run(self, plan, pe=(2, 3), **cluster):
        (self.folder / "plan.json").write_text(json.dumps(plan))
        self.bench.campaign(
            list(pe), cluster={"type": "slurm", "interface": "lo", "workers": 2} | cluster
        )
        return self.bench.run()

    def jobs(self):
        return sorted(self.folder.glob("*.job"))

    def calls(self, command):
        path = self.folder / command
        return list(map(json.loads, path.read_text().splitlines())) if path.exists() else []


@pytest.fixture
def queue(bench):
    yield (queue := Queue(bench))
    for job in queue.jobs():
        with suppress(KeyError, OSError):
            os.killpg(json.loads(job.read_text())["pid"], signal.SIGKILL)


@pytest.mark.slow
def test_waiting_jobs_on_another_cluster_behind_a_banner_are_kept_track_of(bench, queue):
    banner = {"banner": "Welcome to Cedar3\n2024 was a good year"}
    job = {"state": "PENDING, PartitionNodeLimit", "cluster": "far", **banner}
    bench.environment |= {"SLURM_MEM_PER_CPU": "500", "SQUEUE_STATES": "R", "SLURM_CONF": "/here"}
    output = queue.run({"sbatch": [job], "squeue": [banner]}, timeout="17 s").finish(1)
    assert "no workers for 17 s" in output and "1;far: PENDING, PartitionNodeLimit" in output
    assert len(queue.calls("sbatch")) == 2 and not queue.jobs()
    assert len(queue.calls("squeue")) <= 3  # two polls, and one as the run ends
    for _, _, variables in (*queue.calls("sbatch"), *queue.calls("squeue")):
        assert [name for name in variables if name.startswith(("SLURM", "SQUEUE"))] == [
            "SLURM_CONF"
        ]


def test_a_time_out_a_limit_and_a_failed_cancellation_cost_only_time(bench, queue):
    plan = {
        "sbatch": [
            {"hang": 60, "state": "PENDING, Priority"},
            {},
            {"refuse": "QOSMaxSubmitJobPerUserLimit"},
        ]
    }
    plan["scancel"] = [{"refuse": "Socket timed out"}, {}]
    bench.plant("hold-2")
    run = queue.run(plan, workers=3, pe=(1, 2, 3), timeout="24 s")
    run.until(lambda: "QOSMaxSubmit" in run.output, "the refusal to be shown")
    bench.clear()
    assert "sbatch did not answer within 8 s" in run.finish()
    wait_for(lambda: not queue.jobs(), "the job whose id was never printed to be cancelled")
    assert bench.solved() == [1, 2, 3]


def test_the_end_of_the_driver_s_own_job_cancels_the_others(queue):
    run = queue.run({"sbatch": [{"state": "PENDING, Priority"}]})
    run.until(lambda: len(queue.jobs()) == 2, "the jobs to be queued")
    for process in run.family():
        process.terminate()
    run.finish(1)
    wait_for(lambda: not queue.jobs(), "the jobs to be cancelled")


# The listings follow the examples in the manuals of OpenPBS, TORQUE and IBM Spectrum LSF.
PBS = """
head:
                                                            Req'd  Req'd   Elap
Job ID          Username Queue    Jobname    SessID NDS TSK Memory Time  S Time
--------------- -------- -------- ---------- ------ --- --- ------ ----- - -----
16.head         me       workq    dc01234567    --    1   1    2gb 01:00 Q   --
17.head.example me       workq    dc01234567   4021   1   1    2gb 01:00 R 00:02
18.head         me       workq    dc01234567   4022   1   1    2gb 01:00 C 00:09
19.head         me       workq    other        4023   1   1    2gb 01:00 R 00:02
"""


@pytest.mark.parametrize(
    ("kind", "submitted", "listing", "expected"),
    [
        ("pbs", "Node 7 is down\n16.head.example\n", PBS, {"16": "Q", "17": "R"}),
        (
            "lsf",
            "Job <16> is submitted to queue <normal>.",
            "16 PEND\n17 RUN\n18 DONE\n19 EXIT\n",
            {"16": "PEND", "17": "RUN"},
        ),
    ],
    ids=["pbs", "lsf"],
)
def test_what_pbs_and_lsf_are_documented_to_print(monkeypatch, kind, submitted, listing, expected):
    answers = iter([submitted, listing])
    monkeypatch.setattr(systems, "call", lambda *arguments: next(answers))
    system = systems.SYSTEMS[kind]("dc01234567")
    assert system.submit("", Path("log"), 1) == "16" and system.queue(1) == expected
