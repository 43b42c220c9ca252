"""Each train on its own: its events, their windows, and its runs and dwells."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ....agents.rules.state import records
from ....agents.rules.state.rail import Rail
from ....model.occupation.resources import reserves_on_entry
from ....model.occupation.separation import handovers, most_between_arrivals
from ....model.occupation.slow_runs import has_varying_loss
from .timeline import Instant, Literal, Timeline, clock, negated


def earliest_arrival_s(rail: Rail, call: int) -> float:
    """When a train that nothing hinders would arrive, before any shift."""
    own, behind = rail.calls[call], rail.calls[call - 1]
    if behind.section < 0:
        return max(rail.trains[own.train].appear_s, rail.trains[own.train].enter_after_s)
    return max(behind.planned_s + behind.run_s, own.arrive_s)


def slowed_runs(rail: Rail) -> list[bool]:
    """By call: whether the run from it can take longer than its own losses explain."""
    runs = [(n, call) for n, call in enumerate(rail.calls) if call.section >= 0]
    run_times = defaultdict(set)
    uneven_ways = set()
    for number, call in runs:
        run_times[call.way].add(call.run_s)
        ahead = rail.calls[number + 1]
        varies = call.restart_s or ahead.brake_s or has_varying_loss(rail, number)
        if len(run_times[call.way]) > 1 or varies or ahead.arrive_s >= 0:
            uneven_ways.add(call.way)
    slowed = [False] * len(rail.calls)
    for number, call in runs:
        section, ahead = rail.sections[call.section], rail.calls[number + 1]
        slowed[number] = (
            not reserves_on_entry(rail, call.section)
            or most_between_arrivals(rail, ahead.station) > 0
            or ahead.arrive_s >= 0
            or section.listed_failures > 0
            or has_varying_loss(rail, number)
            or (not section.block and call.way in uneven_ways)
        )
    return slowed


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
    def times(self) -> tuple[Instant, Instant]:
        """As a `Separation` indexes them."""
        return self.entry, self.exit

    @property
    def may_be_slowed(self) -> bool:
        """Whether its running time can vary, so that its exit is an event of its own."""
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


def add_journey(
    timeline: Timeline,
    rail: Rail,
    slowed: Sequence[bool],
    train_number: int,
    shifts_s: tuple[float, float],
    most_lost_s: float,
) -> JourneyModel:
    """One train's events, given its least and most shift and the time that it can lose."""
    train, (least_s, most_s) = rail.trains[train_number], shifts_s

    def event(earliest_s: float, lost_s: float = most_lost_s) -> Instant:
        return timeline.event(earliest_s + least_s, earliest_s + most_s + lost_s)

    appearance = event(train.appear_s, 0) if least_s < most_s else clock(train.appear_s + most_s)
    stays: list[StayModel] = []
    journey = JourneyModel(train, appearance, stays)
    claim = arrival = event(entry_s := earliest_arrival_s(rail, train.first_call))
    timeline.require(journey.planned(entry_s), claim)
    for number in range(train.first_call, train.last_call + 1):
        call = rail.calls[number]
        if stays:
            behind = stays[-1]
            claim, arrival = behind.departure, behind.departure.plus(behind.call.run_s)
            if slowed[number - 1] or behind.call.restart_s or call.brake_s:
                unhindered, arrival = arrival, event(earliest_arrival_s(rail, number))
                timeline.require(unhindered, arrival)
            if call.arrive_s >= 0:
                timeline.require(journey.planned(call.arrive_s), arrival)
            if not reserves_on_entry(rail, behind.call.section):
                claim = arrival
        # The dwell at the origin is part of a turn-round.
        turning = not stays and any(handovers(rail, train.number))
        ready = [arrival if turning else arrival.plus(call.dwell_s)]
        if call.not_before_s >= 0:
            ready.append(journey.planned(call.not_before_s))
        departure = event(call.planned_s)
        for moment in ready:
            rolls = call.brake_s > 0 and moment == arrival
            (timeline.no_later if rolls else timeline.require)(moment, departure)
        stays.append(StayModel(number, call, claim, arrival, departure, tuple(ready)))
    _add_stopping_losses(timeline, slowed, journey)
    return journey


def _add_stopping_losses(timeline: Timeline, slowed: Sequence[bool], journey: JourneyModel) -> None:
    """A train that is to run through a station either does, or pays to brake and start."""
    stands: list[Literal] = []
    for stay in journey.stays:
        optional = stay.call.brake_s > 0 or stay.call.restart_s > 0
        stands.append(timeline.model.new_bool_var("") if optional else False)
        if stay.call.brake_s > 0:
            # It is let through before it arrives, so two trains cannot both run through a meet.
            timeline.together(stay.arrival, stay.departure, negated(stands[-1]))
        elif optional:
            timeline.no_later(stay.departure, stay.arrival, negated(stands[-1]))
        timeline.require(stay.arrival, stay.departure, stands[-1])
    for place, run in enumerate(journey.runs):
        stood, will_stand = stands[place : place + 2]
        if not run.may_be_slowed or (stood is False and will_stand is False):
            continue
        brake_s = journey.stays[place + 1].call.brake_s
        for starts, start_s in ((negated(stood), 0.0), (stood, run.call.restart_s)):
            for stops, stop_s in ((negated(will_stand), 0.0), (will_stand, brake_s)):
                end = run.entry.plus(run.call.run_s + start_s + stop_s)
                timeline.require(end, run.exit, starts, stops)
                if not slowed[run.number]:
                    timeline.no_later(run.exit, end, starts, stops)
