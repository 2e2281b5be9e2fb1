"""Run tasks on one Dask cluster, and notice when that cluster cannot do the work."""

import os
import queue
import signal
import threading
import time
import uuid
from collections.abc import Callable
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from multiprocessing import resource_tracker
from pathlib import Path
from typing import Any

from distributed import Future, KilledWorker

from dropcollide.campaign.clusters import Cluster, Queue
from dropcollide.errors import InputError
from dropcollide.pipeline.cluster.connection import connect
from dropcollide.pipeline.cluster.task import Task, guarded

WATCH_SECONDS = 1.0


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
        settings: Cluster,
        workers: int,
        workspace: Path,
        expected: int,
        say: Callable[[str], None],
        abort: Callable[[Exception], None],
    ) -> None:
        self._settings, self._workers, self._workspace = settings, workers, workspace
        self._expected, self._say, self._abort = expected, say, abort
        self._inbox: queue.SimpleQueue[Submission | Future | None] = queue.SimpleQueue()
        self._running: dict[Future, Submission] = {}
        self._closing = self._draining = False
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
                self._backend = connect(self._settings, self._workers, self._workspace, cleanup)
                if self._expected and not self._closing:
                    with suppress(KeyError):
                        self._say(f"Dashboard: {self._backend.client.dashboard_link}")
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
                self._send(message)
            elif isinstance(message, Future):
                self._receive(message)
            if time.monotonic() >= next_watch:
                self._watch()
                next_watch = time.monotonic() + WATCH_SECONDS

    def _send(self, submission: Submission) -> None:
        task = submission.task
        future = self._backend.client.submit(
            guarded(task, self._workspace),
            key=f"{task.call.func.__name__}-{uuid.uuid4().hex}",
            priority=-task.order,
            fifo_timeout="1 day",
        )
        self._running[future] = submission
        future.add_done_callback(self._inbox.put)

    def _receive(self, future: Future) -> None:
        submission = self._running.pop(future)
        if future.cancelled():
            raise InputError("lost the connection to the Dask scheduler")
        if future.status != "error":
            try:
                kind, value = future.result(timeout=WATCH_SECONDS * 5)
            except TimeoutError:  # Its worker has just died, and Dask is running it again.
                self._running[future] = submission
                future.add_done_callback(self._inbox.put)
                return
            except Exception:
                if future.status != "error":
                    raise
            else:
                return self._conclude(submission, kind, value)
        self._recover(submission, future.exception())

    def _conclude(self, submission: Submission, kind: str, value: Any) -> None:
        if kind != "done":
            raise value if kind == "disk" else InputError(value)
        self._expected -= bool(submission.task.collisions)
        submission.succeed(value)

    def _recover(self, submission: Submission, error: BaseException) -> None:
        # A batch keeps count of which of its cases kills workers, and sets that one aside.
        patience = 20 + submission.task.collisions if submission.task.collisions else 1
        if isinstance(error, KilledWorker) and submission.lost < patience:
            submission.lost += 1
            self._send(submission)
        else:
            self._expected -= bool(submission.task.collisions)
            submission.fail(error)

    def _watch(self) -> None:
        self._backend.adapt(max(self._expected, len(self._running)))
        try:
            workers = self._backend.client.nthreads()
        except Exception:
            raise InputError("lost the connection to the Dask scheduler") from None
        if workers or not self._running:
            self._last_worker = time.monotonic()
        elif time.monotonic() - self._last_worker > self._settings.timeout:
            raise InputError(
                f"no workers for {self._settings.timeout:g} s. {self._backend.why_no_workers()} "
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
