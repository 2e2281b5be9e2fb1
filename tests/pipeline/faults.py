"""Loaded into real Dask workers, to record what they solve and to make chosen cases go wrong.

A test plants a file `<fault>-<pe>` in the folder named by FAULTS. A worker that reaches a `hold`
writes its process number to `held` and waits for the file to go, so tests need no timing.
"""

import os
import signal
import time
from pathlib import Path


def dask_setup(worker):
    from dropcollide.solver import collision
    from dropcollide.storage import containers

    folder, run_case, write_file = (
        Path(os.environ["FAULTS"]),
        collision.run_case,
        containers._write_file,
    )

    def hold(fault):
        if fault.exists():
            (folder / "held.new").write_text(str(os.getpid()))
            (folder / "held.new").rename(folder / "held")
        while fault.exists():
            time.sleep(0.02)

    def run_with_faults(case, checkpoint=None):
        if checkpoint is None:  # the warm-up
            return run_case(case)
        hold(folder / f"hold-{case.pe:g}")
        with (folder / "solved").open("a") as ledger:
            ledger.write(f"{case.pe:g}\n")
        if (folder / f"raise-{case.pe:g}").exists():
            raise ZeroDivisionError("planted")
        if (folder / f"die-{case.pe:g}").exists():
            os.kill(os.getpid(), signal.SIGKILL)
        time.sleep((folder / "slow").exists())
        dataset = run_case(case, checkpoint)
        if (folder / f"diverge-{case.pe:g}").exists():
            dataset.attrs.update(outcome="failed", reason="planted divergence")
        if (folder / f"inexact-{case.pe:g}").exists():
            dataset.attrs["tolerance_met"] = False
        return dataset

    def write_with_faults(path, content):
        if path.endswith("/velocity/c.0"):
            write_file(path, content[: len(content) // 2])
            pe = Path(path).parents[2].name.split("-")[1].removeprefix("pe")
            hold(folder / f"hold-write-{pe}")
        write_file(path, content)

    collision.run_case, containers._write_file = run_with_faults, write_with_faults
