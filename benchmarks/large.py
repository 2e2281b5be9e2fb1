"""Large campaigns, and a slow file system.

python benchmarks/large.py count 10000 100000    immobile droplets, one file a run
python benchmarks/large.py delay 10000           resume real runs, at 2 ms a file operation
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import scale
import stand_ins

import dropcollide
from dropcollide.campaign import load_campaign
from dropcollide.storage.runs import store_path
from dropcollide.storage.store import write_run

SLOW = """
import io, os, time

def slowed(function, always):
    def call(target, *arguments, **options):
        if always or "runs/" in str(target):
            time.sleep(0.002)
        return function(target, *arguments, **options)
    return call

for name in ("open", "stat", "lstat", "read", "fstat", "close"):
    setattr(os, name, slowed(getattr(os, name), always=name in ("read", "fstat", "close")))
io.open = slowed(io.open, always=False)
"""
OPEN = """
import resource, time, dropcollide
start, data = time.perf_counter(), dropcollide.open_campaign("results/c")
print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3)
"""


def count(folder: Path, size: int) -> None:
    sweep = {
        "pe": {"start": 0.1, "stop": 3.9, "num": size // 10},
        "viscosity_ratio": list(range(10)),
    }
    stand_ins.write_campaign(folder, sweep=sweep, one_file_per_run=True)
    run, resume = (scale.dropcollide(folder, "run", "--", "summary") for _ in range(2))
    seconds, megabytes = map(
        float, subprocess.check_output([sys.executable, "-c", OPEN], cwd=folder).split()
    )
    print(
        f"{size:,} cases: {run.seconds:.0f} s to the summary, {resume.seconds:.0f} s to resume; "
        f"driver {max(run.driver_bytes, resume.driver_bytes) / 1e6:.0f} MB, "
        f"worker {run.worker_bytes / 1e6:.0f} MB; "
        f"open_campaign {seconds:.1f} s, {megabytes:.0f} MB",
        flush=True,
    )


def delay(folder: Path, size: int) -> None:
    os.chdir(folder)
    stand_ins.write_campaign(
        folder, sweep={"pe": {"start": 6, "stop": 20, "num": size}}, tolerance=1e-2
    )
    run, cases = (
        dropcollide.collide(8, tolerance=1e-2),
        load_campaign(Path("campaign.yaml")).cases(),
    )
    for case in cases:
        write_run(run.assign_attrs(pe=case.pe), store_path(Path("results"), case))
    scale.dropcollide(folder, "run", "--", "summary")
    environment = stand_ins.environment(folder / "tools", SLOW)
    for flags in ((), ("--dry-run",)):
        start, command = time.perf_counter(), [stand_ins.COMMAND, "run", *flags, "--", "summary"]
        subprocess.run(command, env=environment, check=True)
        print(f"That took {time.perf_counter() - start:.0f} s.", flush=True)
        gaps = store_path(Path("results"), cases[size // 2]) / "gap/c.0"
        gaps.write_bytes(gaps.read_bytes()[::-1])  # The second pass must find this.


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("study", choices=["count", "delay"])
    parser.add_argument("sizes", nargs="+", type=int)
    args = parser.parse_args()
    for size in args.sizes:
        with tempfile.TemporaryDirectory() as temporary:
            (count if args.study == "count" else delay)(Path(temporary), size)


if __name__ == "__main__":
    main()
