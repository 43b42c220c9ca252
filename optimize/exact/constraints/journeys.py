"""Each train on its own: its events, their windows, and its runs and dwells."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ....agents.rules.state import records
from ....agents.rules.state.rail import Rail
from .timeline import Instant, Timeline, clock


class Allowance(NamedTuple):
    """How far a train may be moved, and how much time it can lose in a day worth having."""

    least_shift_s: float
    most_shift_s: float
    most_lost_s: float


@dataclass(frozen=True)
class StayModel:
    """A train at a station. It holds its track from `claim` until `departure`."""

    number: int  # Its row of `Rail.calls`.
    call: records.CallState
    claim: Instant
    arrival: Instant
    departure: Instant
    ready: tuple[Instant, ...]  # It may leave once all of these have passed.


class SectionRun(NamedTuple):
    """A train in the section after one of its stays."""

    number: int
    call: records.CallState
    entry: Instant
    exit: Instant

    @property
    def may_be_slowed(self) -> bool:
        """Whether it can catch up with another train, so that its exit is an event of its own."""
        return self.exit.event != self.entry.event


@dataclass(frozen=True)
class JourneyModel:
    """A train's stays, from when it is due to appear."""

    train: records.TrainState
    appearance: Instant
    stays: Sequence[StayModel]

    @property
    def runs(self) -> list[SectionRun]:
        """Its runs, in order."""
        return [
            SectionRun(stay.number, stay.call, stay.departure, after.arrival)
            for stay, after in zip(self.stays, self.stays[1:], strict=False)
        ]

    def planned(self, time_s: float) -> Instant:
        """A time of the train's plan, which moves with the train."""
        return self.appearance.plus(time_s - self.train.appear_s)


def mixed_ways(rail: Rail) -> set[int]:
    """The ways on which one train can catch up with another."""
    run_times = defaultdict(set)
    for call in rail.calls:
        if call.section >= 0 and not rail.sections[call.section].block:
            run_times[call.way].add(call.run_s)
    return {way for way, times in run_times.items() if len(times) > 1}


def add_journey(
    timeline: Timeline,
    rail: Rail,
    train: records.TrainState,
    leeway: Allowance,
    mixed: set[int],
) -> JourneyModel:
    """One train's events."""

    def event(unhindered_s: float, most_lost_s: float = leeway.most_lost_s) -> Instant:
        latest_s = unhindered_s + leeway.most_shift_s + most_lost_s
        return timeline.event(unhindered_s + leeway.least_shift_s, latest_s)

    movable = leeway.least_shift_s < leeway.most_shift_s
    appearance = (
        event(train.appear_s, 0) if movable else clock(train.appear_s + leeway.most_shift_s)
    )
    stays: list[StayModel] = []
    journey = JourneyModel(train, appearance, stays)
    claim = arrival = event(train.appear_s)
    timeline.require(appearance, claim)
    for number in range(train.first_call, train.last_call + 1):
        call = rail.calls[number]
        ready = [arrival.plus(call.dwell_s)]
        if call.not_before_s >= 0:
            ready.append(journey.planned(call.not_before_s))
        departure = event(call.planned_s)
        for moment in ready:
            timeline.require(moment, departure)
        stays.append(StayModel(number, call, claim, arrival, departure, tuple(ready)))
        claim, arrival = departure, departure.plus(call.run_s)
        if call.way in mixed:
            unhindered, arrival = arrival, event(call.planned_s + call.run_s)
            timeline.require(unhindered, arrival)
    return journey
