"""One agent in words: its state, who is waiting on it, and its negotiation."""

from collections.abc import Callable, Iterator
from itertools import islice
from typing import Any

from meetpass.agents.base import RailwayAgent
from meetpass.agents.rules import codes
from meetpass.agents.segment import Segment
from meetpass.agents.station import Station
from meetpass.agents.train import Train
from meetpass.agents.world import Message
from meetpass.scenario import RULES
from meetpass.view.app.moment import Moment, key_of
from meetpass.view.text import clock, counted, duration, printable

_MESSAGES = 40

#: A heading, its text, and the agent that the text leads to.
Fact = tuple[str, str, Train | Station | Segment | None]


def describe(moment: Moment, agent: RailwayAgent | None) -> dict[str, Any]:
    """Plain data for the page. Without an agent, it is about the whole railway."""
    facts: Iterator[Fact]
    concerns: Callable[[Message], bool]
    if isinstance(agent, Train):
        title, facts = f"Train {agent.id}", _train(moment, agent)
        action = "" if agent.phase == codes.GONE else "Delay train"
        concerns = lambda message: agent.id in (message.train, message.caused_by)  # noqa: E731
    elif isinstance(agent, Segment):
        title, facts, action = f"Section {agent.id}", _segment(moment, agent), "Block section"
        concerns = lambda message: message.place == agent.id  # noqa: E731
    elif isinstance(agent, Station):
        title, facts, action = f"Station {agent.description.label}", _station(moment, agent), ""
        places = {agent.id, *(segment.id for segment in _around(moment, agent))}
        concerns = lambda message: message.place in places  # noqa: E731
    else:
        title, facts, action = "Whole railway", _waiting(moment, moment.model.trains), ""
        concerns = bool
    messages = islice(filter(concerns, reversed(moment.model.trace or ())), _MESSAGES)
    return {
        "title": printable(title),
        "facts": [
            {"heading": heading, "text": printable(text), "key": key_of(other) if other else ""}
            for heading, text, other in facts
        ],
        "action": action if moment.model.running else "",
        "messages": [{"kind": message.kind, "text": printable(message)} for message in messages],
    }


def _train(moment: Moment, train: Train) -> Iterator[Fact]:
    row, stations = train.description, moment.model.description.network.stations
    journey = f"{stations[row.from_].label} to {stations[row.to].label}"
    yield "Journey", f"{journey}, {row.class_}" if row.class_ else journey, None
    yield "Now", *_whereabouts(moment, train)
    if wait := moment.waits.get(train.id):
        number = moment.model.setup.layout.train_number.get(wait.caused_by)
        cause = None if number is None else moment.model.trains[number]
        yield "Waits for", f"{wait}, since {clock(wait.since_s)}", cause
    if train.phase == codes.STANDING:
        asking = train.ready_s <= moment.now_s
        ready = "" if asking else f", at {clock(train.ready_s)}"
        yield "Asks for" if asking else "Will ask for", train.segment.id + ready, train.segment
    due_s = train.due_s + train.shift_s
    if train.phase in (codes.FINISHING, codes.GONE):
        late_s = moment.model.rail.calls[train.last_call].arrival_s - due_s
    else:
        late_s = train.lateness
    verdict = f"{duration(late_s)} late" if late_s >= 1 else "on time"
    yield "Due", f"{clock(due_s)}, {verdict}", None
    waits = moment.day.waits
    lost = waits[waits["train"] == train.id].groupby("reason")["wait_s"].sum()
    if len(lost):
        yield "Time lost", "; ".join(f"{why} {duration(s)}" for why, s in lost.items()), None


def _whereabouts(moment: Moment, train: Train) -> tuple[str, Station | Segment]:
    station, name = train.station, train.station.description.label
    if train.phase == codes.RUNNING:
        verb = "standing" if train.id in moment.waits else "running"
        share = moment.leg(train)[2]
        return (
            f"{verb} {share:.0%} of the way to {name}, track {moment.track(train)}",
            train.segment,
        )
    words = {
        codes.EXPECTED: f"expected at {name} at {clock(min(train.ready_s, train.due_s))}",
        codes.QUEUED: f"off the railway, waiting to enter at {name}",
        codes.GONE: f"left the railway at {name}",
    }
    return words.get(train.phase, f"standing at {name}, track {moment.track(train)}"), station


def _station(moment: Moment, station: Station) -> Iterator[Fact]:
    row = station.description
    layout = ["unlimited tracks" if row.tracks == "unlimited" else counted(row.tracks, "track")]
    if row.platforms is not None:
        layout.append(counted(row.platforms, "platform"))
    if row.loop_m:
        layout.append(f"loops of {row.loop_m:g} m")
    yield "Layout", ", ".join(layout + ["mosque"] * row.mosque), None
    for train in sorted(station.trains, key=moment.track):
        state = "on its way" if train.phase == codes.RUNNING else moment.waits.get(train.id)
        yield f"Track {moment.track(train)}", f"{train.id}: {state or 'dwelling'}", train
    asking = [train for segment in _around(moment, station) for train in segment.requests]
    outside = [train for train in asking if train.station is not station]
    yield from _waiting(moment, station.requests + outside)


def _segment(moment: Moment, segment: Segment) -> Iterator[Fact]:
    row, model = segment.description, moment.model
    layout = ["double track" if segment.double else "single track"]
    if row.length_km:
        layout.append(f"{row.length_km:.1f} km")
    layout.append("one train a track" if segment.block else f"headway {duration(row.headway_s)}")
    yield "Layout", ", ".join(layout), None
    built_in = 0 <= segment.rule < len(RULES)
    yield "Ranks by", RULES[segment.rule] if built_in else model.setup.policy_name, None
    if failure := moment.failures.get(segment.number):
        yield "Failed", f"until {clock(failure.until_s)}", None
    if closure := moment.closures.get(segment.number):
        extent = "one track" if closure.one_track else "closed"
        yield "Possession", f"{extent} until {clock(closure.until_s)}", None
    for train in segment.trains:
        yield "Inside", f"{train.id}, {_whereabouts(moment, train)[0]}", train
    yield from _waiting(moment, segment.requests)


def _waiting(moment: Moment, trains: list[Train]) -> Iterator[Fact]:
    for train in trains:
        if wait := moment.waits.get(train.id):
            place = train.segment.id if train.phase == codes.RUNNING else None
            where = f"in {place}" if place else f"at {train.station.description.label}"
            yield "Waiting", f"{train.id} {where}: {wait}", train


def _around(moment: Moment, station: Station) -> list[Segment]:
    gates = moment.model.rail.approaches[station.number]
    return [moment.model.segments[gate] for gate in gates if gate != station.gate]
