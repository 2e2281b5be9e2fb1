"""What every kind of cluster has in common."""

import logging
from collections.abc import Callable

from distributed import Client

LOOPBACK = "127.0.0.1:0"
# Dask's profiler and monitors would wake a worker a hundred times a second.
DASK_SETTINGS = {
    "distributed.worker.profile.enabled": False,
    "distributed.admin.tick.interval": "500ms",
    "distributed.admin.system-monitor.interval": "2s",
}


class Backend:
    """A client, and whatever keeps its cluster supplied with workers."""

    client: Client
    advice = ""

    def adapt(self, tasks: int) -> None:
        """Grow or shrink to suit this many unfinished tasks."""

    def why_no_workers(self) -> str:
        return self.advice


def quietly(close: Callable[[], object]) -> Callable[[], None]:
    """For closing what may already be broken, without stopping the rest of the clean-up."""

    def call() -> None:
        try:
            close()
        except Exception as error:
            logging.getLogger(__name__).debug("while closing: %r", error)

    return call
