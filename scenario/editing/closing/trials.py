"""Ways to work around a closure, each tried on the undisturbed day.

Only the engine knows when a train that is not published would be in the stretch, and whether a
train that turns, or its waiting vehicle, is in another's way.
"""

from collections.abc import Iterator
from contextlib import suppress
from importlib import import_module
from typing import TYPE_CHECKING, Any, NamedTuple

from ...errors import InputError
from ...notation.clock_step import TOLERANCE_S
from ...records.tables import Maintenance
from .portions import Place, Portions
from .stretch import ClosedStretch
from .tables import with_portions
from .workings import Gaps, Times, Workings, workings

if TYPE_CHECKING:
    from ...scenario import Scenario


class _Trial(NamedTuple):
    avoided: frozenset[Place]
    gaps: Gaps
    running: Workings
    #: With every vehicle that has a new train in a siding. None if no train runs.
    day: Any
    #: How much later than before the published trains are, for those that are.
    late_s: dict[str, float]


def worked_around(
    scenario: "Scenario", possession: Maintenance, engine: str
) -> tuple["Scenario", Gaps, Workings] | None:
    """The closed railway, with a row for each train that still runs. None if none does.

    A train that used to pass a station turns further back, if stopping there makes trains late.
    """
    trials, tried = _Trials(scenario, possession, engine), set[Place]()
    best = trial = trials.run(frozenset())
    if not best.day:
        return None
    suspects = list(trials.suspects(best))
    while suspect := next((one for one in suspects if one not in tried), None):
        tried.add(suspect)
        trial = trials.run(trial.avoided | {suspect})
        if trial.day and sum(trial.late_s.values()) < sum(best.late_s.values()) - TOLERANCE_S:
            best = trial
        # The next station back may be as bad, and the one before it good.
        known = list(trials.suspects(best))
        suspects = [one for one in trials.suspects(trial) if one not in (*known, *tried)]
        if not suspects:
            trial, suspects = best, known
    return _at_platforms(best.day, best.running, engine), best.gaps, best.running


def _day(scenario: "Scenario", engine: str) -> Any:
    simulate = import_module("....model", __package__).simulate
    return simulate(scenario, disturbances=False, engine=engine).first_day


def _times(day: Any) -> tuple[Times, Times]:
    calls = day.timetable
    keys = list(zip(calls["train"], calls["station"], strict=True))
    came_s, left_s = (dict(zip(keys, calls[c], strict=True)) for c in ("arrival_s", "departure_s"))
    return came_s, left_s


class _Trials:
    def __init__(self, scenario: "Scenario", possession: Maintenance, engine: str) -> None:
        self._engine = engine
        self._closed = scenario.replace(maintenance=(*scenario.maintenance, possession))
        self._stretch, self._portions = ClosedStretch(scenario, possession), Portions(scenario)
        self._came_s, self._left_s = _times(_day(scenario, engine))
        self._cut = self._stretch.trains_in(self._came_s, self._left_s)

    def run(self, avoided: frozenset[Place]) -> _Trial:
        """The day on which no train turns at these places."""
        cut, trains = set(self._cut), self._closed.trains
        places = {
            train.id: [
                at for at in self._portions.turning_places(train) if (train.id, at) not in avoided
            ]
            for train in trains
        }
        while True:
            gaps = {id_: self._stretch.gap(id_, places[id_]) for id_ in cut}
            running = workings(self._closed, self._portions, places, gaps, self._left_s)
            if not running.portions:
                return _Trial(avoided, gaps, running, None, {})
            day = _day(with_portions(self._closed, running.portions), self._engine)
            # With other trains gone, one that was clear of the closure may now run into it.
            if not (caught := self._stretch.first_caught(day)):
                return _Trial(avoided, gaps, running, day, dict(self._lateness(day, running)))
            cut.add(running.whole[caught])

    def _lateness(self, day: Any, running: Workings) -> Iterator[tuple[str, float]]:
        came_s, _ = _times(day)
        for train, _, _, row, *_ in running.portions:
            late_s = [
                came_s[row.id, visit.station]
                - max(visit.arrive, self._came_s[train.id, visit.station])
                for visit in day.scenario.itineraries[row.id]
                if visit.arrive is not None
            ]
            if max(late_s, default=0.0) > TOLERANCE_S:
                yield row.id, max(late_s)

    def suspects(self, trial: _Trial) -> Iterator[Place]:
        """Where a train has a new stop, and waits or is waited for on a late journey."""
        if not trial.late_s:
            return
        waits = trial.day.waits
        waits = waits[waits["train"].isin(trial.late_s) & (waits["caused_by"] != "")]
        involved = {*waits["train"], *waits["caused_by"]}
        for train, first, last, row, *_ in trial.running.portions:
            visits = self._closed.itineraries[train.id]
            new_ends = (at for at in (first, last) if 0 < at < len(visits) - 1)
            yield from (
                (train.id, at) for at in new_ends if row.id in involved and not visits[at].stops
            )


def _at_platforms(stabled: Any, running: Workings, engine: str) -> "Scenario":
    """A vehicle waits for its new train on a station track, unless that makes any train later."""
    scenario: Scenario = stabled.scenario
    times = ["arrival_s", "departure_s"]
    latest_s, groups = stabled.timetable[times] + TOLERANCE_S, [running.handed_over]
    # At its origin, only a train's departure counts.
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
            if (_day(trial, engine).timetable[times] <= latest_s).all(axis=None):
                scenario = trial
                continue
        half = len(group) // 2
        groups += [group[half:], group[:half]] if half else []
    return scenario
