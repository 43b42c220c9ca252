"""What is worse on the undisturbed day after an edit.

`was` gives each train of the edited scenario the name that it had before.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import pandas as pd

from ...model import Day
from ...model.checker import check
from ...scenario import Plan, Scenario
from ...scenario.editing.differences import given_times
from ...scenario.notation.clock import LEAST_SHOWN_S, duration

#: Time that a train loses without anything being in its way.
_OWN_LOSSES = ("braking and starting", "advised speed", "slow loop", "speed restriction", "prayer")


class NewConflict(NamedTuple):
    """`kind` is the checker's for published times, and otherwise the reason for a wait."""

    kind: str
    trains: tuple[str, ...]
    #: One station, or the two ends of a section.
    stations: tuple[str, ...]
    start_s: float
    message: str


class LateTrain(NamedTuple):
    """The rest describes the wait that has grown the most, if any has."""

    train: str
    late_s: float
    was_late_s: float
    station: str | None = None
    reason: str | None = None
    caused_by: str | None = None


def new_conflicts(before: Day, after: Day, was: Mapping[str, str]) -> list[NewConflict]:
    """Published times go through the checker. Other trains conflict where they wait longer."""
    old = [*_breaches(before.scenario), *_missed_connections(before)]
    known = {(one.kind, frozenset(one.trains), frozenset(one.stations)) for one in old}
    loops = after.scenario.network.stations.keys() - before.scenario.network.stations.keys()

    def is_new(one: NewConflict) -> bool:
        trains, stations = frozenset(was[name] for name in one.trains), frozenset(one.stations)
        if stations.isdisjoint(loops):
            return (one.kind, trains, stations) not in known
        return not any(
            key[:2] == (one.kind, trains) and key[2] >= stations - loops for key in known
        )

    found = list(filter(is_new, [*_breaches(after.scenario), *_missed_connections(after)]))
    published = _published(after.scenario)
    for wait, more_s in _longer_waits(before, after, was):
        trains = tuple(filter(None, (wait.train, wait.caused_by)))
        if wait.reason not in _OWN_LOSSES and not published.issuperset(trains):
            message = f"{wait.train} waits {duration(more_s)} more" + f" for {trains[-1]}" * (
                len(trains) > 1
            )
            place = (wait.station,) if wait.place == 0 else (wait.station, wait.next_station)
            found.append(NewConflict(wait.reason, trains, place, wait.start_s, message))
    return sorted(found, key=lambda conflict: conflict.start_s)


def _published(scenario: Scenario) -> set[str]:
    return {call.train for call in scenario.calls if call.arrive is not None}


def _booked(scenario: Scenario) -> pd.DataFrame:
    """The timetable of the published trains."""
    published, rows = _published(scenario), []
    for train in (train for train in scenario.trains if train.id in published):
        times = given_times(scenario, train)
        rows += [
            (
                train.id,
                visit.station,
                *(times.get((visit.station, e)) for e in ("arrive", "depart")),
            )
            for visit in scenario.itineraries[train.id]
        ]
    frame = pd.DataFrame(rows, columns=["train", "station", "arrival_s", "departure_s"])
    return frame.astype({"arrival_s": float, "departure_s": float})


def _breaches(scenario: Scenario) -> Iterator[NewConflict]:
    for one in check(scenario, _booked(scenario), plan=Plan()):
        if one.kind != "missing":  # A train that is not published
            yield NewConflict(one.kind, one.trains, one.stations, one.start_s, one.message)


def _missed_connections(day: Day) -> Iterator[NewConflict]:
    missed = day.connections[day.connections["missed"]][["from", "to", "station", "departure_s"]]
    for feeder, onward, station, left_s in missed.to_numpy().tolist():
        message = f"{onward} leaves without the passengers of {feeder}"
        yield NewConflict("missed connection", (feeder, onward), (station,), left_s, message)


def _longer_waits(before: Day, after: Day, was: Mapping[str, str]) -> list[tuple[Any, float]]:
    """Where one train waits longer for another: its longest wait, and by how much in all."""
    more_s: dict[tuple[str, str], float] = defaultdict(float)
    longest: dict[tuple[str, str], Any] = {}
    wait: Any
    for wait in before.waits.itertuples():
        more_s[wait.train, wait.caused_by or wait.reason] -= wait.wait_s
    for wait in after.waits.sort_values("wait_s", kind="stable").itertuples():
        key = was[wait.train], was.get(wait.caused_by, wait.reason)
        more_s[key] += wait.wait_s
        longest[key] = wait
    return [(wait, more_s[key]) for key, wait in longest.items() if more_s[key] >= LEAST_SHOWN_S]


def newly_late(before: Day, after: Day, was: Mapping[str, str]) -> list[LateTrain]:
    """The trains that are later than they were, the latest first."""
    causes = {
        wait.train: (wait.station, wait.reason, wait.caused_by or None)
        for wait, _ in sorted(_longer_waits(before, after, was), key=lambda pair: pair[1])
    }
    old = _lateness_s(before)
    late = [
        LateTrain(train, late_s, old[was[train]], *causes.get(train, ()))
        for train, late_s in _lateness_s(after).items()
        if late_s - old[was[train]] >= LEAST_SHOWN_S
    ]
    return sorted(late, key=lambda train: -train.late_s)


def _lateness_s(day: Day) -> dict[str, float]:
    """At the destination or, for a published train, at the worst of its calls."""
    keys, times = ["train", "station"], ["arrival_s", "departure_s"]
    booked = _booked(day.scenario).set_index(keys)
    calls = day.timetable.set_index(keys)[times].loc[booked.index] - booked
    worst = calls.max(axis=1).groupby("train").max()
    ends = zip(day.trains["train"], day.trains["lateness_s"].tolist(), strict=True)
    return {train: max(late_s, float(worst.get(train, 0.0))) for train, late_s in ends}
