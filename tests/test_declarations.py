"""Whatever speaks of a parameter or a column follows from its one declaration."""

import inspect
import json
import os
import runpy
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import dropcollide
from dropcollide.case import PARAMETERS, Case
from dropcollide.solver.model import forces, surface
from dropcollide.storage.store import write_run

ROOT = Path(__file__).parents[1]
TRIAL = """
import json, sys
from pathlib import Path
from dropcollide.campaign import campaign_from
from dropcollide.pipeline.tables import write_tables
from dropcollide.storage.summary import read_summary

sweep = {"pe": 3, "geometry": ["wall", "pair"], "roughness": [0, 0.5]}
campaign = campaign_from({"name": "c", "sweep": sweep, "results": "."}, "trial")
write_tables(campaign)
print(read_summary("c")[["geometry", "roughness", "outcome", "top_speed"]].to_json(orient="values"))
"""


def example(heading):
    section = (ROOT / "docs/code.md").read_text("utf-8").split(f"## {heading}\n")[1]
    return section.split("```python\n")[1].split("\n```")[0]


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
    parameter, column = example("Adding a parameter"), example("Adding a column")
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
    flags = ["collide", "--pe", "3", "--roughness", "1/4", "--json"]
    command = python("-c", "from dropcollide.cli import main; main()", *flags)
    assert json.loads(command)["roughness"] == 0.25


@pytest.mark.parametrize(
    ("heading", "function", "eta"),  # Each has an η of its own, and so shares no cached swimmer.
    [
        ("Adding a surface law", surface.driving_stress, 0.123),
        ("Adding a force", forces.external_force, 0.124),
    ],
)
def test_the_model_is_changed_in_one_place(heading, function, eta, monkeypatch):
    before, edited = dropcollide.collide(9, eta + 1e-9), {}
    exec(example(heading), edited)
    monkeypatch.setattr(function, "__code__", edited[function.__name__].__code__)
    head_on = dropcollide.collide(9, eta)
    tilted = dropcollide.collide(9, eta, angle=0.01, tolerance=1e-2)
    assert abs(head_on.d_rb / before.d_rb - 1) > 0.03
    assert float(tilted.d_rb) == pytest.approx(float(head_on.d_rb), abs=float(tilted.d_rb_error))
    assert float(-head_on.velocity[0]) == pytest.approx(float(head_on.v0), rel=2e-3)
