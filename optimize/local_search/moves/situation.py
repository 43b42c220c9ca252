"""What the moves know: a candidate, and how it ran on one day."""

import random
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ....agents.rules.state import codes
from ....model.results.day import Recording
from ....scenario import OBJECTIVES
from ..candidate import Candidate, Subject
from .routes import Routes

_TIGHT_S = 30.0
#: Waits that an objective does not count, and that matter only by what they lead to.
_FREE_WAITS = {
    "unplanned_stops": (codes.MAINTENANCE, codes.PRAYER, codes.RESTRICTED),
    "total_delay": (codes.OPPOSING, codes.FOLLOWING, codes.NO_TRACK, codes.UNSAFE),
}
_CONCERN = {
    name: np.where(np.isin(range(len(codes.REASONS)), _FREE_WAITS.get(name, ())), 0.2, 1.0)
    for name in OBJECTIVES
}


class Entry(NamedTuple):
    """A line of the log. `other` is the train that caused a wait, or else the prayer."""

    kind: int
    call: int
    other: int
    start_s: float
    end_s: float


class Situation:
    """`fresh` numbers the `waits` that did not happen `before`; `focus` is their share of moves."""

    def __init__(
        self,
        routes: Routes,
        candidate: Candidate,
        recording: Recording,
        before: "Situation | None" = None,
        focus: float = 0.0,
    ) -> None:
        self.routes, self._recording, self._focus = routes, recording, focus
        self.arrival_s, self.departure_s = recording.arrival_s, recording.departure_s
        self.candidate = self._without_idle_meets(candidate)
        kinds = recording.log["kind"]
        self.waits = waits = recording.log[(kinds < codes.PRAYED) & (kinds != codes.FAILURE)]
        concern = _CONCERN[routes.layout.scenario.objective][waits["kind"]]
        self._weights = (np.sqrt(waits["end_s"] - waits["start_s"]) * concern).cumsum().tolist()
        self._marks: list[complex] = (waits["subject"] + 1j * waits["end_s"]).tolist()
        known = set(before._marks if before else self._marks)
        self.fresh = [index for index, mark in enumerate(self._marks) if mark not in known]

    def _without_idle_meets(self, candidate: Candidate) -> Candidate:
        """A meet is idle if the awaited train had gone before the other was ready to leave."""
        calls = self.routes.layout.calls
        not_before_s = calls["not_before_s"] + self._recording.shift_s[calls["train"]]
        ready_s = np.maximum(self.arrival_s + calls["dwell_s"], not_before_s)
        kept = {}
        for subject, rows in candidate.items():
            if subject[0] == codes.WAIT_FOR:
                rows = tuple(row for row in rows if self.departure_s[row[2]] >= ready_s[row[1]])
            if rows:
                kept[subject] = rows
        return kept

    @cached_property
    def meets(self) -> list[Subject]:
        """The pairs of trains whose order the candidate fixes."""
        return sorted(subject for subject in self.candidate if subject[0] == codes.WAIT_FOR)

    @cached_property
    def prayers(self) -> list[Entry]:
        """The prayers that were made or missed."""
        log = self._recording.log
        found = log[(log["kind"] == codes.PRAYED) | (log["kind"] == codes.MISSED_PRAYER)]
        return [Entry(*line[:5]) for line in found.tolist()]

    @cached_property
    def ties(self) -> list[set[int]]:
        """For each train, those that enter some section just as it has left, or the reverse."""
        layout = self.routes.layout
        train, section = layout.calls["train"], layout.calls["section"]
        in_turn = np.lexsort((self.departure_s, section))[len(layout.trains) :]
        first, second = in_turn[:-1], in_turn[1:]
        free_s = self.arrival_s[first + 1] + layout.sections["clearance_s"][section[first]]
        tight = (section[first] == section[second]) & (self.departure_s[second] < free_s + _TIGHT_S)
        ties: list[set[int]] = [set() for _ in self.routes.calls]
        for one, other in np.stack((train[first], train[second]), axis=1)[tight].tolist():
            ties[one].add(other)
            ties[other].add(one)
        return ties

    def some_wait(self) -> Entry:
        """A wait worth looking into: a fresh one, or else a long one more often than a short."""
        if self.fresh and random.random() < self._focus:
            index = random.choice(self.fresh)
        else:
            (index,) = random.choices(range(len(self.waits)), cum_weights=self._weights)
        return Entry(*self.waits.item(index)[:5])

    def alongside(self, call: int, time_s: float) -> list[int]:
        """The other trains' calls whose runs are in the section that a call enters, at a time."""
        users = self.routes.users[self.routes.section[call]]
        inside = (self.departure_s[users] <= time_s) & (time_s < self.arrival_s[1:][users])
        return [other for other in users[inside].tolist() if other != call]

    def cause(self, wait: Entry) -> int | None:
        """The call at which the blocking train took what the waiting train lacked."""
        routes = self.routes
        if wait.other == codes.NOBODY:
            return None
        if wait.kind in (codes.NO_TRACK, codes.UNSAFE):
            train = routes.train[wait.call]
            for call in reversed(routes.calls[wait.other]):
                if self.departure_s[call] < wait.end_s and routes.entry(train, call) is not None:
                    return call
        return routes.entry(wait.other, wait.call)
