"""Start a command by forking a process that has already imported its libraries.

It is a real process, in a group of its own, that runs the installed script. Only the seconds of
importing are saved. Whatever it starts in turn, such as a Dask worker, starts afresh.
"""

import multiprocessing
import os
import runpy
import sys
import tempfile
from pathlib import Path

import psutil

LIBRARIES = [
    "snakemake.cli",
    "snakemake.api",
    "snakemake.workflow",
    "distributed",
    "xarray",
    "zarr",
]
LIBRARIES += ["matplotlib.figure", "scipy.interpolate", "scipy.optimize", "numba", "pytest", "warm"]
OURS = ["cli", "pipeline.sweeps", "pipeline.workflow.executor"]
CONTEXT = multiprocessing.get_context("forkserver")
CONTEXT.set_forkserver_preload(LIBRARIES + [f"dropcollide.{name}" for name in OURS])


class Process(psutil.Process):
    """As much of `psutil.Popen` as the tests use. `arguments` start with a Python script."""

    def __init__(self, arguments, log, cwd, env):
        log.write_text("")
        self._child = CONTEXT.Process(target=_become, args=(arguments, log, cwd, dict(env)))
        self._child.start()
        super().__init__(self._child.pid)

    def poll(self):
        return self._child.exitcode

    def wait(self, timeout=None):
        self._child.join(timeout)
        if self._child.exitcode is None:
            raise psutil.TimeoutExpired(timeout)
        return self._child.exitcode


def _become(arguments, log, cwd, environment):
    import dask

    os.setsid()
    with log.open("a") as output:
        for stream in (sys.stdout, sys.stderr):
            os.dup2(output.fileno(), stream.fileno())
    os.chdir(cwd)
    os.environ.clear()
    os.environ.update(environment)
    dask.config.refresh()
    sys.argv = arguments
    runpy.run_path(arguments[0], run_name="__main__")


def command(*arguments):
    """What `dropcollide` prints, in the working folder. It must succeed."""
    script = Path(sys.executable).with_name("dropcollide")
    with tempfile.TemporaryDirectory() as folder:
        log = Path(folder, "output")
        code = Process([str(script), *arguments], log, Path.cwd(), os.environ).wait()
        assert code == 0, log.read_text()
        return log.read_text()
