"""Where compiled kernels are kept, and a word to the user while they are made."""

import hashlib
import inspect
import io
import os
import pickletools
import sys
import tempfile
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
from llvmlite import binding
from numba.core import event
from numba.core.dispatcher import Dispatcher

config: Any = numba.config  # Its names are made as it loads.


@cache
def cache_folder() -> str:
    """The first that can be written, without its damaged files; or nothing.

    Each kind of processor has its own: numba numbers a kernel's files without a lock, so two kinds
    that compile at once can each be handed the other's code.
    """
    processor = binding.get_host_cpu_name() + binding.get_host_cpu_features().flatten()
    processor += f"{config.CPU_NAME} {config.CPU_FEATURES}"
    name = "kernels-" + hashlib.sha256(processor.encode()).hexdigest()[:10]
    user = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    private = Path(tempfile.gettempdir(), f"dropcollide-{os.getuid() if os.name == 'posix' else 0}")
    places = [config.CACHE_DIR, Path(__file__).parent / "__pycache__", f"{user}/dropcollide"]
    for place in map(Path, filter(None, [*places, private])):
        with suppress(OSError):
            place.mkdir(0o700 if place == private else 0o777, parents=True, exist_ok=True)
            if place == private:
                # This fails on another user's folder, whose code we must not run.
                place.chmod(0o700)
            (place / name).mkdir(exist_ok=True)
            tempfile.TemporaryFile(dir=place / name).close()
            for path in (place / name).rglob("*.nb[ic]"):
                _remove_if_damaged(path)
            return str(place / name)
    return ""


def folder_for(function: Any) -> str:
    """numba sees a change in a kernel's own file only, and not in those of the kernels it calls.

    So one that calls into other files, by name, is kept in a folder for the sources of those.
    """
    called = (function.__globals__.get(name) for name in function.__code__.co_names)
    files = {inspect.getfile(k.py_func) for k in called if isinstance(k, Dispatcher)}
    sources = [Path(file).read_bytes() for file in sorted(files - {inspect.getfile(function)})]
    if not (sources and cache_folder()):
        return cache_folder()
    return f"{cache_folder()}/{hashlib.sha256(b''.join(sources)).hexdigest()[:10]}"


def _remove_if_damaged(path: Path) -> None:
    """numba compiles again if a file is missing, but not if it is cut short or overwritten."""
    with suppress(FileNotFoundError):
        stream = io.BytesIO(path.read_bytes())
        try:
            for _ in range(2 if path.suffix == ".nbi" else 1):  # An index opens with a version.
                list(pickletools.genops(stream))
        except ValueError:
            path.unlink()


class _Notice(event.Listener):
    said = False

    def on_start(self, compilation: Any) -> None:
        if not self.said and compilation.data["dispatcher"].__module__.startswith("dropcollide"):
            self.said = True
            print("Compiling the solver for such runs, once: up to a minute.", file=sys.stderr)

    def on_end(self, compilation: Any) -> None:
        """The next line of output says enough."""


event.register("numba:compile", _Notice())
