"""A new loop at any kilometre."""

import math
from itertools import combinations

import pytest
from support.loops import LOOP, alone, conflicts, most_moved_s, undisturbed, with_random_loop
from support.railways import line, random_scenario, train
from support.real_railways import real_railway

from meetpass.formats import load, save
from meetpass.planning import publish
from meetpass.scenario import InputError, InputWarning, Scenario
from meetpass.scenario.editing.loops import with_loop
from meetpass.scenario.notation.clock import parse_clock


def both_ways(**given):
    return line([2] * 3, [train("E", "AC"), train("W", "CA", 3000)], **given)


def runs_s(scenario, name):
    return pytest.approx([visit.run_s for visit in scenario.itineraries[name][1:]])


def moved_s(before, after):
    return most_moved_s(undisturbed(before, "agents"), undisturbed(after, "agents"))


def passing(scenario):
    calls = [call for call in scenario.typed("calls") if call.station == "L"]
    assert all(call.arrive == call.depart for call in calls)
    return {call.train: call.arrive for call in calls}


def published(scenario):
    return publish(scenario, round_s=0, engine="agents").scenario


def one_behind_another(after_s, section, arrivals_s=(), **columns):
    trains = [train("E", "AB", **columns), train("F", "AB", after_s, **columns)]
    calls = [
        {"train": name, "station": "B", "arrive": time_s}
        for name, time_s in zip("EF", arrivals_s, strict=False)
    ]
    before = line([2, 2], trains, section={"following": "headway", **section}, calls=calls)
    return before if calls else published(before)


def ring(km=10, **tables):
    """Only A–B has a length, so the shortest way is the one with the fewest sections."""
    return Scenario(
        stations=[{"id": name} for name in "ABC"],
        sections=[
            {"from": a, "to": b, "length_km": km if a + b == "AB" else None}
            for a, b in combinations("ABC", 2)
        ],
        trains=[train("T", "AB", **{"class": "local"})],
        **tables,
    )


@pytest.mark.parametrize(
    ("posts", "lengths", "km", "between", "expected"),
    [
        ((0, 10, 20), None, 12, None, [10, 2, 8]),
        ((20, 10, 0), None, 2, None, [10, 8, 2]),
        ((0, 10, 20), None, 12, ("C", "B"), [10, 2, 8]),
        ((0, 10, 20), (10, 30), 12, None, [10, 6, 24]),
        ((0, 10, 0), None, 3, ("B", "C"), [10, 7, 3]),
        ((None,) * 3, (4, 10), 5, None, [4, 1, 9]),
        ((None,) * 3, (4, 10), 3, ("C", "B"), [4, 7, 3]),
    ],
)
def test_it_lies_at_its_kilometre(posts, lengths, km, between, expected):
    ends = zip(("AB", "BC"), lengths or (), strict=False)
    before = Scenario(
        stations=[{"id": id_, "km": post} for id_, post in zip("ABC", posts, strict=True)],
        sections=[{"from": a, "to": b, "length_km": km} for (a, b), km in ends]
        or [{"from": a, "to": b} for a, b in ("AB", "BC")] * bool(between),
        trains=[train("E", "AC")],
    )
    after = with_loop(before, "L", km, between=between)
    assert [row.length_km for row in after.network.sections] == pytest.approx(expected)
    assert [row.id for row in after.stations] == ["A", "B", "L", "C"]
    assert after.stations[2].km == (None if posts[0] is None else km)
    assert bool(after.sections) == bool(before.sections)


@pytest.mark.parametrize(
    ("id_", "km", "between", "cause"),
    [
        (" B", 5, None, "a station 'B' already"),
        ("Mill", 5, None, "a station 'Mill' already"),
        (" ", 5, None, "needs an id"),
        ("L", math.nan, None, "finite number"),
        ("L", "5", None, "finite number"),
        ("L", 10.0004, None, "'B' is at km 10 already"),
        ("L", 21, None, "km 21 is in no section from 'A' at km 0 to 'C' at km 20"),
        ("L", 15, ("A", "B"), "in no section from 'A' at km 0 to 'B' at km 10"),
        ("L", 5, ("A", "C"), "no section between 'A' and 'C'"),
        ("L", 5, ("A", "b"), "unknown station 'b'; did you mean 'B'"),
        ("L", 5, "AB", "the two ends"),
    ],
)
def test_a_loop_that_cannot_be_built_is_refused(id_, km, between, cause):
    with pytest.raises(InputError, match=cause):
        with_loop(both_ways(stations={"C": {"name": "Mill"}}), id_, km, between=between)


def test_a_kilometre_that_names_no_one_place_is_refused():
    with pytest.raises(InputError, match=r"several sections \(A–B, B–C\)"):
        with_loop(both_ways(stations={"C": {"km": 0}}), "L", 5)
    with pytest.raises(InputError, match="no plain line"):
        with_loop(ring(), "L", 3)
    with pytest.raises(InputError, match="A–B has no length"):
        calls = [{"train": "T", "station": "B", "run_s": 60}]
        with_loop(ring(None, calls=calls), "L", 3, between=("A", "B"))


def test_given_times_are_shared_both_ways_and_nobody_stops():
    calls = [{"train": "E", "station": "C", "run_s": 1000, "start_s": 70, "dwell_s": 5}]
    before = line(
        [2] * 3,
        [train("E", "AC"), train("W", "CA", 3000, **{"class": "goods"})],
        {name: {"dwell_s": 60} for name in "ABC"},
        calls=calls,
        runtimes=[{"class": "goods", "from": "B", "to": "C", "run_s": 2000}],
    )
    after = with_loop(before, "L", 12)
    assert runs_s(after, "E") == [600, 200, 800] and runs_s(after, "W") == [1600, 400, 600]
    assert not any(
        visits[at].stops for visits, at in zip(after.itineraries.values(), (2, 1), strict=True)
    )
    assert moved_s(before, after) < 1e-6


def test_a_train_keeps_its_line_and_its_own_losses():
    calls = [{"train": "E", "station": "B", "start_s": 70, "stop_s": 20, "line": 2}]
    after = with_loop(both_ways(section={"tracks": 3}, calls=calls), "L", 4)
    assert [(call.start_s, call.stop_s, call.line) for call in after.calls] == [(70, 20, 2)] * 2


def test_what_rounding_takes_off_a_run_is_shared_too():
    before = both_ways(calls=[{"train": "E", "station": "B", "run_rounding_s": -50}])
    assert runs_s(with_loop(before, "L", 9.8), "E") == [539, 11, 600]


def test_a_service_stays_one_row_and_its_exceptions_stay_exceptions():
    hourly = train("R", "AC", "8:00", every_s=3600, until="11:00")
    calls = [
        {"train": "R", "station": "B", "run_s": 500, "arrive": "8:10"},
        {"train": "R@10:00", "station": "B", "run_s": 1000, "arrive": "10:20"},
    ]
    before = line([2] * 3, [hourly], calls=calls)
    after = with_loop(before, "L", 4)
    assert after.typed("trains") == before.typed("trains")
    assert [(call.train, call.station, call.run_s) for call in after.typed("calls")] == [
        ("R", "L", 200),
        ("R@10:00", "L", 400),
        ("R", "B", 300),
        ("R@10:00", "B", 600),
    ]
    assert passing(after) == {"R": parse_clock("8:04"), "R@10:00": parse_clock("10:08")}


def test_a_time_that_was_shared_over_a_station_without_calls_stays_shared():
    calls = [{"train": "E", "station": "C", "run_s": 1000}]
    before = line([2] * 3, [train("E", "AC", speed_kmh=None)], calls=calls)
    assert runs_s(with_loop(before, "L", 12), "E") == [500, 100, 400]


def test_a_realised_day_keeps_its_draws_and_its_failures_on_their_parts():
    before = both_ways(
        section={"parts_km": [2, 3, 5]},
        draws=[
            {"train": "E", "station": "B", "extra_run_s": 100, "speed_factors": [1, 0.5, 2]},
            {"train": "W", "station": "A", "speed_factors": [0.8, 0.4, 2]},
        ],
        failures=[
            {"from": "B", "to": "A", "start": 9000 + part, "end": 9001 + part, "part": part}
            for part in (1, 2, 3)
        ],
    )
    after = with_loop(before, "L", 4)
    assert [row.parts_km for row in after.sections] == [(2, 2), (1, 5), (2, 3, 5)]
    assert [(row.start - 9000, row.from_, row.to, row.part) for row in after.failures] == [
        (1, "A", "L", 1),
        (2, "A", "L", 2),
        (2, "L", "B", 1),
        (3, "L", "B", 2),
    ]
    assert moved_s(before, after) < 1e-6


def test_each_part_fails_in_proportion_to_its_length():
    after = with_loop(both_ways(section={"mtbf_s": 1000, "repair_s": 60}), "L", 2)
    assert [row.mtbf_s for row in after.sections] == pytest.approx([5000, 1250, 1000])


def test_rows_on_a_ring_keep_to_the_way_that_they_meant():
    ends = {"from": "A", "to": "B"}
    before = ring(
        maintenance=[ends | {"start": "1:00", "end": "2:00"}],
        restrictions=[ends | {"max_speed_kmh": 20}],
        profile=[
            ends | {"km": km, "max_speed_kmh": kmh} for km, kmh in [(0, 30), (2, 40), (7, 50)]
        ],
        delays=[ends | {"kind": "run", "mean_s": 100, "sd_s": 50}],
    )
    after = with_loop(with_loop(before, "L", 4, between=("A", "B")), "M", 1, between=("B", "L"))
    assert after.network.path("A", "B") == ["A", "C", "B"]
    assert after.trains[0].via == ("L", "M") and moved_s(before, after) < 1e-6
    for rows in (after.maintenance, after.restrictions, after.delays):
        ways = (after.network.sections_along(row.from_, row.to) for row in rows)
        assert [section for way in ways for section in way] == [0, 1, 2]
    assert sum(row.mean_s for row in after.delays) == pytest.approx(100)
    assert sum(row.sd_s for row in after.delays) == pytest.approx(50)
    limits = after.run_timer.line([(section, True) for section in range(3)])
    assert [[(round(part.length_m), part.limit_kmh) for part in own] for own in limits] == [
        [(2000, 30), (2000, 40)],
        [(3000, 40), (2000, 50)],
        [(1000, 50)],
    ]


@pytest.mark.parametrize("km", [0.3, 9.8])
def test_a_loop_where_trains_gather_speed_or_brake_earns_them_no_supplement(km):
    before = line(
        [2, 2],
        [train("E", "AB", **{"class": "freight"})],
        profile=[{"from": "A", "to": "B", "km": 0}],
        supplement=0.1,
    )
    assert moved_s(before, with_loop(before, "L", km)) < 0.01


@pytest.mark.parametrize(
    ("arrives_s", "km", "passes_s", "carried_s"),
    [
        (600, 3.75, 180, -45),
        (600, 0.25, 60, 45),
        (630, 3.25, 210, 0),
        (780, 3.75, 300, 0),
        (600.5, 3.255, 195, -0.3),
    ],
)
def test_a_passing_time_is_as_round_as_the_train_s_others(arrives_s, km, passes_s, carried_s):
    calls = [{"train": "E", "station": "B", "arrive": arrives_s}]
    before = line([2, 2], [train("E", "AB")], calls=calls)
    after = with_loop(before, "L", km)
    assert passing(after) == {"E": passes_s} and moved_s(before, after) < 1e-6
    assert [call.run_rounding_s for call in after.calls] == pytest.approx([carried_s, -carried_s])


def test_publishing_again_moves_no_time():
    before = publish(both_ways(), engine="agents")
    again = publish(with_loop(before.scenario, "L", 3.25), engine="agents")
    assert most_moved_s(before.timetable, again.timetable) == 0


@pytest.mark.parametrize(
    ("given", "passes_s"),
    [
        ({"trains": [train("E", "AB", start_s=100, stop_s=50)]}, 390),
        ({"restrictions": [{"from": "A", "to": "B", "max_speed_kmh": 30}]}, 600),
        (
            {
                "restrictions": [
                    {"from": "A", "to": "B", "max_speed_kmh": 30, "start": 300, "end": 2000}
                ]
            },
            300,
        ),
    ],
)
def test_a_passing_time_allows_for_what_slows_the_train(given, passes_s):
    before = published(line([2, 2], [train("E", "AB")]).replace(**given))
    after = with_loop(before, "L", 5)
    assert passing(after) == {"E": passes_s} and moved_s(before, after) < 1e-6


def test_a_passing_time_allows_for_a_start_from_a_slow_loop():
    calls = [{"train": "E", "station": "A", "loop": True}]
    calls += [{"train": "E", "station": "B", "arrive": 690}]
    after = with_loop(both_ways(stations={"A": {"loop_loss_s": 90}}, calls=calls), "L", 5)
    assert passing(after) == {"E": 390}
    assert [call.loop for call in after.calls if call.station == "L"] == [False]


@pytest.mark.parametrize(("spacing_m", "passes_s"), [(0, (360, 390)), (100, (343.2, 373.2))])
def test_passing_times_keep_the_headway_and_the_spacing(spacing_m, passes_s):
    before = one_behind_another(30, {"headway_s": 30, "spacing_m": spacing_m}, (660, 690))
    assert tuple(passing(with_loop(before, "L", 5.2)).values()) == pytest.approx(passes_s)


def test_a_train_passes_soon_enough_for_a_slower_one_behind_it():
    before = line(
        [2, 2],
        [train("E", "AB", speed_kmh=120), train("F", "AB", 40)],
        section={"following": "headway", "headway_s": 40},
        calls=[
            {"train": "E", "station": "B", "arrive": 600},
            {"train": "F", "station": "B", "arrive": 640},
        ],
    )
    after = with_loop(before, "L", 5.6)
    assert passing(after) == {"E": 300, "F": 360} and moved_s(before, after) < 1e-6


def test_a_loop_on_double_track_has_its_neighbours_rules_and_a_main_track_each_way():
    rules = {"A": {"arrival_gap_s": 60}, "C": {"loop_loss_s": 45}}
    loop = with_loop(published(both_ways(stations=rules, section={"tracks": 2})), "L", 4).stations[
        1
    ]
    assert (loop.tracks, loop.directional) == (3, True)
    assert (loop.arrival_gap_s, loop.loop_loss_s) == (60, 45)


def test_a_loop_gives_up_what_would_delay_published_trains_and_says_so():
    trains = [train(f"E{n}", "AB", 60 * n) for n in range(3)] + [train("W", "BA", 720)]
    before = published(
        line(
            [4, 4, 2],
            trains,
            {"A": {"arrival_gap_s": 300}, "C": {"loop_loss_s": 45}},
            {"following": "headway", "headway_s": 60},
        )
    )
    with pytest.warns(InputWarning) as told:
        after = with_loop(before, "L", 9)
    assert [str(one.message).partition(",")[0] for one in told] == [
        "'L' gets tracks = 3 instead of 2",
        "'L' gets arrival_gap_s = 120 instead of 300",
        "'L' gets loop_loss_s = 0 instead of 45",
    ]
    assert moved_s(before, after) < 1e-6


def test_a_part_gives_up_the_spacing_that_published_trains_do_not_keep_in_it():
    """E takes 220 s over the first 2 km, as it starts. F follows after 75 s, or 682 m of them."""
    before = one_behind_another(75, {"spacing_m": 1000}, start_s=100)
    with pytest.warns(InputWarning, match="A–L gets spacing_m = 680 instead of 1000"):
        after = with_loop(before, "L", 2)
    assert [row.spacing_m for row in after.sections] == [680, 1000]
    assert moved_s(before, after) < 1e-6


def test_a_part_gives_up_the_spacing_of_trains_that_brake_or_queue_in_it():
    """F leaves 120 s after E, of the 240 s that it needs for the last 3 km, as it brakes."""
    for columns, km, spacing_m in [({"stop_s": 60}, 7, 1500), ({"length_m": 700}, 7.8, 1500)]:
        before = one_behind_another(120, {"spacing_m": 1800, "reserve": "arrival"}, **columns)
        with pytest.warns(InputWarning, match=f"L–B gets spacing_m = {spacing_m} "):
            assert moved_s(before, with_loop(before, "L", km)) < 1e-6


@pytest.mark.parametrize(("km", "passes_s"), [(1, (60, 210)), (9, (1080, 1200))])
def test_trains_with_time_in_hand_take_turns_in_a_part_too_short_for_two(km, passes_s):
    before = one_behind_another(90, {"reserve": "arrival"}, (1200, 1260), length_m=600)
    after = with_loop(before, "L", km)
    assert tuple(passing(after).values()) == passes_s and moved_s(before, after) < 1e-6


def test_a_part_gives_up_the_spacing_of_a_train_that_has_caught_up_at_its_end():
    """F arrives 65 s after E, and needs 150 s for the last 3 km. So it is 1,300 m behind."""
    trains = [train("E", "AB"), train("F", "AB", 120, speed_kmh=120, stop_s=60)]
    calls = [{"train": n, "station": "B", "arrive": s} for n, s in (("E", 600), ("F", 665))]
    before = line([2, 2], trains, section={"following": "headway", "spacing_m": 1800}, calls=calls)
    with pytest.warns(InputWarning, match="L–B gets spacing_m = 1300 "):
        assert moved_s(before, with_loop(before, "L", 7)) < 1e-6


@pytest.mark.filterwarnings("error")
def test_a_train_that_has_its_track_ahead_needs_room_only_for_its_front():
    before = one_behind_another(45, {"reserve": "entry"}, length_m=600)
    assert moved_s(before, with_loop(before, "L", 1)) < 1e-6


def test_a_train_that_waits_outside_passes_at_the_pace_that_gets_it_there():
    calls = [{"train": "E", "station": "B", "arrive": 1200, "outside_s": 600}]
    assert passing(with_loop(line([2, 2], [train("E", "AB")], calls=calls), "L", 5)) == {"E": 300}


def test_a_train_that_cannot_have_room_is_named():
    before = one_behind_another(45, {"reserve": "arrival"}, length_m=600)
    with pytest.warns(InputWarning, match="'F' follows 'E' too closely for the 1 km of A–L"):
        assert moved_s(before, with_loop(before, "L", 1)) == pytest.approx(15)


def test_cellular_trains_get_a_warning_and_no_passing_time_to_wait_for():
    before = publish(both_ways(motion="cellular"), engine="agents").scenario
    with pytest.warns(InputWarning, match="whole steps"):
        after = with_loop(before, "L", 4)
    assert passing(after) == {"E": None, "W": None} and moved_s(before, after) < 1e-6


def railway(seed):
    return (real_railway if seed % 4 else random_scenario)(seed, cellular=False)


@pytest.mark.parametrize("seed", range(8))
def test_a_random_loop_changes_no_lone_train_s_times(seed, tmp_path):
    """A train may use the loop to get on before a possession, so there are none."""
    before = railway(seed).replace(maintenance=())
    after = with_random_loop(before, seed)
    save(after, tmp_path / "line.toml")
    assert load(tmp_path / "line.toml") == after
    assert conflicts(after, undisturbed(after, "agents")) == []
    for old, new in zip(before.trains, after.trains, strict=True):
        if any(visit.station == LOOP for visit in after.itineraries[new.id]):
            assert moved_s(alone(before, old), alone(after, new)) < 0.02


@pytest.mark.filterwarnings("ignore:.*new.* gets")
@pytest.mark.parametrize("seed", range(8))
def test_a_random_loop_changes_no_time_of_a_published_day(seed, tmp_path):
    before = publish(railway(seed), engine="agents")
    after = with_random_loop(before.scenario, seed)
    save(after, tmp_path / "line.json")
    assert load(tmp_path / "line.json") == after
    timetable = undisturbed(after, "agents")
    assert most_moved_s(before.timetable, timetable) < 0.02 and conflicts(after, timetable) == []
    times = timetable.set_index(["train", "station"])["arrival_s"].to_dict()
    booked = {(call.train, call.station) for call in after.calls if call.arrive is not None}
    assert booked >= {key for key in times if key[1] == LOOP}
