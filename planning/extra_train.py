"""The train that a planner asks about: one that runs already, its like, or a new one."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import count, pairwise
from operator import sub
from typing import Any

from ..agents.rules.state.rail import Rail
from ..model.occupation.slow_runs import lasting_loss_s, loop_loss_s
from ..model.rounding.fractions import allowed_times_s, rounding_columns, stages
from ..model.state.layout import Layout
from ..model.state.setup import Setup
from ..scenario import Call, InputError, Scenario, Train
from ..scenario.errors import ScenarioError, suggestion
from ..scenario.notation.clock_step import ClockStep
from ..scenario.routes.itinerary import Visit, stands_at, stops_by_its_times

#: What makes a train this one, and not just one of its kind.
_OWN_COLUMNS: dict[str, Any] = {
    "due": None,
    "after": (),
    "turn_s": 0.0,
    "stabled": False,
    "service": None,
    "fixed": False,
    "number": None,
}
#: What a call says of one path. Its other columns hold for any path of that train.
_PATH_COLUMNS = {"arrive", "depart", "line", "outside_s", "brakes", "loop", "precedence"}
#: Any time would do that leaves room for the dwell at its origin.
_SOME_TIME_S = 43_200.0


@dataclass(frozen=True)
class ExtraTrain:
    """A train without times. `run_s` and `start_s` have an entry for each section on its way."""

    row: Train
    calls: tuple[Call, ...]
    visits: tuple[Visit, ...]
    #: The planned running time, with the supplement.
    run_s: tuple[float, ...]
    #: What that run takes longer if it begins from a stand.
    start_s: tuple[float, ...]
    #: The railway with this train alone.
    layout: Layout

    @classmethod
    def of(
        cls,
        scenario: Scenario,
        like: str | None = None,
        from_: str | None = None,
        to: str | None = None,
        class_: str | None = None,
        speed_kmh: float | None = None,
        name: str | None = None,
    ) -> "ExtraTrain":
        """A copy of `like`, or a train of `class_`, with whatever else is given changed."""
        pattern = _pattern(scenario, like, class_)
        stations = scenario.network.stations
        for station in (from_, to):
            if station is not None and station not in stations:
                raise InputError(f"unknown station {station!r}{suggestion(station, stations)}")
        given = {"from_": from_, "to": to, "class_": class_, "speed_kmh": speed_kmh}
        columns = {key: value for key, value in given.items() if value is not None}
        calls: list[dict[str, Any]] = []
        if pattern:
            columns = dict(pattern) | columns
            columns, calls = _on_its_route(scenario, pattern, columns, speed_kmh is None)
        elif from_ is None or to is None:
            raise InputError("name a train that it is like, or say where it runs from and to")
        return cls._alone(scenario, _free_name(scenario, name), columns, calls)

    @classmethod
    def again(cls, scenario: Scenario, train: Train) -> "ExtraTrain":
        """A train of the scenario without its times. It needs no more supplement than it had."""
        new = cls._alone(scenario, train.id, dict(train), [*_untimed_calls(scenario, train)])
        published = _published_runs_s(scenario.itineraries[train.id], new.layout.railway)
        runs = zip(new.run_s, published, strict=True)
        least = 1 / (1 + train.supplement)
        return replace(new, run_s=tuple(max(min(own, had), own * least) for own, had in runs))

    @classmethod
    def _alone(
        cls, scenario: Scenario, name: str, columns: dict[str, Any], calls: list[dict[str, Any]]
    ) -> "ExtraTrain":
        columns |= _OWN_COLUMNS | {"id": name, "depart": _SOME_TIME_S}
        kind = next((row for row in scenario.classes if row.id == columns.get("class_")), None)
        if kind and kind.every_s:
            columns["service"] = f"{name} alone"  # Or its class would make it repeat.
        try:
            alone = scenario.replace(
                trains=[columns],
                calls=[{"train": name, **call} for call in calls],
                connections=(),
                meets=(),
            )
        except ScenarioError as error:
            causes = "; ".join(fault.message for fault in error.problems)
            raise InputError(f"the new train cannot run: {causes}") from None
        row, visits = alone.trains[0], alone.itineraries[name]
        run_s, start_s = [visit.run_s for visit in visits[1:]], [v.start_s for v in visits[1:]]
        layout = Setup.of(alone, disturbances=False).layout
        if scenario.motion.model == "cellular":
            timed = layout.calls[:-1]
            run_s, start_s = timed["run_s"].tolist(), timed["restart_s"].tolist()
        planned_s = tuple(seconds * (1 + row.supplement) for seconds in run_s)
        return cls(row, alone.calls, visits, planned_s, tuple(start_s), layout)

    def on_steps(self, step: ClockStep) -> "ExtraTrain":
        """With runs and dwells of whole steps, which carry their fractions as published ones do."""
        layout = self.layout
        if not step.step_s or layout.railway.settings.cellular:
            return self
        journey = list(stages(layout, 0, step, [0.0] * len(self.visits)))
        allowed_s = allowed_times_s(step.up(self.row.depart), journey, step)
        columns = rounding_columns(self.visits, journey, allowed_s)
        calls = [
            (visit.call.model_dump(exclude_defaults=True) if visit.call else {})
            | {"station": visit.station, **own}
            for visit, own in zip(self.visits, columns, strict=True)
            if visit.call or any(own.values())
        ]
        new = self._alone(layout.scenario, self.row.id, dict(self.row), calls)
        lost_s = (self.unhindered_s(at) - run_s for at, run_s in enumerate(self.run_s))
        return replace(new, run_s=tuple(map(sub, allowed_s[::2], lost_s)))

    def stands(self, position: int) -> bool:
        """Whether it stands at this station of its route whatever the other trains do."""
        return position in (0, len(self.run_s)) or self.visits[position].stops

    def unhindered_s(self, position: int) -> float:
        """The time over the section that starts at this station, with its planned stops."""
        starting_s = self.start_s[position] * self.stands(position)
        return self.run_s[position] + starting_s + self.stop_s(position) * self.stands(position + 1)

    @property
    def journey_s(self) -> float:
        """The time from its departure to its last arrival, on an empty line."""
        running_s = sum(map(self.unhindered_s, range(len(self.run_s))))
        return running_s + sum(visit.dwell_s for visit in self.visits[1:-1])

    def stop_s(self, position: int) -> float:
        """What the run from this station takes longer if it ends in a stand."""
        return self.visits[position + 1].stop_s


def _pattern(scenario: Scenario, like: str | None, class_: str | None) -> Train | None:
    """A service stands for its first train, and so does a class that has no row of defaults."""
    if like is not None:
        named = [train for train in scenario.trains if like in (train.id, train.service)]
        if not named:
            raise InputError(f"unknown train {like!r}{suggestion(like, scenario.itineraries)}")
        return named[0]
    if any(row.id == class_ for row in scenario.classes):
        return None
    return next((train for train in scenario.trains if class_ and train.class_ == class_), None)


def _on_its_route(
    scenario: Scenario, pattern: Train, columns: dict[str, Any], same_speed: bool
) -> tuple[dict[str, Any], list[dict[str, Any]]]:
    """The pattern's stops and timings, wherever the new route shares them in either direction."""
    old = [visit.station for visit in scenario.itineraries[pattern.id]]
    ends, via = (columns["from_"], columns["to"]), list[str]()
    if pattern.via and set(ends) <= set(old):
        first, last = map(old.index, ends)
        via = old[first + 1 : last] if first < last else old[last + 1 : first][::-1]
    route = scenario.network.path(ends[0], *via, ends[1])
    own = {call.station: call for call in scenario.calls if call.train == pattern.id}
    runs = {frozenset(hop): own[hop[1]].run_s for hop in pairwise(old) if hop[1] in own}
    calls = []
    for before, station in pairwise(["", *route]):
        run_s = runs.get(frozenset((before, station))) if same_speed else None
        dwell_s = own[station].dwell_s if station in own else None
        given = {"run_s": run_s, "dwell_s": dwell_s}
        if same_speed and station in own and (before, station) in pairwise(old):
            given |= {"start_s": own[station].start_s, "stop_s": own[station].stop_s}
        if any(seconds is not None for seconds in given.values()):
            calls.append({"station": station, **given})
    stops = pattern.stops and tuple(station for station in pattern.stops if station in route)
    return columns | {"via": tuple(via), "stops": stops}, calls


def _untimed_calls(scenario: Scenario, train: Train) -> Iterator[dict[str, Any]]:
    meets = {row.station for row in scenario.meets if row.train == train.id}
    for visit in scenario.itineraries[train.id]:
        if not (call := visit.call):
            continue
        kept = call.model_dump(exclude=_PATH_COLUMNS, exclude_defaults=True)
        is_unsaid = not visit.stops and stops_by_its_times(train, visit, visit.station in meets)
        has_platform = scenario.network.stations[visit.station].platforms != 0
        if is_unsaid and has_platform and call.arrive and call.depart and visit.station != train.to:
            kept |= {"dwell_s": call.depart - call.arrive}
        yield kept


def _published_runs_s(visits: tuple[Visit, ...], rail: Rail) -> Iterator[float]:
    """The time that the timetable gives each run, beside what it loses anyway."""

    def stands(visit: Visit) -> bool:
        return stands_at(visit, waits=visit.arrive != visit.not_before)

    for at, (here, there) in enumerate(pairwise(visits)):
        if here.not_before is None or there.arrive is None:
            yield math.inf
        else:
            lost_s = there.start_s * stands(here) + there.stop_s * stands(there)
            lost_s += lasting_loss_s(rail, at)
            lost_s += loop_loss_s(rail, at) * bool(here.call and here.call.loop)
            yield there.arrive - here.not_before - lost_s


def _free_name(scenario: Scenario, wish: str | None) -> str:
    taken = {name for train in scenario.trains for name in (train.id, train.service)}
    if wish in taken - {None}:
        raise InputError(f"there is a train {wish!r} already")
    return wish or next(name for n in count(1) if (name := f"extra {n}") not in taken)
