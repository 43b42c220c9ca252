"""What Numba compiles: the entry points, and this engine's versions of the unshared functions."""

import hashlib
import logging
import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numba
import numpy as np
from numba.extending import overload, register_jitable

from ....agents.rules import journey
from ....agents.rules.dispatch import ranking
from ....agents.rules.disturbances import draws
from ....agents.rules.shared import SHARED, shared
from ....agents.rules.state import events, records
from ....agents.rules.state.codes import NEVER
from ....agents.rules.waiting.directives import obey
from ...look_ahead import decision as look_ahead
from ...look_ahead.futures import play_out
from ...results.objectives import Metrics, measure
from ...state.tables import dtype_of
from ..event_loop import FAILED, advance
from . import heap
from .pointers import call_address, copy_bytes, rail_at

_OPTIONS = {"error_model": "numpy", "no_cfunc_wrapper": True}
_GAMMA = np.uint64(draws.GAMMA)
_FIRST, _SECOND = np.uint64(draws.FIRST_MULTIPLIER), np.uint64(draws.SECOND_MULTIPLIER)


def _mix(stream: Any, index: Any) -> Any:
    bits = np.uint64(stream) + np.uint64(index + 1) * _GAMMA
    bits = (bits ^ (bits >> np.uint64(30))) * _FIRST
    bits = (bits ^ (bits >> np.uint64(27))) * _SECOND
    return np.int64((bits ^ (bits >> np.uint64(31))) >> np.uint64(1))


def _note(
    rail: Any,
    kind: int,
    subject: int,
    other: int,
    start_s: float,
    end_s: float,
    place: float,
    speed_kmh: float,
) -> None:
    day = rail.day
    if day.logging:
        if day.logged < day.log_capacity:
            entry = rail.log[day.logged]
            entry.kind, entry.subject, entry.other, entry.place = kind, subject, other, place
            entry.start_s, entry.end_s, entry.speed_kmh = start_s, end_s, speed_kmh
        day.logged += 1


def _call_user_rule(rail: Any, train: Any) -> Any:
    key = rail.keys[train.number * ranking.KEY_PARTS]
    return call_address(rail.settings.user_rule, rail.facts, key) != 0


def _cost_in_future(rail: Any, rollout: Any, train: int, contender: int, future: int) -> float:
    copy_bytes(rollout.block, rail.block, rail.size)
    rollout.day.logging = False
    return play_out(rollout, train, contender, future)


@shared
def _run_day(rail: Any, rollout: Any) -> bool:
    outcome = advance(rail, NEVER)
    while outcome >= 0:
        look_ahead.decide(rail, rollout, rail.trains[outcome])
        outcome = advance(rail, NEVER)
    return outcome != FAILED


def run_days(rails: Any, bounds: Any, seed: int, days: Any, metrics: Any) -> bool:
    """Run each plan on each day into `metrics`. Say whether all could be finished.

    `rails` has the addresses of the start and of two spares. Plan `p` is the directives from
    `bounds[p]` to `bounds[p + 1]`.
    """
    start, rail, rollout = rail_at(rails[0]), rail_at(rails[1]), rail_at(rails[2])
    for run in range((len(bounds) - 1) * len(days)):
        plan = run // len(days)
        copy_bytes(rail.block, start.block, start.size)
        obey(rail, bounds[plan], bounds[plan + 1])
        journey.start_day(rail, seed, days[run % len(days)])
        if not _run_day(rail, rollout):
            return False
        journey.end_day(rail)
        measure(rail, metrics[run])
    return True


def run_future(rails: Any, train: int, contender: int, future: int) -> float:
    """Play one decision out on a spare, from the state that the agents left in the start."""
    return look_ahead.cost_in_future(rail_at(rails[0]), rail_at(rails[1]), train, contender, future)


def _register() -> None:
    for function in SHARED:
        register_jitable(**_OPTIONS)(function)
    versions: dict[Callable[..., Any], Callable[..., Any]] = {
        draws.mix: _mix,
        events.schedule: heap.schedule,
        events.next_event: heap.next_event,
        events.note: _note,
        ranking.call_user_rule: _call_user_rule,
        look_ahead.cost_in_future: _cost_in_future,
    }
    for plain, version in versions.items():
        overload(plain, jit_options=_OPTIONS, strict=False)(lambda *_, found=version: found)


def _source_digest() -> str:
    """Numba notices a change only in the cached function's own file; this sees them all."""
    paths = {Path(str(sys.modules[function.__module__].__file__)) for function in SHARED}
    paths |= {*Path(__file__).parent.glob("*.py"), *Path(records.__file__).parent.glob("*.py")}
    return hashlib.sha256(b"".join(path.read_bytes() for path in sorted(paths))).hexdigest()[:12]


def _dispatcher(function: Callable[..., Any], digest: str) -> Any:
    function.__qualname__ += f"_{digest}"
    try:
        return numba.njit(nogil=True, cache=True, **_OPTIONS)(function)
    except RuntimeError:  # There is nowhere to write a cache.
        return numba.njit(nogil=True, **_OPTIONS)(function)


_register()
_DIGEST = _source_digest()
_run_days, _run_future = _dispatcher(run_days, _DIGEST), _dispatcher(run_future, _DIGEST)


def is_ready() -> bool:
    """Whether the engine can start without compiling."""
    if _run_future.signatures:
        return True
    folder, version = _run_future.stats.cache_path, "".join(map(str, sys.version_info[:2]))
    return bool(folder and any(Path(folder).glob(f"*run_future_{_DIGEST}*.py{version}*.nbi")))


@cache
def entry_points() -> tuple[Callable[..., bool], Callable[..., float]]:
    """`run_days` and `run_future`, compiled or read from the cache."""
    if not is_ready():
        notice = "Compiling the fast engine. This happens once, and takes under a minute."
        logging.getLogger("meetpass").warning(notice)
    number, numbers = numba.int64, numba.int64[::1]
    _run_days.compile((numbers, numbers, number, numbers, numba.from_dtype(dtype_of(Metrics))[::1]))
    _run_future.compile((numbers, number, number, number))
    return _run_days, _run_future
