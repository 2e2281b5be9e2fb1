"""One job's work, in a form that can be sent to a worker."""

import errno
import pickle
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from dropcollide import __version__
from dropcollide.case import SOLVER_VERSION


@dataclass(frozen=True)
class Task:
    """A call, with what the executor must know to place it."""

    call: partial[Any]
    folder: Path  # of its campaign
    solver: bool = False  # whether it needs the campaign's cluster, rather than any machine
    collisions: int = 0
    order: int = 0

    def run(self) -> Any:
        return self.call()


def guarded(task: Task, workspace: Path) -> Callable[[], tuple[str, Any]]:
    """Wrap a task to return ("done", result), ("unfit", why) or ("disk", OSError).

    Dask sends a nested function by value. So this one runs, and can say what is wrong, even where
    the package is missing or is another version; and the scheduler needs no package at all.
    """
    payload, folder = pickle.dumps(task.call), str(workspace)
    expected = f"{__version__} (solver {SOLVER_VERSION})"

    def call() -> tuple[str, Any]:
        import os
        import pickle
        import socket
        import sys

        worker = f"the worker on {socket.gethostname()} ({sys.executable})"
        try:
            import dropcollide.case
        except ImportError as error:
            return "unfit", f"{worker} cannot import dropcollide: {error}"
        found = f"{dropcollide.__version__} (solver {dropcollide.case.SOLVER_VERSION})"
        if found != expected:
            return "unfit", f"{worker} has version {found} of dropcollide, not {expected}"
        if not os.path.isdir(folder):
            results = os.path.normpath(os.path.join(folder, "../../.."))
            return "unfit", (
                f"{worker} cannot see the results folder {results}. "
                "Put `results` on a file system that all workers share, under the same path."
            )
        try:
            return "done", pickle.loads(payload)()
        except OSError as error:
            if error.errno is None or error.errno == errno.EPIPE:
                raise
            return "disk", error

    return call


def describe(error: OSError) -> str:
    """A disk's complaint, in a line."""
    where = f" ({error.filename})" if error.filename else ""
    if error.errno in (errno.ENOSPC, errno.EDQUOT):
        return f"the disk is full: {error.strerror}{where}. Make room, and run the same command."
    return f"{error.strerror or error}{where}"
