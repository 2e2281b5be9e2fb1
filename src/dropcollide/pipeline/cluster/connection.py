"""Start or reach the cluster that a campaign names."""

import json
import time
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

import dask
from distributed import Client, Security

from dropcollide.campaign.clusters import Cluster, Existing, Local
from dropcollide.errors import InputError
from dropcollide.pipeline.cluster.backend import (
    DASK_SETTINGS,
    Backend,
    affordable,
    keep_log,
    quietly,
)
from dropcollide.pipeline.cluster.local import LocalWorkers


@dataclass(frozen=True)
class Borrowed:
    """A client of the user's own."""

    client: Client
    timeout: float = 1800.0  # Its cluster may be waiting in a queue.


def connect(
    settings: Cluster | Borrowed,
    workers: int,
    workspace: Path,
    say: Callable[[str], None],
    cleanup: ExitStack,
) -> Backend:
    """Closing `cleanup` stops all that was started here, and puts Dask's settings back."""
    if isinstance(settings, Borrowed):
        backend = Backend()
        backend.client, backend.advice = settings.client, "The client's cluster has none."
        return backend
    cleanup.enter_context(dask.config.set(DASK_SETTINGS))
    keep_log(log := workspace.parents[1] / "logs/dask.log", cleanup)
    if isinstance(settings, Existing):
        return _existing(settings, cleanup)
    # Dask would link to the scheduler's interface, where the dashboard does not listen.
    cleanup.enter_context(
        dask.config.set({"distributed.dashboard.link": "http://127.0.0.1:{port}/status"})
    )
    if isinstance(settings, Local):
        return LocalWorkers(affordable(workers, say), log, cleanup)
    from dropcollide.pipeline.cluster.jobqueue import JobQueue

    # A batch that waited behind a long one would keep hundreds of workers idle at the end.
    cleanup.enter_context(dask.config.set({"distributed.scheduler.worker-saturation": 1.0}))
    return JobQueue(settings, affordable(settings.workers, say), workspace, say, cleanup)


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
