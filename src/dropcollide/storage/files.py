"""Writing and locking that stay correct when a process is killed at any instant."""

import errno
import fcntl
import functools
import os
import re
import secrets
import shutil
import sys
import threading
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, ParamSpec, TypeVar

PASSING = {errno.ESTALE, errno.EIO, errno.ETIMEDOUT, errno.EINTR, errno.EBUSY, errno.ENOTCONN}
PASSING |= {errno.ESHUTDOWN, errno.EHOSTDOWN, errno.ECONNRESET}
# Where locks do not cross nodes, another worker's tidying up gives these.
PASSING |= {errno.ENOENT, errno.ENOTEMPTY, errno.EEXIST}
PAUSES = (0.01, 0.1, 0.5, 2.0, 5.0)
NOTICEABLE_SECONDS = 1.0
Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")
_WARNING_FILTERS = threading.RLock()


def ending(path: Path) -> str:
    """What a name says of its kind of file. The decimal point of `pe6.5` starts no ending."""
    return "" if re.search(r"\d\.\d[^.]*$", path.name) else path.suffix


@contextmanager
def without_warnings(starting: str = "") -> Iterator[None]:
    """The filters are the whole process's, and two threads at once would leave them changed."""
    with _WARNING_FILTERS, warnings.catch_warnings():
        warnings.filterwarnings("ignore", starting)
        yield


@contextmanager
def replacing(path: Path, scratch: Path | None = None) -> Iterator[Path]:
    """Yield a spare name to write a file or folder to; it becomes `path` only once it is whole.

    The spare name is in `scratch`, which must be on the same file system, or else beside `path`.
    """
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = (scratch or path.parent) / f".draft-{secrets.token_hex(6)}{path.suffix}"
    try:
        yield draft
        if os.path.lexists(path) and draft.is_dir():
            discard(path)
        draft.replace(path)
    except BaseException:
        remove(draft)
        raise


def discard(path: Path) -> None:
    """Delete in one step, so that nobody sees a folder half deleted, or renames it into place."""
    with suppress(FileNotFoundError):
        remove(path.rename(path.with_name(f".draft-{secrets.token_hex(6)}.old")))


def patiently(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Try again after the errors that a shared file system has now and then."""

    @functools.wraps(function)
    def call(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Result:
        for pause in PAUSES:
            try:
                return function(*args, **kwargs)
            except OSError as error:
                if error.errno not in PASSING:
                    raise
            time.sleep(pause)
        return function(*args, **kwargs)

    return call


def remove_drafts(folder: Path) -> None:
    """Delete what `replacing` left in and below `folder` when it was killed."""
    for draft in [*folder.glob(".draft-*"), *folder.glob("*/.draft-*")]:
        remove(draft)


def remove(path: Path) -> None:
    """Delete a file or a folder, if it is there."""
    if path.is_dir() and not path.is_symlink():
        shutil.rmtree(path, ignore_errors=True)
    else:
        path.unlink(missing_ok=True)


class Wait:
    """A wait that says what it is for, once it is long enough to notice."""

    def __init__(self, what: str) -> None:
        self._what, self._start, self._said = what, time.monotonic(), False

    def pause(self, seconds: float = 0.05) -> None:
        time.sleep(seconds)
        if not self._said and time.monotonic() - self._start > NOTICEABLE_SECONDS:
            self._said = True
            with suppress(OSError):  # The log may be on a full disk.
                print(f"Waiting for {self._what}.", file=sys.stderr, flush=True)


def lock(path: Path, waiting_for: str | None = None) -> IO[str]:
    """Open `path` under an exclusive lock, which ends when it is closed or the process dies.

    If another holds it, wait, and tell the user of `waiting_for`; with nothing to tell, raise
    `BlockingIOError`. The holder may delete the file. Where there are no locks, it is not locked.
    """
    if waiting_for is None:
        return _lock_at_once(path)
    wait = Wait(waiting_for)
    while True:
        with suppress(BlockingIOError):
            return _lock_at_once(path)
        wait.pause()


def _lock_at_once(path: Path) -> IO[str]:
    while True:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            file = path.open("a+", encoding="utf-8", errors="replace")
        except FileNotFoundError:
            continue
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError as error:
            if error.errno not in (errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP):
                file.close()
                raise
        if _is_at(file, path):
            file.seek(0)
            return file
        file.close()


def _is_at(file: IO[str], path: Path) -> bool:
    try:
        return os.path.samestat(os.fstat(file.fileno()), path.stat())
    except OSError as error:
        if error.errno in (errno.ENOENT, errno.ESTALE):
            return False
        raise
