"""All that a cluster changes in the process that starts it.

That process may be the user's, with a Dask client of its own, and may run several of our clusters
at once. So each change is undone, in whatever order the clusters end.
"""

import logging
import resource
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path
from typing import Any

import dask

TALKATIVE = ("distributed", "tornado", "asyncio", "bokeh")
FILES_A_WORKER, SPARE_FILES = 3, 200

_LOCK = threading.Lock()
_LOG: ContextVar[logging.Handler | None] = ContextVar("log", default=None)
_FILE_LIMITS: list[int] = []  # the process's own, then what each cluster needs


@contextmanager
def making_a_scheduler(settings: dict[str, Any], cleanup: ExitStack) -> Iterator[None]:
    """It reads Dask's settings only as it is made, and adds a log handler that it never removes."""
    logger = logging.getLogger("distributed.scheduler")
    with _LOCK, dask.config.set(settings):
        before = set(logger.handlers)
        try:
            yield
        finally:
            for handler in set(logger.handlers) - before:
                cleanup.callback(logger.removeHandler, handler)


def keep_log(path: Path, cleanup: ExitStack) -> None:
    """Send to a file what Dask logs about the cluster that this thread goes on to start.

    The pool says what goes wrong, once, in the user's terms. Whatever Dask's event loop does for
    this thread inherits its context variables, which tell our records from the user's.
    """
    path.parent.mkdir(parents=True, exist_ok=True)
    file = logging.FileHandler(path, delay=True, errors="replace")
    file.setLevel(logging.WARNING)
    file.setFormatter(logging.Formatter("%(asctime)s %(name)s: %(message)s"))
    cleanup.callback(_close, file)
    cleanup.callback(_LOG.reset, _LOG.set(file))

    def divert(record: logging.LogRecord) -> bool:
        if _LOG.get() is not file or record.name.split(".")[0] not in TALKATIVE:
            return True
        if record.levelno >= file.level and not hasattr(record, "diverted"):
            record.diverted = True  # It may be on its way to several handlers.
            file.handle(record)
        return False

    handlers = {logging.lastResort, *logging.root.handlers}
    for name in list(logging.root.manager.loggerDict):
        if name.split(".")[0] in TALKATIVE:
            handlers.update(logging.getLogger(name).handlers)
    for handler in filter(None, handlers):
        handler.addFilter(divert)
        cleanup.callback(handler.removeFilter, divert)


def _close(file: logging.Handler) -> None:
    with suppress(OSError):  # The disk may be full.
        file.close()


def affordable(workers: int, say: Callable[[str], None], cleanup: ExitStack) -> int:
    """As many of these workers as the limit on open files allows, once that is raised."""
    needed = FILES_A_WORKER * workers + SPARE_FILES
    with _LOCK:
        soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
        if soft == resource.RLIM_INFINITY:
            return workers
        if not _FILE_LIMITS:
            _FILE_LIMITS.append(soft)
        claim = needed if hard == resource.RLIM_INFINITY else min(needed, hard)
        _FILE_LIMITS.append(claim)
        allowed = _set_file_limit()
    cleanup.callback(_release_files, claim)
    if allowed < needed:
        workers = max((allowed - SPARE_FILES) // FILES_A_WORKER, 1)
        say(f"Using at most {workers} workers: `ulimit -Hn` allows only {allowed} open files.")
    return workers


def _release_files(claim: int) -> None:
    with _LOCK:
        del _FILE_LIMITS[_FILE_LIMITS.index(claim, 1)]
        _set_file_limit()
        if len(_FILE_LIMITS) == 1:
            _FILE_LIMITS.clear()


def _set_file_limit() -> int:
    hard = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
    with suppress(OSError, ValueError):
        resource.setrlimit(resource.RLIMIT_NOFILE, (max(_FILE_LIMITS), hard))
    return resource.getrlimit(resource.RLIMIT_NOFILE)[0]
