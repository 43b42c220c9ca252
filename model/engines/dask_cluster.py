"""Connecting to a Dask cluster, and noticing when it cannot do the work."""

import logging
import sys
from collections.abc import Iterator
from concurrent.futures import Executor, Future, wait
from contextlib import contextmanager, suppress
from typing import Any
from weakref import WeakKeyDictionary

from ...scenario import InputError

#: How long a task waits for a cluster that has no workers. Some start theirs only on demand.
PATIENCE_S = 20.0
_LOOKS = 10
_clients: WeakKeyDictionary[Executor, Any] = WeakKeyDictionary()


class WorkerError(InputError):
    """The processes that were to share the work are missing, or have died."""


@contextmanager
def dask_executor(address: str, timeout_s: float = 10.0) -> Iterator[Executor]:
    """An executor on a running Dask cluster, whose workers have Meetpass installed."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            'a cluster needs the extra `cluster`: pip install "meetpass[cluster]"'
        ) from None
    try:
        client = Client(address, timeout=timeout_s, set_as_default=False)  # type: ignore[no-untyped-call]
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {address!r}: {error}") from None
    with client:
        executor = client.get_executor(pure=False)  # type: ignore[no-untyped-call]
        _clients[executor] = client
        yield executor


def watch_cluster(future: "Future[Any]", executor: Executor) -> None:
    """If the executor is Dask's, wait for the task, but not for ever while there are no workers."""
    client, deserted = _client_of(executor), 0
    while client and not wait([future], PATIENCE_S / _LOOKS).done and not future.cancelled():
        try:
            deserted = 0 if client.nthreads() else deserted + 1
        except (OSError, RuntimeError) as error:
            raise WorkerError(f"the Dask scheduler no longer answers: {error}") from error
        if deserted == 1:
            notice = "The Dask cluster has no workers. Waiting up to %g s for one."
            logging.getLogger("meetpass").warning(notice, PATIENCE_S)
        if deserted == _LOOKS:
            address = client.scheduler.address
            raise WorkerError(
                f"the Dask cluster has no workers; start one with: dask worker {address}"
            )


def _client_of(executor: Executor) -> Any:
    if not type(executor).__module__.startswith("distributed."):
        return None
    with suppress(ValueError):  # A user's own executor comes without its client.
        return _clients.get(executor) or sys.modules["distributed"].default_client()
    return None


def cluster_failures() -> tuple[type[Exception], ...]:
    """What Dask raises for a task that has killed every worker that took it up."""
    return (sys.modules["distributed"].KilledWorker,) if "distributed" in sys.modules else ()
