import pytest
from support.editing import check_closure, published, shuttle, typed_ids, vehicles
from support.railways import at, line, run, train

from meetpass.planning import edit
from meetpass.scenario import InputError, Maintenance
from meetpass.scenario.editing.closing import with_closure
from meetpass.scenario.notation.clock import exact_time, parse_clock

LOSSES = {"start_s": 40, "stop_s": 30}


def journeys(scenario):
    return {row.id: f"{row.from_}{row.to} {exact_time(row.depart)}" for row in scenario.trains}


def closed_on_time(scenario, from_, to, start, end):
    result = edit(scenario, close=(from_, to, start, end), engine="agents")
    check_closure(result, from_, to, parse_clock(start), parse_clock(end))
    assert result.late_trains == result.conflicts == result.links.without_vehicle == []
    return result.scenario


def test_trains_turn_at_the_last_loop_and_a_trapped_vehicle_resumes():
    result = edit(shuttle(), close=("C", "D", "6:40", "8:40"), engine="agents")
    after, lost = result.scenario, result.lost_journeys
    assert after.maintenance == (
        Maintenance(from_="C", to="D", start=24_000, end=31_200, daily=False),
    )
    assert journeys(after) == {
        "Up@06:00": "AD 06:00",
        "Up@07:00": "AC 07:00",
        "Up@08:00": "AC 08:00",
        "Up@09:00": "AD 09:00",
        "Down@07:45": "CA 07:55",
        "Down@08:45": "DA 08:45",
        "Down@09:45": "DA 09:45",
    }
    assert vehicles(after) == {
        "Down@07:45": ("Up@07:00",),
        "Down@08:45": ("Up@06:00",),
        "Down@09:45": ("Up@09:00",),
    }
    assert not any(row.stabled for row in after.trains)
    assert [(one.train, one.from_ + one.to, one.cause) for one in lost] == [
        ("Down@06:45", "DA", "closure and no vehicle"),
        ("Up@07:00", "CD", "closure"),
        ("Down@07:45", "DC", "closure"),
        ("Up@08:00", "CD", "closure"),
    ]


def test_a_train_without_a_vehicle_starts_where_there_is_one():
    after = closed_on_time(published(shuttle()), "C", "D", "7:00", "8:40")
    assert journeys(after)["Down@08:45"] == "CA 08:55"
    assert vehicles(after)["Down@08:45"] == ("Up@08:00",)


def test_a_lost_journey_has_the_times_of_its_stops():
    stations = {"B": {"dwell_s": 60}}
    before = line((2, 1, 1, 2, 2), [train("T", "AE", "6:00"), train("U", "DE", "9:00")], stations)
    (lost,) = with_closure(before, "A", "B", "6:00", "7:00").lost
    assert lost.stops == (("A", None, 21_600), ("B", 22_200, 22_260), ("E", 24_060, None))


@pytest.mark.parametrize(
    ("start", "end", "turns"),
    [
        ("6:29", "7:00", True),
        ("6:30", "7:00", False),
        ("5:00", "6:20", False),
        ("5:00", "6:21", True),
    ],
)
def test_a_train_is_cut_back_only_if_it_would_be_in_the_stretch(start, end, turns):
    after = line((2, 2, 2, 2), [train("T", "AD", "6:00")]).close("C", "D", start, end)
    assert after.trains[0].to == ("C" if turns else "D")


def test_a_closure_runs_past_midnight_and_only_once():
    trains = [train(name, "AC", name) for name in ("1:00", "25:00", "49:00")]
    after = line((2, 2, 2), trains).close("B", "C", "22:00", "3:00")
    assert [row.to for row in after.trains] == ["C", "B", "C"]


def test_a_train_that_other_traffic_delays_into_the_closure_is_cut_back():
    trains = [train("T", "AC", "6:00"), train("slow", "BA", "5:59", speed_kmh=30)]
    assert line((2, 2, 2), trains).close("B", "C", "6:25", "9:00").trains[0].to == "B"


def test_a_train_that_only_the_closure_delays_into_it_is_cut_back_too():
    # `slow` used to wait for `gone`, and so T took A–B before it. Now T must wait for it.
    trains = [train("gone", "DC", "6:35"), train("slow", "BA", "5:59"), train("T", "AD", "6:00")]
    meets = [{"train": "slow", "station": "B", "after": "gone", "leaves": "D"}]
    before = line((2, 2, 2, 2), trains, meets=meets)
    assert at(run(before), "T", "D").arrival_s == parse_clock("6:30")
    assert journeys(before.close("C", "D", "6:32", "9:00"))["T"] == "AC 06:00"


@pytest.mark.parametrize(
    ("station", "others", "end"),
    [
        ({}, [], "C"),
        ({"tracks": 1}, [], "B"),
        ({"tracks": 1}, [train("local", "AC", "12:00")], "C"),
        ({"platforms": 0}, [], "B"),
        ({"loop_m": 100}, [], "B"),
    ],
)
def test_a_train_turns_only_at_a_station_that_suits_it(station, others, end):
    trains = [train("T", "AD", "6:00", length_m=200, stops=["B"]), *others]
    after = line((2, 2, 2, 2), trains, {"C": station}).close("C", "D", "6:00", "7:00")
    assert after.trains[0].to == end and after.itineraries["T"][-1].stops


def test_a_closure_in_the_middle_leaves_a_portion_on_each_side():
    trains = [train("east", "AD", "6:00"), train("west", "DA", "6:00")]
    before = published(line((2, 2, 2, 2), trains, section={"tracks": 2}))
    after = closed_on_time(before, "B", "C", "6:00", "7:00")
    assert journeys(after) == {
        "east": "AB 06:00",
        "east/2": "CD 06:20",
        "west": "DC 06:00",
        "west/2": "BA 06:20",
    }
    assert vehicles(after) == {"east/2": ("west",), "west/2": ("east",)}


@pytest.mark.parametrize(
    ("west", "runs"),
    [
        ({}, True),
        ({"class": "other"}, False),
        ({"turn_s": 1201}, False),
        ({"depart": "6:04"}, False),
        ({"depart": "6:04", "turn_s": 240}, True),
    ],
)
def test_a_vehicle_must_be_of_the_class_and_have_time_to_turn(west, runs):
    trains = [train("east", "AC", "6:00"), train("west", "CA", "6:20") | west]
    after = line((2, 2, 2), trains).close("B", "C", "6:00", "7:00")
    assert ("west" in after.itineraries) == runs


def test_a_vehicle_that_did_not_leave_its_depot_works_a_later_train():
    trains = [
        train("1", "AB", "6:00"),
        train("2", "BA", "7:00", after="1"),
        train("3", "AB", "8:00", after="2"),
    ]
    after = closed_on_time(line((2, 2), trains), "A", "B", "5:00", "7:30")
    assert journeys(after) == {"3": "AB 08:00"}


def test_trains_that_crossed_where_they_now_turn_run_on_time():
    # They cross at C at 20 past, so each vehicle stands there for an hour.
    ends = {"up": {"until": "14:00", "after": "Down"}, "down": {"depart": "7:10", "until": "14:10"}}
    before = published(shuttle(**ends, connections=[{"from": "Up", "to": "Down", "station": "D"}]))
    after = closed_on_time(before, "C", "D", "8:15", "13:15")
    assert vehicles(after)["Down@09:10"] == ("Up@08:00",)
    assert journeys(after)["Down@09:10"] == "CA 09:20"
    assert not any(row.stabled for row in after.trains)


@pytest.mark.parametrize(("tracks", "stabled"), [(2, True), (3, False)])
def test_a_vehicle_that_would_block_a_crossing_waits_in_a_siding(tracks, stabled):
    turning = [train("Up", "AD", "6:00"), train("Down", "DA", "8:00")]
    crossing = [train("in", "AC", "7:10", length_m=500), train("out", "CA", "7:10", length_m=500)]
    stations = {"B": {"dwell_s": 60}, "C": {"platforms": 0}}
    crossing = [row | {"stops": []} for row in crossing]
    before = published(line((2, tracks, 1, 2), turning + crossing, stations))
    after = closed_on_time(before, "C", "D", "6:00", "9:00")
    assert (after.trains[1].after, after.trains[1].stabled) == (("Up",), stabled)


@pytest.mark.parametrize(("round_s", "sooner_s", "later_s"), [(0, 40, 30), (60, 60, 60)])
def test_a_train_that_passed_its_new_end_now_starts_or_brakes_there(round_s, sooner_s, later_s):
    losses = {"start_s": 60, "stop_s": 60} if round_s else LOSSES
    trains = [train("east", "AE", "6:00", **losses), train("west", "EA", "7:00", **losses)]
    before = published(line((2, 2, 2, 2, 2), trains), round_s)
    was, now = run(before), run(closed_on_time(before, "C", "E", "6:00", "8:00"))
    assert at(now, "east", "C").arrival_s == at(was, "east", "C").arrival_s + later_s
    assert at(now, "west", "C").departure_s == at(was, "west", "C").departure_s - sooner_s
    assert at(now, "west", "A").arrival_s == at(was, "west", "A").arrival_s


def test_a_train_turns_further_back_if_its_braking_would_delay_another():
    trains = [train("east", "AD", "6:00", **LOSSES), train("west", "CA", "6:15")]
    before = published(line((2, 2, 2, 2), trains), 0)
    assert closed_on_time(before, "C", "D", "6:00", "8:00").trains[0].to == "B"


def test_connections_and_meets_follow_the_portions():
    trains = [train("east", "AE", "6:00"), train("west", "EA", "5:50"), train("on", "DE", "7:00")]
    tables = {
        "connections": [{"from": "east", "to": "on", "station": "D"}],
        "meets": [{"train": "on", "station": "D", "after": "east"}],
    }
    before = line((2, 2, 2, 2, 2), trains, **tables)
    after = before.close("B", "C", "6:00", "7:00")
    assert after.connections[0].from_ == after.meets[0].after == "east/2"
    after = before.cancel("west").close("B", "C", "6:00", "7:00")
    assert after.connections == after.meets == ()


def test_a_service_that_the_closure_misses_stays_one_row():
    before = shuttle(train("local", "AB", "6:15", every_s=3600, until="9:15"))
    assert typed_ids(before.close("C", "D", "6:40", "8:40"))[-1] == "local"
    assert before.close("C", "D", "1:00", "2:00").replace(maintenance=()) == before


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("A", "Z", "6:00", "7:00"), "unknown station 'Z'"),
        (("A", "A", "6:00", "7:00"), "covers no section"),
        (("A", "B", "six", "7:00"), "cannot close 'A' to 'B': 'six' is not a clock time"),
        (("A", "B", "6:00", 21_600), "leaves it no time"),
        (("A", "D", "0:00", "23:00"), "no train would be left"),
    ],
)
def test_an_impossible_closure_is_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        shuttle().close(*arguments)


def test_a_train_that_is_planned_in_the_closure_is_cut_back_though_it_would_come_later():
    trains = [train("T", "AC", "6:00"), train("slow", "BA", "5:59", speed_kmh=10)]
    assert line((2, 2, 2), trains).close("B", "C", "6:00", "6:30").trains[0].to == "B"


def test_time_in_hand_pays_for_starting_and_a_new_end_adds_no_dwell():
    trains = [train("east", "AE", "6:00"), train("west", "EA", "7:00")]
    trains = [row | LOSSES | {"stops": [], "supplement": 0.1} for row in trains]
    before = published(line((2, 2, 2, 2, 2), trains, {"C": {"dwell_s": 300}}), 0)
    after = closed_on_time(before, "C", "E", "6:00", "8:00")
    assert after.trains[1].depart == at(run(before), "west", "C").departure_s
    assert after.itineraries["east"][-1].dwell_s == 0


def test_a_cellular_train_has_time_to_start_and_brake():
    trains = [train("east", "AE", "6:00"), train("west", "EA", "7:00")]
    before = published(line((2, 2, 2, 2, 2), trains, motion="cellular"), 0)
    assert len(closed_on_time(before, "C", "E", "6:00", "8:00").trains) == 2


def test_a_train_that_is_cut_back_is_due_with_the_same_margin():
    after = line((2, 2, 2), [train("T", "AC", "6:00", due="6:23")]).close("B", "C", "6:00", "7:00")
    assert after.trains[0].due == parse_clock("6:13")


def test_a_train_with_no_time_to_turn_takes_that_of_its_class():
    after = shuttle(up={"turn_s": 0}, down={"turn_s": 480}).close("A", "B", "6:50", "9:00")
    assert {row.turn_s for row in after.trains if row.from_ == "B"} == {480}


def test_a_name_that_two_stations_share_is_refused():
    before = shuttle(stations={"B": {"name": "Mill"}, "C": {"name": "Mill"}})
    with pytest.raises(InputError, match="'mill' is the name of 'B' and 'C'; write its id"):
        before.close("mill", "D", "6:00", "7:00")


def clock_times(scenario):
    return {(row.train, row.station): (row.arrive, row.depart) for row in scenario.calls}


@pytest.mark.parametrize(("round_s", "dwell_s"), [(60, 20), (60, 45), (60, 0), (30, 0)])
def test_portions_stay_on_the_timetables_step_and_carry_no_fraction_at_their_ends(round_s, dwell_s):
    own = {"speed_kmh": 67, **LOSSES}
    trains = [train("east", "AF", "6:00", **own), train("west", "FA", "7:30", **own)]
    stations = {name: {"dwell_s": dwell_s} for name in "BCDE"}
    before = published(line((2,) * 6, trains, stations), round_s)
    for end in "BCDE":
        after = closed_on_time(before, end, "F", "6:00", "9:00")
        assert not any((s or 0) % round_s for pair in clock_times(after).values() for s in pair)
        assert clock_times(published(after, round_s)) == clock_times(after)
        turning = after.itineraries["east"][-1], after.itineraries["west"][0]
        for name, visit in zip(("east", "west"), turning, strict=True):
            (was,) = (one for one in before.itineraries[name] if one.station == end)
            assert (visit.dwell_s, visit.stops) == (was.dwell_s, was.stops)
            assert visit.call.dwell_rounding_s == 0
        assert turning[1].call.run_rounding_s == 0


def test_a_vehicle_that_is_shut_in_is_named_with_the_start_that_would_keep_it_out():
    before = shuttle()
    result = edit(before, close=("C", "D", "6:40", "8:40"), engine="agents")
    assert result.shut_in == [("Down@06:45", ("D",), ("C", "D"), "Up@06:00", parse_clock("6:29"))]
    headline, (words, *_) = result.answer()
    assert headline.endswith("It shuts in 1 vehicle.")
    assert words.startswith("The vehicle of Up@06:00 is shut in at D")
    assert words.endswith("close C–D from 06:29.")
    earlier = edit(before, close=("C", "D", "6:29", "8:40"), engine="agents")
    assert journeys(earlier.scenario)["Down@06:45"] == "CA 06:55" and not earlier.shut_in


def test_a_vehicle_is_shut_in_on_the_line_that_is_left_to_it():
    trains = [train("in", "AD", "5:00"), train("out", "DA", "7:00", after="in")]
    result = edit(line((2, 2, 2, 2), trains), close=("C", "B", "6:30", "8:00"), engine="agents")
    assert result.answer().details[0].startswith("The vehicle of in is shut in between D and C")


def test_no_earlier_start_is_offered_that_would_shut_in_another_vehicle():
    trains = [train("in", "AC", "5:00"), train("out", "CA", "6:15", after="in")]
    trains += [train("next", "AC", "6:00"), train("last", "CA", "7:00", after="next")]
    before = line((2, 2, 2), trains, section={"tracks": 2})
    result = edit(before, close=("B", "C", "6:30", "8:00"), engine="agents")
    assert result.shut_in == [("last", ("C",), ("B", "C"), "next", None)]


def test_a_vehicle_that_no_train_misses_is_not_named():
    trains = [train("in", "AC", "5:00"), train("out", "CB", "7:00", after="in")]
    assert not edit(
        line((2, 2, 2), trains), close=("B", "C", "6:30", "8:00"), engine="agents"
    ).shut_in


def test_a_train_that_no_after_links_shuts_in_no_vehicle():
    before = line((2, 2, 2), [train("out", "CA", "7:00"), train("later", "CA", "9:00")])
    assert not with_closure(before, "B", "C", "6:30", "8:00").shut_in


def test_a_dwell_that_was_rounded_to_the_stations_own_stays_so_at_a_new_end():
    calls = [{"train": "T", "station": "B", "dwell_s": 45, "dwell_rounding_s": 15}]
    before = line((2, 2, 2), [train("T", "AC", "6:00")], {"B": {"dwell_s": 60}}, calls=calls)
    assert before.close("B", "C", "6:00", "7:00").itineraries["T"][-1].dwell_s == 60


def test_a_bus_does_not_call_where_the_train_took_no_passengers():
    calls = [{"train": "T", "station": "B", "dwell_s": 60, "pickup": False, "drop_off": False}]
    before = line((2, 1, 2), [train("T", "AC", "6:00"), train("U", "AC", "9:00")], calls=calls)
    (lost,) = with_closure(before, "A", "C", "6:00", "7:00").lost
    assert [stop.station for stop in lost.stops] == ["A", "C"]


def test_a_draw_at_the_origin_goes_if_the_train_no_longer_waits_for_a_vehicle():
    trains = [train("1", "AB", "6:00"), train("2", "BA", "7:00", after="1")]
    draws = [{"train": "3", "station": "A", "extra_dwell_s": 5}]
    before = line((2, 2), [*trains, train("3", "AB", "8:00", after="2")], draws=draws)
    assert before.close("A", "B", "4:00", "5:00").draws == before.draws
    assert not before.close("A", "B", "5:00", "7:30").draws
