"""Where compiled kernels are kept, and a word to the user while they are made."""

import gc
import hashlib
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

config: Any = numba.config  # Its names are made as it loads.


@cache
def cache_folder() -> str:
    """The first that can be written, without its damaged files; or nothing.

    Each kind of processor has its own: numba numbers a kernel's files without a lock, so two kinds
    that compile at once can each be handed the other's code. So has each version of `products`,
    since numba sees a change only in a kernel's own file.
    """
    processor = binding.get_host_cpu_name() + binding.get_host_cpu_features().flatten()
    processor += f"{config.CPU_NAME} {config.CPU_FEATURES}"
    products = Path(__file__).with_name("products.py").read_bytes()
    name = "kernels-" + hashlib.sha256(processor.encode() + products).hexdigest()[:10]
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


def vector_width() -> int:
    """How many numbers the processor takes at once. Where it is fewer than 4, 4 still serves."""
    features = config.CPU_FEATURES
    if features is None:
        features = binding.get_host_cpu_features().flatten()
    return 8 if "+avx512f" in features else 4


def _remove_if_damaged(path: Path) -> None:
    """numba compiles again if a file is missing, but not if it is cut short or overwritten."""
    with suppress(FileNotFoundError):
        stream = io.BytesIO(path.read_bytes())
        try:
            for _ in range(2 if path.suffix == ".nbi" else 1):  # An index opens with a version.
                list(pickletools.genops(stream))
        except ValueError:
            path.unlink()


class _Compiling(event.Listener):
    """Says so once, and pauses the garbage collector, which would take a seventh of the time."""

    said, paused_for = False, None

    def on_start(self, compilation: Any) -> None:
        dispatcher = compilation.data["dispatcher"]
        if not dispatcher.__module__.startswith("dropcollide"):
            return
        if not self.said:
            self.said = True
            print("Compiling the solver for such runs, once: some seconds.", file=sys.stderr)
        if gc.isenabled():
            self.paused_for = dispatcher
            gc.disable()

    def on_end(self, compilation: Any) -> None:
        if compilation.data["dispatcher"] is self.paused_for:
            self.paused_for = None
            gc.enable()


event.register("numba:compile", _Compiling())
