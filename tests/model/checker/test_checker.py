"""Each kind of conflict fires just past its boundary, and not on it."""

import gc
import json
import math
from pathlib import Path

import pandas as pd
import pytest
from support.timetables import COLUMNS, DAY, FIRST, HOUR, Run, at, fires_past, kinds, railway

from meetpass.model.checker import check
from meetpass.scenario import InputError, Plan, example

DATA = Path(__file__).parents[2] / "data"


class TestPublishedCorridor:
    def test_the_unresolved_plan_has_44_head_on_conflicts(self):
        case = example("corridor"), pd.read_csv(DATA / "corridor-unresolved.csv")
        assert kinds(case, slack_s=2) == ["head-on"] * 44

    def test_the_fcfs_timetable_has_none(self):
        case = example("corridor"), pd.read_csv(DATA / "corridor-fcfs.csv")
        assert kinds(case, slack_s=2, plan=Plan()) == []


class TestRows:
    scenario = railway(FIRST)[0]

    def faults(self, *rows):
        conflicts = check(self.scenario, pd.DataFrame(rows, columns=COLUMNS))
        json.dumps([conflict.to_dict() for conflict in conflicts], allow_nan=False)
        return [(conflict.kind, *conflict.trains, *conflict.stations) for conflict in conflicts]

    def test_rows_may_come_in_any_order(self):
        assert self.faults(("T1", "B", 100, 100), ("T1", "A", 0, 0)) == []

    def test_the_outer_times_may_be_blank(self):
        assert self.faults(("T1", "A", None, 0), ("T1", "B", 100, None)) == []

    def test_a_missing_train(self):
        assert self.faults() == [("missing", "T1", "A")]

    def test_a_missing_row(self):
        assert self.faults(("T1", "A", 0, 0)) == [("missing", "T1", "B")]

    @pytest.mark.parametrize("time", [None, "soon", math.inf])
    def test_a_missing_time(self, time):
        assert self.faults(("T1", "A", 0, 0), ("T1", "B", time, 100)) == [("missing", "T1", "B")]

    @pytest.mark.parametrize(
        ("kind", "train", "station"),
        [
            ("unknown", "T9", "A"),
            ("unknown", "T1", "Z"),
            ("duplicate", "T1", "B"),
            ("route", "T1", "C"),
        ],
    )
    def test_a_row_too_many(self, kind, train, station):
        rows = ("T1", "A", 0, 0), ("T1", "B", 100, 100), (train, station, 200, 200)
        assert self.faults(*rows) == [(kind, train, station)]

    def test_leaving_before_arriving(self):
        fires_past("backwards", lambda x: railway(Run("AB", 0, (110, 110 - x))))

    def test_arriving_before_leaving_the_last_station(self):
        calls = [{"train": "T1", "station": "B", "run_s": 0}]
        fires_past("backwards", lambda x: railway(Run("AB", 10, 10 - x), calls=calls))

    def test_numbers_as_train_ids(self):
        scenario, timetable = railway(Run("AB", 0, 100, id="7"))
        assert check(scenario, timetable.assign(train=7)) == []

    def test_a_missing_column_is_bad_input(self):
        with pytest.raises(InputError, match="'arrival_s'"):
            check(self.scenario, pd.DataFrame(columns=["train", "station", "departure_s"]))

    @pytest.mark.parametrize("slack_s", [-1, math.nan, math.inf])
    def test_a_senseless_slack_is_bad_input(self, slack_s):
        with pytest.raises(InputError, match="slack"):
            check(*railway(FIRST), slack_s=slack_s)


class TestTimings:
    def test_running_too_fast(self):
        fires_past("running-time", lambda x: railway(at("AB", 0, 100 - x)))

    @pytest.mark.parametrize(
        ("factor", "fastest_s"),
        [
            ({"dist": "uniform", "low": 0.9, "high": 1.25}, 80),
            ({"dist": "empirical", "values": [2, 1]}, 50),
            ({"dist": "uniform", "low": 0.5, "high": 0.8}, 100),
        ],
    )
    def test_a_speed_factor_allows_its_top_speed(self, factor, fastest_s):
        varied = {"speed_factor": factor}
        fires_past(
            "running-time", lambda x: railway(at("AB", 0, fastest_s - x), disturbances=varied)
        )

    def test_an_unbounded_speed_factor_allows_any_speed(self):
        varied = {"speed_factor": {"dist": "lognormal", "mean": 1, "sd": 0.1}}
        assert kinds(railway(at("AB", 0, 1), disturbances=varied)) == []

    def test_a_short_dwell(self):
        fires_past(
            "dwell", lambda x: railway(Run("ABC", 0, (100, 130 - x), 230), b={"dwell_s": 30})
        )

    def test_the_dwell_at_the_origin_is_free(self):
        assert kinds(railway(at("BC", 60, depart=60), b={"dwell_s": 30}), plan=Plan()) == []

    def test_with_a_plan_departures_are_strict(self):
        fires_past("early-departure", lambda x: railway(at("AB", 60 - x, depart=60)), plan=Plan())

    def test_an_entry_shift_allows_its_earliest_draw(self):
        varied = {"entry_shift_s": {"dist": "uniform", "low": -20, "high": 20}}
        fires_past(
            "early-departure",
            lambda x: railway(at("AB", 40 - x, depart=60), disturbances=varied),
            plan=Plan(),
        )

    @pytest.mark.parametrize("low", [0, -20])
    def test_without_a_plan_a_fixed_train_may_leave_only_an_entry_shift_early(self, low):
        varied = {"entry_shift_s": {"dist": "uniform", "low": low, "high": 20}} if low else {}
        fires_past(
            "early-departure",
            lambda x: railway(
                at("AB", 60 + low - x, depart=60, tolerance_s=0), disturbances=varied
            ),
        )

    @pytest.mark.parametrize("tolerance_s", [None, 10])
    def test_without_a_plan_other_trains_may_have_been_moved_any_way(self, tolerance_s):
        assert kinds(railway(at("AB", 0, depart=600, tolerance_s=tolerance_s))) == []

    @staticmethod
    def calling(origin, leaves_b):
        calls = [{"train": "T1", "station": "B", "depart": 1000}]
        return railway(Run("ABC", origin, (800, leaves_b), 1200, depart=600), calls=calls)

    @pytest.mark.parametrize("shift_s", [-50, 50])
    def test_a_plan_moves_the_calls(self, shift_s):
        plan = Plan(departures=[{"train": "T1", "shift_s": shift_s}])
        fires_past("early-departure", lambda x: self.calling(650, 1000 + shift_s - x), plan=plan)

    @pytest.mark.parametrize(("origin", "shift_s"), [(500, -100), ((500, 650), -100), (650, 0)])
    def test_without_a_plan_calls_move_with_an_early_train(self, origin, shift_s):
        fires_past("early-departure", lambda x: self.calling(origin, 1000 + shift_s - x))


class TestSections:
    def test_head_on(self):
        fires_past("head-on", lambda x: railway(FIRST, at("BA", 100 - x)))

    def test_a_conflict_says_who_where_and_when(self):
        (conflict,) = check(*railway(FIRST, at("BA", 60)))
        assert conflict.to_dict() == {
            "kind": "head-on",
            "trains": ["T1", "T2"],
            "stations": ["A", "B"],
            "start_s": 60,
            "end_s": 100,
            "message": "T1 and T2 are both on A–B at 00:01:00, in opposite directions",
        }

    def test_a_run_of_no_time_cannot_pass_through_another_train(self):
        calls = [{"train": "T2", "station": "A", "run_s": 0}]
        fires_past("head-on", lambda x: railway(FIRST, at("BA", x, 0), calls=calls))

    def test_double_track_takes_opposing_trains(self):
        assert kinds(railway(FIRST, at("BA", 0), section={"tracks": 2, "clearance_s": 30})) == []

    @pytest.mark.parametrize("tracks", [1, 2])
    def test_block(self, tracks):
        fires_past("block", lambda x: railway(FIRST, at("AB", 100 - x), section={"tracks": tracks}))

    @pytest.mark.parametrize("route", ["AB", "BA"])
    def test_clearance(self, route):
        section = {"clearance_s": 30}
        fires_past("clearance", lambda x: railway(FIRST, at(route, 130 - x), section=section))

    @staticmethod
    def following(*runs, settings=None, **section):
        section = {"following": "headway", "clearance_s": 30} | section
        return railway(*runs, section=section, b={"tracks": 9}, **settings or {})

    def test_headway_at_entry(self):
        fires_past("headway", lambda x: self.following(FIRST, Run("AB", 40 - x, 200), headway_s=40))

    def test_headway_at_exit(self):
        slow = at("AB", 0, 200)
        fires_past("headway", lambda x: self.following(slow, at("AB", 140 - x), headway_s=40))

    def test_overtaking(self):
        fires_past("overtaking", lambda x: self.following(at("AB", 0, 200), at("AB", 100 - x)))

    def test_each_train_that_overtakes_is_reported(self):
        case = self.following(at("AB", 0, 500), at("AB", 10), at("AB", 20))
        assert [conflict.trains for conflict in check(*case)] == [("T1", "T2"), ("T1", "T3")]

    def test_spacing_at_entry_goes_by_the_leaders_speed(self):
        slow = at("AB", 0, 200, speed_kmh=18)
        fires_past("spacing", lambda x: self.following(slow, Run("AB", 60 - x, 400), spacing_m=300))

    def test_spacing_at_exit_goes_by_the_followers_speed(self):
        slow = at("AB", 0, 200, speed_kmh=18)
        fires_past("spacing", lambda x: self.following(slow, Run("AB", 90, 230 - x), spacing_m=300))

    def test_spacing_beyond_the_section_ends_with_it(self):
        fires_past("spacing", lambda x: self.following(FIRST, at("AB", 100 - x), spacing_m=5000))

    def test_spacing_allows_for_a_burst_of_speed(self):
        varied = {"disturbances": {"speed_factor": {"dist": "uniform", "low": 1, "high": 2}}}
        fires_past(
            "spacing",
            lambda x: self.following(FIRST, at("AB", 15 - x), spacing_m=300, settings=varied),
        )


class TestStations:
    @staticmethod
    def at_b(*runs, **b):
        return railway(*runs, b=b, section={"tracks": 2, "following": "headway"})

    def meeting(self, x, train, **b):
        """T2 sets off towards B x seconds before T1 leaves it."""
        return self.at_b(Run("AB", 0, (100, 200), **train), at("CB", 200 - x, **train), **b)

    def test_a_track_is_held_from_the_previous_station(self):
        fires_past("tracks", lambda x: self.meeting(x, {}, tracks=1))

    def test_a_track_is_held_at_the_origin_from_the_first_arrival(self):
        fires_past("tracks", lambda x: self.at_b(FIRST, Run("BC", (100 - x, 200), 300), tracks=1))

    def test_a_stay_of_no_time_needs_a_track_too(self):
        fires_past("tracks", lambda x: self.at_b(FIRST, at("BC", x), tracks=1))

    def test_unlimited_tracks(self):
        assert kinds(self.at_b(*[FIRST] * 30, tracks="unlimited")) == []

    @pytest.mark.parametrize("tracks", [2, "unlimited"])
    def test_platforms(self, tracks):
        fires_past(
            "platform", lambda x: self.meeting(x, {"stops": "B"}, tracks=tracks, platforms=1)
        )

    def test_a_train_that_only_waits_needs_no_platform(self):
        assert kinds(self.meeting(50, {}, platforms=0)) == []

    def test_loop_length(self):
        fires_past("loop-length", lambda x: self.meeting(x, {"length_m": 501}, loop_m=500))

    def test_a_train_as_long_as_the_loop_fits(self):
        assert kinds(self.meeting(50, {"length_m": 500}, loop_m=500)) == []

    @pytest.mark.parametrize(("platforms", "expected"), [(1, ["platform"]), (2, [])])
    def test_a_long_train_takes_the_main_lines_platform(self, platforms, expected):
        runs = at("AB", 0, length_m=600), at("CB", 0, stops="B")
        assert kinds(self.at_b(*runs, loop_m=500, platforms=platforms)) == expected

    def test_a_standing_train_cannot_change_track(self):
        # T1 sends T2 into the loop, so T3 is on the platform when T4 wants it.
        def chain(x):
            early = at("AB", 0, stops="B"), at("CB", 50), at("AB", 120)
            return self.at_b(*early, at("CB", 220 - x, stops="B"), platforms=1)

        fires_past("platform", chain)


class TestPossessions:
    @staticmethod
    def closed(*runs, tracks=1, motion="running-times", **possession):
        row = {"from": "C", "to": "A", "start": "1:00", "end": "2:00"} | possession
        return railway(*runs, section={"tracks": tracks}, maintenance=[row], motion=motion)

    @pytest.mark.parametrize("disturbed", [False, True])
    @pytest.mark.parametrize("day_s", [0, 3 * DAY])
    def test_both_ends_of_the_window(self, day_s, disturbed):
        for entry in (lambda x: HOUR - 100 + x, lambda x: 2 * HOUR - x):
            fires_past(
                "possession",
                lambda x, entry=entry: self.closed(at("BC", day_s + entry(x))),
                disturbed=disturbed,
            )

    def test_a_window_across_midnight_covers_the_first_morning(self):
        fires_past("possession", lambda x: self.closed(at("AB", 2 * HOUR - x), start="23:00"))

    def test_a_one_off_possession_does_not_repeat(self):
        assert kinds(self.closed(at("AB", HOUR), daily=False)) == ["possession"]
        assert kinds(self.closed(at("AB", DAY + HOUR), daily=False)) == []

    def test_only_a_disturbed_or_cellular_train_may_overrun(self):
        slowed = at("AB", HOUR - 100, 150)
        assert kinds(self.closed(slowed)) == ["possession"]
        assert kinds(self.closed(slowed), disturbed=True) == []
        assert kinds(self.closed(slowed, motion="cellular")) == []

    @pytest.mark.parametrize(("tracks", "closed"), [(1, 1), (2, 2), (2, "all")])
    def test_no_track_left(self, tracks, closed):
        case = self.closed(at("AB", HOUR), tracks=tracks, tracks_closed=closed)
        assert kinds(case) == ["possession"]

    def one_of_two(self, *runs):
        return self.closed(*runs, tracks=2, tracks_closed=1)

    def test_single_line_working(self):
        fires_past(
            "possession", lambda x: self.one_of_two(at("AB", HOUR), at("BA", HOUR + 100 - x))
        )

    def test_trains_may_pass_until_single_line_working_starts(self):
        second = at("BA", HOUR - 50)
        fires_past("possession", lambda x: self.one_of_two(at("AB", HOUR - 100 + x), second))

    def test_a_disturbed_train_may_overrun_into_single_line_working(self):
        case = self.one_of_two(at("AB", HOUR - 100, 150), at("BA", HOUR))
        assert kinds(case) == ["possession"]
        assert kinds(case, disturbed=True) == []


class TestPrayers:
    @staticmethod
    def praying(*times, also=(), mosque=True):
        windows = [{"prayer": "fajr", "opens": 1000, "closes": 5000}, *also]
        return railway(
            Run("ABC", *times), b={"mosque": mosque, "platforms": 0}, prayer_times=windows
        )

    @pytest.mark.parametrize(
        "stay",
        [lambda x: (2000, 3200 - x), lambda x: (500, 2200 - x), lambda x: (3800 + x, 5500)],
        ids=["too short", "before it opens", "after it closes"],
    )
    def test_the_stop_lies_wholly_inside_the_window(self, stay):
        fires_past("prayer", lambda x: self.praying(0, stay(x), 6000))

    def test_it_needs_a_mosque(self):
        assert kinds(self.praying(0, (2000, 4000), 6000, mosque=False)) == ["prayer"]

    def test_it_is_owed_only_if_the_journey_spans_the_window(self):
        fires_past("prayer", lambda x: self.praying(1000 - x, 2000, 6000))
        fires_past("prayer", lambda x: self.praying(0, 2000, 5000 + x))

    def test_windows_differ_by_station(self):
        at_b = {"station": "B", "prayer": "fajr", "opens": 1500, "closes": 5000}
        at_c = {"station": "C", "prayer": "fajr", "opens": 1500, "closes": 5500}
        fires_past("prayer", lambda x: self.praying(0, (500, 2700 - x), 6000, also=[at_b]))
        fires_past("prayer", lambda x: self.praying(0, 2000, 5500 + x, also=[at_c]))

    def test_it_is_owed_every_day(self):
        conflicts = check(*self.praying(0, (2000, 4000), 2 * DAY + 6000))
        assert [conflict.start_s for conflict in conflicts] == [DAY + 1000, 2 * DAY + 1000]

    def test_two_prayers_cannot_share_their_minutes(self):
        also = [{"prayer": "dhuhr", "opens": 1000, "closes": 5000}]
        assert kinds(self.praying(0, (2000, 4400), 6000, also=also)) == []
        assert kinds(self.praying(0, (2000, 4399), 6000, also=also)) == ["prayer"]

    def test_the_prayer_that_opens_later_may_have_to_come_first(self):
        also = [{"prayer": "dhuhr", "opens": 1500, "closes": 2700}]
        assert kinds(self.praying(0, (1000, 3900), 6000, also=also)) == []

    def test_an_endless_journey_is_bad_input(self):
        with pytest.raises(InputError, match="over a year"):
            check(*self.praying(0, 2000, 1e15))


def test_it_leaves_garbage_collection_on_even_after_bad_input():
    with pytest.raises(InputError):
        check(*railway(FIRST), slack_s=-1)
    assert gc.isenabled()
