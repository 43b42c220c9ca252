import pytest
from support.planning import textbook
from support.railways import line, train

from meetpass.planning import capacity
from meetpass.scenario import InputError


def measured(scenario, like=None, **options):
    return capacity(scenario, like, engine="agents", **options)


def occupied(scenario):
    return measured(scenario).sections["occupied_s"].round(6).tolist()


def test_one_block_section_takes_each_run_and_each_clearance():
    trains = [train("a", "AB"), train("b", "BA", 7200, speed_kmh=30), train("c", "AB", 9000)]
    result = measured(line([2, 2], trains, section={"clearance_s": 60}))
    (row,) = result.summary()["sections"]
    assert row["occupied_s"] == 660 + 1260 + 660 and result.bottleneck == "A–B"
    assert row["share_of_day"] == 2580 / 86_400
    assert (row["share_of_peak"], row["peak_start_s"]) == (1920 / 3600, 6060)


def test_the_order_of_the_trains_is_kept():
    def of(*routes):
        trains = [train(f"T{n}", route, 3600 * n) for n, route in enumerate(routes)]
        return occupied(line([2, 2], trains, section={"following": "headway", "headway_s": 120}))

    assert of("AB", "AB", "BA", "BA") == [2 * (120 + 600)]
    assert of("AB", "BA", "AB", "BA") == [4 * 600]


def test_a_fast_train_behind_a_slow_one_needs_the_difference():
    trains = [train("slow", "AB", speed_kmh=30), train("fast", "AB", 7200), train("up", "BA")]
    section = {"tracks": 2, "following": "headway", "headway_s": 120}
    assert occupied(line([3, 3], trains, section=section)) == [(600 + 120) + 120]


def test_time_lost_behind_another_train_is_pressed_out():
    trains = [train("slow", "AB", speed_kmh=30), train("fast", "AB", 120), train("up", "BA", 7200)]
    section = {"following": "headway", "headway_s": 120}
    assert occupied(line([3, 3], trains, section=section)) == [720 + 600 + 600]


def test_more_tracks_share_the_trains():
    trains = [train(f"T{n}", "AB", 3600 * n) for n in range(4)]
    assert occupied(line([2, 2], trains, section={"tracks": 2})) == [2400]
    assert occupied(line([2, 2], trains, section={"tracks": 4})) == [1200]


def test_a_halt_joins_its_two_sections():
    trains = [train("down", "AD"), train("up", "DA", 7200)]
    result = measured(line([2, 1, 2, 2], trains, {"B": {"dwell_s": 60}}))
    assert result.sections["line_section"].tolist() == ["A–C", "A–C", "C–D"]
    assert result.sections["occupied_s"].tolist() == [2520, 2520, 1200]
    assert result.bottleneck == "A–C"


def test_the_textbook_cycle_of_55_minutes_gives_26_pairs_a_day():
    result = measured(textbook(), "down")
    assert (result.room.cycle_s, result.room.pairs_per_day) == (55 * 60, 26)
    assert result.room.more_pairs == 25
    assert result.bottleneck == result.room.limited_by == "B–C"


def test_possessions_leave_less_room():
    closed = [{"from": "A", "to": "B", "start": "22:00", "end": "02:00"}]
    room = measured(line([2, 2], [train("t", "AB", 10_000)], maintenance=closed), "t").room
    assert (room.more_trains, room.more_pairs, room.pairs_per_day) == (119, 59, 60)


def test_station_tracks_limit_trains_that_follow_closely():
    section = {"tracks": 2, "following": "headway", "headway_s": 60}
    room = measured(line([9, 2], [train("t", "AB")], section=section), "t").room
    assert (room.more_trains, room.limited_by) == (2 * 144 - 1, "the tracks at B")


def test_traffic_of_several_days_has_the_share_of_one():
    one = line([2, 2], [train("a", "AB"), train("b", "BA", 7200)])
    day, days = (measured(scenario, "a") for scenario in (one, one.repeated(3)))
    assert days.sections["share_of_day"].equals(day.sections["share_of_day"])
    assert days.room == day.room


def test_a_peak_must_have_a_sensible_length():
    with pytest.raises(InputError, match="from a minute to a day"):
        measured(textbook(), peak_s=0)
