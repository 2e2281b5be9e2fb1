"""The main job from an installed package, far from the checkout. `make test-install` runs this."""

import os
import subprocess
import sys

import pytest
from bench import CHECKOUT

from dropcollide.storage.summary import read_summary

pytestmark = pytest.mark.install


def uv(*arguments):
    subprocess.run([os.environ.get("UV", "uv"), "--quiet", *map(str, arguments)], check=True)


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_init_and_run_in_a_new_environment(bench, tmp_path, source):
    if source == "wheel":
        uv("build", CHECKOUT, "--out-dir", tmp_path / "dist")  # through the source archive
        requirement = next(tmp_path.glob("dist/*.whl"))
    else:
        requirement = f"git+{CHECKOUT.as_uri()}"  # what is committed
    environment = tmp_path / "environment"
    uv("venv", "--python", sys.executable, environment)
    uv("pip", "install", "--compile-bytecode", "--python", environment, requirement)

    bench.spawn(environment / "bin/dropcollide", "init").finish()
    output = bench.spawn(environment / "bin/dropcollide", "run").finish()
    assert str(CHECKOUT) not in output
    folder = bench.results / "demo"
    assert list(read_summary(folder).outcome) == ["rebound"] * 16
    assert (folder / "fit.json").exists() and list(folder.glob("movies/*.mp4"))
    assert "data:image/" in (folder / "report.html").read_text()
