"""sbatch, squeue and scancel in one script, for what a real SLURM cannot be made to say.

It keeps a file for each job in the folder QUEUE. A test writes `plan.json` there: for each command,
what its first, second … and later calls do.
"""

import json
import os
import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path


def install(folder):
    """Make a queue in this folder, and return the variables with which commands find it."""
    (commands := folder / "bin").mkdir(parents=True)
    for name in ("sbatch", "squeue", "scancel"):
        script = f'#!/bin/sh\nexec "{sys.executable}" -S "{Path(__file__).resolve()}" {name} "$@"\n'
        (commands / name).write_text(script)
        (commands / name).chmod(0o755)
    (folder / "plan.json").write_text("{}")
    return {"QUEUE": str(folder), "PATH": f"{commands}:{os.environ['PATH']}"}


def main(command, *arguments):
    folder = Path(os.environ["QUEUE"])
    with (folder / command).open("a") as calls:
        print(json.dumps([time.time(), arguments, dict(os.environ)]), file=calls)
    count = len((folder / command).read_text().splitlines())
    steps = json.loads((folder / "plan.json").read_text()).get(command, [{}])
    step = steps[min(count, len(steps)) - 1]
    options = dict(word.split("=", 1) for word in arguments if "=" in word)
    cluster, name = options.get("--clusters", ""), options.get("--job-name", options.get("--name"))
    if "refuse" in step:
        sys.exit(step["refuse"])
    print(step.get("banner", ""), flush=True)

    jobs = {}
    for path in folder.glob("*.job"):
        with suppress(FileNotFoundError):  # It has just ended.
            jobs[path] = json.loads(path.read_text())
    if command == "sbatch":
        job = {"state": step.get("state", "RUNNING, None"), "cluster": step.get("cluster", "")}
        job["name"] = name
        if "state" not in step:
            signal.pthread_sigmask(signal.SIG_SETMASK, [])
            quiet = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.DEVNULL)
            script = f"{sys.stdin.read()}\nrm -f '{folder}/{count}.job'"
            job["pid"] = subprocess.Popen(
                ["bash", "-c", script], start_new_session=True, **quiet
            ).pid
        (folder / "new").write_text(json.dumps(job))
        (folder / "new").rename(folder / f"{count}.job")
        time.sleep(step.get("hang", 0))
        print(f"{count};{job['cluster']}".rstrip(";"))
    for path, job in jobs.items():
        if job["cluster"] == cluster and command == "squeue" and job["name"] == name:
            print(path.stem, job["state"])
        if job["cluster"] == cluster and command == "scancel" and path.stem in arguments:
            with suppress(KeyError, ProcessLookupError):
                os.killpg(job["pid"], signal.SIGKILL)
            path.unlink(missing_ok=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
