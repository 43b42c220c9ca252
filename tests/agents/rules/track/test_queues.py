"""A section holds no more trains than their lengths and spacing allow."""

import pytest
from support.railways import at, run

import meetpass as mp
from meetpass.model.occupation.features import approximations
from meetpass.model.state.queues import may_fill, sure_rooms
from meetpass.scenario import State

CLOSED = [{"from": "Cedar", "to": "Dale", "start": "6:00", "end": "9:00", "daily": False}]


def railway(lengths_m, maintenance=CLOSED, **short):
    """Double track at 60 km/h. The one kilometre before Cedar holds the front of any queue."""
    posts = {"Ash": 0, "Birch": 10, "Cedar": 11, "Dale": 20}
    double = {"tracks": 2, "following": "headway", "headway_s": 10}
    return mp.Scenario(
        format=2,
        objective="lateness",
        stations=[{"id": name, "km": km} for name, km in posts.items()],
        sections=[
            {"from": "Ash", "to": "Birch", **double},
            {"from": "Birch", "to": "Cedar", **double, **short},
            {"from": "Cedar", "to": "Dale", **double},
        ],
        trains=[
            {"id": f"R{n}", "from": "Ash", "to": "Dale", "depart": 21_900 + 600 * n}
            | {"speed_kmh": 60, "length_m": length_m}
            for n, length_m in enumerate(lengths_m)
        ],
        maintenance=maintenance,
    )


def queued(day):
    """How many trains are between Birch and Cedar just before the line opens."""
    names = [train.id for train in day.scenario.trains]
    return sum(
        at(day, name, "Birch").departure_s < 32_399 < at(day, name, "Cedar").arrival_s
        for name in names
    )


@pytest.mark.parametrize(
    ("length_m", "short", "trains"),
    [
        (200, {"spacing_m": 500}, 2),
        (0, {"spacing_m": 500}, 2),
        (200, {"spacing_m": 400}, 3),  # The last one's tail is just clear of Birch.
        (201, {"spacing_m": 400}, 2),
        (250, {}, 4),
        (600, {}, 1),
        (2400, {}, 1),
        (100, {"max_trains": 3}, 3),
        (200, {"spacing_m": 500, "tracks": 4}, 4),
    ],
)
def test_a_queue_is_as_long_as_its_section_has_room_for(length_m, short, trains):
    scenario = railway([length_m] * 9, **short)
    assert queued(run(scenario)) == trains
    assert sure_rooms(scenario)[1] == trains / (short.get("tracks", 2) / 2)


def test_trains_without_length_or_spacing_take_up_no_room():
    assert queued(run(railway([0] * 9))) == 8


def test_short_trains_fit_where_long_ones_would_not():
    assert queued(run(railway([100, 600, 100, 100, 100, 101, 50]))) == 4


@pytest.mark.parametrize(("reserve", "follows_s"), [("arrival", 60), ("entry", 10)])
def test_only_a_train_that_may_have_to_queue_must_fit_whole(reserve, follows_s):
    scenario = railway([600] * 2, [], reserve=reserve)
    trains = [row.model_copy(update={"from_": "Birch", "depart": 600}) for row in scenario.trains]
    stations = [row.model_copy(update={"tracks": 4}) for row in scenario.stations]
    day = run(scenario.replace(trains=trains, stations=stations))
    assert at(day, "R1", "Birch").departure_s == 600 + follows_s


def test_one_vehicle_fills_no_section_however_often_it_comes():
    legs = [
        {"id": f"L{n}", "from": ends[n % 2], "to": ends[1 - n % 2], "depart": 3000 * (n + 1)}
        | {"speed_kmh": 60, "length_m": 600}
        for ends in [("Ash", "Dale")]
        for n in range(4)
    ]
    linked = [legs[0], *(leg | {"after": f"L{n}"} for n, leg in enumerate(legs[1:]))]
    assert may_fill(railway([0], []).replace(trains=legs)) == [False, True, False]
    assert may_fill(railway([0], []).replace(trains=linked)) == [False] * 3


def test_the_train_that_finds_no_room_goes_as_soon_as_the_first_has_left():
    day = run(railway([200] * 5, spacing_m=500))
    assert at(day, "R3", "Birch").departure_s == at(day, "R1", "Cedar").arrival_s == 32_400
    wait = day.waits.query("train == 'R3' and station == 'Birch' and place == 0").iloc[0]
    assert (wait.reason, wait.caused_by) == ("train ahead", "R2")


def test_both_engines_keep_the_same_queue():
    scenario = railway([100, 600, 100, 300, 100, 101, 50], spacing_m=150)
    assert mp.simulate(scenario, engine="compiled").timetable.equals(run(scenario).timetable)


@pytest.mark.parametrize(
    ("short", "kind", "words"),
    [
        ({}, "queue-length", "behind R1, R2, R3, but they leave it 100 m, and it is 300 m long"),
        ({"max_trains": 2}, "queue-length", "behind R1, R2, but it holds 2 at most"),
        ({"tracks": 4, "max_trains": 2}, "section-tracks", "no free track for R5"),
    ],
)
def test_the_checker_finds_a_queue_that_does_not_fit(short, kind, words):
    unlimited = run(railway([0] * 6)).timetable
    first, *_ = mp.check(railway([300] * 6, **short), unlimited)
    assert first.kind == kind and words in first.message


def test_every_train_in_the_queue_behind_a_blockage_is_told():
    scenario = railway([200] * 18, [], spacing_m=500)
    state = State(now="6:00", blocked=[{"from": "Cedar", "to": "Dale", "until": "9:00"}])
    result = mp.reschedule(scenario, state, time_limit_s=0)
    assert queued(result.simulation.first_day) == 2
    assert {line.split()[1] for line in result.instructions} >= {f"R{n}" for n in range(17)}
    assert "hold R3 at Birch until R2 is clear ahead (06:45:00–09:00:00)" in result.instructions


def test_a_train_is_not_told_again_as_its_queue_moves_up():
    scenario = railway([200] * 6, [], spacing_m=500)
    scenario = scenario.replace(
        sections=[row.model_copy(update={"headway_s": 120}) for row in scenario.sections]
    )
    state = State(now="6:00", blocked=[{"from": "Cedar", "to": "Dale", "until": "9:00"}])
    lines = mp.reschedule(scenario, state, time_limit_s=0).instructions
    assert [line.split()[1] for line in lines] == [f"R{n}" for n in range(6)]


def test_a_state_is_believed_although_its_queue_is_too_long():
    scenario = railway([600] * 3, [])
    there = {"from": "Birch", "to": "Cedar"}
    trains = [{"train": f"R{n}", **there, "left": 25_000 + 60 * n} for n in range(3)]
    result = mp.reschedule(scenario, State(now="7:00", trains=trains), time_limit_s=0)
    assert result.simulation.timetable.query("station == 'Dale'")["arrival_s"].notna().sum() == 3
    assert "queue-length" not in {one.kind for one in mp.check(scenario, result.timetable)}


def test_a_published_timetable_keeps_the_queue_within_its_section():
    published = mp.publish(railway([200] * 6, spacing_m=500), engine="agents")
    assert queued(published.simulation.first_day) == 2 and not published.late_trains


@pytest.mark.parametrize(
    ("window", "depart_s"), [((21_910, 22_000), 21_960), ((21_800, 21_890), 21_800)]
)
def test_an_extra_train_keeps_out_of_a_section_that_could_not_hold_both(window, depart_s):
    found = mp.insert(railway([600], []), "R0", window, round_s=0, engine="agents")
    assert not found.rejected
    assert at(found.with_best.first_day, "extra 1", "Birch").departure_s == depart_s + 600


def test_an_extra_train_does_not_keep_a_later_one_out():
    found = mp.insert(railway([600], []), "R0", (21_850, 21_890), round_s=0, engine="agents")
    assert not found.rejected and not found.with_best


def test_no_more_trains_fit_into_a_day_than_the_shortest_section_lets_through():
    def pairs(length_m):
        return mp.capacity(railway([length_m] * 2, []), like="R0").room.pairs_per_day

    assert (pairs(0), pairs(400), pairs(600)) == (86_400 // 10, 86_400 // 30, 86_400 // 60)


def test_a_tool_speaks_of_queues_only_where_a_section_can_fill():
    said = "The solver lets a section hold any number of following trains."
    assert said in approximations("exact", railway([400] * 3))
    assert said not in approximations("exact", railway([400] * 2))
