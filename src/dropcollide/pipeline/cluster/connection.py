"""Start or reach the cluster that a campaign names."""

import asyncio
import json
import time
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

from distributed import Client, Security, comm

from dropcollide.campaign.clusters import Cluster, Existing, Local
from dropcollide.errors import InputError
from dropcollide.pipeline.cluster.backend import Backend, quietly
from dropcollide.pipeline.cluster.batch.workers import BatchWorkers
from dropcollide.pipeline.cluster.guest import affordable, keep_log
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
    """Closing `cleanup`, in this same thread, stops all that was started here."""
    if isinstance(settings, Borrowed):
        advice = "The cluster of the client that was given has none: start or restart its workers."
        return Backend(settings.client, advice)
    log = workspace.parents[1] / "logs/dask.log"
    keep_log(log, cleanup)
    if isinstance(settings, Existing):
        return _existing(settings, say, cleanup)
    if isinstance(settings, Local):
        return LocalWorkers(affordable(workers, say, cleanup), log, cleanup)
    workers = affordable(settings.workers, say, cleanup)
    return BatchWorkers(settings, workers, workspace, say, cleanup)


def _existing(settings: Existing, say: Callable[[str], None], cleanup: ExitStack) -> Backend:
    address = settings.address or _address_in_file(settings, say)
    security = Security()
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
    say(f"Connecting to the Dask scheduler at {address}")
    try:
        asyncio.run(_knock(address, security, settings.timeout))
        client = Client(address, security=security, timeout=settings.timeout, set_as_default=False)
    except Exception as error:
        raise InputError(
            f"cannot connect to the Dask scheduler at address {address}: "
            f"{error.__cause__ or error}. Check that it is running, and the TLS settings."
        ) from None
    cleanup.callback(quietly(client.close))
    return Backend(client, f"Start workers for the scheduler at {address}.")


async def _knock(address: str, security: Security, timeout: float) -> None:
    """A client that fails to connect leaves its thread running, so try the door without one."""
    connection = await comm.connect(address, timeout, **security.get_connection_args("client"))
    await connection.close()


def _address_in_file(settings: Existing, say: Callable[[str], None]) -> str:
    assert settings.scheduler_file
    if not settings.scheduler_file.exists():
        say(f"Waiting up to {settings.timeout:g} s for {settings.scheduler_file} to be written.")
    deadline = time.monotonic() + settings.timeout
    while time.monotonic() < deadline:  # The scheduler may be starting in the same job script.
        try:
            return str(json.loads(settings.scheduler_file.read_bytes())["address"])
        except (OSError, ValueError, KeyError, TypeError):
            time.sleep(0.2)
    raise InputError(f"scheduler_file {settings.scheduler_file} is missing, or holds no address")
