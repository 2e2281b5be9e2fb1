"""Whatever speaks of a parameter or a column follows from its one declaration."""

import inspect
import json
import os
import runpy
import shutil
import subprocess
import sys
from pathlib import Path

import dropcollide
from dropcollide.case import PARAMETERS, Case
from dropcollide.storage.store import write_run

ROOT = Path(__file__).parents[1]
TRIAL = """
import json, sys
from pathlib import Path
from dropcollide.campaign import campaign_from
from dropcollide.pipeline.tables import write_tables
from dropcollide.storage.summary import read_summary

sweep = {"pe": 3, "geometry": ["wall", "pair"], "gravity": [0, 0.5]}
campaign = campaign_from({"name": "c", "sweep": sweep, "results": "."}, "trial")
write_tables(campaign)
print(read_summary("c")[["geometry", "gravity", "outcome", "top_speed"]].to_json(orient="values"))
"""


def test_collide_spells_out_every_parameter():
    arguments = inspect.signature(dropcollide.collide).parameters
    assert arguments.keys() == PARAMETERS.keys()
    for key, parameter in PARAMETERS.items():
        default = inspect.Parameter.empty if parameter.required else parameter.default
        assert arguments[key].default == default
        assert key in dropcollide.collide.__doc__


def test_the_schema_and_the_tables_in_the_docs_are_up_to_date():
    for path, text in runpy.run_path(str(ROOT / "scripts/generate.py"))["generated"]().items():
        assert path.read_text("utf-8") == text, "make schema"


def test_the_two_edits_in_the_docs_are_all_that_it_takes(tmp_path):
    examples = (ROOT / "docs/code.md").read_text("utf-8").split("```python\n")
    parameter, column = (example.split("\n```")[0] for example in examples[1:3])
    package = shutil.copytree(Path(dropcollide.__file__).parent, tmp_path / "edited/dropcollide")
    for file, before, line in (
        ("parameters", "\n    def __post_init__", parameter),
        ("columns", "}\nBOOKKEEPING", column),
    ):
        path = package / f"case/{file}.py"
        path.write_text(path.read_text().replace(before, f"    {line}\n{before}"))
    write_run(dropcollide.collide(3), tmp_path / f"runs/{Case(3).name}.zarr")  # from before

    def python(*arguments):
        environment = os.environ | {"PYTHONPATH": str(package.parent)}
        return subprocess.check_output([sys.executable, *arguments], cwd=tmp_path, env=environment)

    assert json.loads(python("-c", TRIAL)) == [
        ["wall", 0, "immobile", None],
        ["wall", 0.5, "pending", None],
        ["pair", 0, "pending", None],
    ]
    flags = ["collide", "--pe", "3", "--gravity", "1/4", "--json"]
    command = python("-c", "from dropcollide.cli import main; main()", *flags)
    assert json.loads(command)["gravity"] == 0.25
