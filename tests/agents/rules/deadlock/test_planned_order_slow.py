"""The guard stops no train that runs to plan, and leads a late one back to the planned order."""

import random
from collections import Counter
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from support.brute_force import guard_verdicts, tiny_railway, tiny_ring
from support.real_railways import real_plan, real_railway
from support.shuttles import shuttles

import meetpass as mp
from meetpass.agents.rules.deadlock import search
from meetpass.agents.rules.deadlock.clearing import GAVE_UP
from meetpass.formats.gtfs import import_gtfs
from meetpass.model import DeadlockError, Simulator
from meetpass.scenario.state import State
from meetpass.view.text.wording import key_figures

SHUTTLE = Path(__file__).parents[3] / "data" / "faults" / "shuttle"
SEEDS = range(24)
LATE = {
    "entry_shift_s": {"dist": "exponential", "mean": 600},
    "extra_dwell_s": {"dist": "exponential", "mean": 60},
}


@cache
def feed(seed):
    return shuttles(seed, stops=12, routes=2, hours=6)


def shuttle():
    return import_gtfs(SHUTTLE, "2025-01-01").scenario


def worst_lateness_s(day):
    trains = day.layout.trains
    return (day.recording.arrival_s[trains["last_call"]] - trains["due_s"]).max()


def unguarded(scenario, plan):
    try:
        return Simulator(scenario, engine="agents", deadlock="off", disturbances=False).day(plan)
    except DeadlockError:
        return None


@pytest.fixture
def without_parking(monkeypatch):
    """Small railways seldom need the planned order, unless the other search fails."""
    parks, uses = search.park_all, Counter()

    def gives_up(rail, *more):
        uses["order"] += search.has_order(rail)
        return GAVE_UP if search.has_order(rail) else parks(rail, *more)

    monkeypatch.setattr(search, "park_all", gives_up)
    return uses


@pytest.mark.parametrize("engine", ["agents", "compiled"])
def test_a_shuttle_without_conflicts_has_no_lateness(engine):
    result = mp.simulate(shuttle(), engine=engine)
    assert result.summary()["stop_lateness_s"] == result.summary()["guard_gave_up"] == 0
    assert result.first_day.waits.empty


@pytest.mark.parametrize("seed", SEEDS)
def test_published_times_are_kept_with_long_chains_halts_and_junctions(seed):
    for engine in ("agents", "compiled"):
        metrics = Simulator(feed(seed), engine=engine).evaluate([None])[0, 0]
        assert metrics["stop_lateness_s"] == metrics["guard_gave_up"] == 0


def test_without_the_order_those_trains_are_stopped_and_the_result_says_why(monkeypatch):
    monkeypatch.setattr(search, "has_order", lambda rail: False)
    result = mp.simulate(feed(8), engine="agents")
    waits = result.first_day.waits
    stopped = waits[waits["reason"] == "deadlock prevention"].groupby(["train", "station"]).ngroups
    assert result.summary()["lateness_s"] > 0
    assert 0 < result.summary()["guard_gave_up"] <= stopped
    assert "moves refused because the guard gave up" in key_figures(result)


def test_a_refusal_that_is_proved_right_is_not_counted():
    refused = 0
    for seed in range(20):
        result = mp.simulate(tiny_railway(seed), engine="agents")
        refused += (result.first_day.waits["reason"] == "deadlock prevention").sum()
        assert "moves refused because the guard gave up" not in key_figures(result)
    assert refused > 0


@pytest.mark.parametrize("seed", SEEDS)
def test_a_small_delay_causes_small_delays(seed):
    scenario = feed(seed)
    late = random.Random(seed).choice(scenario.trains[: len(scenario.trains) // 2])
    plan = mp.Plan(holds=[{"train": late.id, "station": late.from_, "until_s": late.depart + 180}])
    day = Simulator(scenario, engine="compiled").day(plan)
    assert 180 <= worst_lateness_s(day) <= 5 * 180
    assert day.metrics["guard_gave_up"] == 0


def test_a_timetable_that_would_lock_is_still_followed_closely():
    scenario = feed(8)
    plans = (
        mp.Plan(holds=[{"train": row.id, "station": row.from_, "until_s": row.depart + 300}])
        for row in scenario.trains
    )
    locking = [plan for plan in plans if not unguarded(scenario, plan)]
    assert locking
    simulator = Simulator(scenario, engine="compiled")
    assert max(worst_lateness_s(simulator.day(plan)) for plan in locking) <= 1800


@pytest.mark.parametrize("seed", [0, 5, 8, 9])
@pytest.mark.parametrize("policy", [None, "least-delay"])
def test_the_engines_agree_on_disturbed_days(seed, policy):
    scenario = feed(seed).replace(disturbances=LATE)
    first, second = scenario.trains[3], scenario.trains[4]
    plans = [
        None,
        mp.Plan(departures=[{"train": row.id, "shift_s": 240} for row in (first, second)]),
    ]
    agents, compiled = (
        Simulator(scenario, policy, engine=engine, workers=1).evaluate(plans, seed, range(2))
        for engine in ("agents", "compiled")
    )
    assert agents.tolist() == compiled.tolist()


def test_the_look_ahead_has_the_order_on_both_engines():
    scenario = shuttle().replace(disturbances={"extra_dwell_s": LATE["extra_dwell_s"]})
    policy = mp.LookAhead(futures=1)
    agents, compiled = (
        mp.simulate(scenario, policy, engine=engine) for engine in ("agents", "compiled")
    )
    assert agents.timetable.equals(compiled.timetable)


def test_a_day_that_follows_the_order_can_be_rescheduled():
    result = mp.reschedule(feed(8), State(now="8:30"), time_limit_s=0)
    assert result.simulation.summary()["stop_lateness_s"] == 0


@pytest.mark.parametrize("now", ["8:45", "8:55", "9:07"])
def test_a_reported_state_of_a_punctual_shuttle_can_be_rescheduled(now):
    state = State(now=now, trains=[{"train": "w1240", "delay_s": 1}])
    result = mp.reschedule(shuttle(), state, time_limit_s=0)
    assert result.simulation.first_day.trains["lateness_s"].max() == 1


def test_a_day_that_finishes_without_the_guard_is_the_same_with_it(monkeypatch):
    searches = []
    monkeypatch.setattr(search, "park_all", lambda *_: searches.append(1) or GAVE_UP)
    for seed in range(80):
        scenario = real_railway(seed)
        plan = real_plan(scenario, seed) if seed % 2 else mp.Plan()
        plan = mp.Plan(**dict(plan) | {"hold_when": None if seed % 3 else "other.eta_s < 900"})
        if free := unguarded(scenario, plan):
            guarded = Simulator(scenario, engine="agents", disturbances=False).day(plan)
            assert np.array_equal(free.recording.departure_s, guarded.recording.departure_s)
            assert np.array_equal(free.recording.track, guarded.recording.track)
    assert len(searches) > 20


def test_the_way_back_to_the_order_grants_no_unsafe_move(without_parking):
    cases = [(tiny_railway(seed), None) for seed in range(60)] + [*map(tiny_ring, range(25))]
    verdicts = Counter()
    for scenario, plan in cases:
        verdicts += guard_verdicts(scenario.replace(disturbances=LATE), plan)
    assert verdicts[False, True] == 0 and verdicts[False, False] > 20
    assert verdicts[True, False] < verdicts[True, True] / 500
    assert without_parking["order"] > 100
