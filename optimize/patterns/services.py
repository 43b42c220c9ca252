"""The trains that should keep the same minutes at every station."""

from collections import defaultdict
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...model.results.day import Recording
from ...model.state.layout import Layout
from ...scenario import Scenario


def alike_in_services(scenario: Scenario) -> list[list[int]]:
    """The numbers of each service's trains, in order of departure.

    One with a route, a running time or a dwell of its own is meant to differ, and is left out.
    """
    groups: dict[Any, list[int]] = defaultdict(list)
    for number, train in sorted(enumerate(scenario.trains), key=lambda one: one[1].depart):
        if train.service:
            origin, *visits = scenario.itineraries[train.id]
            journey = tuple((visit.station, visit.run_s, visit.dwell_s) for visit in visits)
            groups[train.service, origin.station, journey].append(number)
    return [numbers for numbers in groups.values() if len(numbers) > 1]


class RepeatedJourney(NamedTuple):
    """Arrays with a row for each train. Its events are a departure, an arrival, and so on."""

    trains: NDArray[np.int64]
    depart_s: NDArray[np.float64]
    calls: NDArray[np.int64]

    @classmethod
    def all_in(cls, layout: Layout) -> list["RepeatedJourney"]:
        """One for each group of `alike_in_services`."""
        found = []
        for numbers in alike_in_services(layout.scenario):
            firsts, last = layout.trains["first_call"][numbers], layout.trains["last_call"]
            calls = firsts[:, None] + np.arange(last[numbers[0]] - firsts[0] + 1)
            departs = np.array([layout.scenario.trains[number].depart for number in numbers])
            found.append(cls(np.array(numbers), departs, calls))
        return found

    @property
    def interval_s(self) -> float:
        """The commonest time from one train to the next."""
        gaps_s, counts = np.unique(np.diff(self.depart_s).round(3), return_counts=True)
        return float(gaps_s[counts.argmax()])

    def starts_s(self, day: Recording) -> NDArray[np.float64]:
        """When each train is to leave, by the day's plan."""
        return self.depart_s + day.shift_s[self.trains]

    def minutes_s(self, day: Recording) -> NDArray[np.float64]:
        """How long after that each of its events is."""
        events = np.empty((len(self.trains), 2 * self.calls.shape[1] - 2))
        events[:, 0::2] = day.departure_s[self.calls[:, :-1]]
        events[:, 1::2] = day.arrival_s[self.calls[:, 1:]]
        return events - self.starts_s(day)[:, None]
