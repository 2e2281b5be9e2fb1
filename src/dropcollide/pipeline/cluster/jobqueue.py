"""Workers in batch jobs, submitted through dask-jobqueue and kept in step with the work left.

Dask's own `Adaptive` is not used: it never notices a job that leaves the queue without connecting,
and it cancels a whole job when one of its workers is idle.
"""

import asyncio
import math
import re
import shlex
import shutil
import subprocess
import sys
import time
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

import dask
from distributed import Client, Scheduler, Security, SpecCluster
from distributed.utils import get_ip

from dropcollide.campaign.clusters import Queue
from dropcollide.errors import InputError
from dropcollide.pipeline.cluster.backend import LOOPBACK, Backend, quietly
from dropcollide.pipeline.cluster.jobscript import (
    JOB_CLASSES,
    lifetime,
    make_job,
    write_credentials,
)

POLL_SECONDS = 5  # between questions to the batch system, and only while a job has no worker
IDLE_SECONDS = 10  # before a job with nothing to do is given back
LOST_SECONDS = 30  # without its workers, before a job is replaced; a crashed worker restarts sooner
SUBMISSIONS_AT_ONCE = 16
MAX_STILLBORN = 3
# SLURM's reasons for holding a job that no waiting will cure.
HOPELESS = re.compile(r"Partition(Time|Node)Limit|PartitionConfig|PerJob|Invalid|BadConstraints")


@dataclass
class Job:
    id: str
    log: Path
    last_busy: float
    last_seen: float | None = None  # when one of its workers was last connected
    retirement: float = math.inf  # the earliest that its workers retire
    state: str = "submitted"


class JobQueue(Backend):
    def __init__(self, settings: Queue, workspace: Path, cleanup: ExitStack) -> None:
        self._settings, self._workspace = settings, workspace
        self._logs = workspace.parents[1] / "logs"
        self._jobs: dict[str, Job] = {}
        self._submitted = self._stillborn = 0
        self._next_poll = self._next_submission = 0.0
        job_class = JOB_CLASSES[settings.type]
        self._cancel_command = shlex.split(job_class.cancel_command)
        if not shutil.which(job_class.submit_command):
            raise InputError(
                f"a {settings.type} cluster needs the command {job_class.submit_command}, "
                "which is not on this machine's PATH"
            )
        self._logs.mkdir(exist_ok=True)
        self._start_scheduler(cleanup)
        # Cancels the jobs that it has been told of once its input closes, even by `kill -9`.
        self._reaper = subprocess.Popen(
            ["xargs", "-r", *self._cancel_command],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            start_new_session=True,
            text=True,
        )
        cleanup.callback(self._reaper.communicate)

    def _start_scheduler(self, cleanup: ExitStack) -> None:
        # Dask would link to the scheduler's interface, where the dashboard does not listen.
        dask.config.set({"distributed.dashboard.link": "http://127.0.0.1:{port}/status"})
        security, interface = Security.temporary(), self._settings.interface
        self._credentials = write_credentials(security, self._workspace)
        options = {"protocol": "tls", "security": security, "dashboard_address": LOOPBACK}
        options |= {"port": 0} | ({"interface": interface} if interface else {"host": get_ip()})
        try:
            self._cluster = SpecCluster(
                scheduler={"cls": Scheduler, "options": options}, security=security
            )
        except RuntimeError as error:
            raise InputError(f"cannot start the Dask scheduler: {error}") from None
        cleanup.callback(quietly(self._cluster.close))
        self.client = Client(self._cluster, set_as_default=False)
        cleanup.callback(quietly(self.client.close))

    def adapt(self, tasks: int) -> None:
        now, busy = time.monotonic(), self._cluster.sync(self._activity)
        retire, spread = lifetime(self._settings.walltime)
        for name, job in self._jobs.items():
            if name in busy:
                job.retirement = min(job.retirement, now + retire - spread)
                job.last_seen, job.state, self._stillborn = now, "running", 0
                job.last_busy = now if busy[name] else job.last_busy
        self._drop_ended([name for name in self._jobs if name not in busy], now)
        cores = self._settings.cores
        wanted = min(math.ceil(tasks / cores), self._settings.workers // cores)
        idle = [name for name, job in self._jobs.items() if now - job.last_busy > IDLE_SECONDS]
        idle.sort(key=lambda name: name in busy)  # Those still in the queue go first.
        self._cancel(idle[: max(len(self._jobs) - wanted, 0)])
        for _ in range(min(wanted - len(self._jobs), SUBMISSIONS_AT_ONCE)):
            if now >= self._next_submission:
                self._submit(now)

    def why_no_workers(self) -> str:
        states = "; ".join(f"{job.id}: {job.state}" for job in list(self._jobs.values())[:5])
        return (
            f"The {self._settings.type} jobs ({states or 'none'}) have not started, or cannot "
            f"reach {self._cluster.scheduler_address} (see `interface`). Logs: {self._logs}."
        )

    async def _activity(self) -> dict[str, bool]:
        """For each job with a worker connected, whether any of its workers has a task."""
        busy: dict[str, bool] = {}
        for worker in self._cluster.scheduler.workers.values():
            name = str(worker.name).split("-")[0]
            busy[name] = busy.get(name, False) or bool(worker.processing)
        return busy

    def _submit(self, now: float) -> None:
        self._submitted += 1
        name = f"job{self._submitted}"
        log = self._logs / f"{self._workspace.name}-{name}.log"
        job = make_job(
            self._settings, self._cluster.scheduler_address, name, log, self._credentials
        )
        try:
            asyncio.run(job.start())
        except (RuntimeError, ValueError) as error:
            if self._jobs:  # Most likely a limit on queued jobs: carry on with those there are.
                self._next_submission = now + 60
                return
            refusal = " ".join(str(error).rpartition("stderr:")[2].split())
            raise InputError(f"{self._settings.type} refused the job: {refusal}") from None
        print(job.job_id, file=self._reaper.stdin or sys.stderr, flush=True)
        self._jobs[name] = Job(job.job_id, log, now)

    def _cancel(self, names: list[str]) -> None:
        if ids := [self._jobs.pop(name).id for name in names]:
            subprocess.run([*self._cancel_command, *ids], capture_output=True)

    def _drop_ended(self, absent: list[str], now: float) -> None:
        """Of the jobs with no worker, forget those that are over, so that they are replaced."""
        if not absent or now < self._next_poll:
            return
        self._next_poll = now + POLL_SECONDS
        queued = _slurm_queue() if self._settings.type == "slurm" else None
        ended = []
        for name in absent:
            job = self._jobs[name]
            if queued is not None and job.id in queued:
                job.state = queued[job.id]
                if HOPELESS.search(job.state):
                    raise InputError(f"no workers: SLURM will never start the job ({job.state})")
            gone = queued is not None and job.id not in queued
            lost = job.last_seen is not None and now - job.last_seen > LOST_SECONDS
            # A retired worker would otherwise go on with its collision, and hold its lock.
            if gone or lost or now > job.retirement:
                ended.append(name)
        self._count_stillborn([job for n in ended if (job := self._jobs[n]).last_seen is None])
        self._cancel(ended)

    def _count_stillborn(self, jobs: list[Job]) -> None:
        # Jobs that end together count once: one `scancel` can empty the whole queue.
        self._stillborn += bool(jobs)
        if self._stillborn < MAX_STILLBORN:
            return
        if jobs[0].log.exists():
            tail = "\n  ".join(jobs[0].log.read_text(errors="replace").splitlines()[-8:])
            cause = f"The end of {jobs[0].log}:\n  {tail}"
        else:
            cause = (
                "They left no log, so they were cancelled, or the nodes cannot see the results "
                f"folder {self._logs.parents[1]}."
            )
        raise InputError(f"no workers: the jobs keep ending before they connect. {cause}")


def _slurm_queue() -> dict[str, str] | None:
    """The state and reason of each of this user's jobs, or None if SLURM does not answer."""
    command = ["squeue", "--me", "--all", "--noheader", "--format=%i %T, %r"]
    try:
        listing = subprocess.run(command, capture_output=True, text=True, check=True, timeout=30)
    except (OSError, subprocess.SubprocessError):
        return None
    return {line.split()[0]: line.partition(" ")[2] for line in listing.stdout.splitlines() if line}
