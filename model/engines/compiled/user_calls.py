"""The compiled engine's versions of the rules that call a user's function."""

from collections.abc import Callable
from typing import Any

from ....agents.rules.dispatch import holding, ranking
from ....agents.rules.dispatch.records import ADVISES, GAVE_UP, KEY_PARTS
from ....agents.rules.motion.advice import IMPOSSIBLE, advise, advised_exit
from .pointers import call_address


def _call_user_rule(rail: Any, train: Any) -> Any:
    key = rail.keys[train.number * KEY_PARTS]
    return call_address(rail.dispatch.user_rule, (rail.facts, key, rail.parameters[0])) != GAVE_UP


def _ask_user_hold(rail: Any) -> Any:
    answer = call_address(rail.dispatch.user_hold, (rail.facts, rail.other, rail.parameters[0]))
    if answer == ADVISES:
        train, other = rail.trains[rail.facts.train_index], rail.other
        at = rail.trains[other.train_index].call + other.stations_away
        exit_s = advised_exit(rail, train, at, other.speed_kmh, other.run_s)
        if exit_s < IMPOSSIBLE:
            return advise(train, exit_s, other.train_index)
    if answer in (GAVE_UP, ADVISES):
        rail.dispatch.failed = True
    return answer == 1


VERSIONS: dict[Callable[..., Any], Callable[..., Any]] = {
    ranking.call_user_rule: _call_user_rule,
    holding.ask_user_hold: _ask_user_hold,
}
