"""Services, steps and fixed trains, which every method must respect."""

import numpy as np
import pytest
from support.railways import line, train
from support.searches import PUBLISHED, crossing, small

from meetpass.model import simulate
from meetpass.optimize import Problem, search
from meetpass.optimize.methods.random_search import RandomSearch
from meetpass.scenario import Plan

METHODS = [*PUBLISHED, "cma", "auto"]


def quick(scenario, method, **options):
    options = {"engine": "agents", "workers": 1, "max_evaluations": 40} | options
    return search(scenario, method, "departures", parameters=small(method), **options)


def hourly():
    service = train("R", "AB", 1000, every_s=3600, until=9000)
    against = [train(f"W{n}", "BA", 1100 + 3600 * n, tolerance_s=0) for n in range(3)]
    return line([2, 2], [service, *against])


def test_a_service_has_one_gene_and_the_range_that_all_its_trains_have():
    (gene,) = Problem(hourly(), "departures", engine="agents").genes
    assert (gene.name, gene.low, gene.high) == ("the departure of R", -1000, 1800)


@pytest.mark.parametrize("method", METHODS)
def test_a_service_moves_as_one_and_by_whole_steps(method):
    shifts_s = [row.shift_s for row in quick(hourly(), method, step_s=420).plan.departures]
    assert len(shifts_s) == 3
    assert len(set(shifts_s)) == 1
    assert shifts_s[0] % 420 == 0


def test_a_step_never_takes_a_train_past_its_tolerance():
    problem = Problem(crossing(), "departures", tolerance_s=100, step_s=60, engine="agents")
    plan = problem.plan([100, -95, 31, 29, 0, 0])
    assert [row.shift_s for row in plan.departures] == [60, -60, 60]


def with_fixed(**settings):
    """The heavy train waits for F. Leaving before it gains much, and delays F."""
    trains = [train("F", "AB", 3600, fixed=True), train("H", "BA", 3700, weight=9)]
    return line([2, 2], trains, objective="lateness", **settings)


def arrivals(scenario, plan, name):
    times = simulate(scenario, plan=plan, engine="agents").timetable
    return times[times["train"] == name]["arrival_s"].max()


EARLY = Plan(departures=[{"train": "H", "shift_s": -200}])


def test_a_plan_that_delays_a_fixed_train_is_worse_than_the_start_by_that_delay():
    problem = Problem(with_fixed(), "departures", engine="agents")
    start, delaying, harmless = problem.evaluate([[0], [-200], [100]])
    assert simulate(with_fixed(), plan=EARLY).value < start
    assert delaying == start + 500
    assert harmless < start
    assert problem.measure([[-200]], ["lateness", "travel_time"])[0][0] == start + 500


@pytest.mark.parametrize("method", METHODS)
def test_no_method_moves_or_delays_a_fixed_train(method):
    result = quick(with_fixed(), method, tolerance_s=300)
    assert [row.train for row in result.plan.departures] == ["H"]
    assert arrivals(with_fixed(), result.plan, "F") == arrivals(with_fixed(), None, "F")


def test_a_method_cannot_slip_such_a_plan_past_the_driver(monkeypatch):
    def cheat(self):
        self.run.best = self.run.best._replace(
            value=0.0, directives=self.problem.directives([-200])
        )

    monkeypatch.setattr(RandomSearch, "step", cheat)
    assert quick(with_fixed(), "random", generations=1).plan == Plan()


@pytest.mark.parametrize("disturbed", [False, True])
def test_one_fixed_trains_gain_does_not_pay_for_anothers_loss(disturbed):
    # M holds up F2 for 590 s. Leaving far earlier, it holds up F1 instead, for only 100 s.
    trains = [train("F1", "AB", 2000, fixed=True), train("F2", "AB", 3610, fixed=True)]
    shift = {"entry_shift_s": {"dist": "uniform", "low": 0, "high": 5}}
    settings = {"disturbances": shift} if disturbed else {}
    scenario = line([3, 3], [*trains, train("M", "BA", 3600)], **settings)
    problem = Problem(scenario, "departures", tolerance_s=3000, days=3, engine="agents")
    start, swapped, clear = problem.evaluate([[0], [-2100], [-2900]])
    assert clear < start < swapped
    assert np.isclose(swapped - start, 100, atol=6)


def test_an_evolved_rule_does_not_delay_a_fixed_train():
    # Holding F for H, which is nine times as heavy, would be the obvious gain.
    options = {"engine": "compiled", "workers": 1, "generations": 2}
    result = search(with_fixed(), "gp", parameters={"children": 16}, **options)
    assert arrivals(with_fixed(), result.plan, "F") == arrivals(with_fixed(), None, "F")


def test_a_plans_formula_never_holds_a_fixed_train():
    assert arrivals(with_fixed(), Plan(hold_when="other.opposing"), "F") == 4200
