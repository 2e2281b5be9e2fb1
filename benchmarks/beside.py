"""Today's solver beside that of an earlier commit, for `speed.py release`.

Each runs in a process of its own, on one thread. They take turns case by case, so that both meet
the same changes in the machine's speed.
"""

import json
import os
import subprocess
import sys
import tempfile
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import pandas as pd
from oblique import random_cases, random_encounters

from dropcollide.case import Case

ROOT = Path(__file__).parents[1]
# It uses only what every release has.
WORKER = """
import json, sys, time, dropcollide
for line in sys.stdin:
    started = time.process_time()
    run = dropcollide.collide(**json.loads(line))
    print(time.process_time() - started, flush=True)
"""
KEYS = ("pe", "viscosity_ratio", "geometry", "size_ratio", "angle", "offset", "tolerance")


def mixes() -> dict[str, list[Case]]:
    """Every case has a swimmer of its own."""
    rng = np.random.default_rng(5)

    def head_on(count: int, geometry: str, size: float) -> list[Case]:
        pes, etas = rng.uniform(5, 25, count), 10 ** rng.uniform(-2, 2, count)
        return [Case(pe, eta, geometry, size) for pe, eta in zip(pes, etas, strict=True)]

    return {
        "head-on, by a plane": head_on(40, "wall", 1) + head_on(40, "pair", 1),
        "head-on, two bodies": head_on(20, "sphere", 3) + head_on(20, "pair", 1.2),
        "at an angle, Pe up to 15": list(random_cases(16, seed=5, pe=(5, 15))),
        "two bodies off the axis": list(random_encounters(8, seed=5, tolerance=1e-2)),
    }


def solver(source: Path, stack: ExitStack):
    environment = os.environ | {"PYTHONPATH": str(source), "OPENBLAS_NUM_THREADS": "1"}
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    process = subprocess.Popen([sys.executable, "-c", WORKER], env=environment, **pipes)
    stack.enter_context(process)

    def seconds(case: Case) -> float:
        print(json.dumps({key: getattr(case, key) for key in KEYS}), file=process.stdin, flush=True)
        return float(process.stdout.readline())

    return seconds


def beside(commit: str) -> None:
    with ExitStack() as stack:
        folder = stack.enter_context(tempfile.TemporaryDirectory())
        archive = subprocess.check_output(["git", "archive", commit, "src"], cwd=ROOT)
        subprocess.run(["tar", "x", "-C", folder], input=archive, check=True)
        solvers = {commit: solver(Path(folder, "src"), stack), "today": solver(ROOT / "src", stack)}
        for seconds in solvers.values():  # These compile the kernels, which is not to be timed.
            seconds(Case(6)), seconds(Case(6, angle=30, tolerance=1e-2))
        for name, cases in mixes().items():
            table = pd.DataFrame(
                [{k: solve(case) for k, solve in solvers.items()} for case in cases]
            )
            then, now = table.sum()
            print(f"{name}: {then:.1f} s then and {now:.1f} s today, a ratio of {now / then:.2f}")
