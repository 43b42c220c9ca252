"""Turn-rounds, connections and fixed trains."""

import pytest
from support.railways import at, leaves, line, run, train

import meetpass as mp


def held(name, station, until_s):
    return mp.Plan(holds=[{"train": name, "station": station, "until_s": until_s}])


def shuttle(tracks=(2, 1), more=(), **columns):
    back = train("back", "BA", 1200, after="out", turn_s=300, **columns)
    return line(tracks, [train("out", "AB"), back, *more], {"B": {"dwell_s": 60}})


def test_a_delay_follows_the_vehicle():
    assert run(shuttle()).waits.empty
    day = run(shuttle(), plan=held("out", "A", 1000))
    assert leaves(day, "back", "B") == 1900
    assert at(day, "back", "B")[["reason", "caused_by"]].tolist() == ["vehicle", "out"]


@pytest.mark.parametrize(("stabled", "departure_s"), [(False, 1800), (True, 660)])
def test_a_vehicle_keeps_its_platform_unless_it_is_stabled(stabled, departure_s):
    day = run(shuttle(more=[train("other", "AB", 100)], stabled=stabled))
    assert leaves(day, "other", "A") == departure_s


def test_two_trains_after_one_divide_on_one_track():
    portions = [
        train(name, route, 700, after="whole") for name, route in (("on", "BC"), ("back", "BA"))
    ]
    day = run(line((2, 1, 2), [train("whole", "AB"), *portions]))
    assert day.waits.empty and set(day.timetable[day.timetable.station == "B"].track) == {1}


def test_one_train_after_two_waits_for_both_on_one_track():
    trains = [train("west", "AB"), train("east", "CB", 900)]
    day = run(
        line((2, 1, 2), [*trains, train("joined", "BA", 700, after=["west", "east"], turn_s=60)])
    )
    assert (at(day, "east", "B").arrival_s, leaves(day, "joined", "B")) == (1500, 1560)


def test_a_rotation_that_can_never_run_is_refused_with_its_rows():
    trains = [train("whole", "AB"), train("away", "BC", 700, after="whole")]
    trains += [
        train("through", "CA", 1400, after="away"),
        train("again", "AB", 2700, after="through"),
    ]
    trains += [train("joined", "BC", 3400, after=["whole", "again"])]
    with pytest.raises(mp.InputError, match=r"row \d"):
        mp.simulate(line((2, 1, 2), trains))


def changing(**columns):
    connection = {"from": "feeder", "to": "onward", "station": "B", "transfer_s": 120, **columns}
    trains = [train("feeder", "AB"), train("onward", "BC", 900)]
    return line((2, 2, 2), trains, connections=[connection], objective="lateness")


@pytest.mark.parametrize(
    ("late_s", "departure_s", "missed"), [(0, 900, 0), (480, 1200, 0), (481, 900, 1)]
)
def test_a_train_waits_for_passengers_only_if_they_can_come_in_time(late_s, departure_s, missed):
    day = run(changing(max_wait_s=300, penalty_s=5000), plan=held("feeder", "A", late_s))
    assert leaves(day, "onward", "B") == departure_s
    assert day.metrics["missed_connections"] == day.connections.missed.sum() == missed
    assert day.metrics["value"] == day.metrics["lateness_s"] + 5000 * missed


def test_without_a_limit_a_train_waits_as_long_as_it_takes():
    day = run(changing(), plan=held("feeder", "A", 9000))
    assert leaves(day, "onward", "B") == 9720
    assert at(day, "onward", "B")[["reason", "caused_by"]].tolist() == ["connection", "feeder"]


def test_a_meet_yields_before_a_connection_that_it_would_deadlock():
    meet = {"train": "feeder", "station": "A", "after": "onward", "leaves": "B"}
    day = run(changing(), plan=mp.Plan(meets=[meet]))
    assert (day.metrics["meets_given_up"], day.metrics["missed_connections"]) == (1, 0)


@pytest.mark.parametrize(
    "plan",
    [
        held("T", "A", 100),
        mp.Plan(departures=[{"train": "T", "shift_s": 60}]),
        mp.Plan(meets=[{"train": "T", "station": "A", "after": "U"}]),
    ],
)
def test_no_plan_moves_or_holds_a_fixed_train(plan):
    scenario = line((2, 2), [train("T", "AB", fixed=True), train("U", "BA", 60)])
    with pytest.raises(mp.InputError, match="'T' is fixed"):
        mp.simulate(scenario, plan=plan)


def test_the_delay_of_fixed_trains_is_a_metric():
    scenario = line((2, 2), [train("T", "AB", 60, fixed=True), train("U", "BA"), train("V", "BA")])
    assert run(scenario).metrics["fixed_delay_s"] == 1140
