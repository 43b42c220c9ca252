"""The sections that are closed, and the trains that would use them meanwhile."""

from collections.abc import Collection
from itertools import pairwise
from typing import TYPE_CHECKING, Any

from ...notation.clock_step import TOLERANCE_S
from ...records.tables import Maintenance
from ..differences import given_times
from .workings import Times

if TYPE_CHECKING:
    from ...scenario import Scenario


class ClosedStretch:
    """One possession of all tracks."""

    def __init__(self, scenario: "Scenario", possession: Maintenance) -> None:
        self._scenario = scenario
        self._sections = set(scenario.network.sections_covered(possession.from_, possession.to))
        self._start_s, self._end_s = possession.start, possession.start + possession.duration_s

    def _overlaps(self, from_s: float, to_s: float) -> bool:
        return from_s < self._end_s - TOLERANCE_S and to_s > self._start_s + TOLERANCE_S

    def ends(self, train: str) -> tuple[str, str] | None:
        """The stations at which a train enters the stretch and leaves it, if it uses it."""
        visits = pairwise(self._scenario.itineraries[train])
        runs = [(a.station, b.station) for a, b in visits if b.section in self._sections]
        return (runs[0][0], runs[-1][1]) if runs else None

    def trains_in(self, came_s: Times, left_s: Times) -> set[str]:
        """Those that are in the stretch while it is closed, by their own times or by the day's."""
        found = set()
        for train in self._scenario.trains:
            if ends := self.ends(train.id):
                times, (first, last) = given_times(self._scenario, train), ends
                planned = times[first, "depart"], times[last, "arrive"]
                run = left_s[train.id, first], came_s[train.id, last]
                found |= {train.id for period in (planned, run) if self._overlaps(*period)}
        return found

    def gap(self, train: str, places: Collection[int]) -> tuple[int, int]:
        """The nearest places on either side of the stretch at which a train can turn."""
        visits = self._scenario.itineraries[train]
        ends = [at for at, visit in enumerate(visits) if visit.section in self._sections]
        return max(at for at in places if at < ends[0]), min(at for at in places if at >= ends[-1])

    def first_caught(self, day: Any) -> str | None:
        """The first train that is held by the closure, or delayed inside it. Others may only be
        queuing behind that one."""
        waits = day.waits[day.waits["reason"] == "maintenance"]
        periods = (
            waits[["start_s", "end_s", "train", "station", "next_station"]].to_numpy().tolist()
        )
        periods += [
            [a.departure_s, b.arrival_s, a.train, a.station, b.station]
            for a, b in pairwise(day.timetable.itertuples())
            if a.train == b.train
        ]
        between = self._scenario.network.section_between
        caught = (
            train
            for from_s, to_s, train, *ends in sorted(periods)
            if between(*ends) in self._sections and self._overlaps(from_s, to_s)
        )
        return next(caught, None)
