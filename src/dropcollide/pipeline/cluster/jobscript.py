"""The script of one batch job. dask-jobqueue writes it, but leaves all quoting to us."""

import shlex
import sys
from pathlib import Path
from typing import Any

from dask_jobqueue.lsf import LSFJob
from dask_jobqueue.pbs import PBSJob
from dask_jobqueue.sge import SGEJob
from dask_jobqueue.slurm import SLURMJob
from distributed import Security

from dropcollide.campaign.clusters import Queue
from dropcollide.pipeline.cluster.backend import DASK_SETTINGS, LOOPBACK

JOB_CLASSES: dict[str, Any] = {"slurm": SLURMJob, "pbs": PBSJob, "sge": SGEJob, "lsf": LSFJob}
ACCOUNT_OPTIONS = {"slurm": "account", "pbs": "account", "sge": "project", "lsf": "project"}
ENVIRONMENT = {
    **dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), 1),
    **{
        "DASK_" + key.upper().replace(".", "__").replace("-", "_"): value
        for key, value in DASK_SETTINGS.items()
    },
}


def write_credentials(security: Security, folder: Path) -> list[str]:
    """Save the workers' TLS files for this user alone, and return the options that name them."""
    options = []
    for role, content in security.get_tls_config_for_role("worker").items():
        if role != "ciphers":
            path = folder / f"{role}.pem"
            path.touch(mode=0o600)
            path.write_text(content)
            options += [f"--tls-{role.replace('_', '-')}", str(path)]
    return options


def lifetime(walltime: float) -> tuple[int, int]:
    """When a worker retires, and the spread that keeps workers from all retiring together."""
    margin = min(max(0.1 * walltime, 30), 300)
    return round(walltime - margin), round(margin / 6)


def job_script(
    settings: Queue, scheduler: str, name: str, log: Path, credentials: list[str]
) -> str:
    retire, spread = lifetime(settings.walltime)
    arguments = [*credentials, "--lifetime", f"{retire}s", "--lifetime-stagger", f"{spread}s"]
    arguments += ["--no-dashboard", "--dashboard-address", LOOPBACK]
    arguments += ["--memory-limit", "0"]  # Dask would pause a worker near its limit, for good.
    patience = {"DASK_DISTRIBUTED__COMM__TIMEOUTS__CONNECT": f"{settings.death_timeout:.0f}s"}
    minutes, seconds = divmod(round(settings.walltime), 60)
    walltime = f"{minutes // 60:02}:{minutes % 60:02}"
    options: dict[str, Any] = {ACCOUNT_OPTIONS[settings.type]: settings.account}
    if settings.type == "lsf":
        options["use_stdin"] = True  # or dask-jobqueue would ask LSF for its version
    job = JOB_CLASSES[settings.type](
        scheduler,
        name=name,
        job_name="dropcollide",
        cores=settings.cores,
        processes=settings.cores,
        memory=settings.memory or f"{2 * settings.cores}GB",
        walltime=walltime if settings.type == "lsf" else f"{walltime}:{seconds:02}",
        queue=settings.queue,
        interface=settings.interface,
        protocol="tls",
        death_timeout=round(settings.death_timeout),
        python=shlex.quote(str(settings.python or sys.executable)),
        worker_extra_args=[shlex.quote(argument) for argument in arguments],
        job_extra_directives=list(settings.job_extra_directives),
        job_script_prologue=[
            f"exec >> {shlex.quote(str(log))} 2>&1 || exit 1",
            # A job that starts after its run has ended leaves at once.
            f"test -e {shlex.quote(credentials[-1])} || {{ echo 'Its run has ended.'; exit 1; }}",
            "export "
            + " ".join(f"{key}={value}" for key, value in (ENVIRONMENT | patience).items()),
            *settings.job_script_prologue,
        ],
        **options,
    )
    return str(job.job_script())
