"""A closure: a possession, around which the trains are cut back and their vehicles turned.

Only the engine knows when a train that is not published would be in the stretch, and whether a
waiting vehicle is in another train's way. So the undisturbed day is run to find out.
"""

from collections.abc import Collection, Sequence
from contextlib import suppress
from importlib import import_module
from itertools import pairwise
from typing import TYPE_CHECKING, Any, NamedTuple

from pydantic import ValidationError

from ...checks.validation import field_problems
from ...errors import InputError, ScenarioError
from ...notation.clock_step import TOLERANCE_S
from ...records.tables import Maintenance
from ..differences import given_times
from ..names import station_id
from ..rows import as_typed, refusing, with_rows
from .lost import LostJourney, lost_journeys
from .portions import Portion, Portions
from .workings import Workings, workings

if TYPE_CHECKING:
    from ...scenario import Scenario


class ClosedLine(NamedTuple):
    """The scenario with the closure, and the journeys that it has lost in order of departure."""

    scenario: "Scenario"
    lost: list[LostJourney]
    #: For each of its trains, the one that it is, or is a portion of.
    whole: dict[str, str]


def with_closure(
    scenario: "Scenario", from_: str, to: str, start: str | float, end: str | float
) -> ClosedLine:
    """Close all tracks between two stations, once. An end before the start is on the next day."""
    from_, to = station_id(scenario, from_), station_id(scenario, to)
    edit = f"close {from_!r} to {to!r}"
    with refusing(edit):
        try:
            possession = Maintenance(from_=from_, to=to, start=start, end=end, daily=False)
        except ValidationError as error:
            raise ScenarioError(field_problems(error, Maintenance)) from None
        closed = scenario.replace(maintenance=(*scenario.maintenance, possession))
        stretch, portions = _Stretch(closed, possession), Portions(closed)
        calls = _day(scenario).timetable
        keys = list(zip(calls["train"], calls["station"], strict=True))
        came_s, left_s = (
            dict(zip(keys, calls[c], strict=True)) for c in ("arrival_s", "departure_s")
        )
        cut = stretch.trains_in(came_s, left_s)
        while True:
            gaps = {
                row.id: stretch.gap(row.id, portions.turning_places(row))
                for row in scenario.trains
                if row.id in cut
            }
            running = workings(closed, portions, gaps, left_s)
            if not running.portions:
                raise InputError(f"cannot {edit}: no train would be left")
            day = _day(_with_portions(closed, running.portions))
            # With other trains gone, one that was clear of the closure may now run into it.
            if not (held := stretch.first_held(day)):
                break
            cut.add(running.whole[held])
        after = as_typed(closed, _at_platforms(day, running))
    lost = lost_journeys(scenario, running.portions, gaps)
    return ClosedLine(after, sorted(lost, key=lambda journey: journey.depart_s), running.whole)


def _day(scenario: "Scenario") -> Any:
    simulate = import_module("....model", __package__).simulate
    return simulate(scenario, disturbances=False).first_day


class _Stretch:
    """The sections that are closed, and when."""

    def __init__(self, scenario: "Scenario", possession: Maintenance) -> None:
        self._scenario = scenario
        self._sections = set(scenario.network.sections_covered(possession.from_, possession.to))
        self._start_s, self._end_s = possession.start, possession.start + possession.duration_s

    def _overlaps(self, from_s: float, to_s: float) -> bool:
        return from_s < self._end_s - TOLERANCE_S and to_s > self._start_s + TOLERANCE_S

    def trains_in(
        self, came_s: dict[tuple[str, str], float], left_s: dict[tuple[str, str], float]
    ) -> set[str]:
        """Those that are in the stretch while it is closed, by their own times or by the day's."""
        found = set()
        for train in self._scenario.trains:
            visits = pairwise(self._scenario.itineraries[train.id])
            runs = [(a.station, b.station) for a, b in visits if b.section in self._sections]
            if runs:
                times, first, last = given_times(self._scenario, train), runs[0][0], runs[-1][1]
                planned = times[first, "depart"], times[last, "arrive"]
                run = left_s[train.id, first], came_s[train.id, last]
                found |= {train.id for period in (planned, run) if self._overlaps(*period)}
        return found

    def gap(self, train: str, places: Collection[int]) -> tuple[int, int]:
        """The nearest places on either side of the stretch at which a train can turn."""
        visits = self._scenario.itineraries[train]
        ends = [at for at, visit in enumerate(visits) if visit.section in self._sections]
        return max(at for at in places if at < ends[0]), min(at for at in places if at >= ends[-1])

    def first_held(self, day: Any) -> str | None:
        """The first train that the closure keeps waiting. Others may only be queuing behind it."""
        waits = day.waits[day.waits["reason"] == "maintenance"].sort_values(
            "start_s", kind="stable"
        )
        for wait in waits.itertuples():
            section = self._scenario.network.section_between(wait.station, wait.next_station)
            if section in self._sections and self._overlaps(wait.start_s, wait.end_s):
                return str(wait.train)
        return None


def _with_portions(scenario: "Scenario", running: Sequence[Portion]) -> "Scenario":
    """Connections, meets and draws go to the portions that they are about, or are dropped."""
    leaving, arriving, on, ahead = {}, {}, {}, {}
    for train, first, last, row, *_ in running:
        for a, b in pairwise(scenario.itineraries[train.id][first : last + 1]):
            leaving[train.id, a.station] = arriving[train.id, b.station] = row.id
            on[train.id, b.section], ahead[train.id, a.station] = row.id, b.section
    connections = [
        row.model_copy(update={"from_": feeder, "to": onward})
        for row in scenario.connections
        if (feeder := arriving.get((row.from_, row.station)))
        and (onward := leaving.get((row.to, row.station)))
    ]
    meets = [
        row.model_copy(update={"train": leaving[key], "after": other})
        for row in scenario.meets
        if (key := (row.train, row.station)) in leaving
        and (
            other := leaving.get((row.after, row.leaves))
            if row.leaves
            else on.get((row.after, ahead[key]))
        )
    ]
    # What befalls a train at its origin depends on whether it waits for a vehicle.
    drawn = arriving | {
        (train.id, train.from_): row.id
        for train, first, _, row, *_ in running
        if not first and bool(row.after) == bool(train.after)
    }
    draws = [
        row.model_copy(update={"train": drawn[row.train, row.station]})
        for row in scenario.draws
        if (row.train, row.station) in drawn
    ]
    return with_rows(
        scenario,
        [portion.row for portion in running],
        calls=[call for portion in running for call in portion.calls],
        connections=connections,
        meets=meets,
        draws=draws,
    )


def _at_platforms(stabled: Any, running: Workings) -> "Scenario":
    """A vehicle waits for its new train on a station track, unless that makes any train later."""
    scenario: Scenario = stabled.scenario
    times = ["arrival_s", "departure_s"]
    latest_s, groups = stabled.timetable[times] + TOLERANCE_S, [running.handed_over]
    # A vehicle that has come already is at its origin early.
    is_origin = ~stabled.timetable["train"].duplicated()
    latest_s.loc[is_origin, "arrival_s"] = latest_s["departure_s"]
    while groups:
        if not (group := groups.pop()):
            continue
        rows = [
            row.model_copy(update={"stabled": False}) if row.id in group else row
            for row in scenario.typed("trains")
        ]
        with suppress(InputError):  # The station has too few tracks, or none that suits both.
            trial = scenario.replace(trains=rows)
            if (_day(trial).timetable[times] <= latest_s).all(axis=None):
                scenario = trial
                continue
        half = len(group) // 2
        groups += [group[half:], group[:half]] if half else []
    return scenario
