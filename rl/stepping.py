"""One step of the environment as one call of compiled code."""

import logging
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any

import numba
from numba import literal_unroll
from numba.extending import register_jitable

from ..agents.rules.dispatch.facts import gather_contender
from ..agents.rules.dispatch.records import NUMBERS
from ..agents.rules.state.codes import NEVER
from ..model.engines.compiled import kernel
from ..model.engines.compiled.cache import OPTIONS, cached, digest_of, is_cached
from ..model.engines.compiled.pointers import copy_bytes, rail_at
from ..model.look_ahead.futures import close_books
from ..model.results.objectives import objective_value
from ..model.state.tables import dtype_of
from .choices import BOUND, open_choice, take_action

#: The action that begins a day.
BEGIN = -1
_WIDTH = len(NUMBERS)
_run_until = kernel.entry_points().run_until


@dataclass(slots=True)
class Episode:
    """Where an episode stands between two steps."""

    train: int = 0  # The one that is asked; below 0, how the day ended.
    contenders: int = 0
    unavoidable: float = 0.0  # The objective if no train were ever hindered.
    paid: float = 0.0  # Minus the sum of the rewards so far.


def step(rails: Any, episodes: Any, action: int, observation: Any, mask: Any) -> float:
    """Take the action, run to the next choice, describe that, and return the reward."""
    rail, spare, episode = rail_at(rails[1]), rail_at(rails[2]), episodes[0]
    if action == BEGIN:
        episode.unavoidable, episode.paid = _projected(rail, spare), 0.0
    elif episode.train >= 0:
        take_action(rail, rail.trains[episode.train], action, episode.contenders)
    if action == BEGIN or episode.train >= 0:
        _run_to_choice(rail, rails[1], episode)
    mask[0] = 1
    for row in range(episode.contenders):
        gather_contender(rail, rail.trains[episode.train], row)
        _write(rail.facts, observation, row, 0)
        _write(rail.other, observation, row, _WIDTH)
        mask[row + 1] = 1
    if action == BEGIN:
        return 0.0
    # Delay is paid for as it happens, and the unavoidable part in shares, as the trains finish.
    to_come = episode.unavoidable * rail.day.unfinished / rail.settings.trains
    before, episode.paid = episode.paid, _projected(rail, spare) - to_come
    return float(before - episode.paid)


def _run_to_choice(rail: Any, address: int, episode: Any) -> None:
    while True:
        episode.train, episode.contenders = _run_until(address, NEVER), 0
        if episode.train < 0:
            return
        episode.contenders = open_choice(rail, rail.trains[episode.train])
        if episode.contenders > 0:
            return
        take_action(rail, rail.trains[episode.train], 0, 0)


def _projected(rail: Any, spare: Any) -> float:
    """The day's objective if nothing hindered any train from now on."""
    copy_bytes(spare.block, rail.block, rail.size)
    close_books(spare, rail.day.now)
    return objective_value(spare)


def _write(facts: Any, observation: Any, row: int, column: int) -> None:
    for name in literal_unroll(NUMBERS):
        observation[row, column] = min(max(1.0 * facts[name], -BOUND), BOUND)
        column += 1


for _helper in (_run_to_choice, _projected, _write, open_choice, take_action):
    register_jitable(**OPTIONS)(_helper)


@cache
def compiled_step() -> Callable[..., float]:
    """`step`, compiled now or read from the cache."""
    function = cached(step, digest_of(__name__))
    if not is_cached(function):
        logging.getLogger("meetpass").warning("Compiling the environment. This happens once.")
    episodes = numba.from_dtype(dtype_of(Episode))[::1]
    function.compile(
        (numba.int64[::1], episodes, numba.int64, numba.float32[:, ::1], numba.int8[::1])
    )
    compiled: Callable[..., float] = function
    return compiled
