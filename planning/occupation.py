"""Who is on which track when, read from a day's timetable."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from ..model import Day
from ..scenario import Scenario, Section, Train
from ..scenario.routes.itinerary import Visit
from ..scenario.routes.network import Network


class TimedVisit(NamedTuple):
    """A train at a station, with the times that it had."""

    visit: Visit
    arrival_s: float
    departure_s: float
    track: int
    #: Which of the section's lines it leaves by.
    line: int


class LineRun(NamedTuple):
    """A train's passage through a section. `run_s` is its bare running time."""

    entry_s: float
    exit_s: float
    train: str
    forward: bool
    run_s: float
    line: int = 0


class TrackHold(NamedTuple):
    """A station track, from when it is set aside for a train until that train has left.

    The trains of a turn-round share one hold. `choices` are the groups of tracks that would do,
    as indices into `Network.track_groups`, in the order in which they are given out.
    """

    taken_s: float
    arrival_s: float
    freed_s: float
    trains: tuple[str, ...]
    choices: tuple[int, ...]
    track: int


def timed_journeys(day: Day) -> dict[str, list[TimedVisit]]:
    """Each train's visits with their times, by id. A time that is not known is NaN."""
    columns = (day.timetable[name].tolist() for name in ("arrival_s", "departure_s", "track"))
    onward = day.layout.start.tables["lines"]["next_line"].tolist()
    place = dict.fromkeys(range(len(day.layout.sections)), 0)
    for row, next_row in enumerate(onward):
        place[next_row] = place[row] + 1
    lines = [place[row] if row >= 0 else 0 for row in day.recording.line.tolist()]
    times = zip(*columns, lines, strict=True)
    return {
        train: [TimedVisit(visit, *next(times)) for visit in visits]
        for train, visits in day.scenario.itineraries.items()
    }


def section_runs(day: Day) -> dict[int, list[LineRun]]:
    """The passages through each section, in order of entry."""
    runs: dict[int, list[LineRun]] = defaultdict(list)
    for train, journey in timed_journeys(day).items():
        for here, (visit, exit_s, *_) in pairwise(journey):
            run = LineRun(here.departure_s, exit_s, train, visit.forward, visit.run_s)
            runs[visit.section or 0].append(run._replace(line=here.line))
    for passages in runs.values():
        passages.sort()
    return runs


def after(section: Section, spacing_m: float, first: LineRun, second: LineRun) -> LineRun:
    """`second` with the earliest entry and exit that `first` leaves it on the same track."""
    if first.forward != second.forward or section.following == "block":
        return second._replace(entry_s=first.exit_s + section.clearance_s, exit_s=-math.inf)
    share = min(spacing_m / 1000 / section.length_km, 1.0) if section.length_km else 0.0
    return second._replace(
        entry_s=first.entry_s + max(section.headway_s, share * (first.exit_s - first.entry_s)),
        exit_s=first.exit_s + max(section.headway_s, share * second.run_s),
    )


def least_spacing_m(scenario: Scenario, section: Section) -> float:
    """The distance that following trains keep."""
    cellular = scenario.motion.model == "cellular"
    return max(section.spacing_m, scenario.motion.min_distance_m * cellular)


def track_choices(network: Network, stays: Sequence[tuple[Train, Visit]]) -> tuple[int, ...]:
    """The track groups that suit all these trains: their own side's first, the poorest first."""
    _, first = stays[0]
    loop_m = network.stations[first.station].loop_m or math.inf
    kinds = ["plain"] * (not any(visit.stops for _, visit in stays)) + ["platform", "main"]
    if any(train.length_m > loop_m for train, _ in stays):
        kinds = ["main"]
    return tuple(
        number
        for side in (first.side, None)
        for kind in kinds
        for number, group in enumerate(network.track_groups(first.station))
        if (group.kind, group.side) == (kind, side)
    )


def track_holds(day: Day) -> dict[str, list[TrackHold]]:
    """The holds at each station, in the order in which they begin."""
    scenario, holds = day.scenario, defaultdict(list)
    trains = {train.id: train for train in scenario.trains}
    turn_of = {
        (train, turn.station): turn
        for turn in scenario.turns
        for train in (*turn.arriving, *turn.leaving)
    }
    sharing: dict[object, list[tuple[float, str, TimedVisit]]] = defaultdict(list)
    for taken_s, train, stay in _stays(day):
        place = train, stay.visit.station
        sharing[turn_of.get(place, place)].append((taken_s, train, stay))
    for members in sharing.values():
        # A turn-round's track is on the side of the train that is planned to arrive first.
        turn = turn_of.get((members[0][1], members[0][2].visit.station))
        members.sort(key=lambda member: (not turn or member[1] != turn.arriving[0], member[0]))
        taken, names, stays = zip(*members, strict=True)
        users = [(trains[name], stay.visit) for name, stay in zip(names, stays, strict=True)]
        hold = TrackHold(
            min(taken),
            min(stay.arrival_s for stay in stays),
            max(stay.departure_s for stay in stays),
            names,
            track_choices(scenario.network, users),
            max(stay.track for stay in stays),
        )
        holds[stays[0].visit.station].append(hold)
    return defaultdict(list, {station: sorted(found) for station, found in holds.items()})


def _stays(day: Day) -> Iterator[tuple[float, str, TimedVisit]]:
    """Each stay that has ended, with when its track was set aside."""
    sections = day.scenario.network.sections
    for train, journey in timed_journeys(day).items():
        left_s = math.nan
        for stay in journey:
            early = sections[stay.visit.section or 0].reserve == "entry" and not math.isnan(left_s)
            if not math.isnan(stay.arrival_s + stay.departure_s):
                yield left_s if early else stay.arrival_s, train, stay
            left_s = stay.departure_s
