"""Stopping losses, published times, turns, connections, sides and several lines."""

import itertools
import random

import pytest
from support.timetables import FIRST, HOUR, Run, at, fires_past, kinds, railway

from meetpass.model.checker import assignment, check
from meetpass.scenario import Plan

FREE = {"tracks": 2, "following": "headway"}
LOSSES = {"start_s": 20, "stop_s": 10}


class TestStoppingLosses:
    def test_a_train_stands_at_both_ends(self):
        fires_past("running-time", lambda x: railway(at("AB", 0, 130 - x, **LOSSES)))

    def test_running_through_loses_nothing(self):
        fires_past("running-time", lambda x: railway(Run("ABC", 0, 120 - x, 230, **LOSSES)))
        fires_past("running-time", lambda x: railway(Run("ABC", 0, 120, 230 - x, **LOSSES)))

    @pytest.mark.parametrize(("wait_s", "stops"), [(50, ()), (0, "B")], ids=["waits", "calls"])
    def test_any_stand_costs_braking_and_starting(self, wait_s, stops):
        def standing(before_s, after_s):
            times = 0, (before_s, before_s + wait_s), before_s + wait_s + after_s
            return railway(Run("ABC", *times, stops=stops, **LOSSES))

        fires_past("running-time", lambda x: standing(130 - x, 130))
        fires_past("running-time", lambda x: standing(130, 130 - x))

    def test_a_possession_allows_for_them(self):
        closed = [{"from": "A", "to": "B", "start": HOUR, "end": 2 * HOUR}]
        fires_past(
            "possession",
            lambda x: railway(at("AB", HOUR - 130 + x, 130, **LOSSES), maintenance=closed),
            disturbed=True,
        )

    @pytest.mark.parametrize(
        ("train", "options", "expected"),
        [
            ({}, {}, ["possession"]),
            ({"stop_s": 10}, {}, []),
            ({}, {"b": {"arrival_gap_s": 60}}, []),
            ({}, {"section": {"reserve": "arrival"}}, []),
        ],
    )
    def test_a_train_kept_out_of_a_station_may_overrun_a_possession(self, train, options, expected):
        closed = [{"from": "A", "to": "B", "start": HOUR, "end": 2 * HOUR}]
        run = Run("ABC", HOUR - 100, (HOUR + 10, HOUR + 50), HOUR + 200, **train)
        assert kinds(railway(run, maintenance=closed, **options)) == expected


class TestPublishedTimes:
    @staticmethod
    def published(leaves_s, arrives_s, **settings):
        calls = [{"train": "T1", "station": "B", "arrive": 400}]
        return railway(Run("AB", leaves_s, arrives_s, depart=200), calls=calls, **settings)

    def test_no_train_arrives_early(self):
        fires_past("early-arrival", lambda x: self.published(200, 400 - x))

    def test_a_plan_moves_them(self):
        plan = Plan(departures=[{"train": "T1", "shift_s": 50}])
        fires_past("early-arrival", lambda x: self.published(250, 450 - x), plan=plan)

    def test_an_entry_shift_does_not(self):
        varied = {"disturbances": {"entry_shift_s": {"dist": "uniform", "low": -60, "high": 60}}}
        fires_past("early-departure", lambda x: self.published(200 - x, 400, **varied), plan=Plan())

    def test_a_fixed_train_cannot_have_been_moved(self):
        fires_past("early-departure", lambda x: railway(at("AB", 60 - x, depart=60, fixed=True)))


class TestArrivalGaps:
    @staticmethod
    def arriving(*runs):
        return railway(*runs, section=FREE, b={"tracks": 9, "arrival_gap_s": 60})

    @pytest.mark.parametrize("first", [FIRST, Run("ABC", 0, 100, 200)], ids=["ends", "passes"])
    def test_from_opposite_sides(self, first):
        fires_past("arrival-gap", lambda x: self.arriving(first, at("CB", 60 - x)))

    def test_not_from_one_side_nor_at_an_origin(self):
        assert kinds(self.arriving(FIRST, at("AB", 1), at("BA", 101))) == []


class TestTurns:
    def test_the_vehicle_must_have_arrived_and_turned(self):
        fires_past("turn-round", lambda x: railway(FIRST, at("BA", 160 - x, after="T1", turn_s=60)))

    def test_a_joined_train_waits_for_both_portions(self):
        def joining(x):
            joined = at("BA", 210 - x, after=["T1", "T2"], turn_s=60)
            return railway(FIRST, at("CB", 50), joined, b={"tracks": 1})

        fires_past("turn-round", joining)

    @staticmethod
    def visited(visit_s, *leaving, **b):
        return railway(FIRST, at("CB", visit_s), *leaving, section=FREE, b=b or {"tracks": 1})

    def test_it_keeps_its_track_meanwhile(self):
        fires_past("tracks", lambda x: self.visited(500 - x, at("BA", 500, after="T1")))
        assert kinds(self.visited(200, at("BA", 500, after="T1"))) == ["tracks"]

    def test_unless_it_is_stabled(self):
        assert kinds(self.visited(200, at("BA", 500, after="T1", stabled=True))) == []

    def test_a_divided_train_keeps_one_track_until_the_last_portion_leaves(self):
        portions = Run("BA", (100, 300), 400, after="T1"), Run("BC", (100, 500), 600, after="T1")
        fires_past("tracks", lambda x: self.visited(500 - x, *portions))

    def test_the_track_must_suit_the_later_train_too(self):
        def long_trains(x):
            turn = at("BA", 500, after="T1", length_m=600)
            other = Run("BC", (500 - x, 600), 700, length_m=600)
            return railway(FIRST, turn, other, section=FREE, b={"loop_m": 500})

        fires_past("loop-length", long_trains)

    def test_it_stays_on_the_side_where_it_arrived(self):
        def reversing(route):
            runs = FIRST, at("BA", 500, after="T1"), at(route, 200)
            return railway(*runs, section=FREE, b={"directional": True})

        assert kinds(reversing("AB")) == ["tracks"]
        assert kinds(reversing("CB")) == []


class TestConnections:
    @staticmethod
    def changing(leaves_s, **limit):
        row = {"from": "T1", "to": "T2", "station": "B", "transfer_s": 120} | limit
        return railway(FIRST, at("BC", leaves_s), connections=[row])

    def test_one_without_a_limit_must_be_kept(self):
        fires_past("connection", lambda x: self.changing(220 - x))

    def test_one_with_a_limit_may_be_missed(self):
        assert kinds(self.changing(0, max_wait_s=0)) == []


class TestStationSides:
    @staticmethod
    def standing(*stays, section=None, train=None, **b):
        """Trains that run to B and stand there, each given as route, arrival and departure."""
        runs = [Run(route, a - 100, (a, d), **train or {}) for route, a, d in stays]
        section = FREE | {"reserve": "arrival"} | (section or {})
        return railway(*runs, section=section, b={"directional": True} | b)

    def test_a_track_is_held_from_arrival(self):
        fires_past("tracks", lambda x: self.standing(("AB", 100, 300), ("AB", 300 - x, 400)))

    def test_or_from_entry(self):
        entry = {"reserve": "entry"}
        fires_past(
            "tracks", lambda x: self.standing(("AB", 100, 300), ("AB", 400 - x, 500), section=entry)
        )

    def test_a_passing_train_needs_a_track(self):
        fires_past("tracks", lambda x: self.standing(("AB", 100, 300), ("AB", 300 - x, 300 - x)))

    def test_each_side_has_a_main_track(self):
        both = ("AB", 100, 300), ("CB", 100, 300)
        assert kinds(self.standing(*both, train={"length_m": 600}, loop_m=500)) == []

    def test_an_odd_track_is_shared(self):
        three = ("AB", 100, 900), ("CB", 100, 900), ("AB", 200, 400)
        fires_past("tracks", lambda x: self.standing(*three, ("CB", 400 - x, 500), tracks=3))

    def test_a_train_on_the_shared_track_stays_there(self):
        # No moment is too full, but the eastbound pair keeps the first westbound train off the
        # shared track, so the second has to take it, and is there when another pair comes.
        early = ("AB", 100, 205), ("AB", 101, 206), ("CB", 200, 260), ("CB", 210, 900)
        late = ("AB", 300, 400)
        fires_past("tracks", lambda x: self.standing(*early, late, ("AB", 400 - x, 600), tracks=3))


class TestSeveralLines:
    @staticmethod
    def running(*runs, closed=None, **section):
        row = {"from": "A", "to": "B", "start": 0, "end": HOUR, "tracks_closed": closed}
        return railway(*runs, section=section, b={"tracks": 9}, maintenance=[row] if closed else [])

    @pytest.mark.parametrize(
        ("section", "room"),
        [({"tracks": 3}, 2), ({"tracks": 4}, 2), ({"tracks": 8}, 4)]
        + [({"tracks": n, "two_way": True}, n) for n in (2, 8)],
    )
    def test_how_many_run_side_by_side(self, section, room):
        fires_past(
            "section-tracks", lambda x: self.running(*[FIRST] * room, at("AB", 100 - x), **section)
        )

    def test_the_odd_track_serves_one_direction_at_a_time(self):
        three = FIRST, FIRST, at("BA", 50)
        fires_past("section-tracks", lambda x: self.running(*three, at("BA", 100 - x), tracks=3))

    def test_clearance_holds_on_each_line(self):
        fires_past(
            "section-tracks",
            lambda x: self.running(FIRST, FIRST, at("AB", 130 - x), tracks=4, clearance_s=30),
        )

    def test_one_train_overtakes_on_each_line(self):
        slow = at("AB", 0, 900), at("AB", 10, 490)
        fires_past(
            "section-tracks",
            lambda x: self.running(
                *slow, at("AB", 460 - x), **FREE | {"tracks": 4, "headway_s": 60}
            ),
        )

    def test_a_possession_closes_the_last_line_first(self):
        fires_past(
            "section-tracks", lambda x: self.running(FIRST, at("AB", 100 - x), tracks=3, closed=1)
        )
        assert kinds(self.running(FIRST, at("BA", 0), tracks=3, closed=1)) == []
        assert kinds(self.running(FIRST, at("BA", 0), tracks=3, closed=2)) == ["section-tracks"]
        assert kinds(self.running(FIRST, tracks=3, closed=3)) == ["possession"]

    def test_it_agrees_with_trying_every_choice_of_lines(self):
        verdicts = set()
        for seed in range(40):
            draw = random.Random(seed)
            runs = [
                at(draw.choice(["AB", "BA"]), draw.randrange(300), draw.choice([100, 200, 400]))
                for _ in range(6)
            ]
            rules = {"following": "headway", "headway_s": 40}
            clash = {
                (tracks, i, j): bool(check(*self.running(runs[i], runs[j], tracks=tracks, **rules)))
                for i, j in itertools.combinations(range(6), 2)
                for tracks in (1, 2)
            }
            sound = any(
                not any(bad and lines[i] == lines[j] == n for (n, i, j), bad in clash.items())
                for lines in itertools.product((1, 2), repeat=6)
            )
            assert (check(*self.running(*runs, tracks=3, **rules)) == []) == sound
            verdicts.add(sound)
        assert verdicts == {True, False}


def test_too_many_ways_can_hide_a_conflict_but_never_invent_one(monkeypatch):
    def unplaced(earlier):
        def fits(train, place, others):
            return not others and (train < 2 or place == 0)

        return list(assignment.Assignment([0, 1], earlier, fits).unplaced())

    # Train 2 can use only place 0, which is also the first choice of the others.
    possible, impossible = [[], [], [0, 1]], [[], [0], [0, 1]]
    assert (unplaced(possible), unplaced(impossible)) == ([], [2])
    monkeypatch.setattr(assignment, "MOST_WAYS", 1)
    assert (unplaced(possible), unplaced(impossible)) == ([], [])
