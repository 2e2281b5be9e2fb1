"""Start a command by forking a process that has already loaded its libraries and the solver.

It is a real process, in a group of its own, that runs the installed script. Only the seconds of
loading are saved, for it and for its first few local Dask workers.
"""

import multiprocessing
import os
import runpy
import signal
import sys
import tempfile
from contextlib import suppress
from multiprocessing import forkserver
from pathlib import Path
from unittest import mock

import psutil

CONTEXT = multiprocessing.get_context("forkserver")
CONTEXT.set_forkserver_preload(["preloaded"])
SPARE_WORKERS = 2


class Process(psutil.Process):
    """As much of `psutil.Popen` as the tests use. `arguments` start with a Python script."""

    def __init__(self, arguments, log, cwd, env):
        _start_the_server()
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


def _start_the_server():
    """It is not given this process's import path, and skips a module that it cannot find."""
    with mock.patch.dict(os.environ, PYTHONPATH=str(Path(__file__).parent)):
        forkserver.ensure_running()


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
    if not environment.get("COLD_WORKERS"):
        _keep_spare_workers()
    sys.argv = arguments
    runpy.run_path(arguments[0], run_name="__main__")


def _keep_spare_workers():
    """They are forked now, since that is not safe once the command has threads."""
    from dropcollide.pipeline.cluster import local

    spares, start_afresh = [], local.start_python
    for _ in range(SPARE_WORKERS):
        spares.append(_Spare(local.spawn_main, others=spares))

    def start(module, **options):
        return spares.pop() if spares else start_afresh(module, **options)

    local.start_python = start


class _Spare:
    """As much of `subprocess.Popen` as a local worker needs. It ends if it never gets any input."""

    def __init__(self, main, others):
        read, write = os.pipe()
        pid = os.fork()
        if pid == 0:
            try:
                signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
                for descriptor in (write, *(other.stdin.fileno() for other in others)):
                    os.close(descriptor)
                sys.stdin = os.fdopen(read)
                main()
            finally:
                os._exit(1)
        os.close(read)
        self.stdin, self._process = os.fdopen(write, "wb"), psutil.Process(pid)

    def poll(self):
        with suppress(psutil.TimeoutExpired):
            return self.wait(0)

    def wait(self, timeout):
        return self._process.wait(timeout)

    def kill(self):
        with suppress(psutil.NoSuchProcess):
            self._process.kill()


def command(*arguments, program="dropcollide"):
    """What the program prints, in the working folder. It must succeed."""
    script = Path(sys.executable).with_name(program)
    with tempfile.TemporaryDirectory() as folder:
        log = Path(folder, "output")
        code = Process([str(script), *arguments], log, Path.cwd(), os.environ).wait()
        assert code == 0, log.read_text()
        return log.read_text()
