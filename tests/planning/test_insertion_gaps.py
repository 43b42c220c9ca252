"""What a timetable leaves free for one more train, at stations and in sections."""

import random
from itertools import combinations
from math import inf
from types import SimpleNamespace as Fake

import pytest
from support.railways import line, run, train

from meetpass.model.occupation.uses import LineUse, TrackUse
from meetpass.model.state.setup import Setup
from meetpass.planning.extra_train import ExtraTrain
from meetpass.planning.insertion.free_intervals import FreeIntervals, Opening
from meetpass.planning.insertion.section_gaps import NewRun, section_gaps
from meetpass.planning.insertion.station_gaps import station_gaps
from meetpass.planning.ranges import ALWAYS, outside, overlap
from meetpass.scenario.notation.clock_step import ClockStep


def test_ranges_leave_their_ends_and_share_what_all_cover():
    ranges = [(40, 55), (10, 30), (12, 17), (30, 35), (50, 61)]
    assert outside(ranges) == [(-inf, 10), (30, 30), (35, 40), (61, inf)]
    assert outside([]) == [ALWAYS] == [(-inf, inf)]
    assert overlap((3, 20), (7, 31), ALWAYS) == (7, 20)


def at_station(counts, holds, choices, span=(0, 1000)):
    """A hold is when a track is taken, when it is freed, and the groups that would do."""
    rail = Fake(tracks=[Fake(free=count) for count in counts])
    uses = [TrackUse(float(a), float(a), float(b), (), groups) for a, b, groups in holds]
    return station_gaps(rail, uses, choices, span)


def all_find_tracks(counts, holds):
    taken = []
    for taken_s, freed_s, groups in sorted(holds, key=lambda h: (h[0], h[1] > h[0])):
        busy = [group for group, until_s in taken if until_s > taken_s]
        free = [group for group in groups if busy.count(group) < counts[group]]
        if not free:
            return False
        taken.append((free[0], freed_s))
    return True


def test_a_station_has_a_gap_exactly_where_every_train_still_finds_a_track():
    for seed in range(150):
        chance, holds = random.Random(seed), []
        counts = [chance.choice([1, 1, 1, 2]) for _ in range(3)]
        choices, *wishes = (chance.sample(range(3), chance.randint(1, 3)) for _ in range(10))
        for groups in wishes[: chance.randint(1, 9)]:
            taken_s = 10 * chance.randint(1, 8)
            hold = taken_s, taken_s + 10 * chance.randint(0, 4), groups
            holds += [hold] * all_find_tracks(counts, [*holds, hold])
        first_s, last_s = chance.choice([3, 23]), chance.choice([67, 107])
        gaps = at_station(counts, holds, choices, (first_s, last_s))
        for taken_s, until_s in combinations(range(first_s, last_s + 10, 10), 2):
            freed_s = until_s - 6
            offered = any(a <= taken_s <= b and c <= freed_s <= d for (a, b), (c, d) in gaps)
            assert offered == all_find_tracks(counts, [*holds, (taken_s, freed_s, choices)]), seed


TWO_HOLDS = [(100, 230, (0,)), (370, 450, (0,))]


@pytest.mark.parametrize(
    ("span", "kept"),
    [((100, 450), [0, 1, 2]), ((101, 449), [1]), ((0, 229), [0]), ((371, 900), [2])],
)
def test_a_track_is_taken_as_it_is_freed_but_a_second_before_it_is_wanted(span, kept):
    gaps = [((-inf, 99), (-inf, 100)), ((230, 369), (-inf, 370)), ((450, inf), ALWAYS)]
    assert at_station([1], TWO_HOLDS, (0,), span) == [gaps[n] for n in kept]


@pytest.mark.parametrize(
    ("tracks", "last_s", "known_s"), [(2, 229, 230), (2, 230, 370), (3, 0, inf)]
)
def test_gaps_that_follow_on_are_one_as_far_as_the_span_goes(tracks, last_s, known_s):
    gaps = at_station([tracks], TWO_HOLDS, (0,), (0, last_s))
    assert gaps == [((-inf, known_s - 1), (-inf, known_s))]


def test_it_takes_its_first_choice_of_track_even_if_others_are_plentiful():
    gaps = at_station([1, 9], TWO_HOLDS[:1], (0, 1))
    assert gaps == [((-inf, 99), (-inf, 100)), ((100, inf), ALWAYS)]


def test_a_train_that_is_pushed_aside_can_oblige_the_new_one_to_stay():
    # The first is pushed onto 1. The second would then take 0, which the third needs.
    holds = [(100, 250, (0, 1)), (200, 500, (1, 0, 2)), (300, 400, (0,))]
    assert at_station([1, 1, 1], holds, (0,)) == [
        ((-inf, 98), (-inf, 99)),
        ((-inf, 100), (200, 300)),
        ((250, 299), (-inf, 300)),
        ((400, inf), ALWAYS),
    ]


def use(entry_s, exit_s, backward=False, **facts):
    took_s = float(exit_s - entry_s)
    usual = LineUse(
        float(entry_s), float(exit_s), 0, 0, backward, took_s, took_s, exit_s, *[False] * 2
    )
    return usual._replace(**facts)


def in_section(section, runs, span=(0, 9000), passes=False, closed=None, **new):
    """The gaps for a run of 530 s. A possession, if any, lasts from 2000 to 4000."""
    works = (
        [] if closed is None else [{"from": "A", "to": "B", "start": 2000, "end": 4000} | closed]
    )
    scenario = line([4, 4], [train("any", "AB")], section=section, maintenance=works, format=2)
    rail = Setup.of(scenario, disturbances=False).layout.railway
    uses = Fake(rail=rail, lines=[runs], runs_through=lambda call: passes)
    return list(section_gaps(uses, NewRun(0, False, 530.0, 0.0, 0.0)._replace(**new), span))


def bounds(gaps):
    return [pytest.approx((*gap.entry, *gap.exit)) for gap in gaps]


def test_a_block_is_clear_before_and_after_each_train_and_needs_no_margin():
    runs = [use(1000, 1610, True), use(1684, 2300), use(2373, 3720)]
    assert bounds(in_section({"clearance_s": 37}, runs, margin_s=11.0)) == [
        (0, 963, -inf, 963),
        (1647, 1647, -inf, 1647),
        (3757, 9000, -inf, inf),
    ]


@pytest.mark.parametrize(
    ("section", "exit_s", "run_s", "expected"),
    [
        ({}, 1610, 530.0, [(0, 1000, -inf, 1000), (1610, 9000, -inf, inf)]),
        ({}, 1000, 530.0, [(0, 1000, -inf, 1000), (1001, 9000, -inf, inf)]),
        ({}, 1610, 0.0, [(0, 999, -inf, 999), (1610, 9000, -inf, inf)]),
        ({"following": "headway"}, 1610, 530.0, [(0, 999, -inf, 1610), (1001, 9000, 1610, inf)]),
    ],
)
def test_two_trains_never_enter_at_one_instant(section, exit_s, run_s, expected):
    assert bounds(in_section(section, [use(1000, exit_s)], run_s=run_s)) == expected


def test_a_spacing_is_a_share_of_the_leaders_time_at_entry_and_of_the_followers_at_exit():
    section = {"following": "headway", "headway_s": 47, "spacing_m": 2000}  # A fifth of it.
    runs = [use(1000, 2130, run_s=900.0, moves_s=1050.0), use(3000, 3400, run_s=380.0)]
    held_s = (2130 + 117) - (1000 + 221)
    assert bounds(in_section(section, runs, margin_s=11.0)) == [
        (0, 1000 - 117, -inf, 1000 + 1050 - 191),
        (1000 + 221, 3000 - held_s / 5 - 11, 2130 + 117, 3400 - 87),
        (3000 + 91, 9000, 3400 + 117, inf),
    ]


@pytest.mark.parametrize(("exit_s", "gaps"), [(2094, 3), (2093, 2)])
def test_there_is_no_gap_between_two_trains_that_leave_close_together(exit_s, gaps):
    section = {"following": "headway", "headway_s": 47}
    assert len(in_section(section, [use(1000, 2000), use(1500, exit_s)])) == gaps


@pytest.mark.parametrize(
    ("brake_s", "clearance_s", "passes", "through_s"),
    [(23.0, 0, True, 999), (0.0, 0, True, inf), (23.0, 5, True, inf), (23.0, 0, False, inf)],
)
def test_it_runs_through_a_second_before_an_opposing_train_does(
    brake_s, clearance_s, passes, through_s
):
    runs = [use(1000, 1610, True)]
    gaps = in_section({"clearance_s": clearance_s}, runs, passes=passes, brake_s=brake_s)
    assert [gap.through_s for gap in gaps] == [through_s, inf]


def test_a_possession_leaves_its_ends_free_and_time_to_brake():
    assert in_section({}, [], (2000, 4000), closed={}, brake_s=23.0, backward=True) == [
        ((2000, 2000), (-inf, 2000), 1977, 1, False),
        ((4000, 4000), (4000, inf), inf, 1, False),
    ]
    assert in_section({}, [], (2001, 3999), closed={}) == []


def test_each_line_has_the_gaps_between_its_own_trains():
    gaps = in_section({"tracks": 2, "two_way": True}, [use(1000, 1610), use(1200, 1900, line=1)])
    expected = [(1, 0, 1000), (1, 1610, 9000), (2, 0, 1200), (2, 1900, 9000)]
    assert [(gap.line, *gap.entry) for gap in gaps] == expected


def test_with_one_track_closed_only_backward_trains_change_to_the_other():
    def entries(runs, **new):
        gaps = in_section({"tracks": 2}, runs, closed={"tracks_closed": 1}, **new)
        return [(gap.wrong_line, *gap.entry) for gap in gaps]

    assert entries([use(2500, 3100)], backward=True) == [
        (False, 0, 2000),
        (False, 4000, 9000),
        (True, 0, 2500),
        (True, 3100, 9000),
    ]
    runs = [use(500, 1100, True), use(2500, 3100, True, wrong_line=True)]
    assert entries(runs) == [(False, 0, 2500), (False, 3100, 9000)]


@pytest.mark.parametrize("is_wrong", [False, True])
def test_a_train_on_the_wrong_line_waits_until_one_on_the_right_line_has_left(is_wrong):
    section = {"tracks": 2, "following": "headway", "headway_s": 47}
    runs = [use(1000, 1610, True, wrong_line=is_wrong)]
    gaps = in_section(section, runs, closed={"tracks_closed": 1}, backward=True)
    assert bounds(gaps) == [
        (0, 953, -inf, 1000 if is_wrong else 1563),
        (1047, 2000, 1657, 2000),
        (4000, 9000, 4000, inf),
        (0, 953, -inf, 1563),
        (1047 if is_wrong else 1610, 9000, 1657, inf),
    ]


def test_on_the_wrong_line_a_train_further_off_can_be_the_one_that_bounds_a_gap():
    section = {"tracks": 2, "following": "headway", "headway_s": 47}
    runs = [use(500, 1100, True), use(600, 700), use(800, 900)]
    gaps = in_section(section, runs, closed={"tracks_closed": 1}, backward=True)
    assert bounds(gap for gap in gaps if gap.wrong_line) == [
        (0, 453, -inf, 600),
        (1100, 9000, 1147, inf),
    ]


def up(name="up", depart_s=1000, route="CA", **columns):
    """It takes 500 s a section."""
    return train(name, route, depart_s, speed_kmh=72, **columns)


def free_for(scenario, route="AC", step_s=0, **described):
    """The new train takes 400 s a section."""
    new = ExtraTrain.of(scenario, from_=route[0], to=route[1], speed_kmh=90, **described)
    return FreeIntervals(run(scenario), new, ClockStep(step_s))


def test_at_its_origin_it_needs_a_track_for_its_dwell():
    free = free_for(line([1, 2, 2], [up()], {"A": {"dwell_s": 35}}))  # Held from 1500 to 2035.
    assert free.at_origin((100, 5000)) == [((100, 1500), False), ((2070, 5000), False)]
    assert free.at_origin((1500, 2070)) == [((1500, 1500), False), ((2070, 2070), False)]
    assert free.at_origin((1501, 2069)) == []


def test_a_dwell_at_its_origin_can_span_another_trains_call():
    calls = [{"train": "up", "station": "A", "dwell_s": 0}]
    scenario = line([2, 2, 2], [up(), up("next", 1700)], {"A": {"dwell_s": 900}}, calls=calls)
    assert free_for(scenario).at_origin((2100, 2150)) == [((2100, 2150), False)]


@pytest.mark.parametrize(("route", "position"), [("BD", 0), ("AD", 1)])
def test_before_a_block_it_needs_its_track_beyond_and_may_swap_for_it(route, position):
    free = free_for(line([2, 2, 1, 2], [up(route="DB")]), route)  # C is held from 1000 to 1500.
    assert free.openings(position, (0, 5000)) == [
        Opening((0, 999), (-inf, 1500), (-inf, 1000), inf, 1, False),
        Opening((1500, 1500), (-inf, 1500), ALWAYS, inf, 1, True),
        Opening((2000, 5000), ALWAYS, ALWAYS, inf, 1, False),
    ]


def test_it_does_not_swap_tracks_with_a_train_that_goes_its_way():
    free = free_for(line([2, 1, 2], [up(route="AC")]))
    assert [(way.entry, way.swaps) for way in free.openings(0, (0, 5000))] == [
        ((0, 999), False),
        ((1500, 5000), False),
    ]


def test_where_trains_can_wait_outside_it_needs_its_track_only_on_arrival():
    section = {"tracks": 2, "following": "headway", "headway_s": 47}
    free = free_for(line([2, 1, 2], [up()], {"B": {"dwell_s": 45}}, section, format=2))
    before = (-inf, 1499), (-inf, 1500), inf, 1, False, False, 0
    after = (1545, inf), ALWAYS, inf, 1, False, False, 0
    assert free.openings(0, (0, 5000)) == [((0, 5000), *before), ((0, 5000), *after)]
    assert free.openings(0, (1500, 1545)) == [((1500, 1545), *before), ((1500, 1545), *after)]
    assert free.openings(0, (1545, 1545)) == [((1545, 1545), *after)]


@pytest.mark.parametrize(("step_s", "before_s", "after_s"), [(0, 1930, 2070), (60, 1920, 2100)])
def test_it_keeps_the_arrival_gap_from_trains_of_the_other_side(step_s, before_s, after_s):
    trains = [up("down", 6000, "AD"), up(route="DB")]
    scenario = line([3] * 4, trains, {"B": {"arrival_gap_s": 70}}, {"tracks": 2})
    ways = free_for(scenario, step_s=step_s).openings(0, (0, 9000))
    assert [way.arrival for way in ways] == [
        (-inf, before_s),
        (after_s, 6000),
        (-inf, before_s),
        (after_s, inf),
    ]


def test_its_run_allows_for_starting_and_braking():
    classes = [{"id": "goods", "start_s": 13, "stop_s": 23}]
    free = free_for(line([2] * 4, [up()], classes=classes), "DA", class_="goods")
    assert [free._run(at) for at in range(3)] == [NewRun(n, True, 436, 23, 0) for n in (2, 1, 0)]


@pytest.mark.parametrize("margin", [{"clearance_s": 37}, {"following": "headway", "headway_s": 37}])
def test_a_train_is_in_the_way_if_it_is_within_its_margin_of_the_run(margin):
    free = free_for(line([3] * 4, [up(route="DB")], section=margin), "AD")  # B–C from 1500 to 2000.
    for times, names in [
        ((0, 1063), []),
        ((0, 1064), ["up"]),
        ((2036, 3000), ["up"]),
        ((2037, 3000), []),
        ((2500, 3000), []),
    ]:
        assert list(free.obstacles(1, times)) == [("section B–C", names), ("station C", [])]


def test_on_double_track_opposing_trains_are_in_the_way_only_during_a_possession():
    works = [{"from": "A", "to": "B", "start": 5000, "end": 6000}]
    trains = [up(), up("down", 2500, "AC")]
    scenario = line([3] * 3, trains, section={"tracks": 2}, maintenance=works)
    free = free_for(scenario)
    assert next(free.obstacles(0, (0, 4599)))[1] == ["down"]
    assert next(free.obstacles(0, (0, 4601)))[1] == ["a possession", "up", "down"]
    assert next(free_for(scenario, "BA").obstacles(0, (0, 4000)))[1] == ["up"]


def test_the_occupants_of_a_station_are_named_only_if_it_lacks_room():
    free = free_for(line([2, 2, 1, 2], [up("a", 1000, "DB"), up("b", 3000, "DB")]), "AD")
    for times, names in [
        ((999, 1000), ""),
        ((1000, 1000), "a"),
        ((0, 1001), "a"),
        ((1499, 2999), "a"),
        ((1500, 3000), ""),
        ((1200, 3000), "ab"),
        ((1500, 3001), "b"),
        ((1700, 3001), "b"),
    ]:
        assert free.occupants(2, times) == list(names), times
    assert list(free.obstacles(1, (0, 601)))[1] == ("station C", ["a"])


def test_a_station_is_passed_only_at_the_instant_at_which_a_train_runs_through():
    trains = [up(route="DA", stop_s=20, stops=["B"])]
    free = free_for(line([2] * 4, trains, {"B": {"dwell_s": 45}}), "AD")
    assert [free.is_passed(2, time_s) for time_s in (1499, 1500, 1501)] == [False, True, False]
    assert not free.is_passed(1, 2020)


@pytest.mark.parametrize(
    ("section", "braking", "margin_s", "added_s"),
    [({}, 0.9, 80, 0), ({"following": "headway"}, 0.2, 140, 10)],
)
def test_the_cellular_margin_is_a_step_more_than_the_fastest_train_takes_to_start_or_stop(
    section, braking, margin_s, added_s
):
    motion = {"model": "cellular", "step_s": 10, "acceleration_ms2": 0.4, "braking_ms2": braking}
    scenario = line([2] * 3, [up()], section=section, motion=motion)
    free, alone = free_for(scenario), ExtraTrain.of(scenario, None, "A", "C", speed_kmh=90)
    assert free.margin_s == margin_s
    assert free.train.run_s == tuple(run_s + added_s for run_s in alone.run_s)
