import pytest
from support.pictures import on_agents, one_meet
from support.railways import line, random_scenario, train
from support.real_railways import real_railway

from meetpass.model import simulate
from meetpass.model.checker import check
from meetpass.planning import publish
from meetpass.scenario import InputError, Meet, Plan, example, example_names


def published(scenario, plan=None, engine="agents", **options):
    """The published scenario, which must run to its times and pass the checker."""
    result = publish(scenario, plan, engine=engine, **options).scenario
    day = simulate(result, disturbances=False, engine=engine).first_day
    assert day.metrics["lateness_s"] == pytest.approx(0, abs=1e-5)
    ran = day.timetable.set_index(["train", "station"]).to_dict("index")
    assert len(result.calls) == len(ran)
    for call in result.calls:
        for time_s, column in ((call.arrive, "arrival_s"), (call.depart, "departure_s")):
            if time_s is not None:
                assert ran[call.train, call.station][column] == pytest.approx(time_s, abs=1e-5)
                assert time_s % (options.get("round_s", 60) or time_s or 1) == 0
    conflicts = check(result, day.timetable, plan=Plan())
    assert len(conflicts) == day.metrics["missed_prayers"]
    return result, day


def times(scenario, name):
    return [(call.arrive, call.depart) for call in scenario.calls if call.train == name]


@pytest.mark.parametrize("name", example_names())
def test_every_example_runs_to_whole_minutes_once_published(name):
    _, day = published(example(name), engine="compiled")
    assert day.metrics["missed_prayers"] == 0


@pytest.mark.parametrize("seed", range(10))
def test_random_railways_run_to_their_published_times(seed):
    published(random_scenario(seed))
    published(real_railway(seed), round_s=30)


def test_a_planned_crossing_is_no_lateness_and_becomes_a_meet():
    result, _ = published(one_meet())
    assert times(result, "down") == [(None, 0), (600, 900), (1500, None)]
    assert set(result.meets) == {
        Meet(train="down", station="B", after="up"),
        Meet(train="up", station="B", after="down"),
    }


def test_the_plans_departures_order_and_rules_are_kept():
    trains = [train("slow", "AC", speed_kmh=35), train("fast", "AC", 200, speed_kmh=130)]
    plan = Plan(
        departures=[{"train": "fast", "shift_s": -70}],
        meets=[{"train": "slow", "station": "A", "after": "fast"}],
        rules=[{"from": "B", "to": "A", "rule": "weight"}],
    )
    result, _ = published(line([2, 2, 2], trains), plan)
    assert times(result, "fast") == [(None, 180), (480, 480), (780, None)]
    assert times(result, "slow")[0] == (None, 480) and result.sections[0].rule == "weight"


def test_without_rounding_the_times_are_the_plans_own():
    scenario = line([2] * 3, [train("a", "AC", 7, speed_kmh=70), train("b", "CA", 100)])
    _, day = published(scenario, round_s=0)
    assert day.timetable["departure_s"].equals(on_agents(scenario).timetable["departure_s"])


def test_rounding_counts_towards_the_supplement():
    result, _ = published(line([2] * 5, [train("t", "AE")], supplement=0.05))
    assert [arrive for arrive, _ in times(result, "t")[1:]] == [660, 1260, 1920, 2520]


def test_disturbed_trains_never_leave_early_and_catch_up_on_the_supplement():
    shifts = {"entry_shift_s": {"dist": "empirical", "values": [-900, 100]}}
    result, _ = published(
        line([2] * 3, [train("t", "AC", 3600)], supplement=0.1, disturbances=shifts)
    )
    days = on_agents(result, days=12).sample
    assert {tuple(day.departure_s) for day in days} == {(3600, 4260, 4920), (3700, 4300, 4920)}


def test_publishing_twice_changes_nothing():
    once, _ = published(one_meet(supplement=0.07))
    assert published(once)[0] == once


def test_a_run_that_rounding_would_stretch_into_a_possession_waits_for_its_end():
    closed = [{"from": "B", "to": "C", "start": 1225, "end": 1290}]
    result, _ = published(line([2, 2, 2], [train("t", "AC", speed_kmh=59)], maintenance=closed))
    assert times(result, "t")[1] == (660, 1320)


@pytest.mark.parametrize("round_s", [-60, 0.001, 1e12, float("nan")])
def test_a_senseless_step_is_refused(round_s):
    with pytest.raises(InputError, match="rounded to between"):
        publish(one_meet(), round_s=round_s)


def test_a_connection_that_is_missed_undisturbed_is_left_out():
    trains = [train("feeder", "AB"), train("early", "BC", 500), train("later", "BC", 1200)]
    rows = [
        {"from": "feeder", "to": name, "station": "B", "transfer_s": 90, "max_wait_s": 60}
        for name in ("early", "later")
    ]
    result, _ = published(line([2, 3, 2], trains, connections=rows))
    assert [row.to for row in result.connections] == ["later"]


def test_a_run_is_rounded_once_with_its_starting_and_braking():
    scenario = line([2, 2], [train("t", "AB", speed_kmh=59, start_s=20, stop_s=20)])
    assert times(published(scenario)[0], "t")[1] == (660, None)
