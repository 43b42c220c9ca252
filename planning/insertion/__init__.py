"""One more train: the quickest path that delays no other."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from ...model import Day, Simulation, simulate
from ...model.engines.effort import whole_job
from ...model.occupation.confirmation import confirm
from ...model.occupation.features import approximations
from ...model.occupation.slow_runs import chooses_track
from ...scenario import Call, InputError, Plan, Scenario
from ...scenario.checks.limits import BEYOND_HORIZON, HORIZON_S, check_duration
from ...scenario.notation.clock import DAY_S, format_clock, parse_clock
from ...scenario.notation.clock_step import TOLERANCE_S, ClockStep
from ...scenario.options import checks_options
from ...scenario.result import PlanningResult, records
from ..extra_train import ExtraTrain
from ..progress import progress_of
from ..publishing.booking import listed_stops, public_times
from ..ranges import Range
from .free_intervals import FreeIntervals
from .quickest import FoundPath, PathSearch

#: The search first allows so much waiting, and then four times as much each time.
_FIRST_WAIT_S = 5400.0
#: The guard or a policy can stand in a path's way, so a few more than were asked for may be run.
_SPARE_PATHS = 3
#: However many are asked for, a window seldom has more.
_USUAL_PATHS = 10
_NAMED_TRAINS = 6


@dataclass(frozen=True, repr=False, eq=False)
class Insertion(PlanningResult):
    """The paths on offer for one more train, best first, or else what is in the way."""

    #: The day without the new train.
    simulation: Simulation
    train: str
    route: tuple[str, ...]
    window: Range
    #: How long it would take on an empty line.
    unhindered_s: float
    #: `depart_s`, `arrive_s`, `travel_s`, `wait_s`, and the `latest_depart_s` that is as quick.
    paths: pd.DataFrame
    #: A row for each `path` and `station`.
    timetable: pd.DataFrame
    #: The day with the best path added, if there is one.
    with_best: Simulation | None
    obstacles: list[str]
    #: How far a path keeps from the trains ahead and behind, beyond what the rules ask.
    margin_s: float
    #: For each path that is left out since the engine does not bear it out, what goes wrong.
    rejected: list[str] = field(default_factory=list)
    approximations: list[str] = field(default_factory=list)

    @property
    def scenario(self) -> Scenario | None:
        """The scenario with the best path added, if there is one."""
        return self.with_best.scenario if self.with_best else None

    def summary(self) -> dict[str, Any]:
        """The figures as plain data."""
        calls = self.timetable.groupby("path")[["station", "arrival_s", "departure_s"]]
        return {
            "scenario": self.simulation.scenario.name,
            "train": self.train,
            "from": self.route[0],
            "to": self.route[-1],
            "between_s": list(self.window),
            "fits": not self.paths.empty,
            "unhindered_s": self.unhindered_s,
            "paths": [
                row | {"calls": records(calls.get_group(row["path"]))}
                for row in records(self.paths)
            ],
            "obstacles": self.obstacles,
            "margin_s": self.margin_s,
            "rejected": self.rejected,
            "approximations": self.approximations,
        }

    def __repr__(self) -> str:
        return f"<Insertion of {self.train!r}: paths: {len(self.paths)}>"


@checks_options()
def insert(
    scenario: Scenario,
    like: str | None = None,
    between: Sequence[str | float] = (0.0, DAY_S),
    *,
    from_: str | None = None,
    to: str | None = None,
    class_: str | None = None,
    speed_kmh: float | None = None,
    name: str | None = None,
    count: int = 3,
    max_wait_s: float = DAY_S,
    round_s: float = 0.0,
    policy: Any = None,
    plan: Plan | None = None,
    progress: bool = False,
    engine: str = "auto",
) -> Insertion:
    """The quickest paths for one more train that leaves `between` two times and delays no other.

    The train is a copy of the one that it is `like`, with whatever `from_`, `to`, `class_` and
    `speed_kmh` change. The others keep the times of an undisturbed day under `policy` and `plan`.
    At most `count` paths are offered, none losing more than `max_wait_s` on the way, with times
    on multiples of `round_s`. Each has been run on the engine, among all the other trains.
    """
    window = _window(between)
    if count < 1:
        raise InputError(f"at least 1 path must be asked for, not {count}")
    check_duration("the longest wait", max_wait_s)
    step = ClockStep(round_s)
    notes = approximations("insert", scenario)
    train = ExtraTrain.of(scenario, like, from_, to, class_, speed_kmh, name)
    options: dict[str, Any] = {"plan": plan, "disturbances": False, "engine": engine}
    confirmed: list[tuple[FoundPath, Simulation]] = []
    rejected: list[str] = []
    with progress_of("insert", progress) as tell, whole_job(1 + min(count, _USUAL_PATHS)):
        tell(0.0, "running the other trains")
        before = simulate(scenario, policy, **options)
        tell(0.3, "searching the free intervals")
        free = FreeIntervals(before.first_day, train, step)
        paths, search = _search(free, window, max_wait_s, count)
        for path in paths:
            if count in (len(confirmed), len(rejected) - _SPARE_PATHS):
                break
            tell(0.5 + 0.5 * len(confirmed) / count, "running each path among the others")
            added = simulate(_with_train(scenario, free, path), policy, **options)
            if fault := _fault(before.first_day, added.first_day, path):
                rejected.append(fault)
            else:
                confirm("insert", added.scenario, added.timetable, plan)
                confirmed.append((path, added))
    route = tuple(visit.station for visit in train.visits)
    unhindered_s = sum(map(train.unhindered_s, range(len(train.run_s))))
    unhindered_s += sum(visit.dwell_s for visit in train.visits[1:-1])
    tables = _tables([path for path, _ in confirmed], train, step, unhindered_s)
    best = confirmed[0][1] if confirmed else None
    obstacles = [] if best else rejected or _obstacles(free, search, window, max_wait_s)
    return Insertion(
        *(before, train.row.id, route, window, unhindered_s, *tables, best, obstacles),
        margin_s=free.margin_s,
        rejected=rejected,
        approximations=notes,
    )


def _window(between: Sequence[str | float]) -> Range:
    if isinstance(between, str) or len(between) != 2:
        raise InputError(f"`between` takes two times, such as ('8:00', '12:00'), not {between!r}")
    try:
        first_s, last_s = (parse_clock(t) if isinstance(t, str) else float(t) for t in between)
    except ValueError as error:
        raise InputError(f"between: {error}") from None
    if not 0 <= first_s <= last_s:
        raise InputError(
            f"the window from {between[0]} to {between[1]} must not end before it starts; "
            "write a time after midnight as 24:30"
        )
    if last_s > HORIZON_S:
        raise InputError(f"the end of the window, {between[1]}, {BEYOND_HORIZON}")
    return first_s, last_s


def _search(
    free: FreeIntervals, window: Range, max_wait_s: float, count: int
) -> tuple[list[FoundPath], PathSearch]:
    """A limit on waiting keeps the search small, and hides only paths slower than those found."""
    wait_s = min(_FIRST_WAIT_S, max_wait_s)
    while True:
        search = PathSearch(free, window, wait_s)
        paths = search.paths()
        if len(paths) >= (count if wait_s == _FIRST_WAIT_S else 1) or wait_s == max_wait_s:
            return paths, search
        wait_s = min(4 * wait_s, max_wait_s)


def _with_train(scenario: Scenario, free: FreeIntervals, path: FoundPath) -> Scenario:
    """The new train's times are published, so that it waits where the path has it wait."""
    train = free.train
    own = {call.station: call for call in train.calls}
    for at, (visit, loop) in enumerate(zip(train.visits, path.loops, strict=True)):
        if chooses_track(train.layout.railway, at):
            call = own.get(visit.station) or Call(train=train.row.id, station=visit.station)
            own[visit.station] = call.model_copy(update={"loop": loop})
    calls = [own[train.row.from_]] if train.row.from_ in own else []
    for at, (line, run_s, stands) in enumerate(path.runs, 1):
        visit, (arrive_s, depart_s) = train.visits[at], path.times[at]
        section = scenario.network.sections[visit.section or 0]
        lost_s = arrive_s - path.times[at - 1][1] - run_s
        booked = {
            "arrive": arrive_s,
            "depart": None if visit.station == train.row.to else depart_s,
            "line": line if len(section.lines) > 1 else None,
            "outside_s": lost_s if section.spacing_m and lost_s > TOLERANCE_S else 0.0,
            # A stand of no time looks like running through, which the other train does here.
            "brakes": stands and arrive_s == depart_s and free.is_passed(at, arrive_s),
        }
        call = own.get(visit.station) or Call(train=train.row.id, station=visit.station)
        calls.append(call.model_copy(update=booked))
    stops = listed_stops(train.row, train.visits, path.times)
    row = train.row.model_copy(update={"depart": path.ends[0], "stops": stops})
    return scenario.replace(
        trains=[*scenario.typed("trains"), row],
        calls=[*scenario.typed("calls"), *calls],
        connections=scenario.typed("connections"),
    )


def _fault(before: Day, after: Day, path: FoundPath) -> str:
    """What goes wrong when the new train runs among the others, or nothing."""
    planned = np.vstack([public_times(before), [path.ends[:1] * 2], path.times[1:]])
    late = public_times(after) > planned + TOLERANCE_S
    if late.any():
        late[after.layout.trains["first_call"], 0] = False
        call, column = divmod(int(np.where(late, planned, np.inf).argmin()), 2)
        # A wait in a section counts at the station before it.
        row = after.timetable.iloc[call - (column == 0)]
        why = row["reason"] + f", {row['caused_by']}" * bool(row["caused_by"])
        station = after.scenario.network.label(row["station"])
        cause = f"{row['train']} would be held up at or beyond {station}"
        cause += f" ({why})" * bool(why)
    elif after.metrics["missed_prayers"] > before.metrics["missed_prayers"]:
        cause = "a prayer would be missed"
    else:
        return ""
    return f"The tracks have room to leave at {format_clock(path.ends[0])}, but {cause}."


def _obstacles(free: FreeIntervals, search: PathSearch, window: Range, wait_s: float) -> list[str]:
    position, stays = search.furthest
    station, places = free.scenario.network.label(free.train.visits[position].station), []
    if position:
        until_s = max(min(stay.until_s, stay.ready.floor_s + wait_s) for stay in stays)
        window = min(stay.ready.floor_s for stay in stays), until_s
    times = "between {} and {}".format(*(format_clock(time_s)[:-3] for time_s in window))
    if position:
        found = [f"It can get as far as {station}, but cannot go on from there {times}."]
    else:
        found = [f"It cannot leave {station} {times}."]
        taken = window[0] - free.train.visits[0].dwell_s, window[1]
        places.append((f"station {station}", free.occupants(0, taken)))
    for place, names in [*places, *(free.obstacles(position, window) if stays else ())]:
        more = f" and {len(names) - _NAMED_TRAINS} more" * (len(names) > _NAMED_TRAINS)
        if names:
            found.append(f"In the way in {place}: {', '.join(names[:_NAMED_TRAINS])}{more}.")
    if len(found) == 1 and free.scenario.prayer_windows:
        found.append("It would owe a prayer that it cannot make in time.")
    return found


def _tables(
    paths: Sequence[FoundPath], train: ExtraTrain, step: ClockStep, unhindered_s: float
) -> tuple[pd.DataFrame, pd.DataFrame]:
    offers, calls = [], []
    for number, path in enumerate(paths, 1):
        depart_s, arrive_s = path.ends
        travel_s = arrive_s - depart_s
        wait_s = max(0.0, round(travel_s - unhindered_s, 6))
        offers.append((number, depart_s, arrive_s, travel_s, wait_s, depart_s + path.spare_s))
        times = [(depart_s, depart_s), *path.times[1:]]
        for visit, (came_s, left_s) in zip(train.visits, times, strict=True):
            stood_s = max(left_s - came_s - step.up(visit.dwell_s), 0.0)
            calls.append((number, visit.station, came_s, left_s, round(stood_s, 6)))
    columns = ["path", "depart_s", "arrive_s", "travel_s", "wait_s", "latest_depart_s"]
    return (
        pd.DataFrame(offers, columns=columns),
        pd.DataFrame(calls, columns=["path", "station", "arrival_s", "departure_s", "wait_s"]),
    )
