from pathlib import Path

import pytest
from support.answers import insert_faults
from support.planning import UNIT_S, quickest_by_brute_force, small_line
from support.railways import line, run, train
from support.real_railways import real_railway
from support.transformations import mirrored, new_name, renamed, with_idle_station

from meetpass import hold, load
from meetpass.planning import insert, publish
from meetpass.scenario import InputError, Plan


def paths(scenario, like, first_s, last_s, **options):
    """Departures and arrivals. The best must pass the checker, and leave the others alone."""
    result = insert(scenario, like, (first_s, last_s), engine="agents", **options)
    assert result.rejected == []
    if result.scenario:
        plan = {"plan": options["plan"]} if "plan" in options else {}
        before, after = (run(one, **plan).trains for one in (scenario, result.scenario))
        assert after[:-1].equals(before)
        assert after["arrival_s"].iloc[-1] == pytest.approx(result.paths["arrive_s"][0])
    return list(zip(result.paths["depart_s"], result.paths["arrive_s"], strict=True))


def against(*departures, tracks=(2, 2, 2), **settings):
    """Trains from C to A, and `like`, which runs the other way at night."""
    trains = [train(f"up {n}", "CA", depart_s) for n, depart_s in enumerate(departures, 1)]
    return line(tracks, [train("like", "AC", 80_000), *trains], **settings)


@pytest.mark.parametrize(
    "seed", [*range(8), 16, 40, 71, 134, 212, 297, 316]
)  # Most of these must wait.
def test_no_path_is_quicker_than_the_one_found(seed):
    scenario, window = small_line(seed), (3 * UNIT_S, 7 * UNIT_S)
    found = paths(scenario, "like", *window, max_wait_s=3 * UNIT_S)
    quickest_s = found[0][1] - found[0][0] if found else None
    assert quickest_s == quickest_by_brute_force(scenario, window, 3)


def test_it_leaves_late_enough_to_cross_without_waiting():
    assert paths(against(1000), "like", 0, 1500)[0] == (1000, 2200)


def test_it_waits_in_the_loop_if_the_window_closes_too_soon():
    assert paths(against(1000), "like", 0, 700) == [(700, 2200)]


def test_the_offers_differ_and_the_quickest_comes_first():
    scenario = against(1000, 3000, section={"clearance_s": 60})
    assert paths(scenario, "like", 0, 4300) == [(4260, 5460), (940, 2260), (2940, 4260)]


def test_a_later_start_that_is_as_quick_is_one_offer_with_a_range():
    result = insert(against(3000), "like", ("0:05", "0:30"), engine="agents")
    assert result.paths[["depart_s", "latest_depart_s"]].to_numpy().tolist() == [[300, 1800]]


def test_it_does_not_take_a_track_that_pushes_another_train_in_front_of_a_long_one():
    # `short` would have to take the main line at B, and still be there when `long` needs it.
    trains = [train("like", "AB", 80_000), train("short", "CA", 1000)]
    trains.append(train("long", "CA", 2200, length_m=900))
    calls = [{"train": "short", "station": "B", "dwell_s": 2000}]
    scenario = line([3, 2, 3], trains, {"B": {"loop_m": 500}}, {"tracks": 2}, calls=calls)
    assert paths(scenario, "like", 500, 3000)[0] == (1000, 1600)


def test_it_stops_for_a_prayer_that_it_owes_or_leaves_after_the_window_opens():
    prayers = {"prayer_times": [{"prayer": "noon", "opens": 700, "closes": 1150}]}
    scenario = against(stations={"B": {"mosque": True}}, prayer={"stop_s": 300}, **prayers)
    assert paths(scenario, "like", 0, 100) == [(100, 1600)]
    assert paths(scenario, "like", 0, 900)[0] == (700, 1900)


def test_the_others_keep_the_times_of_their_plan():
    plan = Plan(departures=[{"train": "up 1", "shift_s": 300}])
    assert paths(against(1000), "like", 200, 1500, plan=plan)[0] == (1300, 2500)


def test_times_can_be_whole_minutes():
    found = paths(against(1010), "like", 0, 1500, speed_kmh=70, round_s=60)
    assert found[0] == (1020, 2160)


def test_a_train_can_be_described_and_gets_its_supplement():
    classes = [{"id": "goods", "speed_kmh": 30, "start_s": 60}]
    scenario = against(classes=classes, supplement=0.1)
    assert paths(scenario, None, 0, 0, from_="B", to="A", class_="goods") == [(0, 1380)]


def test_a_train_turned_round_keeps_its_given_running_times():
    scenario = against(calls=[{"train": "like", "station": "B", "run_s": 100}])
    assert paths(scenario, "like", 0, 0, from_="B", to="A") == [(0, 100)]


def test_if_none_fits_it_says_what_is_in_the_way():
    closed = [{"from": "A", "to": "B", "start": 2500, "end": 9000}]
    result = insert(against(1000, maintenance=closed), "like", (1700, 3000), engine="agents")
    assert result.scenario is None and result.summary()["paths"] == []
    assert result.obstacles[0] == "It cannot leave A between 00:28 and 00:50."
    assert result.obstacles[1] == "In the way in section A–B: a possession, up 1."


def test_a_train_that_would_be_trapped_at_a_halt_does_not_fit():
    result = insert(against(500, tracks=(2, 1, 2)), "like", (100, 400), engine="agents")
    assert result.paths.empty and "In the way in station B: up 1." in result.obstacles


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"like": "lik"}, "did you mean 'like'"),
        ({"like": "like", "between": ("9:00", "8:00")}, "must not end before it starts"),
        ({"like": "like", "between": ("8", "9")}, "not a clock time"),
        ({"like": "like", "between": (0, 1e12)}, "366 days"),
        ({"like": "like", "max_wait_s": 1e12}, "366 days"),
        ({"like": "like", "name": "up 1"}, "already"),
        ({"like": "like", "to": "Z"}, "unknown station 'Z'"),
        ({"like": "like", "speed_kmh": -1}, "the new train cannot run"),
        ({"from_": "A", "to": "C"}, "no speed"),
        ({}, "name a train"),
    ],
)
def test_bad_input_is_refused(options, cause):
    with pytest.raises(InputError, match=cause):
        insert(against(1000), **options, engine="agents")


def test_it_waits_at_a_stop_rather_than_crawl_to_its_next_crossing():
    # `up` holds C–D until 2800, and running through C then saves braking and starting.
    like = train("like", "AD", 80_000, start_s=60, stop_s=60, stops=["B"])
    trains = [like, train("up", "DC", 1000, speed_kmh=20)]
    result = insert(line([2] * 4, trains, {"B": {"dwell_s": 30}}), "like", (0, 0), engine="agents")
    assert result.timetable["departure_s"].tolist() == [0, 2140, 2800, 3460]


# The larger seeds have ties, swaps of tracks, spacings or cellular motion in the way.
@pytest.mark.parametrize("seed", [*range(6), 46, 47, 93, 94, 118, 153, 213, 221, 325, 387])
def test_on_random_railways_the_engine_bears_out_every_path(seed):
    assert insert_faults(seed) == []


@pytest.mark.parametrize("seed", range(4))
def test_names_direction_and_an_idle_station_change_no_path(seed):
    scenario = real_railway(seed + 40, disturbed=False)
    like = scenario.trains[0].id

    def offers(railway, name):
        return insert(railway, name, (600, 4000), engine="agents").paths.to_numpy()

    expected = pytest.approx(offers(scenario, like))
    assert offers(renamed(scenario), new_name(like)) == expected
    assert offers(mirrored(scenario), like) == expected
    assert offers(with_idle_station(scenario, seed), like) == expected


def test_on_the_wrong_line_it_needs_its_track_from_the_moment_it_enters():
    scenario = load(Path(__file__).parents[1] / "data" / "faults" / "wrong-line.toml")
    published = publish(scenario, engine="agents").scenario
    result = insert(published, "like", ("8:00", "8:30"), engine="agents")
    assert result.paths.empty and result.rejected == []
    assert "In the way in station B: slow." in result.obstacles
    assert paths(published, "like", "8:00", "9:00")[0] == (31_200, 32_400)


def one_section(others, section, like=None, **settings):
    """`like` runs from B to A, against the direction of the section."""
    trains = [train("like", "BA", 80_000, **like or {}), *others]
    return line([4, 4], trains, section=section, **settings)


def test_on_the_wrong_line_it_waits_for_opposing_trains_and_elsewhere_not():
    closed = [{"from": "A", "to": "B", "start": 2000, "end": 4000, "tracks_closed": 1}]
    others = [train(f"down {s}", "AB", s) for s in (1000, 2500)]
    scenario = one_section(others, {"tracks": 2, "clearance_s": 30}, maintenance=closed)
    assert paths(scenario, "like", 1100, 1200)[0] == (1100, 1700)
    assert paths(scenario, "like", 1500, 2400)[0] == (1630, 2230)
    assert paths(scenario, "like", 1900, 3500)[0] == (3130, 3730)


def test_it_does_not_follow_a_train_without_a_track_onto_the_wrong_line():
    closed = [{"from": "A", "to": "B", "start": 1700, "end": 4000, "tracks_closed": 1}]
    section = {"tracks": 2, "following": "headway", "headway_s": 60}
    scenario = one_section([train("up", "BA", 1000)], section, maintenance=closed, format=2)
    assert paths(scenario, "like", 1150, 2000)[0] == (1600, 2200)


def test_it_keeps_the_headway_and_the_spacing_on_both_sides():
    others = [train("slow", "BA", 1000, speed_kmh=30), train("next", "BA", 2000)]
    scenario = one_section(others, {"following": "headway", "headway_s": 60, "spacing_m": 2000})
    result = insert(scenario, "like", (800, 2400), count=5, engine="agents")
    found = result.paths[["depart_s", "latest_depart_s", "arrive_s"]].to_numpy().tolist()
    assert found[:2] == [[800, 880, 1400], [1720, 1784, 2320]] and result.rejected == []
    crawling = insert(scenario, "like", (1000, 1300), engine="agents")
    assert crawling.paths[["depart_s", "arrive_s", "wait_s"]].to_numpy().tolist() == [
        [1300, 2320, 420]
    ]
    assert crawling.scenario.calls[-1].outside_s == 420


def test_without_a_headway_it_keeps_a_second_from_the_train_ahead():
    scenario = one_section([train("up", "BA", 1000)], {"following": "headway"})
    assert paths(scenario, "like", 1000, 1100)[0] == (1001, 1601)


def test_it_is_booked_onto_the_line_that_is_free():
    scenario = one_section([train("down", "AB", 1000)], {"tracks": 2, "two_way": True})
    result = insert(scenario, "like", (900, 900), engine="agents")
    assert result.scenario.calls[-1].line == 2 and "on its line" in result.approximations[0]


def test_it_keeps_the_arrival_gap_on_both_sides():
    scenario = against(1000, stations={"B": {"arrival_gap_s": 100}})
    assert paths(scenario, "like", 850, 950, to="B")[0] == (850, 1450)
    assert paths(scenario, "like", 950, 950, to="B") == []
    late = against(1000, section={"tracks": 2}, stations={"B": {"arrival_gap_s": 100}})
    assert paths(late, "like", 901, 1200, to="B")[0] == (1100, 1700)


def test_two_trains_do_not_both_cross_at_speed():
    losses = {"start_s": 120, "stop_s": 60}
    scenario = line(
        [2] * 3, [train("like", "AC", 80_000, **losses), train("up", "CA", 1000, **losses)]
    )
    assert paths(scenario, "like", 0, 1500)[0] == (940, 2500)


def test_before_a_possession_it_allows_for_having_to_stop():
    closed = [{"from": "A", "to": "B", "start": 1000, "end": 5000}]
    scenario = line([2] * 3, [train("like", "AC", 80_000, stop_s=60)], maintenance=closed)
    result = insert(scenario, "like", (0, 900), engine="agents")
    assert result.paths["latest_depart_s"].tolist() == [340]


def test_under_cellular_motion_it_keeps_a_margin_and_says_so():
    motion = {"model": "cellular", "step_s": 10, "acceleration_ms2": 0.4}
    scenario = one_section(
        [train("up", "BA", 1000)], {"following": "headway", "headway_s": 60}, motion=motion
    )
    result = insert(scenario, "like", (1000, 2000), engine="agents")
    assert (result.margin_s, result.paths["depart_s"][0]) == (60, 1120)
    assert (
        result.paths["wait_s"][0] == 10 and "keeps 1 min clear" in result.answer().details[0].note
    )


def test_a_path_that_a_policy_stands_in_the_way_of_is_named_and_not_offered():
    @hold
    def wait_for_newcomers(train, other):
        return other.id == "extra 1"

    result = insert(against(1000), "like", (0, 1500), policy=wait_for_newcomers, engine="agents")
    assert result.paths.empty and result.obstacles == result.rejected
    assert result.rejected[0].startswith(
        "The tracks have room to leave at 00:16:40, but up 1 would be held up at or beyond C (held"
    )


def test_the_summary_has_each_paths_calls_and_waits():
    result = insert(
        against(1000, stations={"B": {"dwell_s": 30}}),
        "like",
        (0, 700),
        name="new",
        engine="agents",
    )
    facts = result.summary()
    assert (facts["train"], facts["from"], facts["to"], facts["fits"]) == ("new", "A", "C", True)
    assert (facts["between_s"], facts["unhindered_s"], facts["obstacles"]) == ([0, 700], 1230, [])
    (path,) = facts["paths"]
    assert (path["path"], path["travel_s"], path["wait_s"]) == (1, 1500, 270)
    assert [tuple(call.values()) for call in path["calls"]] == [
        ("A", 700, 700),
        ("B", 1300, 1600),
        ("C", 2200, 2200),
    ]
    assert result.timetable["wait_s"].tolist() == [0, 270, 0]


def test_it_says_how_far_it_gets_and_names_at_most_six_trains():
    trains = [train("like", "AC", 80_000), *(train(f"u{n}", "CB", 600 * n) for n in range(9))]
    result = insert(line([2, 3, 2], trains), "like", (60, 120), max_wait_s=3600, engine="agents")
    assert result.obstacles == [
        "It can get as far as B, but cannot go on from there between 00:11 and 01:11.",
        "In the way in section B–C: u1, u2, u3, u4, u5, u6 and 2 more.",
    ]


def test_it_waits_as_long_as_it_must():
    closed = [{"from": "B", "to": "C", "start": 500, "end": 30_000}]
    assert paths(against(maintenance=closed), "like", 0, 0) == [(0, 30_600)]
    assert paths(against(maintenance=closed), "like", 0, 0, max_wait_s=29_399) == []


def test_it_does_not_come_in_on_the_track_of_a_train_that_waits_for_its_line():
    section = {"reserve": "arrival"}
    scenario = line((2, 1), [train("w", "BA", 1200)], {"B": {"dwell_s": 900}}, section)
    result = insert(scenario, "w", (600, 600), from_="A", to="B", engine="agents")
    assert result.paths.empty and result.rejected == []


def test_nor_does_it_take_the_track_that_another_needs_for_such_a_meet():
    section = {"reserve": "arrival", "following": "headway", "headway_s": 60}
    scenario = line((2, 2, 2), [train("e", "AC", 600), train("w", "CA", 900)], section=section)
    result = insert(scenario, "e", (700, 700), engine="agents")
    assert (result.paths.arrive_s.tolist(), result.rejected) == ([2160], [])
