"""Trains that wait for a vehicle or for passengers."""

import pytest

from meetpass.scenario import Turn

HOURLY = {"every_min": 60, "until": "9:59"}


def after(scenario):
    return {train.id: train.after for train in scenario.trains if train.after}


@pytest.mark.parametrize(("turn_min", "first"), [(10, 7), (11, 8)])
def test_a_service_takes_the_last_vehicle_that_is_ready(line, turn_min, first):
    scenario = line(
        ("out A C 7:00", HOURLY), ("back C A 7:30", HOURLY | {"after": "out", "turn_min": turn_min})
    )
    assert after(scenario) == {
        f"back@0{hour}:30": (f"out@0{hour - first + 7}:00",) for hour in range(first, 10)
    }


def test_a_vehicle_is_not_taken_twice_by_one_service(line):
    scenario = line("in A C 7:20", ("back C A 7:30", HOURLY | {"after": "in"}))
    assert after(scenario) == {"back@08:30": ("in",)}


def test_trains_that_join_and_divide_are_one_turn_unless_stabled(line):
    scenario = line(
        "late A C 7:05",
        "early B C 7:00",
        ("second C B 8:05", {"after": "late"}),
        ("first C A 8:00", {"after": ["late", "early"]}),
        ("evening C A 20:00", {"after": "early", "stabled": True}),
    )
    assert scenario.turns == (Turn("C", ("early", "late"), ("first", "second")),)


def test_a_vehicle_starts_where_it_ended(refusal):
    assert refusal("out A B 7:00", ("back C A 8:00", {"after": "out"})) == (
        "trains, row 2, column after: it starts at 'C', but 'out' (row 1), whose vehicle it takes, "
        "ends at 'B'"
    )


def test_a_circle_of_vehicles_or_of_connections_names_its_rows(refusal):
    message = refusal(("out A C 7:00", {"after": "back"}), ("back C A 8:00", {"after": "out"}))
    assert "'out' waits for 'back' (trains, row 1)" in message
    assert "'back' waits for 'out' (trains, row 2)" in message
    connections = [
        {"from": "down", "to": "up", "station": "A"},
        {"from": "up", "to": "down", "station": "B"},
    ]
    message = refusal("up A C 7:00", "down C A 7:00", connections=connections)
    assert "in a circle" in message and "(connections, row 1)" in message


def test_trains_may_exchange_passengers_and_services_connect_in_pairs(line):
    scenario = line(
        ("up A C 7:00", HOURLY),
        ("down C A 7:00", {"every_min": 30, "until": "8:00"}),
        connections=[
            {"from": "up", "to": "down", "station": "B"},
            {"from": "down", "to": "up@08:00", "station": "B"},
        ],
        connection_penalty_s=60,
    )
    assert [(row.from_, row.to, row.penalty_s) for row in scenario.connections] == [
        ("up@07:00", "down@07:00", 60),
        ("up@08:00", "down@08:00", 60),
        ("down@08:00", "up@08:00", 60),
    ]


@pytest.mark.parametrize(
    ("station", "message"),
    [("C", "'C' is not on the route of train 'up'"), ("A", "starts at 'A', so brings no pass")],
)
def test_a_connection_needs_an_arrival_and_a_departure(refusal, station, message):
    connections = [{"from": "up", "to": "down", "station": station}]
    assert message in refusal("up A B 7:00", "down C A 7:00", connections=connections)


@pytest.mark.parametrize(
    ("at_c", "fits"),
    [
        ({"tracks": 2}, True),
        ({"tracks": 1}, False),
        ({"tracks": 2, "loop_m": 100}, False),
        ({"tracks": 2, "platforms": 1, "dwell_s": 30}, False),
        ({"tracks": 2, "directional": True}, False),
        ({"tracks": 3, "directional": True}, True),
    ],
)
def test_a_rotation_must_fit_its_platforms(line, refusal, at_c, fits):
    trains = [
        ("out A C 7:00", HOURLY | {"length_m": 200}),
        ("back C A 7:30", HOURLY | {"after": "out", "turn_min": 30}),
    ]
    if fits:
        assert len(line(*trains, at_c=at_c).turns) == 2
    else:
        assert "at 08:20:00 the vehicles of 'back@08:30' (row 2), 'back@09:30' (row 2)" in refusal(
            *trains, at_c=at_c
        )


def test_a_possession_must_leave_time_to_start_and_stop(line, refusal):
    maintenance = [{"from": "A", "to": "B", "start": "7:12", "end": "7:00"}]
    assert line(("R A B 7:00", {"start_s": 120}), maintenance=maintenance).maintenance
    assert "needs 00:13:00" in refusal(
        ("R A B 7:00", {"start_s": 120, "stop_s": 60}), maintenance=maintenance
    )


def test_cellular_motion_takes_no_stopping_losses(refusal):
    assert "column stop_s: cellular" in refusal(("R A B 7:00", {"stop_s": 1}), motion="cellular")
