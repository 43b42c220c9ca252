import math

import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.railways import line, random_scenario, run, seeded, train
from support.real_railways import real_railway

from meetpass.agents.policies import hold, least_delay
from meetpass.agents.rules.state import codes
from meetpass.model import LookAhead, Railway, compare, simulate
from meetpass.model.look_ahead.futures import close_books, reimagine
from meetpass.model.results.objectives import objective_value
from meetpass.scenario import OBJECTIVES, example


def tempting():
    """The goods train could go first, but then the express waits an hour."""
    return line((2, 2), [train("goods", "AB", speed_kmh=10), train("express", "BA", 60)])


@pytest.mark.parametrize("objective", ["travel_time", "lateness", "unplanned_stops"])
def test_it_holds_a_train_that_could_go(objective):
    day = run(tempting(), "look-ahead", objective=objective)
    assert day.trains.departure_s.tolist() == [660, 60]


def test_it_serves_a_users_objective():
    def arrival_of(number):
        return lambda day: day.trains.arrival_s[number]

    for number, departures in ((0, [0, 3600]), (1, [660, 60])):
        day = run(tempting(), "look-ahead", objective=arrival_of(number))
        assert day.trains.departure_s.tolist() == departures


def test_it_lets_a_faster_train_overtake():
    trains = [train("goods", "AB", speed_kmh=10), train("express", "AB", 60)]
    assert run(line((2, 2), trains), "look-ahead").trains.departure_s.tolist() == [660, 60]


def test_it_reaches_the_corridors_proven_optimum():
    assert run(example("corridor"), "look-ahead").metrics["value"] == pytest.approx(17_307.5, abs=1)


@seeded(60)
@given(st.integers(0, 10**9), st.sampled_from(OBJECTIVES))
def test_on_an_undisturbed_day_it_is_never_worse_than_its_rule(number, objective):
    scenario = random_scenario(number, disturbed=False, prayers=False).replace(maintenance=[])
    plain, ahead = (
        simulate(scenario, policy, objective=objective, engine="compiled").value
        for policy in (None, LookAhead(hold=None))
    )
    assert ahead <= plain + 1e-6


@seeded(8)
@given(st.integers(0, 10**9))
def test_it_serves_any_railway_alike_on_both_engines(number):
    scenario, policy = real_railway(number, prayers=False), LookAhead(futures=2)
    agents, compiled = (simulate(scenario, policy, engine=e) for e in ("agents", "compiled"))
    assert compiled.engine == "compiled" and agents.timetable.equals(compiled.timetable)


def test_its_default_hold_is_least_delay_for_the_objectives_that_this_serves():
    def hold_under(objective):
        return Railway(tempting(), "look-ahead", objective=objective).policies.holding

    assert hold_under("lateness") is hold_under("travel_time") is least_delay
    assert hold_under("unplanned_stops") is hold_under(len) is None


@pytest.mark.parametrize("engine", ["agents", "compiled"])
def test_it_overrules_a_users_hold_only_where_that_pays(engine):
    def departures(scenario, policy):
        return simulate(scenario, policy, engine=engine).first_day.trains.departure_s.tolist()

    goods_first = hold(lambda train, other: other.id == "goods")
    early_express = line((2, 2), [train("goods", "AB", 60, speed_kmh=10), train("express", "BA")])
    assert departures(early_express, goods_first) == [60, 3660]
    assert departures(early_express, LookAhead(hold=goods_first)) == [600, 0]
    # Where the order makes no difference, the hold has its way.
    level = line((2, 2), [train("other", "AB"), train("goods", "BA")])
    assert departures(level, LookAhead(hold=None)) == [0, 600]
    assert departures(level, LookAhead(rule=goods_first)) == [600, 0]


def test_futures_follow_a_hold_that_cannot_be_compiled():
    asked = []
    policy = LookAhead(hold=lambda train, other: asked.append((train.id, train.now_s)))
    trains = [train("T", "AC"), train("X", "BA", 60), train("Y", "CB", 1300)]
    model = Railway(line((2, 3, 2), trains), policy)
    model.advance_to(0)
    assert ("T", 600) in asked


def test_it_improves_on_least_delay_on_the_busy_line():
    morning = example("busy-line")
    morning = morning.replace(trains=morning.trains[:12], disturbances={})
    table = compare(morning, ["least-delay", "look-ahead"], engine="compiled")
    assert table.verdict[1] == "better"


@pytest.mark.parametrize("objective", ["lateness", "stop_lateness", "travel_time"])
def test_at_the_horizon_unfinished_trains_count_as_running_unhindered(objective):
    calls = [{"train": "out", "station": s, "arrive": t} for s, t in (("B", 500), ("C", 1000))]
    trains = [train("out", "AC", weight=2), train("back", "CA", 1100, after="out", turn_s=200)]
    scenario = line((2, 2, 2), trains, calls=calls, objective=objective)
    model = Railway(scenario)
    model.advance_to(300)
    close_books(model.rail, 300)
    assert objective_value(model.rail) == simulate(scenario).value > 0


def test_it_beats_fcfs_on_disturbed_days():
    mild = {"extra_dwell_s": {"dist": "exponential", "mean": 30}}
    corridor = example("corridor").replace(disturbances=mild)
    table = compare(corridor, ["fcfs", LookAhead(futures=16)], days=30, engine="compiled")
    assert table.verdict[1] == "better"


class Watched(Railway):
    """Stops at its n-th choice, first swapping the unrevealed future if told to."""

    def __init__(self, scenario, seed, choice, future=None):
        super().__init__(scenario, LookAhead(futures=4), seed=seed)
        self.choice, self.future, self.decision = choice, future, None

    def weigh(self, train):
        last = self.rail.dispatch.choices == self.choice
        if last and self.future is not None:
            reimagine(self.rail, self.future)
        weighed = super().weigh(train)
        if weighed and last:
            costs = [
                (contender.call, contender.total)
                for contender in self.rail.contenders[: self.rail.dispatch.contenders]
            ]
            self.decision = train.id, train.awaits, costs
            self.running = False
        return weighed

    def unrevealed(self):
        return [t.event_s for t in self.trains], [segment.repaired_s for segment in self.segments]


@pytest.mark.parametrize("choice", [0, 5, 12, 25])
@pytest.mark.parametrize("seed", [1, 2])
def test_changing_the_unrevealed_future_leaves_its_decision_unchanged(seed, choice):
    real = Watched(example("corridor-disturbed"), seed, choice)
    real.advance_to(math.inf)
    other = Watched(example("corridor-disturbed"), seed, choice)
    other.advance_to(math.nextafter(real.rail.day.now, 0))
    other.future = 99
    other.advance_to(math.inf)
    changed = {
        train.phase
        for train, twin in zip(real.trains, other.trains, strict=True)
        if train.event_s != twin.event_s
    }
    assert codes.EXPECTED in changed and real.unrevealed()[1] != other.unrevealed()[1]
    assert other.decision == real.decision is not None


def test_a_sampled_future_keeps_no_hidden_time_of_the_real_one():
    model = Railway(example("corridor-disturbed"), seed=3)
    phases = set()
    for time_s in range(4000, 60_000, 4000):
        model.advance_to(time_s)
        model.rail.day.now = time_s
        hidden = {t: t.event_s for t in model.trains if time_s < t.event_s < math.inf}
        repairs = [segment.repaired_s for segment in model.segments]
        reimagine(model.rail, time_s)
        # A wait for a headway or a leader is no secret, so only drawn times must change.
        assert all(
            t.event_s != was or t.reason or len(t.segment.trains) > 1 for t, was in hidden.items()
        )
        assert not set(repairs) & {segment.repaired_s for segment in model.segments}
        phases |= {train.phase for train in hidden}
    assert phases >= {codes.EXPECTED, codes.STANDING, codes.RUNNING}
