"""A scenario, what may vary in it, and the days on which plans are judged."""

import hashlib
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property, partial
from typing import Any

import numpy as np
from deap import base, tools

from ..model.engines.simulator import Simulator
from ..model.results.simulation import check_days
from ..model.state.directives import Directives, combine, decode, encode
from ..model.state.setup import check_seed
from ..model.state.tables import Table
from ..scenario import InputError, Plan, Scenario
from .control.seeding import keep_dask_apart
from .control.validation import FIRST_FRESH_DAY, Validation, default_days
from .genes import encodings, operators
from .genes.kinds import Gene, Individual

THESIS_DAYS = 20
_MOST_CACHED = 200_000


class Problem:
    """What a search needs to know, and all that a DEAP experiment of your own does.

    An individual is a list with one number for each of `genes`. Its value is the objective's mean
    over `days`, which are the same for every plan. The arguments are those of `search`.
    """

    def __init__(
        self,
        scenario: Scenario,
        vary: str | Sequence[str] = "rules",
        *,
        policy: Any = None,
        start: Plan | None = None,
        days: int | None = None,
        seed: int = 0,
        tolerance_s: float | None = None,
        **options: Any,
    ) -> None:
        keep_dask_apart()
        self.simulator = Simulator(scenario, policy, **options)
        self._new_simulator = partial(Simulator, scenario, policy, **options)
        self.layout, setup = self.simulator.layout, self.simulator.setup
        self.vary, self.seed = encodings.parse_vary(vary), check_seed(seed)
        wanted = THESIS_DAYS if days is None else check_days(days)
        self.days = range(wanted if setup.disturbed else 1)
        self.start, self.start_directives = start, encode(self.layout, start)
        self.tolerance_s = tolerance_s
        ranges = encodings.shift_ranges(self.layout, tolerance_s)
        #: Each train's earliest and latest shift; (0, 0) if it may not move.
        self.shift_ranges = ranges if "departures" in self.vary else [(0.0, 0.0)] * len(ranges)
        #: Days simulated so far. A plan that is found in the cache adds none.
        self.runs = 0
        self._cache: dict[bytes, float] = {}
        if "rules" in self.vary and hasattr(setup.policies.own.get("dispatch"), "rank"):
            raise InputError(
                f"cannot vary rules: the policy {setup.policy_name!r} ranks the trains itself"
            )

    @cached_property
    def genes(self) -> list[Gene]:
        """Rules, then departures, then prayers. Each has a `name`, `low`, `high` and `start`."""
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
        return Validation.of(*self.metrics(plans, fresh)["value"])

    def toolbox(self) -> base.Toolbox:
        """Ready for `deap.algorithms`. Its `map` evaluates a whole population at once."""
        if "meets" in self.vary:
            raise InputError("meets have no genes for a toolbox; `search` can vary them")
        if not self.genes:
            raise InputError(f"this scenario has no {' or '.join(self.vary)} that can vary")
        toolbox = base.Toolbox()
        toolbox.register("individual", operators.random_individual, self.genes)
        toolbox.register("population", lambda n: tools.initRepeat(list, toolbox.individual, n))
        toolbox.register("mate", operators.cross_at_one_point)
        toolbox.register("mutate", operators.change_one_gene, genes=self.genes)
        toolbox.register("select", tools.selTournament, tournsize=3)
        toolbox.register("evaluate", self._fitness)
        toolbox.register("map", self._map)
        return toolbox

    def directives(self, individual: Sequence[float]) -> Directives:
        """An individual as the engines take it, with whatever of the start does not vary."""
        values = np.asarray(individual)
        numbers = values.dtype.kind in "iuf" and np.isfinite(values).all()
        if not numbers or values.shape != (len(self.genes),):
            raise InputError(f"an individual must be {len(self.genes)} numbers, not {individual}")
        parts, first = [self._fixed], 0
        for encoding in self._encodings:
            parts.append(encoding.directives(values[first : first + len(encoding.genes)]))
            first += len(encoding.genes)
        return combine(parts)

    def values(self, plans: Sequence[Directives]) -> list[float]:
        """The value of each plan. Only those that are not in the cache are simulated."""
        if len(self._cache) > _MOST_CACHED:
            self._cache.clear()
        keys = [hashlib.blake2b(plan.tobytes(), digest_size=16).digest() for plan in plans]
        new = {key: plan for key, plan in zip(keys, plans, strict=True) if key not in self._cache}
        if new:
            by_day = self.metrics(list(new.values()), self.days)["value"]
            self._cache.update(zip(new, by_day.mean(axis=1).tolist(), strict=True))
        return [self._cache[key] for key in keys]

    def metrics(self, plans: Sequence[Directives], days: Sequence[int]) -> Table:
        """Every figure of each plan (rows) on any days (columns), uncached."""
        self.runs += len(plans) * len(days)
        return self.simulator.evaluate(plans, self.seed, days)

    def undisturbed_metrics(self, plans: Sequence[Directives]) -> Table:
        """Every figure of each plan (rows) on the one day that runs to plan."""
        return self._undisturbed.evaluate(plans)

    @cached_property
    def _undisturbed(self) -> Simulator:
        return self._new_simulator(disturbances=False, engine=self.simulator.engine)

    @cached_property
    def _encodings(self) -> list[encodings.Encoding]:
        layout, start, ranges = self.layout, self.start_directives, self.shift_ranges
        found: list[encodings.Encoding] = []
        if "rules" in self.vary:
            found.append(encodings.Rules(layout, start))
        if "departures" in self.vary:
            found.append(encodings.Departures(layout, start, ranges))
        if "prayers" in self.vary and layout.prayer_names:
            start_day = self.simulator.record(start, self.seed)
            found.append(encodings.Prayers(layout, start, ranges, start_day))
        return found

    @cached_property
    def _fixed(self) -> Directives:
        kept = self.start_directives
        for encoding in self._encodings:
            kept = kept[~encoding.overrides(kept)]
        return kept

    def _fitness(self, individual: Sequence[float]) -> tuple[float]:
        return (self.evaluate([individual])[0],)

    def _map(self, function: Callable[..., Any], *arguments: Iterable[Any]) -> list[Any]:
        if getattr(function, "func", None) == self._fitness:
            return [(value,) for value in self.evaluate(*arguments)]
        return list(map(function, *arguments))
