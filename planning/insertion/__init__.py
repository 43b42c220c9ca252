"""A path that delays no other train: for one more train, or for one that is to run otherwise."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from ...model import Simulation, simulate
from ...model.engines.effort import whole_job
from ...model.occupation.confirmation import confirm
from ...model.occupation.features import approximations
from ...scenario import Call, InputError, Plan, Scenario, Train
from ...scenario.checks.limits import BEYOND_HORIZON, HORIZON_S, check_duration
from ...scenario.notation.clock import DAY_S, parse_clock
from ...scenario.notation.clock_step import ClockStep
from ...scenario.options import checks_options
from ...scenario.result import PlanningResult, records
from ..extra_train import ExtraTrain
from ..progress import progress_of
from ..ranges import Range
from .free_intervals import FreeIntervals
from .links import Link, links_of
from .obstacles import links_in_the_way, traffic_in_the_way
from .quickest import FoundPath, PathSearch, Wish
from .replacing import Replacement, refuse_changes
from .trial import PathTrial, booked_path

#: The search first allows so much waiting, and then four times as much each time.
_FIRST_WAIT_S = 5400.0
#: The guard or a policy can stand in a path's way, so a few more than were asked for may be run.
_SPARE_PATHS = 3
#: However many are asked for, a window seldom has more.
_USUAL_PATHS = 10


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
    #: The departure and the last arrival that the train had, if it is replaced.
    replaced: Range | None = None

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
            "replaced": self.replaced
            and dict(zip(("depart_s", "arrive_s"), self.replaced, strict=True)),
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
    between: Sequence[str | float] | None = None,
    *,
    replace: str | None = None,
    from_: str | None = None,
    to: str | None = None,
    class_: str | None = None,
    speed_kmh: float | None = None,
    name: str | None = None,
    count: int = 3,
    max_wait_s: float = DAY_S,
    round_s: float | None = None,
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

    With `replace`, that train of the scenario gets a new path, which keeps its turn-rounds and
    connections. Without `between` it leaves within an hour of its present time, and each minute
    from that time counts as a minute more of its journey. A new train may leave all day.
    Without `round_s`, a published train stays on whole minutes, or whatever step its times have.
    """
    window = _window((0.0, DAY_S) if between is None else between)
    if count < 1:
        raise InputError(f"at least 1 path must be asked for, not {count}")
    check_duration("the longest wait", max_wait_s)
    step = ClockStep(round_s or 0.0)
    notes = approximations("insert", scenario)
    old, wish = None, None
    if replace is None:
        train = ExtraTrain.of(scenario, like, from_, to, class_, speed_kmh, name)
    else:
        refuse_changes(like=like, from_=from_, to=to, class_=class_, speed=speed_kmh, name=name)
        old = Replacement.of(scenario, replace, plan)
        step = old.step if round_s is None else step
        train = ExtraTrain.again(scenario, old.train)
        window, wish = old.departures(None if between is None else window, step)
    # A published train has its fractions carried already.
    is_published = old and scenario.itineraries[old.train.id][-1].arrive is not None
    rounded = train if is_published else train.on_steps(step)
    options: dict[str, Any] = {"plan": plan, "disturbances": False, "engine": engine}
    confirmed: list[tuple[FoundPath, Simulation]] = []
    rejected: list[str] = []

    def run_with(row: Train, calls: Sequence[Call]) -> Simulation:
        changed = old.with_path(row, calls) if old else _with_train(scenario, row, calls)
        return simulate(changed, policy, **options)

    with progress_of("insert", progress) as tell, whole_job(1 + min(count, _USUAL_PATHS)):
        tell(0.0, "running the other trains")
        before = simulate(old.without() if old else scenario, policy, **options)
        today = simulate(scenario, policy, **options) if old else None
        tell(0.3, "searching the free intervals")
        trial = PathTrial(train.row, before.first_day, today.first_day if today else None)
        links = links_of(scenario, train.row.id, before.first_day) if old else []
        free = FreeIntervals(before.first_day, rounded, step, links)
        paths, search = _search(free, window, max_wait_s, count, wish)
        # The search is cautious about ties, but must not do worse than times that work.
        kept = old and old.published_path(window, step, train.journey_s + max_wait_s)
        if kept and today and wish and not trial.fault(today.first_day, kept):
            paths = sorted([kept, *(p for p in paths if not wish.covers(kept, p))], key=wish.rank)
        for path in paths:
            if count in (len(confirmed), len(rejected) - _SPARE_PATHS):
                break
            tell(0.5 + 0.5 * len(confirmed) / count, "running each path among the others")
            added = today if today and path is kept else run_with(*booked_path(free, path))
            if fault := trial.fault(added.first_day, path):
                rejected.append(fault)
            else:
                confirm("insert", added.scenario, added.timetable, plan)
                confirmed.append((path, added))
    route = tuple(visit.station for visit in train.visits)
    tables = _tables([path for path, _ in confirmed], rounded, train.journey_s, step)
    best = confirmed[0][1] if confirmed else None

    def fits(some: Sequence[Link]) -> bool:
        loosened = FreeIntervals(before.first_day, rounded, step, some)
        return bool(_search(loosened, window, max_wait_s, 1)[0])

    obstacles = [] if best else rejected or links_in_the_way(links, fits)
    if not (best or obstacles):
        obstacles = traffic_in_the_way(free, search, window, max_wait_s)
    return Insertion(
        *(before, train.row.id, route, window, train.journey_s, *tables, best, obstacles),
        margin_s=free.margin_s,
        rejected=rejected,
        approximations=notes,
        replaced=old.ends if old else None,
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
    free: FreeIntervals, window: Range, max_wait_s: float, count: int, wish: Wish | None = None
) -> tuple[list[FoundPath], PathSearch]:
    """A limit on waiting keeps the search small, and hides only paths slower than those found."""
    wait_s = min(_FIRST_WAIT_S, max_wait_s)
    while True:
        search = PathSearch(free, window, wait_s, wish)
        paths = search.paths()
        enough = len(paths) >= (count if wait_s == _FIRST_WAIT_S else 1)
        if (enough and not search.could_hide_better(paths[0])) or wait_s == max_wait_s:
            return paths, search
        wait_s = min(4 * wait_s, max_wait_s)


def _with_train(scenario: Scenario, row: Train, calls: Sequence[Call]) -> Scenario:
    return scenario.replace(
        trains=[*scenario.typed("trains"), row],
        calls=[*scenario.typed("calls"), *calls],
        connections=scenario.typed("connections"),
    )


def _tables(
    paths: Sequence[FoundPath], train: ExtraTrain, unhindered_s: float, step: ClockStep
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
