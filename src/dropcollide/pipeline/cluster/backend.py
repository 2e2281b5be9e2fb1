"""What every kind of cluster has in common."""

import logging
import resource
from collections.abc import Callable
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

from distributed import Client, Scheduler, Security, SpecCluster

from dropcollide.errors import InputError

LOOPBACK = "127.0.0.1:0"
DASK_SETTINGS = {
    # Dask's profiler and monitors would wake a worker a hundred times a second.
    "distributed.worker.profile.enabled": False,
    "distributed.admin.tick.interval": "500ms",
    "distributed.admin.system-monitor.interval": "2s",
    # A node that is cut off is given up after this, and its tasks go to the others.
    "distributed.scheduler.worker-ttl": "60s",
}
TALKATIVE = ("distributed", "tornado", "asyncio", "bokeh")
FILES_A_WORKER, SPARE_FILES = 3, 200


class Backend:
    """A client, and whatever keeps its cluster supplied with workers."""

    client: Client
    advice = ""
    chances = 1  # so many unfit workers, with no fit one yet, show that the set-up is at fault

    def adapt(self, tasks: int) -> None:
        """Grow or shrink to suit this many unfinished tasks."""

    def replace(self, worker: str) -> None:
        """Give up the worker at this address, if another can be had."""

    def why_no_workers(self) -> str:
        return self.advice


def start_scheduler(security: Security, cleanup: ExitStack, **network: Any) -> Client:
    """A scheduler in this process, which only holders of the run's certificate can reach."""
    options = {"protocol": "tls", "security": security, "dashboard_address": LOOPBACK, "port": 0}
    try:
        cluster = SpecCluster(
            scheduler={"cls": Scheduler, "options": options | network}, security=security
        )
    except RuntimeError as error:
        raise InputError(f"cannot start the Dask scheduler: {error}") from None
    cleanup.callback(quietly(cluster.close))
    client = Client(cluster, set_as_default=False)
    cleanup.callback(quietly(client.close))
    return client


def affordable(workers: int, say: Callable[[str], None]) -> int:
    """As many of these workers as the limit on open files allows, once that is at its highest."""
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    needed = FILES_A_WORKER * workers + SPARE_FILES
    if soft != resource.RLIM_INFINITY and soft < needed:
        with suppress(OSError, ValueError):
            most = needed if hard == resource.RLIM_INFINITY else min(needed, hard)
            resource.setrlimit(resource.RLIMIT_NOFILE, (most, hard))
            soft = most
        if soft < needed:
            workers = max((soft - SPARE_FILES) // FILES_A_WORKER, 1)
            say(f"Using at most {workers} workers: `ulimit -Hn` allows only {soft} open files.")
    return workers


def keep_log(path: Path, cleanup: ExitStack) -> None:
    """Dask's warnings go to this file. The pool says what goes wrong, once, in the user's terms."""
    path.parent.mkdir(parents=True, exist_ok=True)
    handler = logging.FileHandler(path, delay=True, errors="replace")
    handler.setLevel(logging.WARNING)
    handler.setFormatter(logging.Formatter("%(asctime)s %(name)s: %(message)s"))
    cleanup.callback(quietly(handler.close))
    for name in {*logging.root.manager.loggerDict, *TALKATIVE}:
        if name.split(".")[0] in TALKATIVE:
            logger = logging.getLogger(name)
            cleanup.callback(
                vars(logger).update, handlers=logger.handlers, propagate=logger.propagate
            )
            logger.handlers, logger.propagate = (
                [handler] * (name in TALKATIVE),
                name not in TALKATIVE,
            )


def quietly(close: Callable[[], object]) -> Callable[[], None]:
    """For closing what may already be broken, without stopping the rest of the clean-up."""

    def call() -> None:
        try:
            close()
        except Exception as error:
            logging.getLogger(__name__).debug("while closing: %r", error)

    return call
