"""A scenario's mix of trains, sent onto its railway at random times for days on end."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ...agents.rules.state.codes import SHIFT
from ...model import Simulator
from ...model.engines import workers as pools
from ...model.results.saturation import Seconds, arrivals
from ...model.state.directives import combine, directives, encode
from ...scenario import Call, InputError, Plan, Scenario, Train
from ...scenario.notation.clock import DAY_S
from ...scenario.routes.itinerary import Visit, planned_times

#: What ties a train, or the trains of a class, to a timetable.
_TIMETABLED = ("due", "after", "every_s", "until", "fixed")
#: What a call says of the train's running, whenever it runs.
_RUNNING = {"station", "run_s", "dwell_s", "start_s", "stop_s"}


def copied(scenario: Scenario, copies: int) -> Scenario:
    """So many copies of each train, bound to no other. All leave at the second midnight."""
    recovers = any(row.recovery or row.least_dwell_s is not None for row in scenario.delays)
    running = {
        train.id: _running(train, scenario.itineraries[train.id], recovers)
        for train in scenario.trains
    }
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


def _running(train: Train, visits: Sequence[Visit], recovers: bool) -> list[dict[str, Any]]:
    """The calls of a copy. Only a published train makes up delay, so it gets its times if alone."""
    calls = [{key: value for key, value in v.call or () if key in _RUNNING} for v in visits]
    if recovers and any(visit.arrive is not None for visit in visits):
        alone = [visit._replace(arrive=None, not_before=None) for visit in visits]
        alone[0] = alone[0]._replace(not_before=DAY_S)
        times = planned_times(train, alone)
        for call, visit, (arrive_s, depart_s) in [*zip(calls, visits, times, strict=True)][1:]:
            call |= {"station": visit.station, "arrive": arrive_s, "depart": depart_s}
    return [call for call in calls if call]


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
        if self.simulator.setup.planner:
            name = self.simulator.setup.policy_name
            raise InputError(f"{name} plans a day, but the curve's runs last for weeks; use a rule")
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
