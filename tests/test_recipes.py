"""Every block of docs/recipes.md, as it is printed."""

import os
import re
import shlex
import sys
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from warm import command

import dropcollide

PAGE = (Path(__file__).parents[1] / "docs/recipes.md").read_text("utf-8")


def blocks(language):
    return re.findall(rf"```{language}\n(.*?)```", PAGE, re.DOTALL)


def shell(script):
    """Run each line in the working folder, with what a shell does for comments, quotes and $()."""
    output = ""
    for line in script.splitlines():
        line = re.sub(r"\$\((.*?)\)", lambda inner: shell(inner[1]).strip(), line)
        program, *arguments = shlex.split(line, comments=True)
        output += command(*arguments, program=program)
    return output


@pytest.mark.parametrize(("index", "lines"), [(0, 2), (1, 3), (2, 2), (3, 1)])
def test_the_plots(index, lines, tmp_path, monkeypatch):
    assert len(blocks("python")) == 5
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "agg")
    Path("track.csv").write_text("x,z\n0,300\n120,80\n500,250\n")
    exec(blocks("python")[index], names := {})
    assert len(names["plt"].gca().lines) == lines
    if "settled" in names:  # The zigzag is nearly there, and the solver agrees that it would stay.
        again = dropcollide.collide(names["pe"], angle=names["settled"], tolerance=1e-2).angle_out
        assert float(again) == pytest.approx(names["settled"], abs=0.2)
        assert 0 < names["settled"] - names["angle"] < 1
    names["plt"].close()
    assert Image.open(next(tmp_path.glob("*.png"))).width > 100


def test_many_droplets_meet_as_often_as_in_a_gas(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "agg")
    exec(blocks("python")[4], names := {})
    names["plt"].close()
    count, meetings, paths = names["count"], names["meetings"], np.array(names["paths"])
    # Kinetic theory: a pair sweeps a strip of twice the reach, at 4/π of a droplet's speed.
    swept = 2 * names["reach"] * 4 / np.pi * names["stride"] * len(paths)
    expected = count * (count - 1) / 2 * swept / names["box"] ** 2
    assert meetings == pytest.approx(expected, abs=3 * expected**0.5)  # three standard deviations
    assert 0 < names["unanswered"] < meetings / 3
    assert np.isfinite(paths).all() and (tmp_path / "many.png").exists()
    # Each has about three collisions, so all but e⁻³ of them leave their straight lines.
    straight_on = paths[0] + (len(paths) - 1) * (paths[1] - paths[0])
    assert (np.hypot(*(paths[-1] - straight_on).T) > 1e-6).mean() > 0.9
    # None is thrown across the box, as it would be by the wrong image of its partner.
    assert np.linalg.norm(np.diff(paths, axis=0), axis=-1).max() < 5 * names["reach"]


def test_a_rule_of_one_s_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}:{os.environ['PATH']}")
    (tmp_path / "Snakefile").write_text(blocks("snakemake")[0])
    shell("dropcollide init\n" + blocks("sh")[0])
    closest = dropcollide.collide(20, 1 / 36, "pair").d_rb
    assert (tmp_path / "closest.txt").read_text() == f"{float(closest):.3f}\n"


def test_a_long_sweep_is_planned_whole_and_run_in_small(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (campaign,), (plan, *rest) = blocks("yaml"), blocks("sh")[1].splitlines()
    (tmp_path / "long.yaml").write_text(campaign)
    assert "7954 to solve" in shell(plan)
    small = re.sub(r"\{start.*", "[2, 3]", campaign.partition("cluster:")[0])
    (tmp_path / "long.yaml").write_text(small)
    shell("\n".join(rest))
    assert dropcollide.open_campaign(tmp_path / "long.nc").outcome.shape == (2, 2, 2)
