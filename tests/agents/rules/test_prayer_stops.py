import pytest
from support.railways import leaves, line, run, train

from meetpass.model import simulate
from meetpass.scenario import InputError, Plan


def praying_line(trains, mosques="BCDE", opens="0:15", closes="0:55", dwell=None, **settings):
    """A lone train from A at 0:00 passes B at 0:10, C at 0:20, ... and reaches G at 1:00."""
    stations = {name: {"mosque": True, "dwell_s": (dwell or {}).get(name, 0)} for name in mosques}
    window = [{"prayer": "noon", "opens": opens, "closes": closes}]
    return line((2,) * 7, trains, stations, prayer_times=window, **settings)


def stops(day):
    return day.prayers[["train", "station", "start_s"]].values.tolist()


def test_the_first_policy_stops_at_the_first_mosque_in_the_window():
    day = run(praying_line([train("T", "AG")]))
    assert stops(day) == [["T", "C", 1200]]
    assert leaves(day, "T", "C") == 2400
    assert day.waits.reason.tolist() == ["prayer"]


def test_wait_anyway_falls_back_to_the_last_mosque_that_it_can_reach():
    day = run(praying_line([train("T", "AG")]), prayer="wait-anyway")
    assert stops(day) == [["T", "D", 1800]]


def test_wait_anyway_prays_where_the_train_is_kept_waiting():
    day = run(praying_line([train("T", "AG"), train("other", "DC", "0:15")]), prayer="wait-anyway")
    assert stops(day) == [["T", "C", 1200]]
    assert day.metrics["opposing_wait_s"] == 0


def test_a_dwell_runs_at_the_same_time_as_the_prayer():
    day = run(praying_line([train("T", "AG")], dwell={"C": 300}, objective="total_delay"))
    assert leaves(day, "T", "C") == 2400
    assert day.metrics["value"] == 1200


def test_a_train_waits_at_its_last_mosque_for_the_window_to_open():
    assert stops(run(praying_line([train("T", "AG")], mosques="B"))) == [["T", "B", 900]]


@pytest.mark.parametrize("journey", [train("T", "AG", "0:15"), train("T", "AF")])
def test_a_train_that_can_pray_before_or_after_its_journey_does_not_stop(journey):
    assert run(praying_line([journey])).prayers.empty


def test_a_plan_chooses_the_station():
    plan = Plan(prayers=[{"train": "T", "prayer": "noon", "station": "D"}])
    assert stops(run(praying_line([train("T", "AG")]), plan=plan)) == [["T", "D", 1800]]


def test_a_planned_station_out_of_reach_falls_back_to_the_policy():
    plan = Plan(prayers=[{"train": "T", "prayer": "noon", "station": "E"}])
    assert stops(run(praying_line([train("T", "AG")]), plan=plan)) == [["T", "C", 1200]]


def test_a_plan_cannot_pray_where_there_is_no_mosque():
    plan = Plan(prayers=[{"train": "T", "prayer": "noon", "station": "F"}])
    with pytest.raises(InputError, match="'F', which has no mosque"):
        simulate(praying_line([train("T", "AG")]), plan=plan)


@pytest.mark.parametrize(
    ("mosques", "reason"), [("", "no station on its way has a mosque"), ("F", "reached no mosque")]
)
def test_a_prayer_that_cannot_be_made_is_reported_and_penalised(mosques, reason):
    result = simulate(praying_line([train("T", "AG")], mosques, objective="unplanned_stops"))
    (missed,) = result.summary()["missed_prayers_first_day"]
    assert (missed["train"], missed["prayer"]) == ("T", "noon")
    assert reason in missed["reason"]
    assert (result.value, result.summary()["missed_prayers"]) == (3000, 1)


def test_windows_repeat_daily():
    assert stops(run(praying_line([train("T", "AG", "48:00")]))) == [["T", "C", 2 * 86_400 + 1200]]


def test_of_two_open_windows_the_one_that_closes_first_is_prayed_first():
    windows = [
        {"prayer": "long", "opens": "0:05", "closes": "0:55"},
        {"prayer": "short", "opens": "0:05", "closes": "0:35"},
    ]
    day = run(praying_line([train("T", "AG")], "B").replace(prayer_times=windows))
    assert day.prayers.prayer.tolist() == ["short", "long"]


def test_a_users_policy_chooses_among_the_mosques():
    class OnlyAtD:
        def stops(self, train, chance):
            return train.station == "D" and chance.prayer == "noon"

    assert stops(run(praying_line([train("T", "AG")]), prayer=OnlyAtD)) == [["T", "D", 1800]]


def test_on_a_long_journey_a_planned_stop_serves_one_day():
    runs = {"E": 86_400 - 1800, "F": 3000}
    calls = [{"train": "T", "station": station, "run_s": s} for station, s in runs.items()]
    plan = Plan(prayers=[{"train": "T", "prayer": "noon", "station": "C"}])
    day = run(praying_line([train("T", "AG")], calls=calls), plan=plan)
    assert stops(day) == [["T", "C", 1200], ["T", "E", 86_400 + 1200]]
