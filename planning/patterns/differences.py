"""The trains of a repeating service whose times differ from those of the rest."""

from collections import Counter
from typing import NamedTuple

import numpy as np

from ...model import Day
from ...optimize.patterns.services import RepeatedJourney


class OffPattern(NamedTuple):
    """`shift_s` is how much later than its pattern a train is where the two first differ."""

    train: str
    station: str
    shift_s: float


class OddWait(NamedTuple):
    """A wait before or in a section, which is `extra_s` longer than others of its service have."""

    train: str
    from_: str
    to: str
    extra_s: float
    reason: str
    caused_by: str


def off_pattern(services: list[RepeatedJourney], day: Day) -> list[OffPattern]:
    """A service's pattern is the times that most of its trains keep; of equals, the earliest."""
    found = []
    for service in services:
        # A plan that moves one train of a service alone takes it off the pattern.
        minutes = service.minutes_s(day.recording) + day.recording.shift_s[service.trains, None]
        journeys = [tuple(own) for own in minutes.round(3).tolist()]
        kept = Counter(journeys)
        usual = max(sorted(kept), key=kept.__getitem__)
        for calls, own in zip(service.calls.tolist(), journeys, strict=True):
            if own != usual:
                event = next(n for n, time_s in enumerate(own) if time_s != usual[n])
                train, station = day.layout.call_names(calls[(event + 1) // 2])
                found.append(OffPattern(train, station, round(own[event] - usual[event], 3)))
    return found


def odd_wait(services: list[RepeatedJourney], day: Day) -> OddWait | None:
    """Where the waits of a service differ most, the first that is longer than those before it."""
    calls, worst_s, found = day.timetable, 0.0, None
    for service in services:
        waits_s = calls["wait_s"].to_numpy()[service.calls[:, :-1]]
        at = int(np.ptp(waits_s, axis=0).argmax())
        own_s = waits_s[:, at]
        if np.ptp(own_s) > worst_s:
            worst_s, extra_s = np.ptp(own_s), own_s - own_s.min()
            # A wait that grows from train to train lacks what it grows by.
            grows = len(own_s) > 3 and (np.diff(own_s[-3:]) > 0).all()
            extra_s = np.diff(own_s, prepend=own_s[0]) if grows else extra_s
            train = len(own_s) - 2 if grows else int(np.flatnonzero(extra_s)[0])
            call, ahead = calls.iloc[service.calls[train, at]], service.calls[train, at + 1]
            places = call["station"], day.layout.call_names(ahead)[1]
            cause = (str(call[column] or "") for column in ("reason", "caused_by"))
            found = OddWait(call["train"], *places, float(extra_s[train]), *cause)
    return found
