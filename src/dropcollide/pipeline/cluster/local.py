"""Workers on this machine, each in a process of its own that is replaced when it dies.

Dask's `LocalCluster` is not used. Its nannies give up on a worker that is slow to restart, wait for
a collision to end before they close, and run the user's script again in each worker.
"""

import asyncio
import logging
import multiprocessing
import os
import sys
import threading
import time
import types
from contextlib import ExitStack
from importlib import import_module
from multiprocessing.process import BaseProcess
from pathlib import Path

import dask
from distributed import Security, Worker

from dropcollide.pipeline.cluster.backend import (
    DASK_SETTINGS,
    LOOPBACK,
    Backend,
    keep_log,
    start_scheduler,
)

_STARTING = threading.Lock()


class LocalWorkers(Backend):
    def __init__(self, count: int, log: Path, cleanup: ExitStack) -> None:
        self._security, self._log = Security.temporary(), log  # Others can reach loopback too.
        self.advice = f"The local worker processes do not start, or keep dying. See {log}."
        self.client = start_scheduler(self._security, cleanup, host="127.0.0.1")
        self._processes: list[BaseProcess] = []
        cleanup.callback(self._kill)
        for _ in range(count):
            self._processes.append(self._start())

    def adapt(self, tasks: int) -> None:
        for index, process in enumerate(self._processes):
            if tasks and not process.is_alive():
                self._processes[index] = self._start()

    def _start(self) -> BaseProcess:
        arguments = self.client.scheduler.address, self._security, self._log
        process = multiprocessing.get_context("spawn").Process(
            target=_work, args=arguments, daemon=True
        )
        # A new process would import the main module, which may be a script with no guard.
        with _STARTING:
            main, sys.modules["__main__"] = sys.modules["__main__"], types.ModuleType("__main__")
            try:
                process.start()
            finally:
                sys.modules["__main__"] = main
        return process

    def _kill(self) -> None:
        """A worker in mid-collision has nothing to save."""
        for process in self._processes:
            process.kill()
        for process in self._processes:
            process.join(5)


def _work(scheduler: str, security: Security, log: Path) -> None:
    def end_with_the_driver() -> None:
        while os.getppid() == driver:
            time.sleep(0.2)
        os._exit(1)

    async def serve() -> None:
        network = {"host": "127.0.0.1", "dashboard_address": LOOPBACK, "security": security}
        async with Worker(scheduler, nthreads=1, memory_limit=0, **network) as worker:  # type: ignore
            await worker.finished()

    driver = getattr(multiprocessing.parent_process(), "pid", None)
    threading.Thread(target=end_with_the_driver, daemon=True).start()
    for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ[variable] = "1"
    dask.config.set(DASK_SETTINGS)
    keep_log(log, ExitStack())
    try:
        for name in ("xarray", "scipy.interpolate", "numba"):  # so that no task waits for these
            import_module(name)
        asyncio.run(serve())
    except Exception:
        logging.getLogger("distributed").exception("a local worker has ended")
    os._exit(1)  # Its thread may be in mid-collision.
