"""Trains that depend on each other: vehicles, connections, services and arrival gaps."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from ....agents.rules.state.rail import Rail
from .journeys import JourneyModel, StayModel
from .timeline import Literal, Timeline, negated


class Penalty(NamedTuple):
    """What a train pays if a literal holds."""

    train: int
    seconds: float
    applies: Literal


def linked_trains(rail: Rail) -> Iterator[Sequence[int]]:
    """Trains that must be solved together from the start."""
    for number, earlier in enumerate(rail.earlier):
        yield number, *earlier
    for row in rail.connections:
        if row.penalty_s:
            yield rail.calls[row.feeder].train, rail.calls[row.onward].train


def add_vehicles(timeline: Timeline, rail: Rail, journeys: Mapping[int, JourneyModel]) -> None:
    """A train starts after those that bring its vehicle have arrived and turned."""
    for number, journey in journeys.items():
        origin, turn_s = journey.stays[0], journey.train.turn_s
        for earlier in rail.earlier[number]:
            arrival = journeys[earlier].stays[-1].arrival
            timeline.require(arrival.plus(max(turn_s - origin.call.dwell_s, 0.0)), origin.arrival)
            timeline.require(arrival.plus(turn_s), origin.departure)


def add_connections(
    timeline: Timeline, rail: Rail, journeys: Mapping[int, JourneyModel]
) -> Iterator[Penalty]:
    """Each connection is kept or paid for.

    The engine gives one up only when it must, which the model cannot tell. So here any may be
    missed, and one without a penalty asks for nothing.
    """

    def stay(call: int) -> StayModel:
        journey = journeys[rail.calls[call].train]
        return journey.stays[call - journey.train.first_call]

    for row in rail.connections:
        if row.penalty_s and (train := rail.calls[row.onward].train) in journeys:
            ready = stay(row.feeder).arrival.plus(row.transfer_s)
            kept = timeline.model.new_bool_var("")
            timeline.no_later(ready, stay(row.onward).departure, kept)
            yield Penalty(train, row.penalty_s, negated(kept))


def add_arrival_gaps(
    timeline: Timeline,
    rail: Rail,
    journeys: Mapping[int, JourneyModel],
    pairs: Iterable[Sequence[int]],
) -> None:
    """Keep apart these pairs' arrivals from opposite sides."""
    arrivals = {
        train: {
            stay.call.station: stay
            for stay in journey.stays[1:]
            if rail.stations[stay.call.station].arrival_gap_s
        }
        for train, journey in journeys.items()
    }
    for first, second in pairs:
        for station, one in arrivals[first].items():
            other, gap_s = arrivals[second].get(station), rail.stations[station].arrival_gap_s
            if other and other.call.side != one.call.side:
                timeline.either(
                    [(one.arrival.plus(gap_s), other.arrival)],
                    [(other.arrival.plus(gap_s), one.arrival)],
                )


def move_as_one(timeline: Timeline, journeys: Sequence[JourneyModel], step_s: int) -> None:
    """The trains of a service get one shift. With a step over a second, it is a multiple."""
    first = journeys[0]
    for other in journeys[1:]:
        moved = first.planned(other.train.appear_s)
        timeline.no_later(moved, other.appearance)
        timeline.no_later(other.appearance, moved)
    if step_s > 1:
        timeline.keep_in_step(first.appearance, first.train.appear_s, step_s)
