import pytest
from support.planning import UNIT_S, quickest_by_brute_force, small_line
from support.railways import line, run, train

from meetpass.planning import insert
from meetpass.scenario import InputError, Plan


def paths(scenario, like, first_s, last_s, **options):
    """Departures and arrivals. The best must pass the checker, and leave the others alone."""
    result = insert(scenario, like, (first_s, last_s), engine="agents", **options)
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
