from pathlib import Path

import numpy as np
import pytest
from support.answers import publish_faults
from support.pictures import on_agents, one_meet
from support.railways import line, random_scenario, train
from support.real_railways import real_railway
from support.transformations import IDLE, mirrored, renamed, with_idle_station

from meetpass import load
from meetpass.model import simulate
from meetpass.model.checker import check
from meetpass.model.rounding.railway import rounded_railway
from meetpass.planning import publish
from meetpass.planning.publishing.booking import public_times
from meetpass.scenario import InputError, Meet, Plan, example, example_names
from meetpass.scenario.notation.clock_step import ClockStep

FAULTS = Path(__file__).parents[1] / "data" / "faults"
LOSSES = {"start_s": 120, "stop_s": 60}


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


@pytest.mark.parametrize("seed", range(4))
def test_disturbed_random_railways_run_to_their_published_times(seed):
    published(random_scenario(seed, disturbed=True))


# Most of the larger seeds need a booked line, wait, braking or order, or a stop for a prayer.
@pytest.mark.parametrize("seed", [*range(8), 20, 21, 24, 34, 45, 64, 90, 108, 176, 217, 542])
def test_random_railways_are_published_at_the_first_attempt(seed):
    assert publish_faults(seed) == []


def test_a_planned_crossing_is_no_lateness_and_becomes_a_meet():
    result, _ = published(one_meet())
    assert times(result, "down") == [(None, 0), (600, 900), (1500, None)]
    assert set(result.meets) == {
        Meet(train="down", station="B", after="up"),
        Meet(train="up", station="B", after="down"),
    }


def test_the_plans_departures_order_and_rules_are_kept():
    trains = [train("slow", "AC", speed_kmh=40), train("fast", "AC", 200, speed_kmh=130)]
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
    assert times(result, "t")[1] == (600, 1320)


@pytest.mark.parametrize("round_s", [-60, 0.999, 3601, float("nan")])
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


def unrounded(scenario, plan=None):
    """Published without rounding, which must give the simulated day."""
    result = publish(scenario, plan, round_s=0, engine="agents")
    days = (simulation.first_day for simulation in (result.planned, result.simulation))
    assert np.allclose(*map(public_times, days), rtol=0, atol=1e-6)
    assert result.late_trains == [] and result.approximations == []
    return result


def bookings(scenario):
    """The calls that say more than their times."""
    columns = {"line", "outside_s", "brakes", "precedence"}
    said = {
        (c.train, c.station): c.model_dump(include=columns, exclude_defaults=True)
        for c in scenario.calls
    }
    return {call: row for call, row in said.items() if row}


def test_a_supplement_that_does_not_fit_is_named_and_does_not_pile_up():
    scenario = load(FAULTS / "publish-creep.toml")
    result = unrounded(scenario)
    assert result.supplement_shortfalls == [("Birch", "Cedar", 25, pytest.approx(61.8))]
    assert "does not fit between Birch and Cedar" in result.answer().details[0]
    whole = publish(scenario, engine="agents")
    journeys = whole.simulation.first_day.trains
    assert set(journeys["arrival_s"] - journeys["departure_s"]) == {53 * 60}
    facts = whole.summary()
    assert facts["supplement_shortfalls"] == [
        {"from": "Birch", "to": "Cedar", "trains": 25, "most_s": 60}
    ]
    assert (facts["mean_added_s"], facts["most_added_s"]) == pytest.approx((34.2, 34.2))
    assert (facts["trains"], facts["calls"], facts["meets"]) == (26, 104, 25)
    assert facts["off_pattern"] == [{"train": "Up@06:00", "station": "Birch", "shift_s": -60}]
    assert facts["order_kept"] and facts["connections_dropped"] == 0


def test_the_section_that_lacks_most_supplement_comes_first():
    trains = [train("t", "AD", supplement=0.1), train("plain", "AD", 9000)]
    plan = Plan(holds=[{"train": "t", "station": "B", "until_s": 740}])
    rows = line([2] * 4, trains, calls=[{"train": "t", "station": "C", "run_s": 200}])
    found = unrounded(rows, plan).supplement_shortfalls
    assert found == [("C", "D", 1, pytest.approx(60)), ("B", "C", 1, pytest.approx(20))]
    assert unrounded(unrounded(rows).scenario, plan).supplement_shortfalls == []


def test_a_wait_outside_a_station_is_published_as_one():
    result = unrounded(load(FAULTS / "publish-gap.toml"))
    assert times(result.scenario, "T5")[1] == (26_910, 26_910)
    assert bookings(result.scenario) == {
        ("T3", "B"): {"outside_s": 180},
        ("T5", "B"): {"outside_s": 180},
    }
    assert unrounded(result.scenario).scenario == result.scenario


def test_a_train_that_is_stopped_for_no_time_still_brakes():
    trains = [train("down", "AC", **LOSSES), train("up", "CA", 60, **LOSSES)]
    assert bookings(unrounded(line([2, 2, 2], trains)).scenario) == {
        ("down", "B"): {"brakes": True}
    }


def test_braking_and_waiting_are_told_apart_where_a_spacing_depends_on_them():
    trains = [train("down", "AC", **LOSSES), train("up", "CA", 300, **LOSSES)]
    section = {"following": "headway", "spacing_m": 2500}
    assert bookings(unrounded(line([2, 2, 2], trains)).scenario) == {}
    spaced = unrounded(line([2, 2, 2], trains, section=section)).scenario
    assert bookings(spaced) == {("down", "B"): {"brakes": True}}


def test_a_train_keeps_the_line_that_it_took():
    trains = [train("slow", "AB", speed_kmh=30), train("fast", "AB", 300)]
    section = {"tracks": 4, "following": "headway", "headway_s": 60}
    lines = bookings(unrounded(line([2, 2], trains, section=section)).scenario)
    assert lines == {("slow", "B"): {"line": 1}, ("fast", "B"): {"line": 2}}


def test_a_train_that_waited_at_its_origin_gets_its_track_before_the_one_that_follows():
    trains = [train("in", "AB", 100), train("ahead", "BC"), train("waits", "BC", 60)]
    result = unrounded(line([2, 1, 2], trains))
    assert bookings(result.scenario) == {("waits", "B"): {"precedence": 1}}


def test_a_train_that_leaves_gets_its_track_before_one_that_is_to_brake_into_it():
    trains = [train("in", "AC", stop_s=60), train("waits", "BC", 60), train("ahead", "BC")]
    section = {"reserve": "arrival", "following": "headway", "headway_s": 900, "spacing_m": 100}
    result = unrounded(line([2, 1, 2], trains, section=section))
    assert bookings(result.scenario)["waits", "B"] == {"precedence": 1}
    assert result.late_trains == []


def test_trains_that_leave_together_keep_their_order():
    trains = [train("slow", "AB", 100, speed_kmh=30), train("fast", "AB", 100)]
    plan = Plan(meets=[{"train": "slow", "station": "A", "after": "fast"}])
    result = unrounded(line([2, 2], trains, section={"following": "headway"}), plan)
    assert result.scenario.meets == plan.meets


def test_a_train_that_the_engine_does_not_keep_to_its_times_is_named():
    # The portions of a join take the track on the side of the one that is planned to come first.
    result = publish(real_railway(922, disturbed=False), round_s=0, engine="agents")
    assert result.summary()["late_trains"] == ["T7"]
    headline, details = result.answer()
    assert "not all are on time" in headline and details[0].startswith("Late: T7.")


@pytest.mark.parametrize(("day_s", "opens_s", "leaves_s"), [(0, 100, 900), (86_400, 810, 1110)])
def test_a_prayer_that_the_day_misses_gets_a_stop_at_the_last_chance(day_s, opens_s, leaves_s):
    # It expects to be in before the window closes, but the plan holds it beyond the mosques.
    window = {"prayer": "noon", "opens": opens_s, "closes": 1900 if day_s else 1400}
    mosques = {name: {"mosque": True} for name in "ABE"}
    calls = [{"train": "t", "station": name, "run_s": 100} for name in "CDE"]
    settings = {"prayer_times": [window], "prayer": {"stop_s": 300}, "calls": calls}
    plan = Plan(holds=[{"train": "t", "station": "D", "until_s": day_s + 2400}])
    result = publish(
        line([2] * 5, [train("t", "AE", day_s)], mosques, **settings),
        plan,
        round_s=0,
        engine="agents",
    )
    assert result.planned.first_day.metrics["missed_prayers"] == 1
    assert times(result.scenario, "t")[1] == (day_s + 600, day_s + leaves_s)
    assert result.summary()["missed_prayers"] == 0 and "last chance" in result.approximations[0]


@pytest.mark.parametrize(
    ("closes_s", "speed_kmh", "meets", "leaves_s"),
    [(9000, 60, [], 1260), (2430, 60, [], 660)]
    + [(s, 600, [Meet(train="up", station="C", after="down")], 1260) for s in (1350, 9000)],
)
def test_an_order_gives_way_if_rounding_would_run_it_into_a_possession(
    closes_s, speed_kmh, meets, leaves_s
):
    # `down` is first at B–C by ten seconds, but once rounded they ask together.
    trains = [train("up", "CA", 640, speed_kmh=speed_kmh), train("down", "AC", 30)]
    closed = [{"from": "A", "to": "B", "start": closes_s, "end": 9500}]
    scenario = line([2, 2, 2], trains, maintenance=closed)
    result = publish(scenario, Plan(meets=meets), engine="agents")
    assert times(result.scenario, "up")[0] == (None, leaves_s)
    assert result.summary()["order_kept"] is (leaves_s == 1260)


def test_every_duration_of_the_stand_in_is_rounded_to_its_safe_side():
    losses = {"start_s": 70, "stop_s": 10}
    trains = [
        train("in", "AC", 100, fixed=True, **losses),
        train("out", "CB", 3000, after="in", turn_s=61),
    ]
    scenario = line(
        [2, 2, 2],
        trains,
        {"B": {"arrival_gap_s": 1, "mosque": True}, "C": {"dwell_s": 30}},
        {"following": "headway", "headway_s": 61, "spacing_m": 5000, "clearance_s": 1},
        maintenance=[{"from": "A", "to": "B", "start": 5010, "end": 5050}],
        prayer={"stop_s": 250},
        prayer_times=[
            {"prayer": "a", "opens": 7210, "closes": 7850},
            {"prayer": "b", "opens": 9010, "closes": 9070},
        ],
        calls=[{"train": "out", "station": "B", "arrive": 3910}],
    )
    layout = on_agents(scenario).first_day.layout
    rounded = rounded_railway(layout, ClockStep(60), [0] * 99, [0, 55])
    assert [(t.depart, t.start_s, t.stop_s, t.turn_s) for t in rounded.trains] == [
        (120, 120, 60, 0),
        (3060, 0, 0, 120),
    ]
    assert [(c.run_s, c.dwell_s, c.arrive) for c in rounded.calls] == [
        *((None, 0, None), (660, 0, None), (660, 60, None)),
        *((None, 60, None), (600, 0, 4020)),
    ]
    assert [(s.headway_s, s.spacing_m, s.clearance_s) for s in rounded.sections] == [
        (360, 0, 60),
        (480, 0, 60),
    ]
    assert rounded.stations[1].arrival_gap_s == 60 and rounded.prayer.stop_s == 300
    assert [(row.start, row.end) for row in rounded.maintenance] == [(4980, 5100)]
    assert {(row.opens, row.closes) for row in rounded.prayer_windows} == {(7260, 7800)}


@pytest.mark.parametrize("seed", range(4))
def test_names_direction_and_an_idle_station_change_no_published_time(seed):
    def public(scenario, round_s):
        day = publish(scenario, round_s=round_s, engine="agents").simulation.first_day
        return public_times(day)[day.timetable["station"] != IDLE]

    scenario = real_railway(seed + 40, disturbed=False)
    for same in (renamed(scenario), mirrored(scenario)):
        assert np.allclose(public(same, 60), public(scenario, 60))
    assert np.allclose(public(with_idle_station(scenario, seed), 0), public(scenario, 0))


def test_a_step_rounds_both_ways_and_forgives_noise():
    step = ClockStep(60)
    assert [step.up(s) for s in (60.0000001, 60.01, -70)] == [60, 120, -60]
    assert [step.down(s) for s in (59.9999999, 59.99, float("inf"))] == [60, 0, float("inf")]
    assert (ClockStep(1).up(0.2), ClockStep(3600).up(1), ClockStep(0).up(0.2)) == (1, 3600, 0.2)


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ({"station": "B", "line": 2}, "line 2 of A–B, which has no such line"),
        ({"station": "A", "line": 1}, "a line at its origin"),
        ({"station": "B", "outside_s": 60}, "give arrive"),
    ],
)
def test_a_booking_that_cannot_be_is_refused(row, cause):
    with pytest.raises(InputError, match=cause):
        line([2, 2], [train("t", "AB")], calls=[{"train": "t", **row}])
