"""Workers in batch jobs, kept in step with the work left.

Dask's own `Adaptive` is not used: it never notices a job that leaves the queue without connecting,
and it cancels a whole job when one of its workers is idle.
"""

import hashlib
import math
import re
import shutil
import subprocess
import sys
import time
from collections.abc import Callable
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from pathlib import Path

from distributed import Security
from distributed.utils import get_ip

from dropcollide.campaign.clusters import Queue
from dropcollide.errors import InputError
from dropcollide.pipeline.cluster import reaper
from dropcollide.pipeline.cluster.backend import Backend, start_scheduler
from dropcollide.pipeline.cluster.jobscript import job_script, lifetime, write_credentials
from dropcollide.pipeline.cluster.systems import COMMAND_SECONDS, SYSTEMS, Refusal, call

# Between questions to the batch system, which is asked only while a job has no worker.
FIRST_POLL_SECONDS, LAST_POLL_SECONDS = 5.0, 120.0
# After a refusal, or a job that gave no worker.
FIRST_RETRY_SECONDS, LAST_RETRY_SECONDS = 2.0, 120.0
IDLE_SECONDS = 10  # before a job with nothing to do is given back
LOST_SECONDS = 30  # without its workers, before a job is replaced; a crashed worker restarts sooner
SUBMITTING_SECONDS = 1  # at a time, since results wait meanwhile
MAX_STILLBORN = 3
# Refusals, and SLURM's reasons for holding a job, that no waiting will cure.
WRONG = re.compile(
    r"(?i)invalid (partition|account|qos|feature)|unrecognized option|(unknown|no such) queue"
)
NEVER = re.compile(r"PartitionTimeLimit|PerJob|Invalid(Account|QOS)")


@dataclass
class Job:
    id: str
    log: Path
    last_busy: float
    last_seen: float | None = None  # when one of its workers was last connected
    retirement: float = math.inf  # the earliest that its workers retire
    state: str = "submitted"


class JobQueue(Backend):
    chances = 3  # One node may be at fault.

    def __init__(
        self,
        settings: Queue,
        workers: int,
        workspace: Path,
        say: Callable[[str], None],
        cleanup: ExitStack,
    ) -> None:
        self._settings, self._workspace, self._say = settings, workspace, say
        self._most_jobs = max(workers // settings.cores, 1)
        self._logs = workspace.parents[1] / "logs"
        self._jobs: dict[str, Job] = {}
        self._doomed: set[str] = set()  # ids that are yet to be cancelled
        self._job_of: dict[str, str] = {}  # by a worker's address
        self._submitted = self._stillborn = 0
        self._poll, self._retry = FIRST_POLL_SECONDS, FIRST_RETRY_SECONDS
        self._next_poll = time.monotonic() + self._poll
        self._next_submission = self._next_cancellation = 0.0
        self._has_connected, self._uncertain, self._last_fault = False, True, ""
        self._seconds = min(COMMAND_SECONDS, max(settings.timeout / 3, 5))

        # Ten characters are all that PBS lists. A later run knows this run's jobs by the same name.
        name = "dc" + hashlib.sha256(bytes(workspace.parents[1].resolve())).hexdigest()[:8]
        self._system = SYSTEMS[settings.type](name, settings.job_extra_directives)
        if not shutil.which(self._system.submitter):
            raise InputError(
                f"a {settings.type} cluster needs the command {self._system.submitter}, "
                "which is not on this machine's PATH"
            )
        self._logs.mkdir(exist_ok=True)
        security, interface = Security.temporary(), settings.interface
        self._credentials = write_credentials(security, workspace)
        network = {"interface": interface} if interface else {"host": get_ip()}
        self.client = start_scheduler(security, cleanup, **network)
        command = [sys.executable, "-m", reaper.__name__, settings.type, name]
        self._reaper = subprocess.Popen(
            [*command, *settings.job_extra_directives],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            start_new_session=True,
            text=True,
        )
        cleanup.callback(self._close)

    def adapt(self, tasks: int) -> None:
        now, busy = time.monotonic(), self._activity()
        retire, spread = lifetime(self._settings.walltime)
        for name, job in self._jobs.items():
            if name in busy:
                job.retirement = min(job.retirement, now + retire - spread)
                job.last_seen, job.state, self._has_connected = now, "running", True
                job.last_busy = now if busy[name] else job.last_busy
        absent = {name: job for name, job in self._jobs.items() if name not in busy}
        for name, job in absent.items():
            # A retired worker would otherwise go on with its collision, and hold its lock.
            if job.last_seen and (now - job.last_seen > LOST_SECONDS or now > job.retirement):
                self._give_up(name)
        if (absent or self._uncertain) and now >= self._next_poll:
            self._ask_the_queue()
        wanted = min(math.ceil(tasks / self._settings.cores), self._most_jobs)
        idle = [name for name, job in self._jobs.items() if now - job.last_busy > IDLE_SECONDS]
        idle.sort(key=lambda name: name in busy)  # Those still in the queue go first.
        for name in idle[: max(len(self._jobs) - wanted, 0)]:
            self._give_up(name)
        if self._doomed and now >= self._next_cancellation:
            self._cancel()
        while (
            len(self._jobs) < min(wanted, self._most_jobs - len(self._doomed))
            and self._next_submission <= time.monotonic() < now + SUBMITTING_SECONDS
        ):
            self._submit()

    def replace(self, worker: str) -> None:
        if (name := self._job_of.get(worker)) in self._jobs:
            self._give_up(name)

    def why_no_workers(self) -> str:
        states = "; ".join(f"{job.id}: {job.state}" for job in list(self._jobs.values())[:5])
        waiting = (
            f"The {self._settings.type} jobs ({states}) have not started, or cannot reach "
            f"{self.client.scheduler.address} (see `interface`). Logs: {self._logs}."
        )
        return " ".join(filter(None, [self._last_fault, waiting if self._jobs else ""]))

    def _activity(self) -> dict[str, bool]:
        """For each job with a worker connected, whether any of its workers has a task."""

        def workers(dask_scheduler):  # type: ignore[no-untyped-def]
            return [
                (w.address, str(w.name), bool(w.processing))
                for w in dask_scheduler.workers.values()
            ]

        busy: dict[str, bool] = {}
        for address, name, working in self.client.run_on_scheduler(workers):
            job = self._job_of[address] = name.split("-")[0]
            busy[job] = busy.get(job, False) or working
        return busy

    def _submit(self) -> None:
        self._submitted += 1
        name = f"job{self._submitted}"
        log = self._logs / f"{self._workspace.name}-{name}.log"
        script = job_script(
            self._settings, self.client.scheduler.address, name, log, self._credentials
        )
        try:
            job = self._system.submit(script, log, self._seconds)
        except Refusal as refusal:
            fault = f"{self._settings.type} refused the job: {refusal}"
            if WRONG.search(fault) and not (self._jobs or self._has_connected):
                raise InputError(fault) from None
            # After a time-out the job may be in the queue all the same.
            self._uncertain, self._next_poll = (
                True,
                min(self._next_poll, time.monotonic() + self._retry),
            )
            self._note(f"{fault}.")
            return
        self._tell_the_reaper("+", job)
        self._jobs[name] = Job(job, log, time.monotonic())

    def _note(self, fault: str) -> None:
        """Say each new fault, and wait ever longer before the next job."""
        if re.sub(r"\d", "", fault) != re.sub(r"\d", "", self._last_fault):
            self._say(f"{fault} Going on with {len(self._jobs)} of {self._most_jobs} jobs.")
        self._last_fault, self._next_submission = fault, time.monotonic() + self._retry
        self._retry = min(2 * self._retry, LAST_RETRY_SECONDS, max(self._settings.timeout / 4, 2))

    def _ask_the_queue(self) -> None:
        """Forget the jobs that have ended, so that they are replaced, and cancel strays."""
        self._poll = min(2 * self._poll, LAST_POLL_SECONDS, max(self._settings.timeout / 3, 10))
        self._next_poll = time.monotonic() + self._poll
        try:
            queued = self._system.queue(self._seconds)
        except Refusal:
            return
        self._uncertain = False
        known = {job.id for job in self._jobs.values()}
        self._doomed = {
            job for job, state in queued.items() if job not in known and "COMPLETING" not in state
        }
        stillborn = []
        for name, job in list(self._jobs.items()):
            if job.id not in queued:
                stillborn += [job] * (job.last_seen is None)
                self._give_up(name)
            elif job.last_seen is None:
                job.state = queued[job.id]
                if NEVER.search(job.state) and not self._has_connected:
                    raise InputError(f"no workers: SLURM will never start the job ({job.state})")
        if stillborn:
            self._mourn(stillborn[0])

    def _mourn(self, job: Job) -> None:
        """Jobs that end together count once: one `scancel` can empty the whole queue."""
        self._stillborn += 1
        if job.log.exists() and (lines := job.log.read_text(errors="replace").splitlines()):
            cause = f"The end of {job.log}:\n  " + "\n  ".join(lines[-8:])
        else:
            cause = (
                "They left no log, so they were cancelled, or the nodes cannot see the results "
                f"folder {self._logs.parents[1]}."
            )
        if self._stillborn >= MAX_STILLBORN and not (self._has_connected or self._jobs):
            raise InputError(f"no workers: the jobs keep ending before they connect. {cause}")
        self._last_fault = f"Jobs have ended before they connected. {cause}"

    def _give_up(self, name: str) -> None:
        self._doomed.add(self._jobs.pop(name).id)

    def _cancel(self) -> None:
        try:
            for command in self._system.cancellations(self._doomed):
                call(command, "", self._seconds)
        except Refusal:  # It may be that one has ended already; the queue will tell.
            self._uncertain, self._next_cancellation = True, self._next_poll
            return
        while self._doomed:
            self._tell_the_reaper("-", self._doomed.pop())

    def _tell_the_reaper(self, sign: str, job: str) -> None:
        with suppress(OSError):
            print(sign + job, file=self._reaper.stdin or sys.stderr, flush=True)

    def _close(self) -> None:
        """The reaper goes on trying after this process has ended, if it must."""
        if self._reaper.poll() is not None:
            self._doomed |= {job.id for job in self._jobs.values()}
            self._cancel()
        try:
            self._reaper.communicate(timeout=15)
        except subprocess.TimeoutExpired:
            self._say(f"The jobs named {self._system.name} are still being cancelled.")
