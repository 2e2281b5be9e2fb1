"""A folder in which a test runs the real commands, as a user would."""

import functools
import json
import os
import subprocess
import sys
import time
from pathlib import Path

import psutil
import warm
import yaml

from dropcollide.campaign import load_campaign
from dropcollide.case import Case
from dropcollide.pipeline.tables import write_tables
from dropcollide.solver.collision import run_case
from dropcollide.storage.runs import store_path
from dropcollide.storage.store import write_run
from dropcollide.storage.summary import read_summary
from dropcollide.store import open_run

BIN = Path(sys.executable).parent
CHECKOUT = Path(__file__).parents[2]
TOLERANCE = 1e-2
PATIENCE = 180  # seconds; only a hung test waits this long


def wait_for(condition, what):
    deadline = time.monotonic() + PATIENCE
    while not (result := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.05)
    return result


def alive(processes):
    def running(process):
        try:
            return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    return [process for process in processes if running(process)]


@functools.cache
def undisturbed(case):
    return run_case(case)


def contents(folder):
    """Every file, with when it was written. Locks and Dask's warnings hold no result."""
    files = (path for path in folder.rglob("*") if path.is_file())
    paths = (path for path in files if path.suffix != ".lock" and path.name != "dask.log")
    return {
        path.relative_to(folder): (path.stat().st_mtime_ns, path.read_bytes()) for path in paths
    }


class Command:
    """A process in a group of its own, with its output in a file."""

    def __init__(self, arguments, log, forked=False, **options):
        self.log = log
        arguments = list(map(str, arguments))
        if forked:
            self.process = warm.Process(arguments, log, **options)
            return
        with log.open("w") as output:
            self.process = psutil.Popen(
                arguments,
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=output,
                start_new_session=True,
                **options,
            )

    @property
    def output(self):
        return self.log.read_text()

    def family(self):
        return [self.process, *self.process.children(recursive=True)]

    def signal_all(self, number):
        os.killpg(self.process.pid, number)

    def until(self, condition, what):
        """Wait for something that this command, still running, should bring about."""
        wait_for(lambda: condition() or self.process.poll() is not None, what)
        assert self.process.poll() is None, self.output

    def finish(self, code=0):
        assert self.process.wait(PATIENCE) == code, self.output
        assert "Traceback" not in self.output, self.output
        return self.output


class Bench:
    def __init__(self, root, forks=False):
        self.forks = forks
        self.folder = root / "Mes expériences"
        self.faults = root / "faults"
        self.results = self.folder / "results"
        self.commands = []
        self.folder.mkdir()
        self.faults.mkdir()
        self.environment = os.environ | {
            "FAULTS": str(self.faults),
            "DASK_DISTRIBUTED__WORKER__PRELOAD": repr([str(Path(__file__).parent / "faults.py")]),
        }

    def campaign(self, pe, name="campaign", **keys):
        content = {"name": name, "sweep": {"pe": pe}, "tolerance": TOLERANCE}
        content |= {"cluster": {"workers": 1}} | keys
        path = self.folder / f"{name}.yaml"
        path.write_text(yaml.safe_dump(content))
        return path

    def spawn(self, *arguments, cwd=None, **environment):
        log = self.faults / f"output-{len(self.commands)}"
        options = {"cwd": cwd or self.folder, "env": self.environment | environment}
        forked = self.forks and Path(arguments[0]) in (BIN / "dropcollide", BIN / "snakemake")
        self.commands.append(Command(arguments, log, forked, **options))
        return self.commands[-1]

    def script(self, code):
        """Run Python code as a program of its own."""
        (path := self.folder / "script.py").write_text(code)
        log = self.faults / f"output-{len(self.commands)}"
        self.commands.append(Command([path], log, True, cwd=self.folder, env=self.environment))
        return self.commands[-1]

    def finished(self, pe, name="campaign", **keys):
        """A campaign with its stores and tables, from the runs that all tests share."""
        path = self.campaign(pe, name, **keys)
        campaign = load_campaign(path).model_copy(update={"results": self.results})
        for case in campaign.distinct_cases():
            write_run(undisturbed(case), store_path(self.results, case))
        write_tables(campaign)
        return path

    def dropcollide(self, *arguments):
        return self.spawn(BIN / "dropcollide", *arguments)

    def run(self, *arguments):
        """Start a campaign that stops at its summary: figures would only slow the test."""
        return self.dropcollide("run", *arguments, "--", "summary")

    def status(self):
        return json.loads(self.dropcollide("status", "--json").finish())

    def plant(self, *faults):
        for fault in faults:
            (self.faults / fault).touch()

    def clear(self):
        for path in self.faults.iterdir():
            if path.name.startswith(("hold", "held", "raise", "die", "diverge")):
                path.unlink()

    def held_worker(self, command):
        command.until((self.faults / "held").exists, "a worker to reach its hold")
        return psutil.Process(int((self.faults / "held").read_text()))

    def solved(self):
        """The Pe of every call to the solver so far, in increasing order."""
        ledger = self.faults / "solved"
        return sorted(map(float, ledger.read_text().split())) if ledger.exists() else []

    def stores(self):
        paths = self.results.glob("runs/*.zarr")
        return {float(path.name.split("-")[1].removeprefix("pe")): path for path in paths}

    def assert_undisturbed(self, pe, name="campaign"):
        """The summary and the stores hold exactly what the solver gives in this process."""
        table = read_summary(self.results / name)
        assert list(table.pe) == pe
        for row in table.itertuples():
            expected = undisturbed(Case(row.pe, tolerance=TOLERANCE))
            assert open_run(self.results / row.store).equals(expected)
            assert (row.d_rb, row.excess_time) == (expected.d_rb, expected.excess_time)
        assert not list(self.results.glob("runs/.solving/*"))
        assert not (self.results / name / ".work").exists()

    def close(self):
        for command in self.commands:
            if command.process.poll() is None:
                for process in command.family():
                    process.kill()
                command.process.wait()
