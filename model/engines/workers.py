"""Spreads plans and days over threads, processes or a cluster. The split never changes a result."""

import logging
import os
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, CancelledError, Executor, Future, ThreadPoolExecutor
from functools import lru_cache, partial
from itertools import pairwise, starmap
from typing import Any, TypeVar
from weakref import WeakValueDictionary

import cloudpickle
import numpy as np

from ...scenario import InputError
from ..results.objectives import Metrics
from ..results.own_metrics import made_alike
from ..state.directives import Directives
from ..state.setup import Setup
from ..state.tables import Table, dtype_of
from .agents.engine import AgentEngine
from .dask_cluster import WorkerError, cluster_failures, watch_cluster
from .dask_cluster import dask_executor as dask_executor
from .engine import Engine
from .processes import available_cores as available_cores
from .processes import end_with
from .processes import may_start_processes as may_start_processes
from .user_modules import edits, pickled_with_modules

Evaluate = Callable[[Sequence[Directives], int, Sequence[int]], Table]
_Result = TypeVar("_Result")
_THREAD = threading.local()
_ORIGINALS: WeakValueDictionary[bytes, Setup] = WeakValueDictionary()


@lru_cache(maxsize=4)
def _threads(count: int, process: int) -> Executor:
    """For the compiled engine, which releases the interpreter lock. A fork inherits no threads."""
    return ThreadPoolExecutor(count, thread_name_prefix="meetpass")


def thread_pool(count: int) -> Executor:
    """This process's pool of so many threads."""
    return _threads(count, os.getpid())


def process_pool(count: int) -> Executor:
    """For the agents. Loky's workers start afresh, yet do not run the user's script again.

    Other arguments give other workers, so none outlives an edit to a module that it may have read.
    """
    from loky import get_reusable_executor

    pool: Executor = get_reusable_executor(
        count, timeout=60, initializer=end_with, initargs=(os.getpid(), edits())
    )
    return pool


def gather(
    executor: Executor | None,
    task: Callable[..., _Result],
    calls: Iterable[Sequence[Any]],
    on_done: Callable[[_Result], object] | None = None,
) -> Iterator[_Result]:
    """The task's result for each list of arguments, in order; without an executor, one by one.

    If the workers fail, or there are none, the error says so. What has not begun is cancelled.
    `on_done` hears of an executor's results as they come, out of order and from any thread.
    """
    if executor is None:
        yield from starmap(task, calls)
        return
    failures: tuple[type[Exception], ...] = (BrokenExecutor, CancelledError, *cluster_failures())
    futures: list[Future[_Result]] = []
    try:
        for arguments in calls:
            futures.append(executor.submit(task, *arguments))
            if on_done:
                futures[-1].add_done_callback(partial(_tell, on_done))
        for future in futures:
            watch_cluster(future, executor)
            yield future.result()
    except failures as error:
        raise WorkerError(
            f"a worker process died before its work was done ({type(error).__name__}). It may have "
            "run out of memory, or a policy or model may have crashed it; try again with one worker"
        ) from error
    finally:
        for future in futures:
            future.cancel()


def _tell(on_done: Callable[[_Result], object], future: "Future[_Result]") -> None:
    if not future.cancelled() and future.exception() is None:
        on_done(future.result())


def pickled(setup: object) -> bytes:
    """A setup for another process, users' code included."""
    try:
        return bytes(cloudpickle.dumps(setup))
    except Exception as error:
        raise InputError(
            f"a policy, objective or model cannot be sent to other processes ({error}); "
            "use one worker"
        ) from error


class Remote:
    """An engine's `evaluate` that can be sent to another thread or process.

    It takes a user's code as it is now. Where that cannot be copied, `is_whole` is false, and a
    worker imports the user's modules for itself.
    """

    def __init__(self, engine_name: str, setup: Setup) -> None:
        copied = pickled_with_modules(setup)
        self._name, self._setup, self.is_whole = engine_name, copied or pickled(setup), bool(copied)
        _ORIGINALS[self._setup] = setup

    def __call__(self, population: Sequence[Directives], seed: int, days: Sequence[int]) -> Table:
        if not hasattr(_THREAD, "engine"):  # A policy may keep state, so each thread has a copy.
            _THREAD.engine = lru_cache(maxsize=4)(_engine)
        engine: Engine = _THREAD.engine(self._name, self._setup)
        return engine.evaluate(population, seed, days)


def _engine(name: str, copied: bytes) -> Engine:
    # At home the user's modules are at hand, and loading a copy of a class would overwrite it.
    original = _ORIGINALS.get(copied)
    return engine_named(name, cloudpickle.loads(pickled(original) if original else copied))


def engine_named(name: str, setup: Setup) -> Engine:
    """A fresh engine. Numba loads only for the compiled one, which a worker may have disabled."""
    if name == AgentEngine.name:
        return AgentEngine(setup)
    from .compiled.engine import CompiledEngine
    from .compiled.user_code import NotCompilable

    try:
        return CompiledEngine(setup)
    except NotCompilable as cause:
        logging.getLogger("meetpass").warning("Running on the agents: %s.", cause)
        return AgentEngine(setup)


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
    calls = ((population[plans], seed, days[stretch]) for plans, stretch in pieces)
    tables = made_alike(list(gather(executor, evaluate, calls)))  # A user's model may add figures.
    kind = tables[0].dtype if tables else dtype_of(Metrics)
    metrics = np.empty((len(population), len(days)), kind)
    for piece, found in zip(pieces, tables, strict=True):
        metrics[piece] = found
    return metrics


def _slices(length: int, count: int) -> list[slice]:
    count = min(count, length)
    return [slice(*ends) for ends in pairwise(length * k // count for k in range(count + 1))]
