"""A folder with the tests' stand-in for SLURM, and with code that every Python there runs first."""

import json
import os
import sys
from pathlib import Path

COMMAND = Path(sys.executable).with_name("dropcollide")
STAND_IN = Path(__file__).resolve().parents[1] / "tests/pipeline/stand_in.py"


def environment(folder: Path, site: str = "") -> dict[str, str]:
    (queue := folder / "queue").mkdir(parents=True)
    for name in ("sbatch", "squeue", "scancel"):
        script = f'#!/bin/sh\nexec "{sys.executable}" -S "{STAND_IN}" {name} "$@"\n'
        (folder / name).write_text(script)
        (folder / name).chmod(0o755)
    (queue / "plan.json").write_text("{}")
    (folder / "sitecustomize.py").write_text(site)
    paths = {
        key: f"{folder}:{os.environ.get(key, '')}".rstrip(":") for key in ("PATH", "PYTHONPATH")
    }
    return os.environ | paths | {"QUEUE": str(queue)}


def write_campaign(folder: Path, **keys: object) -> None:
    (folder / "campaign.yaml").write_text(json.dumps({"name": "c", **keys}))
