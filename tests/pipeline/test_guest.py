"""A pool of workers is a guest in the process that starts it."""

import gc
import logging
import logging.handlers
import os
import queue
import resource
import signal
import socket
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from copy import deepcopy
from functools import partial

import dask
import psutil
import pytest
import stand_in
from bench import wait_for
from distributed import Client

from dropcollide.campaign.clusters import Existing, Local, Queue
from dropcollide.errors import InputError
from dropcollide.pipeline.cluster import pool
from dropcollide.pipeline.cluster.connection import Borrowed
from dropcollide.pipeline.cluster.guest import affordable
from dropcollide.pipeline.cluster.task import Task


class Guest:
    """A pool with one task, which returns the number of its worker's process."""

    def __init__(self, settings, folder):
        self.said, self._ended = [], queue.SimpleQueue()
        (workspace := folder / "campaign/.work/run").mkdir(parents=True)
        end = self._ended.put
        self.pool = pool.Pool(settings, 1, workspace, 1, self.said.append, end)
        self.pool.submit(pool.Submission(Task(partial(os.getpid), folder, True, 1), end, end))

    def outcome(self):
        return self._ended.get(timeout=120)


def state():
    gc.collect()  # The schedulers of earlier tests take their log handlers with them.
    names = ("", "distributed", "distributed.scheduler", "tornado", "asyncio")
    loggers = list(map(logging.getLogger, names))
    handlers = [logging.lastResort, *(handler for one in loggers for handler in one.handlers)]
    return {
        "environment": dict(os.environ),
        "dask": deepcopy(dask.config.config),
        "loggers": [(one.level, one.propagate, list(one.handlers)) for one in loggers],
        "filters": [list(handler.filters) for handler in handlers],
        "signals": [signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)],
        "mask": signal.pthread_sigmask(signal.SIG_BLOCK, []),
        "main": sys.modules["__main__"],
        "files": resource.getrlimit(resource.RLIMIT_NOFILE),
        "collector": (list(gc.callbacks), gc.get_threshold()),
        "children": {child.pid for child in psutil.Process().children()},
    }


@pytest.fixture
def client():
    """The user's own, which has no worker."""
    with Client(processes=False, n_workers=0, dashboard_address="127.0.0.1:0") as client:
        yield client


def test_pools_in_several_threads_leave_the_process_as_it_was(client, tmp_path, monkeypatch):
    for name, value in stand_in.install(tmp_path / "queue").items():
        monkeypatch.setenv(name, value)
    heard = queue.SimpleQueue()
    monkeypatch.setattr(logging.root, "handlers", [logging.handlers.QueueHandler(heard)])
    monkeypatch.setattr(logging.getLogger("distributed"), "propagate", True)
    before, threads = state(), set(threading.enumerate())

    kinds = [Local(), Queue(type="slurm", interface="lo")]
    with ThreadPoolExecutor(2) as elsewhere:
        guests = list(elsewhere.map(Guest, kinds, [tmp_path / "a", tmp_path / "b"]))
    try:
        workers = {guest.outcome() for guest in guests}
        assert len(workers) == 2 and all(map(psutil.pid_exists, workers))
        assert dask.config.config == before["dask"] and Client.current() is client
        logging.getLogger("distributed.client").warning("the user's own")
    finally:
        for guest in guests:  # in the order in which they began, and not the reverse
            guest.pool.close()

    assert state() == before
    messages = [heard.get().getMessage() for _ in range(heard.qsize())]
    assert "the user's own" in messages and not any("tls://" in text for text in messages)
    assert not list(tmp_path.glob("queue/*.job"))
    wait_for(lambda: not others(threads), "our threads to end")


def others(threads):
    """Dask keeps one idle thread, which all its clients share."""
    new = set(threading.enumerate()) - threads
    return [thread for thread in new if not thread.name.startswith("Dask-Offload")]


@pytest.mark.parametrize("key", ["address", "scheduler_file"])
def test_a_scheduler_that_cannot_be_reached_is_named_and_leaves_nothing_behind(tmp_path, key):
    before, threads = state(), set(threading.enumerate())
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{reserved.getsockname()[1]}"
        place = address if key == "address" else str(tmp_path / "scheduler.json")
        guest = Guest(Existing(type="existing", timeout="0.5 s", **{key: place}), tmp_path)
        assert isinstance(error := guest.outcome(), InputError)
    guest.pool.close()
    assert place in guest.said[0] and place in str(error)
    assert state() == before
    wait_for(lambda: not others(threads), "our threads to end")


def test_a_wait_for_the_user_s_workers_says_so_once_and_ends_when_they_come(
    client, tmp_path, monkeypatch
):
    monkeypatch.setattr(pool, "SILENT_SECONDS", 0.1)
    monkeypatch.setattr(pool, "WATCH_SECONDS", 0.02)
    guest = Guest(Borrowed(client), tmp_path)
    try:
        wait_for(lambda: any("for a worker" in line for line in guest.said), "a notice")
        client.cluster.scale(1)
        assert guest.outcome() == os.getpid()
    finally:
        guest.pool.close()
    (notice,) = (line for line in guest.said if line.startswith("Waiting"))
    assert "The cluster of the client that was given has none" in notice
    assert client.submit(abs, -1).result() == 1
    wait_for(lambda: not client.cluster.scheduler.tasks, "our tasks to be forgotten")


def test_the_limit_on_open_files_is_raised_or_said_and_put_back(monkeypatch):
    limits, said = [(256, 1100)], []
    monkeypatch.setattr(resource, "getrlimit", lambda which: limits[-1])
    monkeypatch.setattr(resource, "setrlimit", lambda which, new: limits.append(new))
    with ExitStack() as second:
        with ExitStack() as first:
            assert affordable(500, said.append, first) == 300 and limits[-1] == (1100, 1100)
            assert affordable(200, said.append, second) == 200
        assert limits[-1] == (800, 1100)
    assert limits[-1] == (256, 1100)
    assert len(said) == 1 and "at most 300 workers" in said[0]
