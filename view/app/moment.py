"""The railway at one instant, read once for everything that a frame shows."""

from functools import cached_property
from typing import NamedTuple

from ...agents.base import RailwayAgent
from ...agents.rules.motion.blockage import share_covered
from ...agents.rules.state import codes
from ...agents.rules.track.possessions import possession_end
from ...agents.segment import Segment
from ...agents.station import Station
from ...agents.train import Train
from ...model import Railway
from ...model.occupation.resources import lines_of
from ..train_graph.geometry import Leg, rows
from .names import embedded, place_names

ADDED_DELAY = "added delay"


class Wait(NamedTuple):
    """Why a train is standing. `caused_by` is a train's id, or empty."""

    reason: str
    caused_by: str
    since_s: float

    def __str__(self) -> str:
        return f"{self.reason} ({embedded(self.caused_by)})" if self.caused_by else self.reason


class Failure(NamedTuple):
    """The failed part of a section, between two shares of the way from its `from` end."""

    start: float
    end: float
    until_s: float


class ClosedTracks(NamedTuple):
    """The possessions in force on a section. The last of its tracks are closed first."""

    tracks: int
    until_s: float


def key_of(agent: Train | Station | Segment) -> str:
    """How the page names an agent. It holds none of the user's text."""
    kind = next(kind for kind in (Train, Station, Segment) if isinstance(agent, kind))
    return f"{kind.__name__.lower()}-{agent.number}"


def agents_by_key(model: Railway) -> dict[str, RailwayAgent]:
    """Everything that can be picked."""
    return {key_of(agent): agent for agent in (*model.trains, *model.stations, *model.segments)}


class Moment:
    """Valid until the model next changes."""

    def __init__(self, model: Railway) -> None:
        self.model, self.now_s = model, model.now_s
        self.day, self.names = model.result(), place_names(model)
        self.on_railway = [model.trains[number] for number in model.rail.active]
        self._tracks: list[int] = self.day.timetable["track"].tolist()

    def track(self, train: Train) -> int:
        """The number of the station track that a train holds; 0 if it has none."""
        return self._tracks[train.call]

    def section_track(self, train: Train) -> int:
        """Which of its section's tracks a running train is on, from 0."""
        rail, row = self.model.rail, train.segment.description
        line, against = divmod(rail.calls[train.call - 1].line_way, 2)
        index = lines_of(rail, train.segment.number).index(line)
        first, closure = sum(row.lines[:index]), self.closures.get(train.segment.number)
        second_is_open = not closure or first + 1 < row.tracks - closure.tracks
        return first + (row.lines[index] == 2 and against and second_is_open)

    @cached_property
    def turning(self) -> list[Train]:
        """The trains yet to start whose vehicle has come in, and keeps its track."""
        rail, trains = self.model.rail, self.model.trains
        return [
            train
            for train in trains
            if train.phase <= codes.QUEUED and train.track != codes.NOBODY
            if any(trains[earlier].phase == codes.GONE for earlier in rail.earlier[train.number])
        ]

    def delay_s(self, train: Train) -> float:
        """What has been added to a train's present dwell, or else to its next one."""
        return 0.0 if train.phase == codes.GONE else self.model.rail.calls[train.call].delay_s

    def time_lost(self, train: Train | None = None) -> dict[str, float]:
        """The seconds that one train, or all, have lost so far, for each reason that cost any."""
        waits, lost = self.day.waits, dict[str, float]()
        dwells = self.model.lengthened_dwells
        if delays := [added for added in dwells if train is None or added.train == train.number]:
            lost[ADDED_DELAY] = sum(added.lost_s(self.model) for added in delays)
        own = waits if train is None else waits[waits["train"] == train.id]
        return lost | {str(why): s for why, s in own.groupby("reason")["wait_s"].sum().items()}

    def leg(self, train: Train) -> Leg:
        """The ends of a train's segment in the order that it runs, and how far along it is."""
        row, here = train.segment.description, train.station.id
        other = row.from_ if here == row.to else row.to
        if train.phase == codes.RUNNING:
            return other, here, share_covered(self.model.rail, train)
        return (other, here, 1.0) if train.call == train.last_call else (here, other, 0.0)

    def legs(self) -> dict[str, Leg]:
        """The `leg` of each train on the railway."""
        return {train.id: self.leg(train) for train in self.on_railway}

    @cached_property
    def waits(self) -> dict[str, Wait]:
        """By train, in stations and at the waiting points of sections."""
        log, trains = self.day.waits, self.model.trains
        inside = log[(log["place"] > 0) & (log["end_s"] == self.now_s)]
        columns = "train", "reason", "caused_by", "start_s"
        waits = {train: Wait(*wait) for train, *wait in rows(inside, *columns)}
        for train in trains:
            if train.waiting_for:
                cause = "" if train.blocker == codes.NOBODY else trains[train.blocker].id
                waits[train.id] = Wait(train.waiting_for, cause, train.since_s)
        return waits

    @cached_property
    def failures(self) -> dict[int, Failure]:
        """By section."""
        log, network = self.day.failures, self.model.description.network
        columns = "from", "to", "part_start", "part_end", "end_s"
        return {
            network.section_between(from_, to) or 0: Failure(*failure)
            for from_, to, *failure in rows(log[log["end_s"] > self.now_s], *columns)
        }

    @cached_property
    def closures(self) -> dict[int, ClosedTracks]:
        """By section."""
        rail, now_s, found = self.model.rail, self.now_s, {}
        for segment in self.model.segments:
            closed, until_s = 0, now_s
            for line in lines_of(rail, segment.number):
                tracks = 1 + rail.lines[line].double
                half_s, whole_s = (
                    possession_end(rail, rail.lines[line], half, now_s, now_s + 1e-3)
                    for half in (True, False)
                )
                closed += tracks if whole_s > now_s else half_s > now_s
                until_s = max(until_s, whole_s if whole_s > now_s else half_s)
            if closed:
                found[segment.number] = ClosedTracks(closed, until_s)
        return found
