import copy
import math

import numpy as np
import pytest
from support.railways import leaves, line, run, train
from support.real_railways import real_railway

import meetpass as mp
from meetpass.agents.rules import journey
from meetpass.model import Simulator
from meetpass.optimize.planners.replan import Replanner

ENGINES = "agents", "compiled"
QUICK = mp.Replan(futures=4, max_evaluations=30)


@pytest.fixture(scope="module")
def small():
    return mp.generate_line(3, loops=5, trains=8, hours=2, disturbance="heavy")


@pytest.fixture
def plans(monkeypatch):
    """Each plan that is adopted: its time, its directives, and the times that were drafted."""
    made, plan = [], Replanner.plan

    def recorded(self):
        plan(self)
        rail = self._model.rail
        made.append(
            (rail.day.now, copy.deepcopy(rail.directives), np.ravel(self._drafted).tolist())
        )

    monkeypatch.setattr(Replanner, "plan", recorded)
    return made


def crossing(**settings):
    trains = [train("freight", "AB"), train("express", "BA", 100, weight=10)]
    return line([2, 2], trains, objective="lateness", **settings)


def test_it_holds_the_train_whose_delay_costs_least():
    day = run(crossing(), mp.Replan(hold=None))
    assert (leaves(day, "express", "B"), leaves(day, "freight", "A")) == (100, 700)
    assert day.metrics["value"] == pytest.approx(700)


def test_it_plans_again_when_a_train_is_delayed():
    model = mp.Railway(crossing(), mp.Replan(hold=None))
    model.advance_to(50)
    model.delay("express", 3000)
    day = model.run()
    # It looks every two minutes, and at 240 s the express is over a minute overdue.
    assert (leaves(day, "freight", "A"), leaves(day, "express", "B")) == (240, 3100)


def test_on_disturbed_days_it_follows_the_draft_that_does_best_in_the_futures():
    shift = {"entry_shift_s": {"dist": "uniform", "low": 0, "high": 50}}
    policy = mp.Replan(hold=None, futures=4)
    assert mp.simulate(crossing(disturbances=shift), policy, days=3).days["value"].max() < 800


def test_it_plans_again_as_a_late_train_enters(plans):
    shift = {"entry_shift_s": {"dist": "exponential", "mean": 3000}}
    model = mp.Railway(line([2, 2], [train("t", "AB")], disturbances=shift), QUICK)
    enters_s = model.trains[0].ready_s
    model.run()
    assert enters_s in [plan[0] for plan in plans]


def test_it_plans_again_at_its_interval_if_nothing_drifts(plans):
    speed = {"speed_factor": {"dist": "uniform", "low": 0.999, "high": 1}}
    lone = line([2] * 4, [train("t", "AD")], disturbances=speed)
    mp.Railway(lone, mp.Replan(interval_s=600, futures=2)).run()
    assert [plan[0] for plan in plans] == [0, 600, 1200, 1800]


@pytest.mark.parametrize("policy", [mp.Replan(hold=None), mp.Hindsight(50)])
def test_a_meet_of_the_timetable_gives_way_to_a_better_one(policy):
    printed = crossing(meets=[{"train": "express", "station": "B", "after": "freight"}])
    assert run(printed).metrics["value"] == pytest.approx(5000)
    assert run(printed, policy).metrics["value"] == pytest.approx(700)


def test_on_a_realised_day_it_is_said_to_know_the_future(small, caplog):
    Simulator(small.realised(), "replan")
    assert "replan knows every delay beforehand" in caplog.text


def test_an_undisturbed_day_needs_one_plan_and_ends_as_well_as_the_search(plans):
    calm = mp.load("busy-line").replace(disturbances={})
    value = mp.simulate(calm, mp.Replan(max_evaluations=20)).value
    assert len(plans) == 1
    assert value == pytest.approx(mp.search(calm, vary="meets", max_evaluations=3000).best)


def test_other_future_draws_change_no_decision_until_they_show(small, plans):
    true, other = (mp.Railway(small, QUICK, seed=4) for _ in range(2))
    late = sorted(other.trains, key=lambda one: one.appear_s)[4:]
    for one in late:
        one.stream += 1
        journey.expect(other.rail, one)
    shows_s = min(model.trains[one.number].ready_s for model in (true, other) for one in late)
    days, made = [], []
    for model in (true, other):
        days.append(model.run().recording)
        made.append(plans[:])
        plans.clear()
    before = [[plan for plan in own if plan[0] < shows_s] for own in made]
    assert len(before[0]) > 3
    assert before[0] == before[1]
    assert made[0] != made[1]
    first, second = (np.minimum(day.departure_s, shows_s) for day in days)
    assert (first == second).all()


def test_a_plan_depends_on_no_draw_that_is_under_way(plans):
    model = mp.Railway(mp.load("corridor-disturbed"), QUICK, seed=2)
    model.advance_to(5 * 3600)
    plans.clear()
    forks = [model.fork(seed) for seed in (1, 2)]
    assert [one.exit_s for one in forks[0].trains] != [one.exit_s for one in forks[1].trains]
    for one in (model, *forks):
        ((_, _, look, _),) = one._callbacks
        look.__self__.plan()
    assert plans[0] == plans[1] == plans[2]
    assert np.isfinite(plans[0][2]).sum() > 20


def test_days_are_repeatable_whatever_the_engine_and_after_a_copy(small):
    (value,) = {Simulator(small, QUICK, engine=e).day(None, 1, 2).metrics["value"] for e in ENGINES}
    model = mp.Railway(small, QUICK, seed=1, day=2)
    model.advance_to(model.trains[3].appear_s)
    assert copy.deepcopy(model).run().metrics["value"] == value == model.run().metrics["value"]


@pytest.mark.filterwarnings("ignore::meetpass.scenario.InputWarning")
@pytest.mark.parametrize("seed", range(6))
def test_its_days_on_random_railways_break_no_rule(seed):
    scenario = real_railway(seed)
    day = mp.simulate(scenario, mp.Replan(futures=2, max_evaluations=6, drift_s=600), seed=seed)
    conflicts = mp.check(scenario, day.timetable, plan=mp.Plan())
    assert [one for one in conflicts if one.kind not in ("prayer", "connection")] == []


@pytest.mark.parametrize(
    "option",
    [{"interval_s": 0}, {"futures": 0}, {"horizon_s": -1}, {"drift_s": math.nan}, {"drift_s": "9"}],
)
def test_bad_settings_are_named(option):
    with pytest.raises(mp.InputError, match=next(iter(option))):
        mp.Replan(**option)


def test_what_it_cannot_do_is_refused(small):
    with pytest.raises(mp.InputError, match="cannot plan for the objective"):
        mp.simulate(small, "replan", objective=lambda day: 0)
    with pytest.raises(mp.InputError, match="both look ahead"):
        mp.simulate(small, "replan+look-ahead")
    with pytest.raises(mp.InputError, match="searches every day itself"):
        mp.search(small, policy="replan")
