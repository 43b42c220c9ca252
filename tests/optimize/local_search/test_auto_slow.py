import shutil
from importlib import import_module
from itertools import product
from pathlib import Path

import pytest
from support.railways import line, random_plan, random_scenario, train
from support.searches import Watch, crossing, disturbed_crossing, outcome

import meetpass as mp
from meetpass.model import Simulator
from meetpass.optimize.control.checkpoint import Checkpoint
from meetpass.optimize.local_search.graph.workspace import compile_search
from meetpass.scenario import InputError, Meet, Plan, Shift

EVERYTHING = "rules,departures,prayers,meets"


def auto(scenario, vary="meets", **options):
    return mp.search(scenario, vary=vary, **{"engine": "compiled", "workers": 1} | options)


def test_meets_reach_the_corridors_proven_optimum_and_the_search_ends_by_itself():
    corridor = mp.load("corridor")
    result = auto(corridor, stall=2)
    assert (result.method, result.stopped_by) == ("auto", "stall")
    assert result.best == pytest.approx(17_307.5, abs=1)
    assert result.simulation.value == pytest.approx(result.best)
    assert mp.check(corridor, result.timetable, plan=result.plan) == []
    assert "proven" not in result.summary()


def test_with_departures_nobody_waits_on_the_corridor_which_ends_the_search():
    result = auto(mp.load("corridor"), "departures,meets", tolerance_s=1800, max_evaluations=30_000)
    assert (result.stopped_by, result.summary()["proven"]) == ("finished", True)
    assert result.timetable["wait_s"].sum() == pytest.approx(0, abs=1e-6)
    assert max(abs(shift.shift_s) for shift in result.plan.departures) <= 1800


@pytest.mark.parametrize("seed", range(3))
def test_it_finds_the_best_of_all_places_for_four_meets(seed):
    trains = [train(f"E{n}", "AE", 650 * n + 50 * seed) for n in range(2)]
    trains += [train(f"W{n}", "EA", 700 + 620 * n, weight=3 + n) for n in range(2)]
    scenario = line([3] * 5, trains, objective="lateness")
    places = [
        [Meet(train=east, station=station, after=west) for station in "ABCD"]
        + [Meet(train=west, station=station, after=east) for station in "BCDE"]
        for east, west in product(("E0", "E1"), ("W0", "W1"))
    ]
    plans = [Plan(meets=meets) for meets in product(*places)]
    best = Simulator(scenario, engine="compiled").evaluate(plans)["value"].min()
    result = auto(scenario, max_evaluations=600, seed=seed)
    assert result.best <= best < result.baseline


@pytest.mark.parametrize("objective", ["travel_time", "lateness", "unplanned_stops", "total_delay"])
def test_a_start_in_which_nobody_waits_is_returned_at_once(objective):
    scenario = line([2] * 3, [train("E", "AC", due=900)], {"B": {"dwell_s": 60}})
    result = auto(scenario, EVERYTHING, objective=objective)
    assert (result.stopped_by, result.evaluations, result.plan) == ("finished", 1, Plan())
    assert result.summary()["proven"]


def test_it_stops_if_nothing_that_may_vary_could_help():
    result = auto(line([2] * 3, [train("E", "AC"), train("W", "CA", 60)]), "prayers")
    assert (result.stopped_by, result.gain) == ("finished", 0)
    assert "proven" not in result.summary()


def test_what_may_not_vary_stays_as_the_start_has_it():
    trains = [train("E", "AD", 3600, tolerance_s=0), train("W", "DA", 3660)]
    pinned, meet = Shift(train="E", shift_s=30), Meet(train="E", station="B", after="W")
    start = Plan(departures=[pinned], meets=[meet])
    result = auto(line([2] * 4, trains), "departures", start=start, max_evaluations=200)
    assert result.gain > 0
    assert pinned in result.plan.departures
    assert result.plan.meets == (meet,)


def test_on_tehran_razi_it_beats_the_published_methods_at_equal_evaluations():
    scenario, options = mp.load("tehran-razi"), {"max_evaluations": 600}
    best = auto(scenario, "departures,prayers", **options).best
    for method in ("dds", "path-relinking", "rank-ga"):
        assert best < auto(scenario, "departures,prayers", method=method, **options).best


@pytest.mark.parametrize("seed", range(12))
def test_on_any_railway_the_plan_is_sound_and_the_same_on_both_engines(seed):
    scenario = random_scenario(seed, prayers=False)
    options = {"max_evaluations": 40, "days": 2, "validation_days": 0, "seed": seed}
    options |= {"start": random_plan(scenario, seed) if seed % 2 else None}
    options |= {"parameters": {"effort": 0.1}}
    result = auto(scenario, EVERYTHING, **options)
    assert result.best <= result.baseline
    assert mp.check(scenario, result.timetable, plan=result.plan) == []
    assert outcome(auto(scenario, EVERYTHING, engine="agents", **options)) == outcome(result)


@pytest.mark.parametrize("name", ["mixed-speed-21", "corridor-disturbed"])
def test_the_number_of_workers_changes_nothing(name):
    options = {"max_evaluations": 400, "validation_days": 0}
    one, two = (auto(mp.load(name), EVERYTHING, workers=count, **options) for count in (1, 2))
    assert outcome(one) == outcome(two)


@pytest.mark.parametrize("scenario", [crossing(), disturbed_crossing()], ids=["plain", "disturbed"])
def test_a_search_cut_off_in_mid_generation_resumes_to_the_same_end(
    scenario, tmp_path, monkeypatch
):
    monkeypatch.setattr(Checkpoint, "is_due", True)
    options = {"parameters": {"population": 2, "effort": 0.3}, "validation_days": 0}
    options |= {"tolerance_s": 200}
    whole = auto(scenario, EVERYTHING, generations=9, **options)
    options |= {"checkpoint": tmp_path / "checkpoint.json"}
    cut = auto(scenario, EVERYTHING, max_evaluations=whole.evaluations // 2, **options)
    assert 1 < cut.summary()["generations"] < 9
    resumed = auto(scenario, EVERYTHING, generations=9, resume=True, **options)
    assert outcome(resumed) == outcome(whole)


def test_under_disturbances_the_gain_holds_on_fresh_days():
    result = auto(mp.load("corridor-disturbed"), "departures", generations=4)
    assert result.validation.gain > result.validation.ci95 > 0


def test_a_meet_that_pays_on_most_disturbed_days_is_kept():
    trains = [train("E", "AD", 3600), train("W", "DA", 3660, weight=5)]
    noise = {"entry_shift_s": {"dist": "uniform", "low": 0, "high": 50}}
    scenario = line([2] * 4, trains, objective="lateness", disturbances=noise)
    result = auto(scenario, generations=2)
    assert result.plan.meets == (Meet(train="E", station="B", after="W"),)
    assert result.validation.gain > 1900


def test_what_suits_one_day_alone_is_not_adopted():
    corridor, options = mp.load("corridor-disturbed"), {"days": 1, "generations": 3}
    fitted = auto(corridor, "rules", method="ga-fs", **options)
    assert fitted.gain > 0 > fitted.validation.gain
    assert auto(corridor, "rules,meets", **options).validation.gain >= 0


def test_it_serves_a_users_objective_that_no_wait_points_to():
    def west_first(day):
        departure_s = day.trains.set_index("train")["departure_s"]
        return float(departure_s["E"] < departure_s["W"])

    scenario = line([2] * 2, [train("E", "AB"), train("W", "BA", 5000)])
    result = auto(scenario, objective=west_first, engine="agents", max_evaluations=20)
    assert (result.baseline, result.best) == (1, 0)


def test_it_works_with_a_users_rule_on_the_agents():
    heaviest = mp.rule(lambda train: -train.weight)
    result = auto(crossing(), policy=heaviest, engine="agents", max_evaluations=100)
    assert result.gain > 0
    assert mp.simulate(crossing(), heaviest, plan=result.plan).value == pytest.approx(result.best)


def test_ctrl_c_keeps_the_best_plan_so_far():
    def interrupt():
        raise KeyboardInterrupt

    result = auto(crossing(), EVERYTHING, objective=Watch(40, interrupt), engine="agents")
    assert result.stopped_by == "interrupted"
    assert result.simulation.value == pytest.approx(result.best)
    assert result.gain > 0


def test_a_population_of_one_is_refused():
    with pytest.raises(InputError, match="auto: population should be greater than or equal to 2"):
        auto(crossing(), parameters={"population": 1})


def test_it_settles_who_gets_a_stations_last_track():
    trains = [train("goods", "AB", speed_kmh=10), train("express", "CB", 60)]
    result = mp.search(line((2, 1, 2), trains), vary="meets", max_evaluations=200)
    assert result.plan.meets == (Meet(train="goods", station="A", after="express", leaves="C"),)


def test_a_checkpoint_of_the_first_release_resumes_with_its_best_plan(tmp_path):
    file = shutil.copy(Path(__file__).with_name("released-checkpoint.json"), tmp_path)
    options = {"checkpoint": file, "resume": True, "seed": 1, "parameters": {"effort": 0.03}}
    kept = auto(mp.load("corridor"), generations=3, **options)
    assert (kept.evaluations, len(kept.plan.meets)) == (88, 1)
    assert kept.best == pytest.approx(17_307.42)
    further = auto(mp.load("corridor"), generations=5, **options)
    assert further.evaluations > 88
    assert further.plan == kept.plan


def test_it_starts_from_the_meets_of_least_delay():
    busy = mp.load("busy-line")
    first = auto(busy, disturbances=False, max_evaluations=5)
    held = mp.simulate(busy, "least-delay", disturbances=False).value
    assert first.best <= held < 0.5 * first.baseline


def test_it_stops_at_a_target():
    result = auto(mp.load("corridor"), generations=50, parameters={"target": 17_500})
    assert (result.stopped_by, result.best < 17_500) == ("target", True)


def test_the_walks_on_the_graph_give_the_same_plan_on_one_core_and_two():
    options = {"disturbances": False, "max_evaluations": 2500}
    one, two = (auto(mp.load("busy-line"), workers=count, **options) for count in (1, 2))
    assert outcome(one) == outcome(two)
    assert one.evaluations <= 2500
    assert one.best < 0.3 * one.baseline


@pytest.mark.parametrize(
    "limit", [{"max_evaluations": 300}, {"generations": 1, "time_limit_s": 99}]
)
def test_a_counted_search_is_the_same_with_a_cold_cache(limit, monkeypatch):
    trains = [train(f"T{n}", "AE" if n % 2 else "EA", 400 * n, weight=1 + n % 3) for n in range(6)]
    scenario = line((2,) * 5, trains, objective="lateness")
    options = limit | {"parameters": {"compile": False, "effort": 0.1, "population": 2}}
    compile_search()
    warm = outcome(auto(scenario, **options, workers=2))
    monkeypatch.setattr(import_module("meetpass.optimize.methods.auto"), "is_compiled", bool)
    assert outcome(auto(scenario, **options)) == warm
    assert outcome(auto(scenario, **options, engine="agents")) == warm


def test_where_the_graph_does_not_know_a_rule_the_engine_searches():
    """To the graph, the two long trains can meet in B's loop. They can only meet at C."""
    trains = [train("E", "AD", 4200, length_m=500), train("W", "DA", 3600, length_m=500, weight=5)]
    scenario = line([2] * 4, trains, {"B": {"loop_m": 300}}, objective="lateness")
    start = Plan(meets=[Meet(train="W", station="D", after="E")])
    assert auto(scenario, start=start, generations=3).best == 1200


@pytest.mark.parametrize("disturbed", [False, True])
def test_a_service_moves_as_one_and_by_whole_steps(disturbed):
    hourly = {"every_s": 3600, "until": 12_000}
    trains = [train("E", "AD", 3600, **hourly), train("W", "DA", 3660, **hourly)]
    noise = {"entry_shift_s": {"dist": "uniform", "low": 0, "high": 20}} if disturbed else {}
    scenario = line([2] * 4, trains, disturbances=noise)
    result = auto(scenario, "departures,meets", step_s=120, generations=2, days=5)
    shifts = {row.train: row.shift_s for row in result.plan.departures}
    by_service = {(row.service, shifts.get(row.id, 0)) for row in scenario.trains}
    assert len(by_service) == 2
    assert all(shift_s % 120 == 0 for _, shift_s in by_service)
    assert result.gain > 150


@pytest.mark.parametrize("objective", ["lateness", "unplanned_stops"])
def test_a_fixed_train_is_never_held_however_much_that_would_gain(objective):
    trains = [train("E", "AD", 3600, fixed=True), train("W", "DA", 3660, weight=5)]
    trains += [train("E2", "AD", 23_600), train("W2", "DA", 23_660, weight=5)]
    trains += [train("slow", "AD", 40_000, speed_kmh=20), train("fast", "AD", 40_060, weight=5)]
    result = auto(line([2] * 4, trains, objective=objective), generations=3)
    assert result.gain > 0
    assert result.timetable.query("train == 'E'")["wait_s"].sum() == 0
    assert "E" not in {meet.train for meet in result.plan.meets}
