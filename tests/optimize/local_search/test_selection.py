"""Which plans go on: in the heats, in a walk and in the population."""

import random

from deap import base, tools
from support.railways import line, train
from support.searches import disturbed_crossing

import meetpass as mp
from meetpass.agents.rules.state.codes import SHIFT
from meetpass.optimize import Problem
from meetpass.optimize.control.run import SearchRun
from meetpass.optimize.control.stopping import Limits
from meetpass.optimize.local_search.annealing import anneal
from meetpass.optimize.local_search.evaluator import Evaluation, Evaluator
from meetpass.optimize.local_search.memetic import Memetic
from meetpass.optimize.local_search.operators import DayOperators
from meetpass.optimize.local_search.racing import Racing


def near_miss(vary, **settings):
    """W waits 540 s for E. Every other place to meet costs more."""
    trains = [train("E", "AD", 3600), train("W", "DA", 3660)]
    scenario = line([2] * 4, trains, objective="lateness", **settings)
    return Evaluator(SearchRun(Problem(scenario, vary, engine="agents", workers=1), Limits()))


def test_the_heats_are_won_by_the_best():
    noise = {"entry_shift_s": {"dist": "uniform", "low": 0, "high": 10}}
    evaluator = near_miss("departures", disturbances=noise)
    field = [evaluator.with_shifts({}, [0, later_s]) for later_s in (100, 0, 500, 300, 200)]
    assert Racing(evaluator, base.Toolbox(), 0.25)._heats(field) == field[2]


def test_under_disturbances_a_users_selection_picks_the_survivors():
    sizes = []

    def select(field, k):
        sizes.append((len(field), k))
        return tools.selTournament(field, k, 2)

    options = {"generations": 1, "days": 2, "validation_days": 0, "parameters": {"effort": 0.05}}
    mp.search(disturbed_crossing(), operators={"select": select}, engine="compiled", **options)
    assert sizes[0][0] > 4
    assert all(k == size // 2 for size, k in sizes)
    assert sizes[-1][1] == 1


def test_only_a_warm_walk_moves_on_to_a_worse_plan(monkeypatch):
    def values_visited(heat):
        evaluator, values = near_miss("meets"), set()
        observe = evaluator.observe

        def noting(candidate, before=None, focus=0):
            if focus < 0.5:  # A detour looks at a plan without moving there.
                values.add(evaluator.trials([candidate])[0].value)
            return observe(candidate, before, focus)

        monkeypatch.setattr(evaluator, "observe", noting)
        random.seed(0)
        assert anneal(evaluator, evaluator.trials([{}])[0], 80, heat).value == 540
        return values

    assert values_visited(0.0) == {540}
    assert max(values_visited(10.0)) > 540


def test_a_child_replaces_the_most_similar_member_that_is_no_better():
    def plan(value, *trains):
        return Evaluation({(SHIFT, n, 0): ((SHIFT, n, 0, 60.0),) for n in trains}, value)

    evaluator = near_miss("departures")
    search = Memetic(evaluator, base.Toolbox(), DayOperators(evaluator, None), 3, 1.0)
    search._population = [plan(10, 0, 1), plan(40), plan(30, 0)]
    search._admit(plan(20, 0, 1))
    assert search._population == [plan(10, 0, 1), plan(40), plan(20, 0, 1)]
    search._admit(plan(50, 1))
    assert [member.value for member in search._population] == [10, 40, 20]
