"""A scenario's mix of trains, sent onto its railway at random times for days on end."""

from collections import defaultdict
from typing import Any, NamedTuple

import numpy as np

from ...agents.rules.state.codes import SHIFT
from ...model import Simulator
from ...model.engines import workers as pools
from ...model.results.saturation import Seconds, arrivals
from ...model.state.directives import combine, directives, encode
from ...scenario import Call, Plan, Scenario
from ...scenario.notation.clock import DAY_S

#: What ties a train, or the trains of a class, to a timetable.
_TIMETABLED = ("due", "after", "every_s", "until", "fixed")
#: What a call says of the train's running, whenever it runs.
_RUNNING = {"station", "run_s", "dwell_s", "start_s", "stop_s"}


def copied(scenario: Scenario, copies: int) -> Scenario:
    """So many copies of each train, bound to no other. All leave at the second midnight."""
    running = defaultdict(list)
    for call in scenario.calls:
        running[call.train].append({key: value for key, value in call if key in _RUNNING})
    trains, calls = [], []
    for number, train in enumerate(scenario.trains * copies):
        own = {"id": str(number), "depart": DAY_S, "service": None}
        trains.append(_untied(train).model_copy(update=own))
        calls += [Call(train=str(number), **columns) for columns in running[train.id]]
    return scenario.replace(
        classes=[*map(_untied, scenario.classes)],
        trains=trains,
        calls=calls,
        connections=(),
        meets=(),
        past_calls=(),
        maintenance=[row for row in scenario.maintenance if row.daily],
        restrictions=[row for row in scenario.restrictions if row.daily],
    )


def _untied(row: Any) -> Any:
    return row.model_copy(update={key: type(row).model_fields[key].default for key in _TIMETABLED})


def left_out(scenario: Scenario, plan: Plan | None) -> list[str]:
    """What random traffic cannot keep of this railway, in words."""
    times = any((call.arrive, call.depart) != (None, None) for call in scenario.calls)
    features = {
        "timetabled calls": times,
        "planned meets": scenario.meets,
        "turn-rounds": any(train.after for train in scenario.trains),
        "connections": scenario.connections,
        "possessions that are not daily": not all(row.daily for row in scenario.maintenance),
        "restrictions that are not daily": not all(row.daily for row in scenario.restrictions),
        "what the plan says of single trains": plan and plan != _for_any_train(plan),
    }
    return [name for name, is_there in features.items() if is_there]


def _for_any_train(plan: Plan) -> Plan:
    return plan.model_copy(update=dict.fromkeys(("departures", "prayers", "meets", "holds"), ()))


class RandomRun(NamedTuple):
    """When the trains would have arrived on an empty line, and did, in order of departure."""

    due_s: Seconds
    arrival_s: Seconds


class RandomTraffic:
    """Runs of at least `trains` trains, in random order and as a Poisson stream.

    The railway is laid out once, and a run only shifts its trains. A run's gaps are the same at
    every volume but for their scale, so that the curve is smooth.
    """

    def __init__(
        self,
        scenario: Scenario,
        trains: int,
        policy: Any,
        plan: Plan | None,
        seed: int,
        options: dict[str, Any],
    ) -> None:
        copies = -(-trains // len(scenario.trains))
        self.simulator, self._seed = Simulator(copied(scenario, copies), policy, **options), seed
        self.layout = self.simulator.layout
        self._planned = encode(self.layout, plan and _for_any_train(plan))

    def run(self, volume: float, runs: int) -> list[RandomRun]:
        """So many runs at `volume` trains a day."""
        simulator = self.simulator
        simulator.prepare(runs)
        # Threads gain nothing on the agents.
        is_shared = simulator.workers > 1 and simulator.engine == "compiled"
        pool = pools.thread_pool(simulator.workers) if is_shared else None
        return list(pools.gather(pool, self._run, [(volume, run) for run in range(runs)]))

    def _run(self, volume: float, run: int) -> RandomRun:
        dice, trains = np.random.default_rng([self._seed, run]), len(self.layout.trains)
        # Each run begins at another time of day, so no hour counts more than the others.
        days = dice.random() + dice.exponential(1 / volume, trains).cumsum()
        order = dice.permutation(trains)
        shifts = directives(SHIFT, order, value=days * DAY_S)
        day = self.simulator.record(combine([self._planned, shifts]), self._seed, run)
        return RandomRun(*(times_s[order] for times_s in arrivals(self.layout, day)))
