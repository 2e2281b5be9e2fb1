"""What the pipeline costs, on campaigns of real collisions.

    python benchmarks/scale.py 1000 10000 [--workers 2] [--folder DIR]

Each size is solved from nothing by `dropcollide run`, in a temporary folder (about 0.5 MB a run).
The machine should be otherwise idle.
"""

import argparse
import json
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

import psutil

from dropcollide.campaign.clusters import available_cores
from dropcollide.pipeline.batches import UNBATCHED
from dropcollide.storage.summary import read_summary

COMMAND = Path(sys.executable).with_name("dropcollide")
VISCOSITY_RATIOS = [0, 1 / 36, 0.2, 1, 5]


@dataclass
class Timing:
    seconds: float = 0.0
    driver_bytes: int = 0
    worker_bytes: int = 0
    # Each line of output, with the wall time and the driver's CPU time at which it came.
    lines: list[tuple[str, float, float]] = field(default_factory=list)

    def at(self, start: str) -> tuple[float, float]:
        return next((wall, cpu) for line, wall, cpu in self.lines if line.startswith(start))


def dropcollide(folder: Path, *arguments: str) -> Timing:
    timing, start = Timing(), time.perf_counter()
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    driver = psutil.Popen([COMMAND, *arguments], cwd=folder, **pipes)
    threading.Thread(target=watch_memory, args=(driver, timing), daemon=True).start()
    for line in driver.stdout:
        timing.lines.append((line, time.perf_counter() - start, sum(driver.cpu_times()[:2])))
    if driver.wait():
        sys.exit("".join(line for line, *_ in timing.lines))
    timing.seconds = time.perf_counter() - start
    return timing


def watch_memory(driver: psutil.Process, timing: Timing) -> None:
    with suppress(psutil.NoSuchProcess):
        while True:
            timing.driver_bytes = max(timing.driver_bytes, driver.memory_info().rss)
            for child in driver.children():
                with suppress(psutil.NoSuchProcess):
                    timing.worker_bytes = max(timing.worker_bytes, child.memory_info().rss)
            time.sleep(1)


def write_campaign(folder: Path, size: int, workers: int) -> None:
    count = size // (2 * len(VISCOSITY_RATIOS))
    sweep = {"pe": {"start": 6, "stop": 20, "num": count}, "geometry": ["wall", "pair"]}
    sweep["viscosity_ratio"] = VISCOSITY_RATIOS
    campaign = {"name": "scale", "sweep": sweep, "tolerance": 1e-2, "cluster": {"workers": workers}}
    (folder / "campaign.yaml").write_text(json.dumps(campaign))


def measure(folder: Path, size: int, workers: int) -> dict[str, float]:
    write_campaign(folder, size, workers)
    results = folder / "results"
    run = dropcollide(folder, "run", "--", "summary")
    table = read_summary(results / "scale")
    started, driver_before = run.at("Collisions: 0/")
    ended, driver_after = run.at(f"Collisions: {size}/")
    solving = table.cpu_seconds.sum()
    stores = [[f for f in (results / name).rglob("*") if f.is_file()] for name in table.store]
    resume = dropcollide(folder, "run", "--", "summary")
    drawing = dropcollide(folder, "run")
    return {
        "CPU time in the solver, a collision (ms)": 1e3 * solving / size,
        "start-up, to the first collision (s)": started,
        "collisions (s)": ended - started,
        "workers busy solving, during the collisions (%)": 100
        * solving
        / (workers * (ended - started)),
        "workers busy solving, from command to summary (%)": 100
        * solving
        / (workers * run.seconds),
        "driver's CPU time during the collisions (s)": driver_after - driver_before,
        "summary (s)": run.at("Results are in")[0] - ended,
        "fit, figures, movies and report (s)": drawing.seconds,
        "status (s)": dropcollide(folder, "status").seconds,
        "resume: check every store, find nothing to do (s)": resume.seconds,
        "driver's memory (MB)": max(t.driver_bytes for t in (run, resume, drawing)) / 1e6,
        "worker's memory, up to the summary (MB)": run.worker_bytes / 1e6,
        "files a run, at most": max(map(len, stores)),
        "kB a run, at most": max(sum(f.stat().st_size for f in files) for files in stores) / 1e3,
    }


def driver_seconds_a_job(folder: Path, workers: int) -> float:
    """From the largest campaign that has one job for each collision."""
    write_campaign(folder, UNBATCHED, workers)
    run = dropcollide(folder, "run", "--", "summary")
    return (run.at(f"Collisions: {UNBATCHED}/")[1] - run.at("Collisions: 0/")[1]) / UNBATCHED


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("sizes", nargs="+", type=int, help="collisions; multiples of 10")
    parser.add_argument("--workers", type=int, default=available_cores())
    parser.add_argument("--folder", type=Path, help="keep the results here; it must be new")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as temporary:
        root = options.folder or Path(temporary)
        for name in ("jobs", *options.sizes):
            (root / str(name)).mkdir(parents=True)
        job = driver_seconds_a_job(root / "jobs", options.workers)
        columns = [measure(root / str(size), size, options.workers) for size in options.sizes]
    print("| collisions | " + " | ".join(f"{size:,}" for size in options.sizes) + " |")
    print("|---" * (len(columns) + 1) + "|")
    for quantity in columns[0]:
        print(f"| {quantity} | " + " | ".join(f"{c[quantity]:.1f}" for c in columns) + " |")
    print(f"\nA job costs the driver {1e3 * job:.1f} ms.")


if __name__ == "__main__":
    main()
