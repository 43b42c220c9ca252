"""Comparing policies or scenarios on the same days, and finding where a plan is fragile."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from itertools import product
from math import isclose
from typing import Any

import numpy as np
import pandas as pd

from ...agents.rules.state.codes import DELAY
from ...scenario import InputError, Plan, Scenario
from ...scenario.checks.limits import check_duration
from ...scenario.options import checks_options
from ...scenario.result import records
from ..engines.effort import whole_job
from ..engines.simulator import Simulator
from ..state.directives import combine, directives, encode
from .own_metrics import with_intervals
from .revision import Revision
from .simulation import check_days, daily_figures
from .statistics import estimate
from .table import ResultTable

#: A line that is realigned keeps its length to within this share.
_REALIGNED = 0.25
_DISTANCES = ["distance", "distance_ci95", "distance_share"]


class Comparison(ResultTable):
    """What `compare` gives."""

    _metadata = [*ResultTable._metadata, "revisions"]  # noqa: RUF012 (pandas wants a list)
    #: The trains of each later variant of a line, against those of its first.
    revisions: tuple[Revision, ...] = ()

    def summary(self) -> dict[str, Any]:
        """The rows as plain data: as `policies`, or as `scenarios` with their `revisions`."""
        if "scenario" not in self:
            return self._facts | {"policies": records(self)}
        revisions = [revision.summary() for revision in self.revisions]
        return self._facts | {"scenarios": records(self), "revisions": revisions}

    def __repr__(self) -> str:
        # Pandas would hide the difference to fit 80 characters.
        return self.to_string(float_format="{:,.6g}".format, na_rep="–")


class Robustness(ResultTable):
    """What `robustness` gives."""

    def summary(self) -> dict[str, Any]:
        """The rows as plain data."""
        return self._facts | {"dwells": records(self)}


@checks_options(Simulator)
@whole_job()
def compare(
    scenario: Scenario | Sequence[Scenario] | Mapping[str, Scenario],
    policies: Sequence[Any] | Mapping[str, Any] = (None,),
    *,
    plan: Plan | None = None,
    days: int = 100,
    seed: int = 0,
    **options: Any,
) -> Comparison:
    """Run each policy, or each of several scenarios, on the same days, against the first.

    One row for each: its mean `value` and `ci95`, its paired `difference` from the first
    (negative is better) with `difference_ci95`, and a `verdict`. A mapping names the rows.
    A `Plan` in place of a policy compares that plan. Several scenarios add a column `scenario`,
    and each runs under every policy. Variants of one line share a baseline, and each other line
    has its own. `revisions` lists the trains that each variant adds, removes and retimes.
    A model's own metrics add columns. With "hindsight" among the policies, each row has its paired
    `distance` above that yardstick. If delay grows without end in any row, a column `saturated`
    says in which. Options are those of `simulate`.
    """
    several = isinstance(scenario, Sequence | Mapping) and not isinstance(scenario, str)
    scenarios = _named(scenario if several else [scenario])
    if isinstance(policies, str) or len(scenarios) * len(policies) < 2:
        raise InputError("a comparison needs at least two policies, or two scenarios")
    check_days(days)
    cases = list(product(scenarios, _named(policies)))
    simulators = [
        Simulator(own, None if isinstance(policy, Plan) else policy, **options)
        for (_, own), (_, policy) in cases
    ]
    objectives = [simulator.setup.objective_name for simulator in simulators]
    baselines = _baselines([simulator.scenario for simulator in simulators])
    for own, first in zip(objectives, baselines, strict=True):
        if own != objectives[first]:
            both = f"{objectives[first]}, {own}"
            raise InputError(f"the scenarios' objectives differ ({both}); name one")
    random = any(simulator.setup.may_vary for simulator in simulators)
    rows, baseline_values = [], dict[int, Any]()
    yardsticks, daily = [simulator.setup.is_yardstick for simulator in simulators], []
    own_figures, saturated = list[dict[str, float]](), list[bool]()
    for row, (_, (name, policy)) in enumerate(cases):
        simulator, is_plan = simulators.pop(0), isinstance(policy, Plan)
        setup = simulator.setup
        runs = days if setup.may_vary else 1
        with whole_job(len(cases) - row):
            figures, grows = daily_figures(
                simulator, policy if is_plan else plan, seed, range(runs)
            )
        saturated.append(grows)
        values = figures.pop("value")
        own_figures.append(with_intervals(figures))
        base = baseline_values.setdefault(baselines[row], values)
        difference = estimate(values - base, len(values) + len(base) > 2 or (random and days < 2))
        verdict = "better" if difference.mean < 0 else "worse"
        verdict = verdict if difference.is_clear_of_zero else "not distinguishable"
        verdict = "yardstick" if setup.is_yardstick else verdict
        daily.append(values)
        verdict = "baseline" if row == baselines[row] else verdict
        name = name or ("plan" if is_plan else setup.policy_name)
        rows.append((name, *estimate(values, setup.may_vary), *difference, verdict))
    columns = ["policy", "value", "ci95", "difference", "difference_ci95", "verdict"]
    frame = Comparison(rows, columns=columns)
    frame["policy"] = [
        label
        for start in range(0, len(rows), len(policies))
        for label in distinct([row[0] for row in rows[start : start + len(policies)]])
    ]
    if any(yardsticks):
        frame["yardstick"] = yardsticks
        frame[_DISTANCES] = _distances(daily, yardsticks, len(policies), random and days < 2)
    if any(saturated):
        frame["saturated"] = saturated
    for heading, column in pd.DataFrame(own_figures).items():
        frame[heading] = column
    if mixed := len(set(objectives)) > 1:
        frame.insert(1, "objective", objectives)
    if several:
        names = distinct([name or own.name for name, own in scenarios])
        frame.insert(0, "scenario", np.repeat(names, len(policies)))
        firsts = (row // len(policies) for row in baselines[:: len(policies)])
        frame.revisions = tuple(
            Revision(scenarios[first][1], scenarios[own][1], names[first], names[own])
            for own, first in enumerate(firsts)
            if own != first
        )
    objective = "value" if mixed else objectives[0]
    facts: dict[Any, Any] = {"objective": objective, "days": days if random else 1, "seed": seed}
    frame.attrs, frame._facts = facts, {"scenario": scenarios[0][1].name, **facts}
    frame._facts["saturated"] = any(saturated)
    return frame


def _distances(
    daily: Sequence[np.ndarray], yardsticks: list[bool], policies: int, is_too_short: bool
) -> list[tuple[float, float, float]]:
    """By row: how far it is above its own scenario's yardstick, the interval, and as a share."""
    found = []
    for row, values in enumerate(daily):
        best = daily[row - row % policies + yardsticks.index(True)]
        above = estimate(values - best, len(values) + len(best) > 2 or is_too_short)
        found.append((*above, above.mean / best.mean() if best.mean() else np.nan))
    return found


def _baselines(scenarios: Sequence[Scenario]) -> list[int]:
    """For each scenario, the number of the first that is the same line."""
    found: list[int] = []
    for number, own in enumerate(scenarios):
        earlier = (first for first in dict.fromkeys(found) if _same_line(scenarios[first], own))
        found.append(next(earlier, number))
    return found


def _same_line(one: Scenario, other: Scenario) -> bool:
    """Variants share most of their stations. Names such as S1 prove nothing, so they also share
    their length, most of their sections' lengths, or most of their trains at a like length."""

    def mostly_shared(ours: Collection[object], theirs: Collection[object]) -> bool:
        return 2 * len({*ours} & {*theirs}) > min(len(ours), len(theirs))

    if not mostly_shared(one.network.stations, other.network.stations):
        return False
    ours, theirs = (
        {frozenset((row.from_, row.to)): row.length_km or 0.0 for row in scenario.network.sections}
        for scenario in (one, other)
    )
    totals = sum(ours.values()), sum(theirs.values())
    trains = ([(t.id, t.from_, t.to, t.depart) for t in own.trains] for own in (one, other))
    if mostly_shared(*trains) and isclose(*totals, rel_tol=_REALIGNED):
        return True
    if not all(totals):  # Without lengths, only names are left to go by.
        return ours.keys() == theirs.keys() and mostly_shared(one.itineraries, other.itineraries)
    alike = [isclose(ours[ends], theirs[ends]) for ends in ours.keys() & theirs.keys()]
    return 2 * sum(alike) >= len(alike) or isclose(*totals)


def _named(things: Any) -> list[tuple[str, Any]]:
    return list(things.items()) if isinstance(things, Mapping) else [("", one) for one in things]


def distinct(labels: Sequence[str]) -> list[str]:
    """The labels, with those that occur twice numbered: `plan (1)`, `plan (2)`."""
    counts, found = Counter(labels), list[str]()
    for label in labels:
        numbered = (f"{label} ({number})" for number in range(1, 2 * len(labels)))
        free = (name for name in numbered if name not in counts and name not in found)
        found.append(label if counts[label] == 1 else next(free))
    return found


@checks_options(Simulator)
def robustness(
    scenario: Scenario,
    delay_s: float = 480.0,
    *,
    train: str | None = None,
    station: str | None = None,
    policy: Any = None,
    plan: Plan | None = None,
    **options: Any,
) -> Robustness:
    """Add a delay to each dwell in turn, on an undisturbed day, and report what follows.

    `train` and `station` narrow the dwells that are tried. One row for each: how much later the
    train itself finishes (`own_delay_s`), the others do in total (`knock_on_s`), how many of
    them finish later (`trains_delayed`), and the change in `total_delay` and in the objective.
    """
    if not 0 < delay_s < np.inf:
        raise InputError(f"the delay must be above 0 and finite, not {delay_s}")
    check_duration("the delay", delay_s)
    simulator = Simulator(scenario, policy, **{"disturbances": False, **options})
    layout = simulator.layout
    calls = [
        call
        for (own, at), call in layout.call_number.items()
        if train in (None, own) and station in (None, at)
        if layout.calls["stops"][call] or (train and station)
    ]
    if not calls:
        which = f" of train {train!r}" * bool(train) + f" at station {station!r}" * bool(station)
        raise InputError(f"there is no dwell{which} to delay")
    simulator.prepare(len(calls))
    planned, last = encode(layout, plan), layout.trains["last_call"]
    before, rows = simulator.record(planned), []
    for call in calls:
        after = simulator.record(combine([planned, directives(DELAY, [call], value=delay_s)]))
        later_s = after.departure_s[last] - before.departure_s[last]
        own = layout.calls["train"][call]
        others = np.delete(later_s, own)
        changes = [after.metrics[key] - before.metrics[key] for key in ("total_delay_s", "value")]
        delayed = int((others > 1e-6).sum())
        rows.append((*layout.call_names(call), later_s[own], others.sum(), delayed, *changes))
    columns = ["own_delay_s", "knock_on_s", "trains_delayed", "extra_total_delay_s", "extra_value"]
    frame = Robustness(rows, columns=["train", "station", *columns])
    frame._facts = {"scenario": scenario.name, "delay_s": delay_s}
    frame.attrs["stations"] = scenario.network.labels
    return frame
