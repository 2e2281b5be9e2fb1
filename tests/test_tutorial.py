"""docs/tutorial.md, as it is printed."""

import re
import shlex
import shutil
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from warm import command

DOCS = Path(__file__).parents[1] / "docs"
PAGE = (DOCS / "tutorial.md").read_text("utf-8")
NUMBER = r"\d+\.?\d*"


def blocks(language):
    return re.findall(rf"```{language}\n(.*?)```", PAGE, re.DOTALL)


def numbers(line):
    return [float(number) for number in re.findall(NUMBER, line)]


def follow(session):
    """Run a block's command, and compare each line that the page shows with the one printed."""
    typed, *shown = session.replace("\\\n", "").splitlines()
    _prompt, program, *arguments = shlex.split(typed)
    output = command(*arguments, program=program)
    printed = {re.sub(NUMBER, "", line): line for line in output.splitlines()}
    for line in shown:
        if line != "…":
            words = re.sub(NUMBER, "", line)
            assert words in printed, output
            # The default tolerance, and a last digit that another processor may round otherwise.
            expected = pytest.approx(numbers(line), rel=1e-3, abs=0.011 if "±" in line else 0)
            assert numbers(printed[words]) == expected


@pytest.mark.slow
def test_the_tutorial(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "agg")
    shutil.copytree(DOCS / "examples", "docs/examples", ignore=shutil.ignore_patterns("*.png"))
    measurements, track = blocks("console")

    follow(measurements)
    exec("\n".join(blocks("python")), names := {})
    names["plt"].close("all")
    follow(track)

    data = names["data"]
    assert (data.outcome == "gliding").all()
    assert (np.diff(data.glide_gap) < 0).all()  # A lighter droplet glides higher.
    # The last point is the droplet of step 1, but for 1% of its weight and the sweep's 1% of error.
    assert names["radius"] * float(data.glide_gap[-1]) == pytest.approx(10.982, rel=0.02)
    assert names["side"].images and names["top"].images
    for name in ("tutorial-sweep.png", "tutorial-flow.png", "tutorial-fit.png"):
        assert Image.open(name).width > 500
