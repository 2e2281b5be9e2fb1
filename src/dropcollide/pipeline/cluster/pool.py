"""Run tasks on one Dask cluster. A fault that passes costs time, and one that lasts is named."""

import errno
import os
import pickle
import queue
import signal
import threading
import time
import uuid
from collections import deque
from collections.abc import Callable
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from multiprocessing import resource_tracker
from pathlib import Path
from typing import Any

from distributed import Future, KilledWorker

from dropcollide.campaign.clusters import Cluster, Queue
from dropcollide.errors import InputError
from dropcollide.pipeline.cluster.backend import quietly
from dropcollide.pipeline.cluster.connection import Borrowed, connect
from dropcollide.pipeline.cluster.task import Task, describe, guarded

WATCH_SECONDS = 1.0
REST_SECONDS = 10.0  # that a worker is left alone after a fault
REPORT_SECONDS = 30.0  # from a task's end, after which its report has been lost
HOPELESS = (errno.ENOSPC, errno.EDQUOT)  # The user must act, and all nodes share the disk.


@dataclass
class Submission:
    task: Task
    succeed: Callable[[Any], None]
    fail: Callable[[BaseException], None]
    lost: int = 0


class Pool:
    """One thread owns the cluster from start to end; the others leave it messages."""

    def __init__(
        self,
        settings: Cluster | Borrowed,
        workers: int,
        workspace: Path,
        expected: int,
        say: Callable[[str], None],
        abort: Callable[[Exception], None],
    ) -> None:
        self._settings, self._workers, self._workspace = settings, workers, workspace
        self._expected, self._say, self._abort = expected, say, abort
        self._inbox: queue.SimpleQueue[Submission | Future | tuple | None] = queue.SimpleQueue()
        self._topic = f"dropcollide-{uuid.uuid4().hex}"
        self._call = guarded(workspace, self._topic)
        self._waiting: deque[Submission] = deque()
        self._running: dict[str, tuple[Future, Submission]] = {}
        self._unreported: dict[str, float] = {}  # when each ended
        self._resting: dict[str, float] = {}  # until when, by the worker's address
        self._fit: list[str] = []
        self._unfit: set[str] = set()
        self._trouble: tuple[float, str] | None = None  # since when nothing has succeeded, and why
        self._closing = self._draining = self._has_worked = False
        _start_resource_tracker()
        if isinstance(settings, Queue):
            _import_jobqueue()
        self._thread = threading.Thread(target=self._live, daemon=True)
        self._thread.start()

    def submit(self, submission: Submission) -> None:
        self._inbox.put(submission)

    def close_when_idle(self) -> None:
        self._draining = True
        self._inbox.put(None)

    def close(self) -> None:
        self._closing = True
        self._inbox.put(None)
        self._thread.join(timeout=20)

    def _live(self) -> None:
        # Workers inherit this, so Ctrl-C reaches only the driver, which then stops them.
        signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
        with ExitStack() as cleanup:
            try:
                self._backend = connect(
                    self._settings, self._workers, self._workspace, self._say, cleanup
                )
                client = self._backend.client
                client.subscribe_topic(self._topic, lambda event: self._inbox.put(tuple(event[1])))
                cleanup.callback(quietly(lambda: client.unsubscribe_topic(self._topic)))
                cleanup.callback(
                    quietly(lambda: client.cancel([f for f, _ in self._running.values()]))
                )
                if self._expected and not self._closing:
                    with suppress(KeyError):
                        self._say(f"Dashboard: {client.dashboard_link}")
                self._serve()
            except Exception as error:
                if not self._closing:
                    self._abort(error)

    def _serve(self) -> None:
        self._last_worker = next_watch = time.monotonic()
        while not self._closing and (self._expected or not self._draining):
            try:
                message = self._inbox.get(timeout=WATCH_SECONDS)
            except queue.Empty:
                message = None
            if isinstance(message, Submission):
                self._waiting.append(message)
            elif isinstance(message, Future):
                self._ended(message)
            elif message:
                self._reported(*message)
            if time.monotonic() >= next_watch:
                self._watch()
                next_watch = time.monotonic() + WATCH_SECONDS
            while self._waiting and (self._fit or not self._resting):
                self._send(self._waiting.popleft())

    def _send(self, submission: Submission) -> None:
        task = submission.task
        key = f"{task.call.func.__name__}-{uuid.uuid4().hex}"
        # Dask goes beyond these only if they have all left.
        among = {"workers": self._fit, "allow_other_workers": True} if self._resting else {}
        future = self._backend.client.submit(
            self._call,
            key.encode(),
            pickle.dumps(task.call),
            key=key,
            priority=-task.order,
            fifo_timeout="1 day",
            **among,
        )
        self._running[key] = future, submission
        future.add_done_callback(self._inbox.put)

    def _ended(self, future: Future) -> None:
        if (key := str(future.key)) not in self._running:
            return
        if future.cancelled():
            raise InputError("lost the connection to the Dask scheduler")
        if future.status != "error":
            self._unreported[key] = time.monotonic()
            return
        (_, submission), error = self._running.pop(key), future.exception()
        # A batch keeps count of which of its cases kills workers, and sets that one aside.
        patience = 20 + submission.task.collisions if submission.task.solver else 1
        if isinstance(error, KilledWorker) and submission.lost < patience:
            submission.lost += 1
            self._waiting.append(submission)
        else:
            self._expected -= bool(submission.task.collisions)
            submission.fail(error)

    def _reported(self, key: bytes, worker: str, kind: str, value: Any) -> None:
        self._unreported.pop(key.decode(), None)
        if not (entry := self._running.pop(key.decode(), None)):
            return  # Dask ran it twice.
        submission = entry[1]
        if kind == "done":
            self._expected -= bool(submission.task.collisions)
            self._has_worked, self._trouble = True, None
            return submission.succeed(value)
        if kind == "disk" and value[0] in HOPELESS:
            raise OSError(*value)
        self._waiting.append(submission)
        self._rest(worker, value if kind == "unfit" else describe(OSError(*value)), kind == "unfit")

    def _rest(self, worker: str, fault: str, unfit: bool) -> None:
        """Leave a worker's tasks to the others, for a while."""
        if self._has_worked and worker not in self._resting:
            self._say(f"Going on without one worker for now: {fault}")
        self._resting[worker] = time.monotonic() + REST_SECONDS
        self._trouble = (self._trouble[0] if self._trouble else time.monotonic()), fault
        self._fit = [address for address in self._fit if address != worker]
        self._unfit |= {worker} if unfit else set()
        self._backend.replace(worker)

    def _watch(self) -> None:
        now, timeout = time.monotonic(), self._settings.timeout
        for key in [key for key, ended in self._unreported.items() if now - ended > REPORT_SECONDS]:
            del self._unreported[key]
            self._waiting.append(self._running.pop(key)[1])
        tasks = len(self._running) + len(self._waiting)
        self._backend.adapt(max(self._expected, tasks))
        try:
            workers = self._backend.client.nthreads()
        except Exception:
            raise InputError("lost the connection to the Dask scheduler") from None
        self._resting = {worker: end for worker, end in self._resting.items() if end > now}
        self._fit = [worker for worker in workers if worker not in self._resting]
        if self._trouble:
            since, fault = self._trouble
            all_unfit = len(self._unfit) >= self._backend.chances and self._unfit >= set(workers)
            if all_unfit and not self._has_worked:
                raise InputError(fault)
            if now - since > timeout and not (self._fit and self._running):
                raise InputError(f"no task has succeeded for {timeout:g} s: {fault}")
        if workers or not tasks:
            self._last_worker = now
        elif now - self._last_worker > timeout:
            raise InputError(
                f"no workers for {timeout:g} s. {self._backend.why_no_workers()} "
                "To wait longer, raise the cluster's `timeout`."
            )


def _start_resource_tracker() -> None:
    """Start multiprocessing's helper before any worker does, which would unblock SIGINT.

    It frees the semaphores of killed workers, and need not warn that it has.
    """
    before = os.environ.get("PYTHONWARNINGS", "")
    os.environ["PYTHONWARNINGS"] = "ignore"
    resource_tracker.ensure_running()
    os.environ["PYTHONWARNINGS"] = before


def _import_jobqueue() -> None:
    """dask-jobqueue takes Ctrl-C over as it is imported, which only the main thread may do."""
    handler = signal.getsignal(signal.SIGINT)
    import dask_jobqueue  # noqa: F401

    signal.signal(signal.SIGINT, handler)
