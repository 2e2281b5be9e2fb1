"""A scheduler that someone else started, and the ways in which a cluster can be unfit."""

import json
import shlex
import shutil
import socket
import subprocess
import sys
from pathlib import Path

import pytest
from bench import BIN, wait_for
from distributed import Security

import dropcollide
from dropcollide.campaign.clusters import Queue
from dropcollide.pipeline.cluster.jobscript import job_script, lifetime

LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")


class Scheduler:
    """`dask scheduler` with TLS, in a process of its own."""

    def __init__(self, bench):
        self.bench, security = bench, Security.temporary()
        cert, key, self.file = (bench.folder / name for name in ("cert.pem", "key.pem", "s.json"))
        cert.write_text(security.tls_ca_file)
        key.write_text(security.tls_client_key)
        self.settings = {"type": "existing", "tls_ca_file": "cert.pem"}
        self.settings |= {"tls_cert": "cert.pem", "tls_key": "key.pem"}
        self.options = ("--tls-ca-file", cert, "--tls-cert", cert, "--tls-key", key, *LOOPBACK)
        self.options += ("--scheduler-file", self.file)
        self.command = bench.spawn(BIN / "dask", "scheduler", "--port", 0, *self.options)
        wait_for(lambda: self.file.exists() and self.file.read_text().endswith("}"), "a scheduler")
        self.address = json.loads(self.file.read_text())["address"]

    def worker(self, *prefix, options=(), **environment):
        arguments = (
            BIN / "dask",
            "worker",
            "--nthreads",
            1,
            "--no-nanny",
            *(options or self.options),
        )
        worker = self.bench.spawn(*prefix, *arguments, **environment)
        wait_for(lambda: "Registered to" in worker.output, "a worker")
        return worker

    def run(self, pe, **settings):
        self.bench.campaign(pe, cluster=self.settings | ({"address": self.address} | settings))
        return self.bench.run()


@pytest.mark.slow
def test_an_existing_cluster_is_used_left_running_and_missed(bench):
    scheduler = Scheduler(bench)
    assert "no workers for 1 s" in scheduler.run([7], timeout="1 s").finish(1)

    worker = scheduler.worker()
    bench.campaign([7, 8], cluster=scheduler.settings | {"scheduler_file": "s.json"})
    bench.run().finish()
    bench.assert_undisturbed([7, 8])
    assert bench.solved() == [7, 8]
    assert worker.process.poll() is None and scheduler.command.process.poll() is None

    bench.plant("hold-9")
    run = scheduler.run([9], timeout="2 s")
    bench.held_worker(run)
    scheduler.command.process.kill()
    assert "lost the connection to the Dask scheduler" in run.finish(1)


def test_a_worker_with_another_version_or_none_is_refused(bench, tmp_path):
    other = shutil.copytree(Path(dropcollide.__file__).parent, tmp_path / "other/dropcollide")
    with (other / "__init__.py").open("a") as module:
        module.write('__version__ = "0.0.1"\n')
    scheduler = Scheduler(bench)
    worker = scheduler.worker(PYTHONPATH=str(other.parent))
    assert "has version 0.0.1" in scheduler.run([7]).finish(1)
    worker.process.kill()

    (other / "__init__.py").write_text("raise ImportError('not installed')")
    scheduler.worker(PYTHONPATH=str(other.parent), DASK_DISTRIBUTED__WORKER__PRELOAD="[]")
    assert "cannot import dropcollide: not installed" in scheduler.run([7]).finish(1)
    assert not bench.stores()


def test_a_worker_that_cannot_see_the_results_is_refused(bench):
    if subprocess.run(["sh", "-c", "unshare -rm true"], capture_output=True).returncode:
        pytest.skip("hiding a folder needs a mount namespace")
    scheduler = Scheduler(bench)
    bench.results.mkdir()
    scheduler.worker("unshare", "-rm", "sh", "-c", 'mount -t tmpfs tmpfs results && exec "$@"', "-")
    assert f"cannot see the results folder {bench.results}" in scheduler.run([7]).finish(1)
    assert not bench.solved()


@pytest.mark.slow
def test_a_worker_that_nobody_can_connect_back_to_does_its_work(bench):
    scheduler = Scheduler(bench)
    with socket.socket() as deaf, socket.socket() as probe:
        for port in (deaf, probe):
            port.bind(("127.0.0.1", 0))
        listen, contact = (f"tls://127.0.0.1:{port.getsockname()[1]}" for port in (probe, deaf))
        probe.close()
        options = [option for option in scheduler.options if option not in ("--host", "127.0.0.1")]
        scheduler.worker(
            options=[*options, "--listen-address", listen, "--contact-address", contact]
        )
        scheduler.run([7, 8]).finish()
    bench.assert_undisturbed([7, 8])


@pytest.mark.slow
def test_one_unfit_worker_leaves_the_work_to_the_other(bench, tmp_path):
    (tmp_path / "dropcollide.py").write_text("raise ImportError('not installed')")
    scheduler = Scheduler(bench)
    scheduler.worker(PYTHONPATH=str(tmp_path), DASK_DISTRIBUTED__WORKER__PRELOAD="[]")
    scheduler.worker()
    scheduler.run([7, 8, 9]).finish()
    bench.assert_undisturbed([7, 8, 9])


def test_the_limit_on_open_files_is_raised_or_said():
    script = (
        "import resource as r; from dropcollide.pipeline.cluster.backend import affordable;"
        "r.setrlimit(r.RLIMIT_NOFILE, (256, 1100));"
        "print(affordable(200, print), affordable(500, print))"
    )
    said = subprocess.check_output([sys.executable, "-c", script], text=True)
    assert "at most 300 workers" in said and said.endswith("200 300\n")


def test_a_wrong_address_is_named(bench):
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{reserved.getsockname()[1]}"
        bench.campaign([7], cluster={"type": "existing", "address": address, "timeout": "1 s"})
        assert f"cannot connect to the Dask scheduler at address {address}" in bench.run().finish(1)


@pytest.mark.parametrize(
    ("kind", "directives"),
    [
        ("slurm", ["#SBATCH -p short", "#SBATCH -A lab", "#SBATCH -t 26:30:00"]),
        ("pbs", ["#PBS -q short", "#PBS -A lab", "#PBS -l walltime=26:30:00"]),
        ("sge", ["#$ -q short", "#$ -P lab", "#$ -l h_rt=26:30:00"]),
        ("lsf", ["#BSUB -q short", '#BSUB -P "lab"', "#BSUB -W 26:30"]),
    ],
)
def test_a_job_script_carries_the_settings_and_keeps_paths_whole(kind, directives):
    awkward = "/data/l'été $HOME; 100%"
    keys = {"queue": "short", "account": "lab", "walltime": "1-02:30:00", "cores": 4}
    keys["death_timeout"] = "5 min"
    settings = Queue.model_validate({"type": kind, "python": f"{awkward}/python", **keys})
    credentials = ["--tls-key", f"{awkward}/key.pem"]
    script = job_script(settings, "tls://127.0.0.1:1", "job1", Path(awkward, "log"), credentials)
    lines = script.splitlines()
    assert set(directives) <= set(lines)
    words = shlex.split(script, comments=True)
    assert {f"{awkward}/{name}" for name in ("python", "key.pem", "log")} <= set(words)
    assert words[words.index("--death-timeout") + 1] == "300"
    assert words[words.index("--nworkers") + 1] == "4"


@pytest.mark.parametrize("walltime", [60, 600, 3600, 7 * 86400])
def test_workers_retire_before_their_wall_time(walltime):
    retire, spread = lifetime(walltime)
    assert walltime / 3 < retire - spread < retire + spread <= walltime - 20
