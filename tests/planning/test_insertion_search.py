"""The search for one more train's path, on made-up openings and prayer windows."""

import random
from itertools import combinations, pairwise
from math import inf
from types import SimpleNamespace as Fake

import pytest

from meetpass.planning.extra_train import ExtraTrain
from meetpass.planning.insertion.free_intervals import Opening
from meetpass.planning.insertion.prayer_stops import PrayerDuties
from meetpass.planning.insertion.quickest import (
    FoundPath,
    Label,
    PathSearch,
    PathStop,
    _covers,
    _rank,
    _undominated,
)
from meetpass.planning.ranges import ALWAYS
from meetpass.scenario.notation.clock_step import ClockStep

DAY_S = 86_400
OPEN = Opening(ALWAYS, ALWAYS, ALWAYS, inf, 1, False)


def journey(run_s, dwell_s, start_s=None, stop_s=0.0):
    """Its stations are 0, 1, ..., and it stops where it has a dwell."""
    visits = [
        Fake(station=at, dwell_s=s, stops=s > 0, stop_s=stop_s) for at, s in enumerate(dwell_s)
    ]
    return ExtraTrain(Fake(), (), visits, run_s, start_s or [0.0] * len(run_s), Fake(railway=None))


def praying(windows=(), mosques=(), stop_s=0.0):
    """A scenario with these windows, each a prayer, a station, an opening and a closing."""
    rows = [Fake(prayer=p, station=at, opens=a, closes=b) for p, at, a, b in windows]
    network = Fake(stations=[Fake(mosque=at in mosques) for at in range(9)])
    return Fake(prayer=Fake(stop_s=stop_s), prayer_windows=rows, network=network)


def intervals(train, ways, scenario=None, origin=(ALWAYS,)):
    """Like `FreeIntervals`, it knows nothing beyond the span that it is asked about."""

    def openings(position, span):
        return [
            way._replace(leave=(way.leave[0], min(way.leave[1], span[1])))
            for way in ways[position]
            if way.entry[1] >= span[0] and way.entry[0] <= span[1]
        ]

    def at_origin(window):
        return [((max(first, window[0]), min(last, window[1])), False) for first, last in origin]

    asked = {"openings": openings, "at_origin": at_origin, "step": ClockStep(0)}
    return Fake(train=train, ways=ways, scenario=scenario or praying(), origin=origin, **asked)


def random_intervals(chance):
    def draw(low, high):
        return float(chance.randint(low, high))

    def times(first_s, longest_s):
        start_s = first_s + draw(-6, 6)
        return chance.choice([-inf, start_s]), start_s + draw(0, longest_s)

    sections, loss_s = chance.randint(2, 4), chance.choice([0, 2])
    train = journey(
        [draw(2, 6) for _ in range(sections)],
        [chance.choice([0.0, 0.0, 1.0, 3.0]) for _ in range(sections + 1)],
        [draw(0, loss_s) for _ in range(sections)],
        draw(0, loss_s),
    )
    ways = [[] for _ in range(sections)]
    for at, own in enumerate(ways):
        for line in range(1, 6):
            first_s = 7 * at + 4 * line + draw(-4, 4)
            entry = first_s, first_s + draw(0, 9)
            beyond = times(first_s + 7, 20), times(first_s + 7, 30), first_s + draw(3, 20)
            own.append(Opening(entry, *beyond, line, chance.random() < 0.3))
    windows = []
    for prayer in range(chance.choice([0, 1, 2, 2])):
        opens_s, length_s = draw(5, 25), draw(3, 12)
        windows += [(prayer, at, opens_s, opens_s + length_s) for at in range(sections + 1)]
    scenario = praying(windows, chance.sample(range(4), 3), draw(2, 4))
    return intervals(train, ways, scenario, [(3.0, draw(3, 9)), (10.0, draw(10, 16))])


def least_s(train, at, stood, stands):
    return train.run_s[at] + train.start_s[at] * stood + train.stop_s(at) * stands


def every_arrival(free, depart_s, until_s):
    """For one departure, by trying every opening, every stop and every choice of prayers."""
    train, scenario, end = free.train, free.scenario, len(free.ways)
    prayers = {row.prayer: (row.opens, row.closes) for row in scenario.prayer_windows}

    def praying_at(at, came_s):
        yield came_s, set()
        for count in range(1, len(prayers) + 1) if scenario.network.stations[at].mosque else ():
            for chosen in combinations(sorted(prayers, key=prayers.get), count):
                now_s = came_s
                for opens_s, closes_s in map(prayers.get, chosen):
                    now_s = max(now_s, opens_s) + scenario.prayer.stop_s
                    now_s = now_s if now_s <= closes_s else inf
                yield now_s, set(chosen)

    def onward(at, ready_s, until_s, stood, made):
        dwell_s = train.visits[at + 1].dwell_s
        for entry, arrival, leave, through_s, _, swaps, *_ in free.ways[at]:
            left_s = max(ready_s, entry[0])
            if left_s > min(entry[1], until_s if at else depart_s):
                continue
            if swaps and until_s == entry[0]:
                continue
            for stands in {True, at + 1 == end or dwell_s > 0}:
                came_s = max(left_s + least_s(train, at, stood, stands), arrival[0])
                if at + 1 == end:
                    came_s = max(came_s, leave[0] - dwell_s)
                    owed = {p for p, (a, b) in prayers.items() if depart_s < a and came_s > b}
                    if came_s <= min(arrival[1], leave[1] - dwell_s) and owed <= made:
                        yield came_s
                elif not stands:
                    last_s = min(arrival[1], through_s, leave[1])
                    yield from onward(at + 1, max(came_s, leave[0]), last_s, False, made)
                elif came_s <= arrival[1]:
                    for done_s, more in praying_at(at + 1, came_s):
                        done_s = max(done_s, came_s + dwell_s, leave[0])
                        yield from onward(at + 1, done_s, leave[1], True, made | more)

    return onward(0, depart_s, until_s, True, set())


def assert_keeps_to_its_openings(free, path):
    stood, steps = True, zip(path.runs, pairwise(path.times), strict=True)
    for at, ((line, run_s, stands), ((_, left_s), (came_s, gone_s))) in enumerate(steps):
        way, dwell_s = free.ways[at][line - 1], free.train.visits[at + 1].dwell_s
        gone_s += dwell_s * (at + 1 == len(free.ways))
        assert run_s == least_s(free.train, at, stood, stands) <= came_s - left_s
        assert way.entry[0] <= left_s <= way.entry[1]
        assert way.arrival[0] <= came_s <= way.arrival[1]
        assert max(way.leave[0], came_s + dwell_s) <= gone_s <= way.leave[1]
        assert stands or came_s == gone_s <= way.through_s
        stood = stands


def test_it_finds_the_quickest_of_all_ways_through_random_openings():
    fitted = 0
    for seed in range(500):
        chance = random.Random(seed)
        free, wait_s = random_intervals(chance), float(chance.choice([0, 2, 5, 9, 14, 40]))
        earliest = {
            depart_s: min(every_arrival(free, depart_s, last_s), default=inf)
            for first_s, last_s in free.origin
            for depart_s in range(int(first_s), int(last_s) + 1)
        }
        longest_s = sum(map(free.train.unhindered_s, range(len(free.ways)))) + wait_s
        longest_s += sum(visit.dwell_s for visit in free.train.visits[1:-1])
        best = sorted((a - d, d) for d, a in earliest.items() if a - d <= longest_s)[:1]
        paths = PathSearch(free, (3.0, max(earliest)), wait_s).paths()
        found = [(arrive_s - depart_s, depart_s) for depart_s, arrive_s in (p.ends for p in paths)]
        assert found[:1] == best and found == sorted(found), seed
        for path, (travel_s, depart_s) in zip(paths, found, strict=True):
            assert_keeps_to_its_openings(free, path)
            assert travel_s <= longest_s
            assert path.times[0] == (depart_s - free.train.visits[0].dwell_s, depart_s)
            for later_s in range(int(depart_s), int(depart_s + path.spare_s) + 1):
                assert earliest[later_s] <= later_s + travel_s, seed
        fitted += bool(paths)
    assert 150 < fitted < 450


def test_a_label_gives_the_later_of_its_own_running_and_what_held_it_up():
    label = Label(7.0, 40.0, 10.0, 50.0)
    assert (label.at(20), label.at(45), label.plus(3)) == (40, 52, (10, 43, 10, 50))
    assert (label.quickest_s, label._replace(floor_s=130.0).quickest_s) == (7, 80)
    assert label.within((43, 52)) == (7, 43, 10, 45)
    assert label.within((0, 40)) == (7, 40, 10, 33) and label.within((0, 39.99)) is None
    assert label.leaving_from(4) == label and label.leaving_from(50) == (7, 57, 50, 50)
    assert label.leaving_from(50.01) is None


def test_a_label_forgives_only_an_error_of_rounding():
    assert Label(7.0, 17.0, 10.0, 50.0).within((0, 17 - 1e-7)) == (7, 17, 10, 10)
    assert Label(7.0, 0.0, 10.0, 50.0).within((0, 17 - 1e-5)) is None


def stay(lead_s=7.0, floor_s=40.0, last_s=50.0, until_s=90.0, stands=True, settled=0b101):
    label = Label(lead_s, floor_s, 10.0, last_s)
    return PathStop(label, label, until_s, stands, settled, None)


WORSE = [{"lead_s": 8.0}, {"floor_s": 41.0}, {"last_s": 49.0}, {"until_s": 89.0}, {"settled": 4}]


def test_a_stay_is_dropped_only_for_one_that_is_as_good_in_every_way():
    for worse in [{}, *WORSE]:
        assert _undominated([stay(**worse), stay()]) == [stay()]
        assert _undominated([stay(), stay(**worse)]) == [stay()]
        assert len(_undominated([stay(**worse, stands=False), stay()])) == 2
        assert len(_undominated([stay(**worse), stay(stands=False)])) == 2
    for one, other in [*combinations(WORSE, 2), ({}, {"settled": 2})]:
        assert len(_undominated([stay(**one), stay(**other)])) == 2
    many = [stay(settled=int("1" * 12, 2)) for _ in range(2)]
    assert len(_undominated(many)) == 1


def path(depart_s, arrive_s, spare_s=0.0):
    return FoundPath([(-5.0, depart_s), (1.0, 2.0), (3.0, 4.0), (arrive_s, 999.0)], spare_s, [], [])


def test_paths_rank_by_travel_time_then_departure_then_most_time_to_spare():
    ranked = [path(90, 130), path(10, 50.001), path(10, 60 + 1e-7, 9), path(10, 60, 4)]
    ranked += [path(10, 60), path(20, 70, 30), path(5, 56)]
    assert all(_rank(one) < _rank(other) for one, other in pairwise(ranked))


@pytest.mark.parametrize(
    ("depart_s", "arrive_s", "is_covered"),
    [
        (3, 70, True),
        (3, 69.5, False),
        (33, 83, True),
        (33, 82.5, False),
        (33 + 1e-7, 83, True),
        (33.5, 200, False),
        (25, 200, True),
    ],
)
def test_a_path_covers_those_that_it_can_be_moved_to_match(depart_s, arrive_s, is_covered):
    assert _covers(path(20.0, 70.0, 13.0), path(depart_s, arrive_s)) == is_covered


@pytest.mark.parametrize(
    ("dwell_s", "entry", "left_s"),
    [(3.0, ALWAYS, 83), (3.0, (0, 61), 61), (0.0, ALWAYS, 21), (0.0, (30, inf), 83)],
)
def test_only_a_train_that_stands_anyway_waits_there_for_a_late_arrival(dwell_s, entry, left_s):
    ways = [[OPEN], [OPEN._replace(entry=entry, arrival=(100, inf))]]
    free = intervals(journey([11.0, 17.0], [2.0, dwell_s, 0.0]), ways)
    (found,) = PathSearch(free, (10.0, 10.0), 500.0).paths()
    assert found.times == [(8, 10), (21, left_s), (100, 100)]


@pytest.mark.parametrize(("closes_s", "furthest"), [(42.0, 0), (82.0, 0), (83.0, 2)])
def test_it_gets_no_further_than_where_it_is_sure_to_miss_a_prayer(closes_s, furthest):
    train = journey([11.0, 17.0, 37.0], [2.0, 3.0, 5.0, 7.0])  # It arrives at 83.
    scenario = praying([("noon", 0, 15.0, closes_s)])
    search = PathSearch(intervals(train, [[OPEN]] * 3, scenario), (10.0, 10.0), 500.0)
    assert [found.ends for found in search.paths()] == [(10, 83)] * bool(furthest)
    assert search.furthest[0] == furthest


def test_it_runs_through_a_station_where_only_starting_would_cost_time():
    train = journey([11.0, 17.0, 37.0], [0.0] * 4, start_s=[0.0, 0.0, 5.0])
    (found,) = PathSearch(intervals(train, [[OPEN]] * 3), (10.0, 10.0), 500.0).paths()
    assert found.ends == (10, 75)


def test_without_a_track_at_its_origin_it_gets_nowhere():
    search = PathSearch(intervals(journey([5.0], [0, 0]), [[OPEN]], origin=[]), (0, 9), 50)
    assert search.paths() == [] and search.furthest == (0, [])


NOON = [("noon", at, 1010.0 + 70 * at, 2030.0 + 70 * at) for at in (3, 1, 8, 0, 4, 2)]


def duties(span, windows=NOON, stop_s=290.0, step_s=0):
    scenario = praying(windows, (0, 1, 3, 4), stop_s)
    return PrayerDuties(scenario, journey([1.0] * 4, [0.0] * 5), span, ClockStep(step_s))


@pytest.mark.parametrize(
    ("span", "days"),
    [
        ((1009, 2311), [0]),
        ((1010, 2311), []),
        ((1009, 2310), []),
        ((1010, 3 * DAY_S + 2311), [1, 2, 3]),
        ((2 * DAY_S + 1009, 4 * DAY_S + 2310), [2, 3]),
    ],
)
def test_a_prayer_is_owed_from_its_opening_at_the_origin_to_its_closing_at_the_end(span, days):
    assert duties(span).duties == [
        (bit, 1010 + day * DAY_S, 2310 + day * DAY_S)
        for bit, day in zip((1, 2, 4), days, strict=False)
    ]


def test_it_prays_at_mosques_on_the_way_where_the_whole_stop_fits():
    second_day = (DAY_S, 2 * DAY_S)
    found = [duties(second_day).windows(at) for at in range(5)]
    assert found == [[], [(1, 87_480, 88_210)], [], [(1, 87_620, 88_350)], []]
    assert duties((0, DAY_S), stop_s=1020.0).windows(1) == [(1, 1080, 1080)]
    assert duties((0, DAY_S), stop_s=1021.0).windows(1) == []
    rounded = duties((0, DAY_S), step_s=60)
    assert (rounded.duties, rounded.windows(3)) == ([(1, 1020, 2280)], [(1, 1260, 1920)])


def test_the_prayer_that_opens_first_is_made_first():
    found = duties((0, DAY_S), [*NOON, ("dawn", 1, 500.0, 9000.0)]).windows(1)
    assert found == [(2, 500, 8710), (1, 1080, 1810)]


@pytest.mark.parametrize(
    ("now_s", "rest_s", "is_lost"),
    [(1950 + 1e-7, 900, False), (1950.5, 900, True), (2180, 130, False), (2180.5, 130, True)],
)
def test_a_prayer_is_lost_after_its_last_start_unless_the_journey_ends_first(
    now_s, rest_s, is_lost
):
    assert list(duties((0, DAY_S)).lost(now_s, rest_s)) == [(1, 1010)] * is_lost
