"""What a search found."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import pandas as pd
from deap import tools

from ...agents.policies import NeuralHold
from ...model import Simulation
from ...scenario import Plan
from ...scenario.notation.clock import duration
from ...scenario.result import Result
from ..policies.source import policy_of, policy_source
from .validation import Validation


@dataclass(repr=False, eq=False)
class SearchResult(Result):
    """`baseline` and `best` are the objective's means over the `days` that were fitted."""

    plan: Plan
    baseline: float
    best: float
    evaluations: int
    method: str
    vary: tuple[str, ...]
    seed: int
    days: int
    #: "time", "evaluations", "generations", "stall", "finished" or "interrupted".
    stopped_by: str
    elapsed_s: float
    history: pd.DataFrame
    validation: Validation | None
    simulation: Simulation  # The plan's first day; on the agents, unless not `replayed`.
    baseline_simulation: Simulation
    front: pd.DataFrame | None = None
    #: What the method adds to the summary, such as `lower_bound`, `proven` and `approximations`.
    details: dict[str, Any] = field(default_factory=dict)
    #: Where a policy was searched: each class of train's mean delay on fresh days, and its gain.
    by_class: pd.DataFrame | None = None

    @cached_property
    def policy(self) -> Any:
        """The policy to dispatch by, with the evolved rule or the tuned values in it."""
        setup = self.simulation.setup
        own = setup.policies.own
        ranking, holding = own.get("dispatch", setup.rule), own.get("holding")
        holding = policy_of(self._rule) if self._rule else holding
        if self.plan.network:
            name = holding.name if isinstance(holding, NeuralHold) else "neural"
            holding = NeuralHold(self.plan, name=name)
        ranking, holding = self._tuned(ranking), self._tuned(holding)
        if setup.look_ahead:
            return replace(setup.look_ahead, rule=ranking, hold=holding)
        parts = [part for part in (ranking, holding) if part is not None]
        return tuple(parts) if len(parts) > 1 else next(iter(parts), None)

    def _tuned(self, part: Any) -> Any:
        known = getattr(part, "parameters", ()) if hasattr(part, "with_values") else ()
        values = {name: value for name, value in self.plan.parameters.items() if name in known}
        return part.with_values(**values) if values else part

    @property
    def policy_source(self) -> str | None:
        """The text of `policy.py`, if the method evolves a rule."""
        return policy_source(self._rule) if self.method == "gp" and self._rule else None

    @property
    def _rule(self) -> str | None:
        """Where `gp` found nothing better than holding no train, that is its rule."""
        is_unheld = self.method == "gp" and "holding" not in self.simulation.setup.policies.own
        return self.plan.hold_when or ("0" if is_unheld and not self.plan.network else None)

    @property
    def logbook(self) -> tools.Logbook:
        """The history as DEAP keeps one. `min` is the best so far, and `avg` a population's."""
        spent = self.history["evaluations"]
        table = self.history.assign(nevals=spent - spent.shift(fill_value=0))
        table = table.rename(columns={"generation": "gen", "best": "min", "mean": "avg"})
        logbook = tools.Logbook()
        logbook.header = [name for name in ("gen", "nevals", "min", "avg") if name in table]
        for row in table[logbook.header].to_dict("records"):
            logbook.record(**{str(name): value for name, value in row.items()})
        return logbook

    @property
    def timetable(self) -> pd.DataFrame:
        """The plan's first day."""
        return self.simulation.timetable

    @property
    def punctuality(self) -> pd.DataFrame:
        """The plan's first day, by class, station and train."""
        return self.simulation.punctuality

    @property
    def gain(self) -> float:
        """On the fitted days; `validation` has the gain on fresh ones."""
        return self.baseline - self.best

    def summary(self) -> dict[str, Any]:
        """The figures as plain data."""
        setup = self.simulation.setup
        return {
            "scenario": setup.scenario.name,  # First, since a saved summary is known by it.
            **({"pattern": self.details["pattern"]} if "pattern" in self.details else {}),
            "objective": setup.objective_name,
            "policy": setup.policy_name,
            "method": self.method,
            "vary": list(self.vary),
            "baseline": self.baseline,
            "best": self.best,
            "gain": self.gain,
            "saturated": self.simulation.saturated,
            **({"validation": self.validation.to_dict()} if self.validation else {}),
            **self.details,
            **({"parameters": self.plan.parameters} if self.plan.parameters else {}),
            **({"hold_when": self.plan.hold_when} if self.plan.hold_when else {}),
            **({"network": self.plan.network.describe()} if self.plan.network else {}),
            **({} if self.by_class is None else {"by_class": self.by_class.to_dict("records")}),
            **self._own_metrics(),
            "missed_prayers_first_day": self.simulation.summary()["missed_prayers_first_day"],
            "evaluations": self.evaluations,
            "generations": int(self.history["generation"].iloc[-1]),
            "stopped_by": self.stopped_by,
            "days": self.days,
            "seed": self.seed,
            "engine": self.baseline_simulation.engine,
            "elapsed_s": self.elapsed_s,
        }

    def _own_metrics(self) -> dict[str, Any]:
        before, after = (one.first_day for one in (self.baseline_simulation, self.simulation))
        own = {
            name: {"baseline": before.metrics.get(name), "best": after.metrics[name]}
            for name in self.simulation.own_metrics
        }
        return {"metrics_first_day": own} if own else {}

    def verdict(self) -> str:
        """The gain in plain words, and what is left of it on fresh days."""
        setup = self.simulation.setup
        if self.gain > 0:
            share = f" ({self.gain / abs(self.baseline):.1%})" if self.baseline else ""
            days = f"{self.days:,} day{'s' * (self.days > 1)}"
            fitted = f" on the {days} that it was fitted to" if setup.disturbed else ""
            found = f"The plan gains {self._amount(self.gain)}{share}{fitted}"
        elif self.gain < 0 and "pattern" in self.details:
            found = f"For the sake of the pattern, the plan costs {self._amount(-self.gain)} more"
        else:
            found = "The search found no plan better than the start"
        if self.stopped_by == "interrupted":
            found = f"Interrupted: {found[0].lower()}{found[1:]}"
        trust = self._on_fresh_days() or self._against_bound()
        # They make no difference to a plan that is proven to be the best.
        caveats = () if self.details.get("proven") else self.details.get("approximations", ())
        return " ".join(filter(None, (f"{found}.", trust, self._prayers_given_up(), *caveats)))

    def _on_fresh_days(self) -> str:
        fresh = self.validation
        if fresh is None:
            untested = self.simulation.setup.disturbed and self.gain > 0
            return "It was not tried on fresh days, so the gain may be chance." if untested else ""
        if not (self.gain or fresh.gain):
            return ""
        days, size = f"On {fresh.days:,} fresh days", self._amount(abs(fresh.gain), fresh.ci95)
        change = f"{days} it {'loses' if fresh.gain < 0 else 'gains'} {size}"
        if not fresh.is_clear_of_zero:
            return f"{change}, which is not distinguishable from zero."
        return f"{change}, so keep the start." if fresh.gain < 0 else f"{change}, clear of zero."

    def _against_bound(self) -> str:
        if (bound := self.details.get("lower_bound")) is None:
            return ""
        day = ", on a day without disturbances" * self.simulation.scenario.is_disturbed
        if self.details.get("proven"):
            return f"It is proven optimal{day}."
        return f"No plan can do better than {self._amount(bound)}{day}."

    def _prayers_given_up(self) -> str:
        planned, start = self.simulation.first_day, self.baseline_simulation.first_day
        more = int(planned.metrics["missed_prayers"] - start.metrics["missed_prayers"])
        if more <= 0 or self.simulation.setup.disturbed:  # One disturbed day would show only luck.
            return ""
        prayers = f"{more:,} prayer{'s' * (more > 1)}"
        return f"It misses {prayers} more than the start; raise prayer.penalty_s to prevent that."

    def _amount(self, *figures: float) -> str:
        if self.simulation.setup.user_objective:  # Its unit and scale are unknown.
            return " ± ".join(f"{figure:,.6g}" for figure in figures)
        return " ± ".join(map(duration, figures))

    def __repr__(self) -> str:
        change = f"{self._amount(self.baseline)} to {self._amount(self.best)}"
        change += ", off pattern" * (not self.details.get("pattern", {}).get("kept", True))
        return f"<{self.method} on {self.simulation.scenario.name!r}: {change}. {self.verdict()}>"
