import pytest
from support.exact import exact_faults
from support.railways import at, line, run, train
from support.real_railways import real_plan, real_railway

import meetpass as mp
from meetpass.model import Simulator


def day_of(scenario, policy=None, seed=0, day=0, engine="compiled", plan=None):
    return Simulator(scenario, policy, engine=engine).day(plan, seed, day)


@pytest.mark.filterwarnings("ignore::meetpass.scenario.InputWarning")
@pytest.mark.parametrize("seed", range(20, 40))
def test_a_realised_day_runs_as_that_day_did_whichever_day_is_asked_for(seed):
    scenario = real_railway(seed, disturbed=True)
    fixed = mp.Scenario.from_dict(scenario.realised(seed, 3).to_dict())
    assert not fixed.is_disturbed
    plan = real_plan(scenario, seed) if seed % 2 else mp.Plan()
    for policy, engine in (("fcfs", "agents"), ("least-delay", "compiled")):
        true = day_of(scenario, policy, seed, 3, plan=plan)
        again = day_of(fixed, policy, 7, 1, engine, plan)
        assert again.metrics == true.metrics
        assert again.timetable.equals(true.timetable)
    conflicts = mp.check(fixed, again.timetable, plan=plan)
    assert [one for one in conflicts if one.kind not in ("prayer", "connection")] == []


@pytest.mark.parametrize("name", ["day.toml", "day.json", "day.xlsx", "day"])
def test_it_is_saved_whole_with_its_failures(tmp_path, name):
    scenario = mp.load("corridor-disturbed")
    fixed, true = scenario.realised(2**61 + 1, 2), day_of(scenario, seed=2**61 + 1, day=2)
    mp.save(fixed, tmp_path / name)
    read = mp.load(tmp_path / name)
    assert read.realised_day == fixed.realised_day
    assert day_of(read).metrics == pytest.approx(true.metrics)
    assert true.metrics["failure_wait_s"] > 0


def test_it_has_the_failures_that_only_a_slower_dispatcher_would_meet():
    scenario = line([2, 2], [train("t", "AB")], section={"mtbf_s": 600, "repair_s": 6000})
    held = mp.Plan(holds=[{"train": "t", "station": "A", "until_s": 40_000}])
    true, again = (day_of(one, plan=held) for one in (scenario, scenario.realised()))
    assert again.metrics == true.metrics
    assert true.metrics["failure_wait_s"] > 0


def test_draws_and_a_failure_that_were_typed_in():
    draws = [
        {"train": "t", "station": "A", "entry_shift_s": 100},
        {"train": "t", "station": "B", "speed_factors": [0.5, 1], "extra_dwell_s": 30},
    ]
    failures = [{"from": "B", "to": "C", "start": 1200, "end": 2000, "part": 2}]
    stop, parts = {"B": {"dwell_s": 60}}, {"parts_km": [5, 5]}
    day = run(line([2, 2, 2], [train("t", "AC")], stop, parts, draws=draws, failures=failures))
    assert at(day, "t", "B").arrival_s == 100 + 600 + 300
    assert at(day, "t", "B").departure_s == 1000 + 60 + 30
    assert at(day, "t", "C").arrival_s == 2000 + 300


def test_a_plan_loses_patience_as_on_that_day_and_a_search_makes_one_that_does_not():
    trains = [train("freight", "AB", speed_kmh=1), train("express", "BA", weight=10)]
    late = [{"train": "express", "station": "B", "entry_shift_s": 5000}]
    scenario = line([2, 2], trains, objective="lateness", draws=late)
    meet = mp.Plan(meets=[{"train": "freight", "station": "A", "after": "express"}])
    assert at(run(scenario, plan=meet), "freight", "A").departure_s == 1800
    for method in ("auto", "exact"):
        result = mp.search(scenario, method, "meets", max_evaluations=50, workers=1)
        assert mp.simulate(scenario, plan=result.plan).value == result.best == 5600


def test_a_late_start_does_not_lengthen_the_extra_dwell_of_a_turn_round():
    trains = [train("in", "AB"), train("out", "BA", 1000, after="in", stops=["B"])]
    dwell = {"extra_dwell_s": {"dist": "exponential", "mean": 10}}
    late = mp.Plan(holds=[{"train": "out", "until_s": 5000}])
    day = run(line([2, 2], trains, disturbances=dwell), plan=late)
    assert at(day, "out", "B").departure_s == 5000


def test_exact_uses_what_the_day_will_bring():
    trains = [train("east", "AC", weight=1), train("west", "CA", 500, weight=2)]
    slow = [{"train": "west", "station": "C", "entry_shift_s": 90}]
    slow += [{"train": "east", "station": "C", "speed_factors": [3]}]
    scenario = line([2, 2, 2], trains, objective="lateness", draws=slow)
    result = mp.search(scenario, "exact", engine="agents", workers=1)
    # First come, west leaves at 590 and east waits 590 s, of which it makes up 400.
    assert (result.baseline, result.best) == pytest.approx((190, 190))
    heavy = scenario.replace(trains=[train("east", "AC", weight=9), trains[1]])
    result = mp.search(heavy, "exact", engine="agents", workers=1)
    assert (result.baseline, result.best) == pytest.approx((9 * 190, 2 * (800 - 590)))
    assert result.details["proven"]


@pytest.mark.filterwarnings("ignore::meetpass.scenario.InputWarning")
@pytest.mark.parametrize("seed", [1, 3, 25, 36, 45, 59, 87, 97, 160, 176])
def test_the_bound_of_exact_holds_on_realised_days(seed):
    assert exact_faults(seed, realised=True) == []


def test_the_fast_search_prices_a_realised_day_as_the_engine_does():
    from meetpass.model.occupation.known_day import with_draws
    from meetpass.optimize.local_search.graph.building import GraphTables
    from meetpass.optimize.local_search.graph.workspace import GraphWorkspace

    simulator = Simulator(mp.load("busy-line").realised(0, 4))
    day = simulator.record()
    tables = GraphTables(with_draws(simulator.layout), [], day)
    assert GraphWorkspace(tables, False).copy(day).cost == pytest.approx(day.metrics["value"])


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"draws": [{"train": "t", "station": "C"}]}, "not on the route"),
        ({"draws": [{"train": "t", "station": "B", "entry_shift_s": 5}]}, "enters at 'A'"),
        ({"draws": [{"train": "t", "station": "B", "extra_dwell_s": 5}]}, "has no stop"),
        ({"draws": [{"train": "t", "station": "A", "speed_factors": [1]}]}, "at its origin"),
        ({"draws": [{"train": "t", "station": "B", "speed_factors": [1, 1]}]}, "1, not 2"),
        ({"failures": [{"from": "A", "to": "C", "start": 0, "end": 9}]}, "no section"),
        ({"failures": [{"from": "A", "to": "B", "start": 0, "end": 9, "part": 2}]}, "last part"),
        ({"failures": [{"from": "A", "to": "B", "start": 0, "end": 9}] * 2}, "has not ended"),
        (
            {"draws": [{"train": "t", "station": "A"}], "section": {"mtbf_s": 9, "repair_s": 9}},
            "no random disturbances",
        ),
    ],
)
def test_what_cannot_happen_is_refused(tables, message):
    with pytest.raises(mp.InputError, match=message):
        line([2, 2, 2], [train("t", "AB")], **tables)


@pytest.mark.parametrize("tool", [mp.publish, mp.capacity, mp.upgrades])
def test_the_planning_tools_refuse_a_realised_day(tool):
    with pytest.raises(mp.InputError, match="realised day"):
        tool(mp.load("busy-line").realised())
