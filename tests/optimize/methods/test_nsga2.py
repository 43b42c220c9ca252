from itertools import permutations

import pytest
from support.railways import line, train
from support.searches import crossing, disturbed_crossing, outcome

import meetpass as mp
from meetpass.optimize.control.checkpoint import Checkpoint
from meetpass.scenario import InputError, Plan


def nsga2(scenario, objectives=None, population=12, **options):
    options = {"engine": "compiled", "workers": 1, "days": 4, "validation_days": 0} | options
    parameters = {"objectives": objectives, "population": population}
    return mp.search(scenario, "nsga2", parameters=parameters, **options)


def test_the_front_of_one_meet_runs_from_no_change_to_no_wait():
    scenario = line([2] * 4, [train("E", "AD", 3600), train("W", "DA", 3660)])
    front = nsga2(scenario, generations=30).front
    assert list(front) == ["travel_time_s", "change_s", "plan"]
    assert len(front) > 5
    assert front.iloc[0, :2].tolist() == [1800, 270]
    assert front.iloc[-1].tolist() == [2070, 0, Plan()]
    # Each second of change saves a second of waiting, and no plan can do better.
    assert (front["travel_time_s"] + front["change_s"]).max() == pytest.approx(2070, abs=10)


def test_each_row_is_what_its_plan_gives_and_none_beats_another():
    scenario = disturbed_crossing()
    result = nsga2(scenario, generations=6)
    front = result.front
    assert list(front) == ["travel_time_s", "lateness_s", "change_s", "plan"]
    assert result.plan in front["plan"].tolist()
    for row in front.itertuples():
        planned = mp.simulate(scenario, plan=row.plan, disturbances=False)
        late = mp.simulate(scenario, plan=row.plan, objective="lateness", days=4)
        change_s = sum(abs(shift.shift_s) for shift in row.plan.departures) / len(scenario.trains)
        assert row[1:4] == pytest.approx((planned.value, late.value, change_s))
    figures = front.drop(columns="plan").to_numpy()
    assert len(figures) > 3
    assert not any((one <= other).all() for one, other in permutations(figures, 2))


def test_objectives_can_be_chosen_in_words():
    front = nsga2(disturbed_crossing(), "change, punctuality", generations=1).front
    assert list(front) == ["change_s", "lateness_s", "plan"]


def test_a_search_without_any_budget_gives_the_start():
    assert nsga2(crossing(), max_evaluations=1).front["plan"].tolist() == [Plan()]


def test_it_resumes_to_the_same_front_on_the_other_engine(tmp_path, monkeypatch):
    monkeypatch.setattr(Checkpoint, "is_due", True)
    scenario, options = disturbed_crossing(), {"population": 8, "days": 2}
    whole = nsga2(scenario, generations=6, workers=2, **options)
    options |= {"checkpoint": tmp_path / "checkpoint.json"}
    nsga2(scenario, max_evaluations=whole.evaluations // 2, **options)
    resumed = nsga2(scenario, generations=6, resume=True, engine="agents", **options)
    assert outcome(resumed) == outcome(whole)
    assert resumed.front.equals(whole.front)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"objectives": "change,change"}, "two or more objectives"),
        ({"objectives": "change,speed"}, "'travel_time', 'punctuality' or 'change', not 'speed'"),
        ({"objectives": "change,travel_time", "vary": "meets"}, "no departure may vary"),
        ({"population": 10}, "multiple of 4"),
    ],
)
def test_a_trade_off_that_cannot_be_made_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        nsga2(crossing(), **options)
