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


@pytest.mark.parametrize("source", ["wheel", "git", "lowest"])
def test_init_and_run_in_a_new_environment(bench, tmp_path, source):
    if source != "git":
        uv("build", CHECKOUT, "--out-dir", tmp_path / "dist")  # through the source archive
        requirement = next(tmp_path.glob("dist/*.whl"))
    else:
        requirement = f"git+{CHECKOUT.as_uri()}"  # what is committed
    environment = tmp_path / "environment"
    uv("venv", "--python", sys.executable, environment)
    options = ["--compile-bytecode", "--python", environment]
    if source == "lowest":  # of what pyproject.toml names, with the newest of all the rest
        uv(
            "pip",
            "install",
            *options,
            "--resolution=lowest-direct",
            "-r",
            CHECKOUT / "pyproject.toml",
        )
    uv("pip", "install", *options, requirement)

    bench.spawn(environment / "bin/dropcollide", "init").finish()
    output = bench.spawn(environment / "bin/dropcollide", "run").finish()
    assert str(CHECKOUT) not in output
    folder = bench.results / "demo"
    assert list(read_summary(folder).outcome) == ["rebound"] * 16
    assert (folder / "fit.json").exists() and list(folder.glob("movies/*.mp4"))
    assert "data:image/" in (folder / "report.html").read_text()

    (bench.folder / "drops.csv").write_text("radius (um),speed (um/s),angle\n50,4,30\n")
    fluids = ["--diffusivity=1e-10 m2/s", "--inner-viscosity=1 cP", "--outer-viscosity=36 cP"]
    for arguments in (
        ["lab", "--table=drops.csv", "--output=drops.xlsx", *fluids],
        ["export", "--output=demo.nc"],
        ["run", "--help"],
    ):
        bench.spawn(environment / "bin/dropcollide", *arguments).finish()
    law = "import dropcollide; print(dropcollide.effective.scatter(30, 30).outcome)"
    assert "gliding" in bench.spawn(environment / "bin/python", "-c", law).finish()
    assert (bench.folder / "drops.xlsx").exists() and (bench.folder / "demo.nc").exists()
