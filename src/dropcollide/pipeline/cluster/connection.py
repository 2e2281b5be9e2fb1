"""Start or reach the cluster that a campaign names."""

import json
import logging
import time
from contextlib import ExitStack
from importlib import import_module
from pathlib import Path

import dask
from distributed import Client, LocalCluster, Security, fire_and_forget

from dropcollide.campaign.clusters import Cluster, Existing, Local
from dropcollide.errors import InputError
from dropcollide.pipeline.cluster.backend import DASK_SETTINGS, LOOPBACK, Backend, quietly

TALKATIVE = ("distributed", "tornado", "asyncio", "bokeh")


def connect(settings: Cluster, workers: int, workspace: Path, cleanup: ExitStack) -> Backend:
    """Start or reach a cluster. Closing `cleanup` stops all that was started here."""
    dask.config.set(DASK_SETTINGS)
    # What goes wrong is reported once, in the user's terms, by the pool.
    for name in [*logging.root.manager.loggerDict, *TALKATIVE]:
        if name.split(".")[0] in TALKATIVE:
            logging.getLogger(name).handlers = [logging.NullHandler()]
    if isinstance(settings, Local):
        return _local(workers, cleanup)
    if isinstance(settings, Existing):
        return _existing(settings, cleanup)
    from dropcollide.pipeline.cluster.jobqueue import JobQueue

    return JobQueue(settings, workspace, cleanup)


def _local(workers: int, cleanup: ExitStack) -> Backend:
    cluster = LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        memory_limit=0,
        host="127.0.0.1",
        dashboard_address=LOOPBACK,
        worker_dashboard_address=None,
        security=True,  # Other users of a login node can reach its loopback too.
        silence_logs=logging.CRITICAL + 1,
    )
    cleanup.callback(quietly(cluster.close))
    # A worker in mid-collision would be waited for, and has nothing to save.
    cleanup.callback(quietly(lambda: _kill_workers(cluster)))
    backend = Backend()
    backend.client = Client(cluster, set_as_default=False)
    backend.advice = "The local worker processes do not start, or keep dying."
    cleanup.callback(quietly(backend.client.close))
    # While one worker warms the solver up, the others can do their importing.
    for worker in backend.client.nthreads():
        fire_and_forget(backend.client.submit(_import_libraries, workers=worker, pure=False))
    return backend


def _import_libraries() -> None:
    for name in ("xarray", "scipy.interpolate", "numba"):
        import_module(name)


def _kill_workers(cluster: LocalCluster) -> None:
    for nanny in cluster.workers.values():
        nanny.auto_restart = False
        if nanny.process and nanny.process.process:
            cluster.sync(nanny.process.process.kill)


def _existing(settings: Existing, cleanup: ExitStack) -> Backend:
    address = settings.address or _address_in_file(settings)
    security = None
    files = {key: getattr(settings, key) for key in ("tls_ca_file", "tls_cert", "tls_key")}
    for key, path in files.items():
        if path and not path.is_file():
            raise InputError(f"{key}: there is no file {path}")
    if settings.tls_cert:
        security = Security(
            tls_ca_file=str(settings.tls_ca_file),
            tls_client_cert=str(settings.tls_cert),
            tls_client_key=settings.tls_key and str(settings.tls_key),
            require_encryption=True,
        )
        address = address if "://" in address else f"tls://{address}"
    backend = Backend()
    try:
        backend.client = Client(
            address, security=security, timeout=settings.timeout, set_as_default=False
        )
    except Exception as error:
        raise InputError(
            f"cannot connect to the Dask scheduler at address {address}: "
            f"{error.__cause__ or error}. Check that it is running, and the TLS settings."
        ) from None
    cleanup.callback(quietly(backend.client.close))
    backend.advice = f"Start workers for the scheduler at {address}."
    return backend


def _address_in_file(settings: Existing) -> str:
    assert settings.scheduler_file
    deadline = time.monotonic() + settings.timeout
    while time.monotonic() < deadline:  # The scheduler may be starting in the same job script.
        try:
            return str(json.loads(settings.scheduler_file.read_bytes())["address"])
        except (OSError, ValueError, KeyError, TypeError):
            time.sleep(0.2)
    raise InputError(f"scheduler_file {settings.scheduler_file} is missing, or holds no address")
