"""Start a module of this package in a Python process of its own."""

import os
import signal
import subprocess
import sys
from typing import Any

ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


def start_python(module: str, deaf_to: signal.Signals, **options: Any) -> subprocess.Popen[bytes]:
    """Run the module's `spawn_main()`, with this process's import path and a pipe for its input.

    multiprocessing is not used, since its processes run the user's script again.
    """
    code = f"import sys; sys.path[:] = sys.argv[1:]; import {module} as m; m.spawn_main()"
    command = [sys.executable, "-c", code, *map(str, sys.path)]
    # The process inherits this thread's mask, and so is safe from its first instruction.
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, [deaf_to])
    try:
        return subprocess.Popen(
            command, stdin=subprocess.PIPE, env=os.environ | ONE_THREAD, **options
        )
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)
