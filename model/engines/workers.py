"""Spreads plans and days over threads, processes or a cluster. The split never changes a result."""

import os
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import contextmanager
from functools import lru_cache
from itertools import pairwise

import cloudpickle
import numpy as np

from ...scenario import InputError
from ..results.objectives import Metrics
from ..state.directives import Directives
from ..state.tables import Table, dtype_of
from .agents.engine import AgentEngine
from .engine import Engine

Evaluate = Callable[[Sequence[Directives], int, Sequence[int]], Table]


def available_cores() -> int:
    """The cores that this process may use, within any container's limit."""
    from loky import cpu_count

    return int(cpu_count())


@lru_cache(maxsize=4)
def _threads(count: int, process: int) -> Executor:
    """For the compiled engine, which releases the interpreter lock. A fork inherits no threads."""
    return ThreadPoolExecutor(count, thread_name_prefix="meetpass")


def thread_pool(count: int) -> Executor:
    """This process's pool of so many threads."""
    return _threads(count, os.getpid())


def process_pool(count: int) -> Executor:
    """For the agents. Loky's workers start afresh, yet do not run the user's script again."""
    from loky import get_reusable_executor

    pool: Executor = get_reusable_executor(
        count, timeout=60, initializer=_end_with, initargs=(os.getpid(),)
    )
    return pool


def _end_with(parent: int) -> None:
    """A parent that is killed cannot stop its workers, so each watches for that itself."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(1)
        os._exit(1)

    if os.getppid() == parent:
        threading.Thread(target=watch, daemon=True).start()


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
        yield client.get_executor(pure=False)  # type: ignore[no-untyped-call]


class Remote:
    """An engine's `evaluate` that can be sent to another process, users' policies included."""

    def __init__(self, engine_name: str, setup: object) -> None:
        try:
            self._recipe = engine_name, cloudpickle.dumps(setup)
        except Exception as error:
            raise InputError(
                f"a policy or objective cannot be sent to other processes ({error}); use one worker"
            ) from error

    def __call__(self, population: Sequence[Directives], seed: int, days: Sequence[int]) -> Table:
        return _engine(*self._recipe).evaluate(population, seed, days)


@lru_cache(maxsize=4)
def _engine(name: str, setup: bytes) -> Engine:
    if name == AgentEngine.name:
        return AgentEngine(cloudpickle.loads(setup))
    from .compiled.engine import CompiledEngine

    return CompiledEngine(cloudpickle.loads(setup))


def spread(
    executor: Executor | None,
    evaluate: Evaluate,
    tasks: int,
    population: Sequence[Directives],
    seed: int,
    days: Sequence[int],
) -> Table:
    """Evaluate in about so many pieces; without an executor, one after another."""
    by_day = min(tasks, len(days))
    pieces = [
        (plans, stretch)
        for plans in _slices(len(population), -(-tasks // by_day))
        for stretch in _slices(len(days), by_day)
    ]
    metrics = np.empty((len(population), len(days)), dtype_of(Metrics))
    futures = [
        executor.submit(evaluate, population[plans], seed, days[stretch])
        for plans, stretch in pieces
        if executor
    ]
    try:
        for index, (plans, stretch) in enumerate(pieces):
            metrics[plans, stretch] = (
                futures[index].result()
                if futures
                else evaluate(population[plans], seed, days[stretch])
            )
    except BaseException:
        for future in futures:
            future.cancel()
        raise
    return metrics


def _slices(length: int, count: int) -> list[slice]:
    count = min(count, length)
    return [slice(*ends) for ends in pairwise(length * k // count for k in range(count + 1))]
