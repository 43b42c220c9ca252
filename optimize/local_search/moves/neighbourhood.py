"""Which moves a problem allows, and how often each is tried."""

import random
from collections.abc import Callable
from itertools import accumulate

from ...problem import Problem
from ..candidate import Change
from . import meets as meet_moves
from . import settings as setting_moves
from .departures import DepartureMoves
from .situation import Situation

Menu = dict[Callable[[Situation], Change], float]

_DRAWS_PER_CHANGE = 4


class Neighbourhood:
    """The moves for whatever may vary."""

    def __init__(self, problem: Problem) -> None:
        at_waits: Menu = {}
        anywhere: Menu = {}
        if "meets" in problem.vary:
            at_waits |= {meet_moves.flip: 12, meet_moves.clear_path: 2, meet_moves.leave_track: 2}
            at_waits |= {meet_moves.wait_earlier: 1, meet_moves.free_window: 1}
            anywhere |= {meet_moves.drop_meet: 2, meet_moves.move_meet: 1, meet_moves.give_way: 0.5}
            if problem.simulator.setup.disturbed:
                anywhere[setting_moves.change_patience] = 1
        if problem.movable:
            moves = DepartureMoves(problem.movable)
            at_waits |= {moves.absorb_wait: 12, moves.go_first: 8}
            anywhere |= {moves.nudge: 8, moves.jump: 6, moves.swap: 2, moves.avoid_prayer: 2}
        if "prayers" in problem.vary:
            anywhere[setting_moves.move_prayer] = 4
        if "rules" in problem.vary:
            at_waits[setting_moves.change_rule] = 3
        self._menus = [
            (list(menu), list(accumulate(menu.values())))
            for menu in (anywhere, anywhere | at_waits)
        ]

    def changes(self, now: Situation, count: int, settled: Change | None = None) -> list[Change]:
        """Up to so many different changes, none of which touches a `settled` subject."""
        moves, weights = self._menus[len(now.waits) > 0]
        found: list[Change] = []
        for _ in range(count * _DRAWS_PER_CHANGE if moves else 0):
            change = random.choices(moves, cum_weights=weights)[0](now)
            if not all(now.routes.allows(row) for rows in change.values() for row in rows):
                continue
            is_new = any(now.candidate.get(subject, ()) != rows for subject, rows in change.items())
            if is_new and change not in found and not (settled and settled.keys() & change.keys()):
                found.append(change)
                if len(found) == count:
                    break
        return found
