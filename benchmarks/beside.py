"""Today's solver beside that of an earlier commit, for `speed.py release`.

Each runs in a process of its own, on one thread. They take turns case by case, so that both meet
the same changes in the machine's speed.
"""

import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pandas as pd
from oblique import random_cases, random_encounters

from dropcollide.case import Case

ROOT = Path(__file__).parents[1]
# It uses only what every release has.
WORKER = """
import json, resource, sys, time, dropcollide
for line in sys.stdin:
    started = time.process_time()
    run = dropcollide.collide(**json.loads(line))
    now, megabytes = time.process_time(), resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    numbers = {name: float(value) for name, value in run.items() if not value.dims}
    said = {"outcome": run.outcome, "met": run.attrs.get("tolerance_met"), "megabytes": megabytes}
    print(json.dumps(numbers | said | {"seconds": now - started, "in all": now}), flush=True)
"""
KEYS = ("pe", "viscosity_ratio", "geometry", "size_ratio", "angle", "offset", "tolerance")
COMPARED = ("d_rb", "excess_time", "angle_out", "path_time", "glide_gap", "glide_speed")
FIRST_RESULTS = (Case(8), Case(8, angle=30), Case(8, 1, "pair", 1.2, offset=1))
STARTS = 3  # of which the median counts

Solver = Callable[[Case], dict]


def mixes(seed: int) -> dict[str, list[Case]]:
    """Every case has a swimmer of its own, and nearly every one a viscosity ratio."""
    rng = np.random.default_rng(seed)

    def head_on(count: int, geometry: str, size: float) -> list[Case]:
        pes, etas = rng.uniform(5, 25, count), 10 ** rng.uniform(-2, 2, count)
        return [Case(pe, eta, geometry, size) for pe, eta in zip(pes, etas, strict=True)]

    return {
        "head-on, by a plane": head_on(40, "wall", 1) + head_on(40, "pair", 1),
        "head-on, two bodies": head_on(20, "sphere", 3) + head_on(20, "pair", 1.2),
        "off the axis": [*random_cases(36, seed, pe=(5, 40)), *random_encounters(24, seed)],
    }


@contextmanager
def solver(source: Path, kernels: Path) -> Iterator[Solver]:
    settings = {"PYTHONPATH": source, "NUMBA_CACHE_DIR": kernels, "OPENBLAS_NUM_THREADS": "1"}
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    command = [sys.executable, "-c", WORKER]
    with subprocess.Popen(command, env=os.environ | settings, **pipes) as process:

        def solve(case: Case) -> dict:
            arguments = {key: getattr(case, key) for key in KEYS}
            print(json.dumps(arguments), file=process.stdin, flush=True)
            return json.loads(process.stdout.readline())

        yield solve


def start_up(source: Path, kernels: Path) -> list[float]:
    """The CPU time of a new process, imports and all, up to each of the first results."""
    with solver(source, kernels) as solve:
        return [solve(case)["in all"] for case in FIRST_RESULTS]


def compare_starts(sources: list[Path], caches: list[Path]) -> None:
    """This leaves the caches full."""
    times = {"from an empty compiler cache": [], "in a later process": []}
    for start in range(STARTS):
        folders = [cache.with_suffix(f".{start}") if start else cache for cache in caches]
        for rounds in times.values():
            rounds.append([start_up(*each) for each in zip(sources, folders, strict=True)])
    for name, rounds in times.items():
        for kind, (then, now) in zip(
            ("head-on", "then oblique", "then two-body"), np.median(rounds, axis=0).T, strict=True
        ):
            print_times(f"first results {name}, {kind}", then, now)


def print_times(name: str, then: float, now: float) -> None:
    print(f"{name}: {then:.1f} s then, {now:.1f} s today: {then / now:.2f} × as fast", flush=True)


def compare_mix(name: str, then: pd.DataFrame, now: pd.DataFrame) -> None:
    tenth = len(then) // 10
    parts = {"all": then.index, "the dearest tenth then": then.seconds.nlargest(tenth).index}
    parts["the dearest tenth today"] = now.seconds.nlargest(tenth).index
    for part, rows in (parts | then.groupby("outcome").groups).items():
        print_times(f"{name}, {part} ({len(rows)})", *(t.seconds[rows].sum() for t in (then, now)))
    moved = max(
        ((now[n] - then[n]).abs() / then[f"{n}_error"]).max() for n in COMPARED if n in then
    )
    print(
        f"  median {then.seconds.median():.3f} s then, {now.seconds.median():.3f} s today; "
        f"peak memory {then.megabytes.max():.0f} and {now.megabytes.max():.0f} MB; "
        f"tolerance met in {then.met.sum()} and {now.met.sum()}; "
        f"{(then.outcome != now.outcome).sum()} outcomes differ; "
        f"numbers moved by at most {moved:.2f} of their earlier error bars"
    )


def beside(commit: str, seed: int, csv: str | None) -> None:
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.check_output(["git", "archive", commit, "src"], cwd=ROOT)
        subprocess.run(["tar", "x", "-C", folder], input=archive, check=True)
        sources = [Path(folder, "src"), ROOT / "src"]
        caches = [Path(folder, "then"), Path(folder, "today")]
        compare_starts(sources, caches)
        with solver(sources[0], caches[0]) as old, solver(sources[1], caches[1]) as new:
            for case in FIRST_RESULTS:  # These load the kernels.
                old(case), new(case)
            for name, cases in mixes(seed).items():
                then, now = map(pd.DataFrame, zip(*((old(c), new(c)) for c in cases), strict=True))
                compare_mix(name, then, now)
    if csv:
        parameters = pd.DataFrame(case.parameters for case in cases)[list(KEYS)]
        parameters.join(then.add_suffix(" then")).join(now).to_csv(csv, index=False)
