"""The commands of each batch system, and what they print.

dask-jobqueue submits and cancels too, but with no time limit, and it takes the first digits that it
sees for a job's id. It never asks what is in the queue.
"""

import getpass
import os
import re
import signal
import subprocess
from collections.abc import Collection, Iterable
from contextlib import suppress
from pathlib import Path
from xml.etree import ElementTree

COMMAND_SECONDS = 30.0
# A driver that is itself a job has variables that describe it, and sbatch would hand them on.
KEPT_VARIABLES = ("SLURM_CONF", "SLURM_CONF_SERVER", "SLURM_JWT", "SLURM_CLUSTERS")
DROPPED_VARIABLES = (
    "SLURM_",
    "SLURMD_",
    "SRUN_",
    "SQUEUE_",
    "SCANCEL_",
    "SBATCH_WAIT",
    "SBATCH_ARRAY",
)


class Refusal(Exception):
    """What a command said as it failed."""


def environment() -> dict[str, str]:
    names = (n for n in os.environ if n in KEPT_VARIABLES or not n.startswith(DROPPED_VARIABLES))
    return {name: os.environ[name] for name in names}


def call(command: list[str], script: str = "", seconds: float = COMMAND_SECONDS) -> str:
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    try:
        process = subprocess.Popen(  # type: ignore[call-overload]
            command, env=environment(), start_new_session=True, text=True, errors="replace", **pipes
        )
    except OSError as error:
        raise Refusal(f"{command[0]}: {error.strerror}") from None
    try:
        output, complaint = process.communicate(script, timeout=seconds)
    except subprocess.TimeoutExpired:
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)  # A site's command may be a wrapper.
        process.wait()
        raise Refusal(f"{command[0]} did not answer within {seconds:g} s") from None
    if process.returncode:
        raise Refusal(" ".join((complaint or output).split()) or f"{command[0]} failed")
    return str(output)


class System:
    """All jobs of a campaign have one `name`, by which those that were lost track of are found."""

    submitter: str
    accepted: str  # the line that names a new job
    canceller = "qdel"

    def __init__(self, name: str, directives: Iterable[str] = ()) -> None:
        self.name = name

    def submit(self, script: str, log: Path, seconds: float) -> str:
        output = call([self.submitter, *self.options(log)], script, seconds)
        if not (ids := re.findall(self.accepted, output, re.MULTILINE)):
            raise Refusal(f"{self.submitter} named no job: {' '.join(output.split())}")
        return ids[-1]  # A site's banner comes first.

    def note(self, job: str) -> None:
        """Learn from a job's id where to look for such jobs."""

    def options(self, log: Path) -> list[str]:
        raise NotImplementedError

    def queue(self, seconds: float) -> dict[str, str]:
        """The state of each job of this name that has not ended."""
        raise NotImplementedError

    def cancellations(self, ids: Collection[str]) -> list[list[str]]:
        return [[self.canceller, *ids]] if ids else []


class Slurm(System):
    """An id is `123`, or `123;cluster`, as `sbatch --parsable` prints it."""

    submitter, canceller = "sbatch", "scancel"
    accepted = r"^(?:Submitted batch job )?(\d+(?:(?:;| on cluster )\S+)?)\s*$"

    def __init__(self, name: str, directives: Iterable[str] = ()) -> None:
        super().__init__(name)
        named = re.findall(r"(?:--clusters?[= ]|(?<!\S)-M ?)(\S+)", "\n".join(directives))
        named = named or [os.environ.get("SBATCH_CLUSTERS") or os.environ.get("SLURM_CLUSTERS", "")]
        self._clusters = set(named[-1].split(",")) - {"all"}

    def submit(self, script: str, log: Path, seconds: float) -> str:
        self.note(job := super().submit(script, log, seconds).replace(" on cluster ", ";"))
        return job

    def note(self, job: str) -> None:
        self._clusters.add(job.partition(";")[2])

    def options(self, log: Path) -> list[str]:
        output = str(log).replace("%", "%%")
        return ["--parsable", f"--job-name={self.name}", f"--output={output}", "--open-mode=append"]

    def queue(self, seconds: float) -> dict[str, str]:
        command = [
            "squeue",
            "--me",
            "--all",
            "--noheader",
            f"--name={self.name}",
            "--format=%i %T, %r",
        ]
        return {
            f"{job};{cluster}".rstrip(";"): state
            for cluster in self._clusters - {""} or [""]
            for job, state in re.findall(
                r"^(\d+) ([A-Z_]+, .*)", call(command + _on(cluster), "", seconds), re.MULTILINE
            )
        }

    def cancellations(self, ids: Collection[str]) -> list[list[str]]:
        parts = [job.partition(";") for job in ids]
        return [
            ["scancel", *_on(cluster), *(job for job, _, where in parts if where == cluster)]
            for cluster in {where for _, _, where in parts}
        ]


def _on(cluster: str) -> list[str]:
    return [f"--clusters={cluster}"] if cluster else []


class Pbs(System):
    submitter, accepted = "qsub", r"^(\d+)(?:\.\S+)?\s*$"

    def options(self, log: Path) -> list[str]:
        return ["-N", self.name, "-j", "oe", "-o", f"{log}.early"]

    def queue(self, seconds: float) -> dict[str, str]:
        # Job ID, Username, Queue, Jobname, …, S, Time. The name is cut short, perhaps with a star.
        rows = [
            line.split()
            for line in call(["qstat", "-u", getpass.getuser()], "", seconds).splitlines()
        ]
        jobs = (row for row in rows if len(row) >= 10 and re.fullmatch(r"\d+\.\S*|\d+", row[0]))
        return {
            row[0].partition(".")[0]: row[-2]
            for row in jobs
            if row[3] == self.name and row[-2] not in "CFX"
        }


class Sge(System):
    submitter, accepted = "qsub", r"^(\d+)\s*$"

    def options(self, log: Path) -> list[str]:
        # SGE reads $, : and , in a path as its own syntax, and has no way to quote them.
        early = "/dev/null" if set(str(log)) & set("$:,") else str(log)
        return ["-terse", "-N", self.name, "-S", "/bin/bash", "-j", "y", "-o", early]

    def queue(self, seconds: float) -> dict[str, str]:
        output = call(["qstat", "-xml", "-u", getpass.getuser()], "", seconds)
        try:
            jobs = ElementTree.fromstring(output[output.find("<") :]).iter("job_list")
        except ElementTree.ParseError:
            raise Refusal("qstat printed no XML") from None
        return {
            job.findtext("JB_job_number", ""): job.findtext("state", "")
            for job in jobs
            if job.findtext("JB_name") == self.name and "E" not in job.findtext("state", "")
        }


class Lsf(System):
    submitter, accepted, canceller = "bsub", r"Job <(\d+)> is submitted", "bkill"

    def options(self, log: Path) -> list[str]:
        return ["-J", self.name, "-o", str(log)]

    def queue(self, seconds: float) -> dict[str, str]:
        try:
            output = call(["bjobs", "-noheader", "-o", "jobid stat", "-J", self.name], "", seconds)
        except Refusal as refusal:
            if re.search("is not found|No .*job found", str(refusal)):
                return {}
            raise
        return dict(re.findall(r"^(\d+) +(?!DONE|EXIT)([A-Z]+)\s*$", output, re.MULTILINE))


SYSTEMS: dict[str, type[System]] = {"slurm": Slurm, "pbs": Pbs, "sge": Sge, "lsf": Lsf}
