"""Where to build: what each single change to the railway would gain."""

import math
from dataclasses import dataclass, field
from numbers import Real
from typing import Any, NamedTuple

import pandas as pd

from ...model import Simulator
from ...model.engines.effort import whole_job
from ...model.occupation.confirmation import confirm
from ...model.results.simulation import check_days, simulate
from ...model.results.statistics import Estimate, estimate, known, real_ci95
from ...scenario import InputError, Scenario
from ...scenario.options import checks_options
from ...scenario.result import PlanningResult, records
from ..progress import progress_of
from .budget import best_set
from .changes import Upgrade, built, candidates, length_m, obstacle
from .costs import CostSource, prices, read_budget
from .trials import Trials

#: So many of the best are tried again.
LEADERS = 5
_COLUMNS = [
    "upgrade",
    "kind",
    "place",
    "gain",
    "ci95",
    "fresh_gain",
    "fresh_ci95",
    "verdict",
    "cost",
]


class Package(NamedTuple):
    """The best set within a budget. Its gain is that on fresh days."""

    budget: float
    upgrades: list[Upgrade]
    cost: float
    gain: Estimate


@dataclass(frozen=True, repr=False, eq=False)
class Upgrades(PlanningResult):
    """`upgrades` has a row for each single change, best first, with its gain.

    For a calibrated scenario, `real_ci95` is `fresh_ci95` with the luck of the recorded days too.
    Where any loop has a length, `loop_m` gives it. Where any railway is `saturated`, that column
    says which.
    """

    #: The railway as it is.
    today: Scenario
    objective: str
    #: The policy's name, or "search".
    dispatching: str
    #: The days of the ranking and the fresh ones; 1 and 0 without disturbances.
    days: int
    fresh_days: int
    seed: int
    baseline: Estimate
    upgrades: pd.DataFrame
    package: Package | None
    #: The railway with the package built or, without a budget, the best change; None if none gains.
    scenario: Scenario | None
    #: Today's value on the fresh days, or after the longer search. `baseline` is the ranking's.
    fresh_baseline: Estimate
    #: Whether delay grows without end on today's railway, so that no gain is a stable figure.
    saturated: bool = False
    #: By name, the changes that cannot be built, and why.
    left_out: dict[str, str] = field(default_factory=dict)

    def summary(self) -> dict[str, Any]:
        """The figures as plain data."""
        figures = {
            "scenario": self.today.name,
            "objective": self.objective,
            "dispatching": self.dispatching,
            "days": self.days,
            "fresh_days": self.fresh_days,
            "seed": self.seed,
            "baseline": self.baseline.mean,
            "baseline_ci95": known(self.baseline.ci95),
            "fresh_baseline": self.fresh_baseline.mean,
            "fresh_baseline_ci95": known(self.fresh_baseline.ci95),
            "saturated": self.saturated,
            "upgrades": records(self.upgrades),
        }
        if self.left_out:
            figures["left_out"] = self.left_out
        if package := self.package:
            figures["best_set"] = {
                "budget": package.budget,
                "upgrades": [upgrade.name for upgrade in package.upgrades],
                "cost": package.cost,
                "gain": package.gain.mean,
                "ci95": known(package.gain.ci95),
            }
        return figures

    def __repr__(self) -> str:
        return f"<Upgrades of {self.today.name!r}: {len(self.upgrades)} tried>"


@checks_options(Simulator)
@whole_job()
def upgrades(
    scenario: Scenario,
    *,
    costs: CostSource | None = None,
    budget: float | str | None = None,
    loop_m: float | None = None,
    days: int = 100,
    validation_days: int = 200,
    policy: Any = "least-delay",
    max_evaluations: int = 500,
    seed: int = 0,
    progress: bool = False,
    **options: Any,
) -> Upgrades:
    """Rank each single change: longer loops, a track more, a new loop, a doubled section.

    Each runs the same `days` under `policy`, and the leaders run `validation_days` more. Without
    disturbances each gets a search for meets of `max_evaluations` plans instead, and the leaders a
    longer one. `costs` is a file or a list of rows; with a `budget`, the best set is chosen too.
    New and extended loops are `loop_m` long, or else hold the longest train that passes.
    The other options are those of `simulate`.
    """
    if min(check_days(days), check_days(validation_days)) < 2:
        raise InputError("an interval needs at least 2 days, and 2 fresh days")
    if max_evaluations < 0:
        raise InputError(f"max_evaluations must be 0 or more, not {max_evaluations}")
    if loop_m is not None and not (isinstance(loop_m, Real) and 0 < loop_m < math.inf):
        raise InputError(f"loop_m must be a length in metres, above 0, not {loop_m!r}")
    budget = None if budget is None else read_budget(budget)
    if budget is not None and (costs is None or not 0 <= budget < math.inf):
        raise InputError("a budget must be 0 or more, and needs the costs of the upgrades")
    ranges = range(days), range(days, days + validation_days)
    trials = Trials(scenario, policy, *ranges, max_evaluations, seed, options, loop_m)
    if scenario.is_realised:
        raise InputError(
            "a realised day's draws belong to its track; use the scenario that it is of"
        )
    random, changes = trials.setup.disturbed, candidates(scenario, loop_m)
    priced = {} if costs is None else prices(scenario, costs, changes, budget, loop_m)
    obstacles = {one: obstacle(scenario, one, loop_m) for one in dict.fromkeys([*changes, *priced])}
    changes = [upgrade for upgrade, why in obstacles.items() if not why]
    priced = {upgrade: cost for upgrade, cost in priced.items() if upgrade in changes}
    if not changes:
        raise InputError("there is nothing to try: no train uses single track or limited stations")
    with progress_of("upgrades", progress) as tell:
        gains, fresh, package = {}, {}, None
        for done, upgrade in enumerate(changes):
            tell(done / len(changes), upgrade.name)
            with whole_job(len(changes) - done + 2 * LEADERS):
                gains[upgrade] = estimate(trials.gains([upgrade]), random)
        # Of equal gains, the smaller change comes first.
        changes.sort(key=lambda upgrade: -round(gains[upgrade].mean, 6))
        for done, upgrade in enumerate(changes[:LEADERS]):
            tell(done / LEADERS, f"confirming {upgrade.name}")
            fresh[upgrade] = estimate(trials.gains([upgrade], fresh=True), random)
        best = [upgrade for upgrade, gain in fresh.items() if _verdict(gain) == "confirmed"][:1]
        if budget is not None:
            best = best_set(priced, budget, lambda some: trials.gains(some).mean(), seed, tell)
            gain = estimate(trials.gains(best, fresh=True), random)
            package = Package(float(budget), best, sum(priced[upgrade] for upgrade in best), gain)
    if upgraded := built(scenario, best, loop_m) if best else None:
        day = simulate(upgraded, disturbances=False, engine=options.get("engine", "auto"))
        confirm("upgrades", upgraded, day.timetable, None)
    rows = [
        (
            *(upgrade.name, upgrade.kind, upgrade.place),
            *gains[upgrade],
            *fresh.get(upgrade, (math.nan, math.nan)),
            _verdict(fresh[upgrade]) if upgrade in fresh else "",
            priced.get(upgrade, math.nan),
        )
        for upgrade in changes
    ]
    table = pd.DataFrame(rows, columns=_COLUMNS)
    if random and (recorded := len(scenario.calibration.dates)):
        table["real_ci95"] = [
            real_ci95(one, validation_days, recorded) for one in table["fresh_ci95"]
        ]
    if any(lengths_m := [length_m(scenario, upgrade, loop_m) for upgrade in changes]):
        table["loop_m"] = pd.Series(lengths_m, dtype=float)
    still = [trials.is_saturated([upgrade]) for upgrade in changes]
    if trials.is_saturated(()) or any(still):
        table["saturated"] = still
    return Upgrades(
        scenario,
        trials.setup.objective_name,
        "search" if trials.searches else trials.setup.policy_name,
        days if random else 1,
        validation_days if random else 0,
        seed,
        estimate(trials.values(()), random),
        table,
        package,
        upgraded,
        estimate(trials.values((), fresh=True), random),
        trials.is_saturated(()),
        {upgrade.name: why for upgrade, why in obstacles.items() if why},
    )


def _verdict(gain: Estimate) -> str:
    return "confirmed" if gain.mean > max(gain.ci95, 1e-6) else "not confirmed"
