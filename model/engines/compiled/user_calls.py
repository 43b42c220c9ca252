"""The compiled engine's versions of the rules that call a user's function."""

from collections.abc import Callable
from typing import Any

from ....agents.rules.dispatch import ranking
from .pointers import call_address


def _call_user_rule(rail: Any, train: Any) -> Any:
    key = rail.keys[train.number * ranking.KEY_PARTS]
    return call_address(rail.dispatch.user_rule, (rail.facts, key)) != 0


VERSIONS: dict[Callable[..., Any], Callable[..., Any]] = {ranking.call_user_rule: _call_user_rule}
