"""Moves that shift departures, most of them by just what a wait calls for."""

import math
import random
from collections.abc import Collection, Sequence

from ....agents.rules.state.codes import MAINTENANCE, NOBODY, SHIFT
from ....scenario.notation.clock import DAY_S
from ...genes.movable import Movable
from ..candidate import Change, shift_of, shifted
from .meets import free_train
from .situation import Entry, Situation

_WITH_TIED_TRAINS, _WITH_ONE_SIDE = 0.2, 0.05
_MEETS_GO_STALE_S = 600.0


class DepartureMoves:
    """A move that shifts a train shifts its whole service, by whole steps."""

    def __init__(self, movable: Sequence[Movable]) -> None:
        self._of_train = {train: one for one in movable for train in one.trains}
        self._movable = sorted(self._of_train)

    def absorb_wait(self, now: Situation) -> Change:
        """The waiting train comes later by the length of its wait, or its blocker sooner."""
        wait = now.some_wait()
        seconds = wait.end_s - wait.start_s
        if random.random() < 0.3:
            seconds *= 2 ** random.uniform(-2, 1)
        return self._pull_apart(now, wait, seconds)

    def go_first(self, now: Situation) -> Change:
        """The waiting train comes just early enough to go before what held it up."""
        wait, routes = now.some_wait(), now.routes
        section, call = routes.layout.sections[routes.section[wait.call]], now.cause(wait)
        if call is not None:
            taken_s = now.departure_s[call] - section["clearance_s"]
        elif wait.kind == MAINTENANCE and section["possessions"]:
            row = section["first_possession"] + random.randrange(section["possessions"])
            taken_s = wait.end_s - routes.layout.start.tables["possessions"][row]["duration_s"]
        else:
            return {}
        own = None if call is None else routes.entry(routes.train[wait.call], call)
        ahead_s = now.arrival_s[max(own or 0, wait.call) + 1] - now.departure_s[wait.call]
        return self._pull_apart(now, wait, taken_s - wait.start_s - ahead_s)

    def avoid_prayer(self, now: Situation) -> Change:
        """A train leaves after a prayer's window opens, or arrives before it closes."""
        if not now.prayers:
            return {}
        prayer, layout = random.choice(now.prayers), now.routes.layout
        train = now.routes.train[prayer.call]
        duty = layout.start.tables["duties"][train * len(layout.prayer_names) + prayer.other]
        calls = now.routes.calls[train]
        later_s = (duty["opens_s"] - now.departure_s[calls.start]) % DAY_S + 1
        earlier_s = (now.arrival_s[calls.stop] - duty["closes_s"]) % DAY_S
        earlier_s -= random.choice((0, layout.scenario.prayer.stop_s))
        low, high = self._range(train)
        shift_s = self._shift_of(now, train)
        within = [s for s in (later_s, -earlier_s) if low <= shift_s + s <= high]
        return self._shift(now, [train], random.choice(within)) if within else {}

    def jump(self, now: Situation) -> Change:
        """A train tries another time altogether."""
        train = self._involved(now)
        low, high = self._range(train)
        shift_s = random.choice((low, high)) if random.random() < 0.1 else random.uniform(low, high)
        return self._shift(now, [train], shift_s - self._shift_of(now, train))

    def nudge(self, now: Situation) -> Change:
        """A train moves a little or a lot, alone or with others."""
        train = self._involved(now)
        low, high = self._range(train)
        seconds = random.choice((-1, 1)) * (high - low) * 2 ** random.uniform(-8, -1)
        return self._shift(now, self._company(now, train, NOBODY), seconds)

    def swap(self, now: Situation) -> Change:
        """A train changes places with another that passes its origin the same way."""
        train, routes = self._involved(now), now.routes
        first, (low, high) = routes.calls[train].start, self._range(train)
        planned_s = now.departure_s[first] - self._shift_of(now, train)
        others = [
            call
            for call in routes.contenders(first)
            if not routes.oppose(call, first) and low <= now.departure_s[call] - planned_s <= high
        ]
        if not others:
            return {}
        other = random.choice(others)
        gap_s = now.departure_s[other] - now.departure_s[first]
        return self._shift(now, [train], gap_s) | self._shift(now, [routes.train[other]], -gap_s)

    def _involved(self, now: Situation) -> int:
        """Most often a train that waits, or makes another wait."""
        if len(now.waits) == 0 or random.random() < 0.15:
            return random.choice(self._movable)
        wait = now.some_wait()
        blocker = wait.other != NOBODY and random.random() < 0.5
        return wait.other if blocker else now.routes.train[wait.call]

    def _pull_apart(self, now: Situation, wait: Entry, seconds: float) -> Change:
        """Make a train so much later than its blocker by moving either, or both if need be."""
        train, other = now.routes.train[wait.call], wait.other
        if other != NOBODY and random.random() < 0.5:
            train, other, seconds = other, train, -seconds
        change = self._shift(now, self._company(now, train, other), seconds)
        wanted_s = self._shift_of(now, train) + seconds
        if other != NOBODY and (beyond_s := wanted_s - self._within_range(train, wanted_s)):
            change |= self._shift(now, [other], -beyond_s)
        return change

    def _company(self, now: Situation, train: int, excluded: int) -> set[int]:
        """The train alone, or with those that it is tied to, or with all before or after it."""
        group, draw = {train}, random.random()
        if draw < _WITH_TIED_TRAINS:
            for _ in range(random.randint(1, 3)):
                group |= {other for member in group for other in now.ties[member]} - {excluded}
        elif draw < _WITH_TIED_TRAINS + _WITH_ONE_SIDE:
            leaves_s = now.departure_s[now.routes.layout.trains["first_call"]]
            side = (random.choice((-1, 1)) * (leaves_s - leaves_s[train]) >= 0).tolist()
            group = {other for other in self._movable if side[other] and other != excluded}
        return group

    def _shift(self, now: Situation, trains: Collection[int], seconds: float) -> Change:
        change: Change = {}
        for movable in filter(None, map(self._of_train.get, trains)):
            first, step_s = movable.trains[0], movable.step_s
            before_s = shift_of(now.candidate, first)
            whole_s = math.copysign(math.ceil(abs(seconds) / step_s) * step_s, seconds)
            if (after_s := movable.rounded(before_s + whole_s)) != before_s:
                change[SHIFT, first, 0] = shifted(first, after_s)
        if change and len(trains) == 1 and random.random() < abs(seconds) / _MEETS_GO_STALE_S:
            for train in self._of_train[next(iter(trains))].trains:
                change |= free_train(now, train)
        return change

    def _shift_of(self, now: Situation, train: int) -> float:
        movable = self._of_train.get(train)
        return shift_of(now.candidate, movable.trains[0]) if movable else 0.0

    def _range(self, train: int) -> tuple[int, int]:
        movable = self._of_train.get(train)
        return (movable.low, movable.high) if movable else (0, 0)

    def _within_range(self, train: int, shift_s: float) -> float:
        low, high = self._range(train)
        return float(min(max(shift_s, low), high))
