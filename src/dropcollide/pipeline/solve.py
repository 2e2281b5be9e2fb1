"""What a worker does: turn cases into stores, at most once each, whatever is killed when."""

import ctypes
import functools
import gc
import os
import socket
import traceback
from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import IO

from dropcollide import __version__
from dropcollide.case import Case
from dropcollide.errors import SolverError
from dropcollide.solver import collision
from dropcollide.storage.checkpoint import Checkpoint
from dropcollide.storage.files import lock, remove, replacing
from dropcollide.storage.runs import inspect, log_path, scratch_path, store_path
from dropcollide.storage.store import write_run

MAX_DEATHS = 3


class Failure(Exception):
    """A case that cannot be solved. The arguments are the reason and the details for its log."""


@functools.cache
def warm_up(oblique: bool) -> None:
    """Compile or load the solver's kernels, once in each process."""
    _keep_freed_memory()
    collision.warm_up(oblique)
    gc.freeze()  # Otherwise each full collection walks through all that was imported.


def _keep_freed_memory() -> None:
    """Dask has glibc return memory at once, so arrays would be paged in at every step."""
    trim_threshold, mmap_threshold = -1, -3
    with suppress(OSError, AttributeError):  # another C library
        for option in (trim_threshold, mmap_threshold):
            ctypes.CDLL(None).mallopt(option, 2**25)


def solve_all(cases: Sequence[Case], results: Path, workspace: Path, retry: bool) -> int:
    """Solve the cases that are still pending, and return how many of `cases` have failed.

    `workspace` belongs to the run that asked. It goes when that run ends, and the batch stops.
    With `retry`, a case that failed in another run counts as pending.
    """
    warm_up(any(case.oblique for case in cases))
    wanted = (case for case in cases if workspace.exists())
    return sum(not _settle(case, results, workspace.name, retry) for case in wanted)


def solve_or_raise(cases: Sequence[Case], results: Path, workspace: Path, retry: bool) -> int:
    """The same for a job that is worth nothing without its stores."""
    warm_up(any(case.oblique for case in cases))
    for case in cases:
        if not _settle(case, results, workspace.name, retry):
            reason, log = inspect(results, case).reason, log_path(results, case)
            raise SolverError(f"the case failed: {reason}\n  log: {log}")
    return 0


def _settle(case: Case, results: Path, run_id: str, retry: bool) -> bool:
    """Leave the case with a store (and return True) or with a log."""
    scratch, log = scratch_path(results, case), log_path(results, case)
    # Another campaign may want the same case: whoever comes second waits, and finds the store.
    with lock(scratch / "attempts") as attempts:
        state = inspect(results, case, thorough=True).state
        again = retry and state == "failed" and run_id.encode() not in log.read_bytes()
        if state == "pending" or again:
            try:
                _count_attempt(attempts, run_id, scratch / "checkpoint")
                _solve(case, results, scratch)
                state = "done"
            except Failure as failure:
                _write_log(case, results, run_id, *failure.args)
                remove(store_path(results, case))
        _clear(scratch)
    return state == "done"


def _count_attempt(attempts: IO[str], run_id: str, checkpoint: Path) -> None:
    """Give up on a case whose workers keep dying, so that the rest of its batch can go on.

    An attempt that ends in any other way deletes this record. Deaths in earlier runs do not count,
    nor do those that a newer checkpoint has outlived.
    """
    stage = f"{run_id} {checkpoint.stat().st_mtime_ns if checkpoint.exists() else 0} "
    deaths = [line.removeprefix(stage) for line in attempts if line.startswith(stage)]
    if len(deaths) >= MAX_DEATHS:
        raise Failure(
            f"its worker died {len(deaths)} times (a crash, or too little memory or wall time)",
            "Attempts:\n" + "".join(deaths),
        )
    attempts.write(f"{stage}{_here_and_now()}\n")
    attempts.flush()


def _solve(case: Case, results: Path, scratch: Path) -> None:
    try:
        dataset = collision.run_case(case, Checkpoint(scratch / "checkpoint", case.name))
    except OSError:
        raise  # The disk is at fault, not the case, which stays pending.
    except Exception as error:
        raise Failure(f"{type(error).__name__}: {error}", traceback.format_exc()) from error
    if dataset.attrs["outcome"] == "failed":
        details = "".join(f"{key}: {value}\n" for key, value in dataset.attrs.items())
        raise Failure(dataset.attrs.get("reason", "the solver gave no reason"), details)
    write_run(dataset, store_path(results, case), scratch)
    log_path(results, case).unlink(missing_ok=True)


def _write_log(case: Case, results: Path, run_id: str, reason: str, details: str) -> None:
    header = f"{' '.join(reason.split())}\n\n{case}\ndropcollide {__version__}, {_here_and_now()}"
    with replacing(log_path(results, case), scratch_path(results, case)) as draft:
        draft.write_text(f"{header}, run {run_id}\n\n{details}", encoding="utf-8")


def _clear(scratch: Path) -> None:
    # The lock goes last: once it has gone, another worker may be using the folder.
    for path in sorted(scratch.iterdir(), key=lambda path: path.name == "attempts"):
        remove(path)
    with suppress(OSError):
        scratch.rmdir()


def _here_and_now() -> str:
    return f"{datetime.now():%Y-%m-%d %H:%M:%S}, process {os.getpid()} on {socket.gethostname()}"
