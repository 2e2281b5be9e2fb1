"""What every kind of cluster has in common."""

import logging
from collections.abc import Callable
from contextlib import ExitStack, suppress
from typing import Any

from distributed import Client, Scheduler, Security, SpecCluster

from dropcollide.errors import InputError
from dropcollide.pipeline.cluster.guest import making_a_scheduler

LOOPBACK = "127.0.0.1:0"
DASK_SETTINGS = {
    # Dask's profiler and monitors would wake a worker a hundred times a second.
    "distributed.worker.profile.enabled": False,
    "distributed.admin.tick.interval": "500ms",
    "distributed.admin.system-monitor.interval": "2s",
    # A node that is cut off is given up after this, and its tasks go to the others.
    "distributed.scheduler.worker-ttl": "60s",
}


class Backend:
    """A client, and whatever keeps its cluster supplied with workers."""

    chances = 1  # so many unfit workers, with no fit one yet, show that the set-up is at fault

    def __init__(self, client: Client, advice: str = "", own: bool = False) -> None:
        """`own` says that the scheduler is the one from `start_scheduler`."""
        self.client, self._advice, self._own = client, advice, own

    def adapt(self, tasks: int) -> None:
        """Grow or shrink to suit this many unfinished tasks."""

    def replace(self, worker: str) -> None:
        """Give up the worker at this address, if another can be had."""

    def why_no_workers(self) -> str:
        return self._advice

    def dashboard(self) -> str | None:
        with suppress(KeyError):  # There is none.
            if self._own:  # Dask would link to the scheduler's interface, not to loopback.
                port = self.client.scheduler_info()["services"]["dashboard"]
                return f"http://127.0.0.1:{port}/status"
            return str(self.client.dashboard_link)
        return None


def start_scheduler(
    security: Security, cleanup: ExitStack, settings: dict[str, Any], **network: Any
) -> Client:
    """A scheduler in this process, which only holders of the run's certificate can reach."""
    options = {"protocol": "tls", "security": security, "dashboard_address": LOOPBACK, "port": 0}
    try:
        with making_a_scheduler(DASK_SETTINGS | settings, cleanup):
            cluster = SpecCluster(
                scheduler={"cls": Scheduler, "options": options | network}, security=security
            )
    except RuntimeError as error:
        raise InputError(f"cannot start the Dask scheduler: {error}") from None
    cleanup.callback(quietly(cluster.close))
    client = Client(cluster, set_as_default=False)
    cleanup.callback(quietly(client.close))
    return client


def quietly(close: Callable[[], object]) -> Callable[[], None]:
    """For closing what may already be broken, without stopping the rest of the clean-up."""

    def call() -> None:
        try:
            close()
        except Exception as error:
            logging.getLogger(__name__).debug("while closing: %r", error)

    return call
