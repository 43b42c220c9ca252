"""A scenario, what may vary in it, and the days on which plans are judged."""

import hashlib
import math
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any, Self

import numpy as np
from deap import base, tools

from ..agents.policies import NeuralHold
from ..model.engines.simulator import Simulator
from ..model.results.day import Day
from ..model.results.simulation import check_days
from ..model.state.directives import Directives, combine, decode, encode
from ..model.state.layout import Layout
from ..model.state.setup import check_seed
from ..model.state.tables import Table
from ..scenario import InputError, Plan, Scenario
from ..scenario.options import checks_options
from .control.fixed_trains import FixedTrains
from .control.seeding import keep_dask_apart
from .control.validation import FIRST_FRESH_DAY, Validation, default_days
from .genes import encodings, operators
from .genes.kinds import Gene, Individual
from .genes.measures import Measure, check_measures, measured
from .genes.movable import check_step, movable_in

THESIS_DAYS = 20
#: A policy changes every day, and a few days would mislead it.
POLICY_DAYS = 100

_MOST_CACHED = 200_000
_MOST_RUNS_AT_ONCE = 500_000


@checks_options(Simulator)
class Problem:
    """What a search needs to know, and all that a DEAP experiment of your own does.

    An individual is a list with one number for each of `genes`. Its value is the objective's mean
    over `days`, which are the same for every plan. The arguments are those of `search`.
    """

    #: A plan that breaks a requirement has a value above this.
    barrier = math.inf

    def __init__(
        self,
        scenario: Scenario,
        vary: str | Sequence[str] = "rules",
        *,
        policy: Any = None,
        plan: Plan | None = None,
        days: int | None = None,
        seed: int = 0,
        tolerance_s: float | None = None,
        step_s: float | None = None,
        **options: Any,
    ) -> None:
        keep_dask_apart()
        self.simulator = Simulator(scenario, policy, **options)
        setup = self.simulator.setup
        if setup.planner:
            raise InputError(
                f"{setup.policy_name} searches every day itself, so no search can run on it; "
                "search with least-delay, and compare the result under it"
            )
        self.vary, self.seed = encodings.parse_vary(vary), check_seed(seed)
        usual = POLICY_DAYS if "policy" in self.vary else THESIS_DAYS
        wanted = usual if days is None else check_days(days)
        self.days = range(wanted if setup.disturbed else 1)
        self.start, self.start_directives = plan, encode(self.layout, plan)
        self.tolerance_s, self.step_s = tolerance_s, check_step(step_s)
        movable = movable_in(self.layout, tolerance_s, self.step_s)
        #: The trains and services whose departures vary.
        self.movable = movable if "departures" in self.vary else []
        ranges = {train: (one.low, one.high) for one in self.movable for train in one.trains}
        #: Each train's earliest and latest shift; (0, 0) if it may not move.
        self.shift_ranges: list[tuple[float, float]] = [
            ranges.get(train, (0, 0)) for train in range(len(self.layout.trains))
        ]
        self.fixed = FixedTrains(self.simulator, self.start_directives, self.seed)
        #: Days simulated so far. A plan that is found in the cache adds none.
        self.runs = 0
        self._cache: dict[bytes, float] = {}
        if "rules" in self.vary and hasattr(setup.policies.own.get("dispatch"), "rank"):
            raise InputError(
                f"cannot vary rules: the policy {setup.policy_name!r} ranks the trains itself"
            )
        if "policy" in self.vary:
            self._check_policy()

    def _check_policy(self) -> None:
        setup = self.simulator.setup
        start = self.start or Plan()
        if setup.policies.network and not (start.hold_when or start.network):
            # Every plan then has the network in it, even if none is better than the start.
            self.start = start = Plan(**dict(start) | {"network": setup.policies.network})
            self.start_directives = encode(self.layout, start)
        holding = setup.policies.holding
        if not (setup.parameters or start.network or setup.policies.network):
            if isinstance(holding, NeuralHold):
                raise InputError(
                    f"cannot vary policy: {type(holding).__name__} changes its network's answer, "
                    "so train a plain NeuralHold, and give that plan to your class"
                )
            raise InputError(
                f"cannot vary policy: {setup.policy_name!r} has no Param to tune; give a policy "
                "that has one, such as least-delay, or evolve a rule with the method gp"
            )
        if holding and (start.hold_when or (start.network and holding.parameters)):
            part = "hold_when" if start.hold_when else "network"
            raise InputError(f"cannot vary policy: the start's {part} takes the place of its hold")

    @property
    def layout(self) -> Layout:
        """The scenario as tables of numbers."""
        return self.simulator.layout

    @property
    def pace_s(self) -> float:
        """The seconds that a plan has taken for each day so far, on average."""
        return self.simulator.pace_s

    @cached_property
    def genes(self) -> list[Gene]:
        """Rules, departures, prayers, then policy. Each has a `name`, `low`, `high` and `start`."""
        return [gene for encoding in self._encodings for gene in encoding.genes]

    def individual(self) -> Individual:
        """The starting plan's genes."""
        return Individual(gene.start for gene in self.genes)

    def plan(self, individual: Sequence[float]) -> Plan:
        """The plan that an individual stands for."""
        return decode(self.layout, self.directives(individual))

    def evaluate(self, individuals: Iterable[Sequence[float]]) -> list[float]:
        """The value of each, from one call to the engine."""
        return self.values([self.directives(individual) for individual in individuals])

    def validate(self, plan: Plan, days: int | None = None) -> Validation | None:
        """The plan against the start on fresh days; nothing if every day is the same."""
        setup = self.simulator.setup
        if not setup.disturbed:
            return None
        count = default_days(setup) if days is None else check_days(days)
        plans = [self.start_directives, encode(self.layout, plan)]
        fresh = range(FIRST_FRESH_DAY, FIRST_FRESH_DAY + count)
        return Validation.of(*self.simulator.evaluate(plans, self.seed, fresh)["value"])

    def day(self, individual: Sequence[float], day: int = 0) -> Day:
        """One day under an individual's plan, in full."""
        return self.simulator.day(self.directives(individual), self.seed, day)

    def measure(
        self, individuals: Iterable[Sequence[float]], objectives: Sequence[Measure]
    ) -> list[tuple[float, ...]]:
        """For each individual, the mean over `days` of each objective.

        An objective is a built-in's name, a name in `Day.metrics`, or a function of a `Day`.
        """
        plans = [self.directives(individual) for individual in individuals]
        chosen = check_measures(objectives, self.simulator.setup.model)
        found = measured(self.simulator, plans, self.seed, self.days, chosen)
        if not self.fixed:
            return found
        (start,) = measured(self.simulator, [self.start_directives], self.seed, self.days, chosen)
        excesses_s = self.fixed.judge(plans, self.days)["fixed_delay_s"][:, 0].tolist()
        return [
            tuple(max(pair) + excess_s for pair in zip(own, start, strict=True))
            if excess_s
            else own
            for own, excess_s in zip(found, excesses_s, strict=True)
        ]

    def toolbox(self, objectives: Sequence[Measure] | None = None) -> base.Toolbox:
        """Ready for `deap.algorithms`. Its `map` evaluates a whole population at once.

        With `objectives`, as for `measure`, a fitness has a value for each of them.
        """
        if "meets" in self.vary:
            raise InputError("meets have no genes for a toolbox; `search` can vary them")
        if not self.genes:
            raise InputError(f"this scenario has no {' or '.join(self.vary)} that can vary")
        chosen = (
            None if objectives is None else check_measures(objectives, self.simulator.setup.model)
        )
        count = len(chosen) if chosen else 1
        toolbox = base.Toolbox()
        toolbox.register("individual", _random_individual, self.genes, count)
        toolbox.register("population", _population, toolbox)
        toolbox.register("mate", operators.cross_at_one_point)
        toolbox.register("mutate", operators.change_one_gene, genes=self.genes)
        if count > 1:
            toolbox.register("select", tools.selNSGA2)
        else:
            toolbox.register("select", tools.selTournament, tournsize=3)
        toolbox.register("evaluate", self._fitness, objectives=chosen)
        toolbox.register("map", self._map)
        return toolbox

    def narrowed(self, vary: Sequence[str], start: Directives) -> Self:
        """The same days and fixed trains, with less that varies and another plan to start from."""
        other = object.__new__(type(self))
        derived = ("genes", "_encodings", "_kept")
        vars(other).update({name: one for name, one in vars(self).items() if name not in derived})
        other.vary, other.start_directives = tuple(vary), start
        other.start = decode(self.layout, start)
        return other

    def directives(self, individual: Sequence[float]) -> Directives:
        """An individual as the engines take it, with whatever of the start does not vary."""
        values = np.asarray(individual)
        numbers = values.dtype.kind in "iuf" and np.isfinite(values).all()
        if not numbers or values.shape != (len(self.genes),):
            raise InputError(f"an individual must be {len(self.genes)} numbers, not {individual}")
        parts, first = [self._kept], 0
        for encoding in self._encodings:
            parts.append(encoding.directives(values[first : first + len(encoding.genes)]))
            first += len(encoding.genes)
        return combine(parts)

    def completed(self, plan: Directives) -> Directives:
        """The plan as it is run, with whatever follows from it."""
        return plan

    def values(self, plans: Sequence[Directives]) -> list[float]:
        """The value of each plan. Only those that are not in the cache are simulated."""
        if len(self._cache) > _MOST_CACHED:
            self._cache.clear()
        keys = [hashlib.blake2b(plan.tobytes(), digest_size=16).digest() for plan in plans]
        new = {key: plan for key, plan in zip(keys, plans, strict=True) if key not in self._cache}
        waiting, size = list(new), max(_MOST_RUNS_AT_ONCE // len(self.days), 1)
        for first in range(0, len(waiting), size):
            batch = waiting[first : first + size]
            by_day = self.metrics([new[key] for key in batch], self.days)["value"]
            self._cache.update(zip(batch, by_day.mean(axis=1).tolist(), strict=True))
        return [self._cache[key] for key in keys]

    def metrics(self, plans: Sequence[Directives], days: Sequence[int]) -> Table:
        """Every figure of each plan (rows) on any days (columns), uncached.

        A plan that delays a fixed train gets a `value` above the start's.
        """
        self.runs += len(plans) * len(days)
        if self.fixed:
            return self.fixed.judge(plans, days)
        return self.simulator.evaluate(plans, self.seed, days)

    @cached_property
    def _encodings(self) -> list[encodings.Encoding]:
        layout, start, ranges = self.layout, self.start_directives, self.shift_ranges
        found: list[encodings.Encoding] = []
        if "rules" in self.vary:
            found.append(encodings.Rules(layout, start))
        if "departures" in self.vary:
            found.append(encodings.Departures(start, self.movable, self.step_s))
        if "prayers" in self.vary and layout.prayer_names:
            start_day = self.simulator.record(start, self.seed)
            found.append(encodings.Prayers(layout, start, ranges, start_day))
        if "policy" in self.vary:
            found.append(encodings.PolicyValues(self.simulator.setup.policies.elements, start))
            found += [encodings.NetworkWeights(start)] if self.start and self.start.network else []
        return found

    @cached_property
    def _kept(self) -> Directives:
        kept = self.start_directives
        for encoding in self._encodings:
            kept = kept[~encoding.overrides(kept)]
        return kept

    def _fitnesses(
        self, individuals: Iterable[Sequence[float]], objectives: Sequence[Measure] | None
    ) -> list[tuple[float, ...]]:
        if objectives:
            return self.measure(individuals, objectives)
        return [(value,) for value in self.evaluate(individuals)]

    def _fitness(
        self, individual: Sequence[float], objectives: Sequence[Measure] | None = None
    ) -> tuple[float, ...]:
        return self._fitnesses([individual], objectives)[0]

    def _map(self, function: Any, *arguments: Iterable[Any]) -> list[Any]:
        if getattr(function, "func", None) == self._fitness:
            return self._fitnesses(arguments[0], function.keywords.get("objectives"))
        return list(map(function, *arguments))

    def __getstate__(self) -> dict[str, Any]:
        # A pool sends the problem with every task, so what is large stays behind.
        return vars(self) | {"_cache": {}}


def _random_individual(genes: Sequence[Gene], objectives: int) -> Individual:
    return Individual(operators.random_individual(genes), objectives=objectives)


def _population(toolbox: base.Toolbox, n: int) -> list[Any]:
    """Of whatever `individual` the toolbox has by now."""
    return [toolbox.individual() for _ in range(n)]
