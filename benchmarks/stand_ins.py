"""A folder with the tests' stand-in for SLURM, and with code that every Python there runs first."""

import json
import os
import runpy
import sys
from pathlib import Path

COMMAND = Path(sys.executable).with_name("dropcollide")
STAND_IN = Path(__file__).resolve().parents[1] / "tests/pipeline/stand_in.py"


def environment(folder: Path, site: str = "") -> dict[str, str]:
    variables = runpy.run_path(str(STAND_IN))["install"](folder / "queue")
    (folder / "sitecustomize.py").write_text(site)
    import_path = filter(None, [str(folder), os.environ.get("PYTHONPATH")])
    return os.environ | variables | {"PYTHONPATH": os.pathsep.join(import_path)}


def write_campaign(folder: Path, **keys: object) -> None:
    (folder / "campaign.yaml").write_text(json.dumps({"name": "c", **keys}))
