"""The parts of publishing, on days whose times are written by hand."""

from contextlib import nullcontext
from types import SimpleNamespace

import pytest
from support.occupation import waiting_outside, written_day
from support.railways import line, train

from meetpass.agents.rules.state import codes
from meetpass.model.occupation.uses import LineUse
from meetpass.model.rounding.railway import rounded_railway
from meetpass.model.state.setup import Setup
from meetpass.optimize.patterns.services import RepeatedJourney
from meetpass.planning import publish
from meetpass.planning.patterns.differences import off_pattern
from meetpass.planning.publishing import PublishedTimetable
from meetpass.planning.publishing.booking import _how_it_runs, _precedences, booked
from meetpass.planning.publishing.meets import planned_meets, whole_order
from meetpass.planning.publishing.rounding import _last_chances, day_on_steps
from meetpass.planning.publishing.supplements import shortfalls
from meetpass.scenario import Plan, Scenario
from meetpass.scenario.notation.clock_step import ClockStep

DAY_S = 86_400
MINUTE, TEN = ClockStep(60), ClockStep(10)
TWO_TRAINS = line([2] * 3, [train("x", "AC"), train("y", "AC")])
OWN_MEET = {"train": "x", "station": "B", "after": "y"}


def by_route(tracks, journeys, **settings):
    """A day of trains whose names begin with their two ends."""
    trains = [train(name, name[:2]) for name in journeys]
    return written_day(line(tracks, trains, **settings), journeys.values())


def said(meets):
    return [f"{meet.train} at {meet.station} after {meet.after}" for meet in meets]


def runner(*days):
    """Stands in for the engine. Gives these days in turn, and notes the plans."""
    plans = []

    def run(_, plan):
        plans.append(plan)
        return days[len(plans) - 1]

    return run, plans


def day_with(prayers=3, connections=5, closed_at=(0,), travel_s=1004):
    log = [(codes.MAINTENANCE, call, 0, 7, 0) for call in closed_at]
    log += [
        (codes.HELD, len(closed_at) + 1, 0, 7, 0),
        (codes.OPPOSING, len(closed_at) + 1, 0, 7, 0),
    ]
    day = written_day(TWO_TRAINS, [[7, 607, 1207], [701, 1301, 1901]], log)
    day.metrics.update(
        missed_prayers=prayers, missed_connections=connections, mean_travel_time_s=travel_s
    )
    return day


@pytest.mark.parametrize(
    ("in_order", "freer", "is_kept"),
    [
        ({"travel_s": 1255}, {}, True),
        ({"travel_s": 1255.5}, {}, False),
        ({"travel_s": 900}, {}, True),
        ({"prayers": 4}, {}, False),
        ({"connections": 6}, {}, False),
        ({"closed_at": [1]}, {}, False),
        ({"prayers": 4}, {"prayers": 4}, True),
        ({"prayers": 5}, {"prayers": 4}, False),
        ({"travel_s": 9000}, {"connections": 6}, True),
        # A prayer counts before a connection, and that before a possession.
        ({"connections": 9}, {"prayers": 4}, True),
        ({"closed_at": [1, 3]}, {"connections": 6}, True),
        # Doing better than the planned day is no reason to give up its order.
        ({}, {"prayers": 2, "connections": 0, "closed_at": []}, True),
        ({"prayers": 0, "closed_at": [], "travel_s": 9000}, {}, False),
    ],
)
def test_the_planned_order_is_kept_unless_it_loses_more_or_takes_a_quarter_longer(
    in_order, freer, is_kept
):
    days = day_with(**in_order), day_with(**freer)
    run, plans = runner(*days)
    assert day_on_steps(day_with(), Plan(), MINUTE, run) is days[not is_kept]
    assert [said(plan.meets) for plan in plans] == [["y at A after x", "y at B after x"], []]


def test_both_orders_are_tried_with_the_plans_meets_rules_and_rounded_holds():
    days = day_with(travel_s=9000), day_with()
    run, plans = runner(*days)
    holds = [{"train": "y", "station": "B", "until_s": 1301}]
    plan = Plan(meets=[OWN_MEET], holds=holds, rules=[{"from": "A", "to": "B", "rule": "weight"}])
    assert day_on_steps(day_with(), plan, MINUTE, run) is days[1]
    for tried in plans:
        assert (tried.meets[-1:], tried.rules) == (plan.meets, plan.rules)
        assert [hold.until_s for hold in tried.holds] == [1320]


@pytest.mark.parametrize(("off_s", "is_whole"), [(0, 1), (1e-7, 1), (-1e-7, 1), (-0.01, 0), (1, 0)])
def test_a_day_whose_public_times_are_whole_is_published_as_it_is(off_s, is_whole):
    planned = by_route([2] * 3, {"AC": [(7, 60), (660 + off_s, 720), (1320, 1331)]})
    run, _ = runner(day_with(), day_with())
    assert (day_on_steps(planned, Plan(), MINUTE, run) is planned) == is_whole


def missing_noon(closes_s, mosques="ABCE", later_s=0, times=(7, 611, 1223, 1801, 2411), odd_s=0):
    """The train misses a prayer of 307 s, whose window opens at 1,013 s."""
    scenario = line(
        [2] * 5,
        [train("t", "AE", later_s)],
        {name: {"mosque": True} for name in mosques},
        prayer={"stop_s": 307},
        prayer_times=[{"prayer": "noon", "opens": 1013, "closes": closes_s}],
    )
    entry = codes.MISSED_PRAYER, 4, 1013 + later_s + odd_s, closes_s + later_s, 0
    day = written_day(scenario, [[later_s + time_s for time_s in times]], [entry])
    day.metrics["missed_prayers"] = 1
    return day


@pytest.mark.parametrize(("later_s", "odd_s"), [(0, 0), (DAY_S, -41), (3 * DAY_S, 41)])
@pytest.mark.parametrize(
    ("closes_s", "mosques", "chances"),
    [
        (9001, "ABCDE", [("D", 2108)]),
        (1530 - 1e-7, "ABCE", [("C", 1530)]),
        (1529.9, "ABCE", [("B", 1320)]),
        (9001, "AE", []),
    ],
)
def test_the_last_chance_is_the_last_mosque_on_the_way_at_which_the_prayer_fits(
    closes_s, mosques, chances, later_s, odd_s
):
    day = missing_noon(closes_s, mosques, later_s, odd_s=odd_s)
    found = _last_chances(day, day.scenario)
    assert [(stop.station, end_s - later_s) for stop, end_s in found] == chances


def test_a_missed_prayer_gets_stops_until_no_new_one_would_help():
    planned = missing_noon(1530, times=(0, 600, 1200, 1800, 2400))
    later = missing_noon(1530, times=(0, 660, 1260, 1860, 2460))
    run, plans = runner(planned, later, later, day_with(prayers=2))
    assert day_on_steps(planned, Plan(), MINUTE, run) is later
    assert [[stop.station for stop in plan.prayers] for plan in plans] == [
        [],
        ["C"],
        ["C", "B"],
        [],
    ]
    assert [(hold.station, hold.until_s) for hold in plans[2].holds] == [("C", 1560), ("B", 1320)]


def stand_in(scenario, shift_s=(0, 0)):
    return rounded_railway(Setup.of(scenario).layout, TEN, [0] * 99, shift_s)


def test_each_run_is_rounded_with_the_losses_that_it_plans():
    given = [("B", 301, {"dwell_s": 31}), ("C", 412, {}), ("D", 523, {"depart": 2001})]
    given += [("E", 634, {}), ("F", 55, {"dwell_s": 1}), ("G", 1, {})]
    calls = [{"train": "t", "station": at, "run_s": run_s, **more} for at, run_s, more in given]
    trains = [train("t", "AG", start_s=33, stop_s=12, stops=["B", "F"], fixed=True)]
    section = {"following": "headway", "spacing_m": 10_000}
    rounded = stand_in(line([2] * 7, trains, section=section, calls=calls))
    # From A, 33 + 301 + 12 s become 340 s, and the dwell of 31 s at B takes up the other 6.
    assert [call.run_s for call in rounded.calls] == [None, 340, 440, 540, 670, 60, 50]
    assert [call.dwell_s for call in rounded.calls] == [0, 40, 0, 0, 0, 10, 0]
    assert [call.depart for call in rounded.calls] == [None, None, None, 2010, None, None, None]
    assert [(call.start_s, call.stop_s) for call in rounded.calls[1:4]] == [
        (0, 0),
        (0, 20),
        (40, 0),
    ]
    assert [section.headway_s for section in rounded.sections] == [340, 460, 580, 690, 100, 50]
    assert rounded.trains[0].stops == ("B", "F")
    assert not rounded.trains[0].fixed


def test_a_cellular_run_keeps_its_time_and_only_an_unplanned_stop_adds_its_starting():
    scenario = line([2] * 5, [train("t", "AE", stops=["C"])], {"C": {"dwell_s": 31}})
    day = written_day(scenario.replace(motion="cellular"), [[0] * 5])
    rounded, cellular = stand_in(day.scenario), day.layout.railway.calls
    start_s = rounded.trains[0].start_s
    assert start_s == TEN.up(cellular[1].restart_s) > 0 and rounded.motion == scenario.motion
    runs = zip(cellular, rounded.calls[1:], strict=False)
    assert [TEN.up(run.run_s) - call.run_s for run, call in runs] == [0] * 4
    assert [call.start_s for call in rounded.calls[1:]] == [0, start_s, 0, start_s]


@pytest.mark.parametrize(("following", "headways_s"), [("headway", [290, 160]), ("block", [0, 0])])
def test_published_times_and_supplements_move_with_the_plan_and_set_the_headway(
    following, headways_s
):
    trains = [train("booked", "AC", 101, stop_s=12), train("padded", "AC", 3001, supplement=0.075)]
    calls = [{"train": "booked", "station": "B", "arrive": 1234, "brakes": True}]
    section = {"following": following, "spacing_m": 2500 * (following == "headway")}
    rounded = stand_in(line([2] * 3, trains, section=section, calls=calls), shift_s=[17, -23])
    assert [call.arrive for call in rounded.calls] == [None, 1260, None, None, 3630, 4270]
    assert [(row.depart, row.supplement) for row in rounded.trains] == [(120, 0), (2980, 0)]
    # A quarter of 1,140 + 20 s, and of 640 s.
    assert [row.headway_s for row in rounded.sections] == headways_s and rounded.supplement == 0


def test_possessions_grow_and_windows_shrink_until_they_may_vanish():
    windows = {"a": (1001, 1029), "b": (2001, 2019), "c": (3001, 3009)}
    scenario = TWO_TRAINS.replace(
        maintenance=[{"from": "A", "to": "B", "start": 5017, "end": 5131}],
        prayer={"stop_s": 1},
        prayer_times=[{"prayer": k, "opens": a, "closes": b} for k, (a, b) in windows.items()],
        connections=[{"from": "x", "to": "y", "station": "B", "transfer_s": 61}],
        meets=[OWN_MEET],
    )
    rounded = stand_in(scenario)
    assert [(row.start, row.end) for row in rounded.maintenance] == [(5010, 5140)]
    assert {(row.opens, row.closes) for row in rounded.prayer_windows} == {(1010, 1020)}
    assert rounded.connections[0].transfer_s == 70 and rounded.meets == ()


SPACED = {"section": {"following": "headway", "spacing_m": 700}}
CLOSED = {"maintenance": [{"from": "B", "to": "C", "start": 9001, "end": 9901}]}


@pytest.mark.parametrize(
    ("settings", "changes", "stands_s", "outside_s", "brakes"),
    [
        (SPACED, {}, 59, 91, False),
        (CLOSED, {}, 0, 91, False),
        (SPACED, {"brakes": True}, 59, 68, True),
        (SPACED, {"clear_s": 1330}, 59, 96, False),
        (SPACED, {"moves_s": 701.876543211, "clear_s": 1500}, 59, 0.123456789, False),
        (SPACED, {"moves_s": 702 - 1e-7, "clear_s": 1500}, 59, 0, False),
        ({}, {"brakes": True}, 0.01, 0, False),
        ({}, {"brakes": True}, 1e-7, 0, True),
    ],
)
def test_waiting_outside_and_braking_are_booked_only_where_they_matter(
    settings, changes, stands_s, outside_s, brakes
):
    scenario = line([2] * 4, [train("t", "BD", stop_s=23), train("u", "BD", stop_s=23)], **settings)
    for call in (0, 3):
        journeys = [[3001, 3601, 4201]] * 2
        journeys[call // 3] = [701, (1403, 1403 + stands_s), 2111]
        run = LineUse(701, 1403, call, 1, False, 600, 611, 1400, False, False)._replace(**changes)
        how = _how_it_runs(written_day(scenario, journeys), scenario.network.sections[1], run)
        assert how == {"line": None, "outside_s": outside_s, "brakes": brakes}


def test_each_call_is_booked_with_its_times_and_the_line_that_led_to_it():
    trains = [train("x", "AC", due=5000), train("y", "CA")]
    scenario = line([2] * 3, trains, section={"tracks": 5})
    journeys = [[(3, 61), (673, 701), (1311, 1400)], [2003, 2611, 3217]]
    result = booked(scenario, written_day(scenario, journeys, line=[3, 1, -1, 4, 2, -1]), TEN, {})
    assert [(row.depart, row.due) for row in result.trains] == [(70, None), (2010, None)]
    assert [(call.arrive, call.depart, call.line, call.precedence) for call in result.calls] == [
        *((None, 70, None, 0), (680, 710, 3, 0), (1320, None, 1, 0)),
        *((None, 2010, None, 0), (2620, 2620, 2, 0), (3220, None, 2, 0)),
    ]


@pytest.mark.parametrize(
    ("waits_at", "typed", "stops"),
    [("", None, None), ("B", None, ("C",)), ("C", None, None), ("D", None, ("C",)), ("B", (), ())],
)
def test_a_train_that_waits_where_it_has_no_stop_lists_its_stops(waits_at, typed, stops):
    trains = [train("other", "DE"), train("t", "AE", stops=typed), train("last", "AB")]
    scenario = line([2] * 5, trains, {"C": {"dwell_s": 31}})
    journey = [(701 * n, 701 * n + 43 * (name == waits_at)) for n, name in enumerate("ABCDE", 1)]
    day = written_day(scenario, [[7, 607], journey, [5003, 5603]])
    assert booked(scenario, day, ClockStep(0), {}).trains[1].stops == stops


@pytest.mark.parametrize("ends", ["CD", "BD"])
def test_of_trains_that_need_a_track_for_one_instant_the_first_to_take_or_ask_goes_first(ends):
    rows = [  # All but the first need a track at B at 907 s.
        (train("apart", ends), [5003, 5603, 6203][: 2 + (ends == "BD")]),
        (train("stays", "AB"), [907, 1507]),
        (train("took first", "BC", 100), [(311, 907), 1511]),
        (train("took second", "BC", 50), [(407, 907), 1523]),
        (train("asked at 231", "BC", 200), [907, 1531]),
        (train("asked at 220", "BC", 110), [907, 1543]),
        (train("asked at 225", "CA"), [13, 907, 1549]),
    ]
    trains, journeys = zip(*rows, strict=True)
    outside = codes.NO_TRACK, sum(map(len, journeys[:-1])), 225, 907, 1
    scenario = waiting_outside(line([9] * 4, trains), 1)
    day = written_day(scenario, journeys, [outside], shift_s=[0, 0, 0, 0, 31, 110, 0])
    ranks = {day.layout.call_names(at): rank for at, rank in _precedences(day, set())}
    order = "asked at 231", "asked at 225", "asked at 220", "took second", "took first"
    at_b = {name: rank for (name, station), rank in ranks.items() if station == "B"}
    assert at_b == {name: rank for rank, name in enumerate(order, 1)}


@pytest.mark.parametrize(("apart_s", "ranks"), [(0, [(0, 1)]), (2e-6, [(0, 1)]), (2e-5, [])])
def test_a_train_needs_its_first_track_a_dwell_before_it_leaves(apart_s, ranks):
    calls = [{"train": "BC", "station": "B", "dwell_s": 0.5}]
    scenario = line([2] * 3, [train("BA", "BA", 311), train("BC", "BC", 503)], calls=calls)
    day = written_day(scenario, [[(311, 907), 1511], [(907, 907.5 + apart_s), 1523]])
    assert list(_precedences(day, set())) == ranks


@pytest.mark.parametrize(
    ("journeys", "meets"),
    [
        ({"AC": [7, (607, 911), 1511], "CA": [311, 911, 1517]}, ["AC CA", "CA AC"]),
        ({"AB": [7, 607], "BA": [(311, 607), 1207]}, ["BA AB"]),
        ({"AC": [7, (607, 911), 1511], "DA": [311, 911, 1517]}, ["DA AC"]),
        ({"AD": [7, (607, 911), 1511], "CA": [311, 911, 1517]}, ["CA AD"]),
        ({"AC1": [7, (607, 1901), 2501], "AC2": [701, 1301, 1901]}, ["AC1 AC2"]),
        ({"BC": [(607, 1901), 2501], "AC": [701, 1301, 1901]}, ["BC AC"]),
    ],
)
def test_a_train_waits_for_one_that_overtakes_it_or_comes_off_the_section_ahead(journeys, meets):
    junction = Scenario(
        stations=[{"id": name} for name in "ABCD"],
        sections=[{"from": a, "to": b, "length_km": 10} for a, b in ("AB", "BC", "BD")],
        trains=[train(name, name[:2]) for name in journeys],
    )
    found = planned_meets(written_day(junction, journeys.values()))
    assert said(found) == [pair.replace(" ", " at B after ") for pair in meets]


@pytest.mark.parametrize(
    ("other", "times", "meets"),
    [
        ("AB2", [101, 709], ["AB2 at A after AB"]),
        ("AB2", [101, 700], ["AB at A after AB2"]),
        ("AB2", [101, 701], []),
        ("AB2", [102, 709], []),
        ("BA", [101, 709], []),
    ],
)
def test_only_trains_that_enter_one_track_together_need_their_order_written(other, times, meets):
    day = by_route([2, 2], {"AB": [101, 701], other: times}, section={"tracks": 2})
    assert said(planned_meets(day)) == meets


@pytest.mark.parametrize(
    ("tracks", "meets"),
    [
        (1, ["up at B after first", "second at A after up", "last at A after fixed"]),
        *((tracks, ["second at A after first", "last at A after fixed"]) for tracks in (2, 3)),
    ],
)
def test_each_train_that_can_be_moved_follows_the_last_on_its_track(tracks, meets):
    trains = [train("second", "AB"), train("up", "BA"), train("first", "AB")]
    trains += [train("fixed", "AB", fixed=True), train("last", "AB")]
    journeys = [[time_s, time_s + 600] for time_s in (1409, 701, 7, 2111, 2801)]
    day = written_day(line([2, 2], trains, section={"tracks": tracks}), journeys)
    assert said(whole_order(day)) == meets


@pytest.mark.parametrize(
    ("later_s", "found"),
    [
        ([13, 13, 13], []),
        ([13, 41, 41], [("t0", "B", -28)]),
        ([41, 13], [("t0", "B", 28)]),
        ([13, 13.0002, 13.001], [("t2", "B", pytest.approx(0.001))]),
        ([41, 13, 13, 59], [("t0", "B", 28), ("t3", "B", 46)]),
    ],
)
def test_a_train_is_off_pattern_where_it_first_differs_from_most_of_its_service(later_s, found):
    rows = [(f"t{n}", "hourly", 101 + 3600 * n, s) for n, s in enumerate(later_s)]
    rows += [("other", "daily", 30_011, 71), ("lone", None, 40_009, 83), ("too", None, 50_021, 97)]
    typed = line([2] * 3, [train(name, "AC", at, service=service) for name, service, at, _ in rows])
    day = written_day(
        typed, [[at, (at + 600, at + 600 + s), at + 1200 + 2 * s] for *_, at, s in rows]
    )
    assert off_pattern(RepeatedJourney.all_in(day.layout), day) == found


def test_shortfalls_of_a_second_or_more_are_ranked_by_trains_times_the_worst():
    lacking = {"x": (45, 100, 70, 1), "y": (7, 0, 11, 0.5), "z": (13, 140, -17, 0)}
    trains = [train(name, "AE", 4001 * n, supplement=0.25) for n, name in enumerate(lacking, 1)]
    journeys = [
        [row["depart"] + 19 + 750 * runs - sum(own[:runs]) for runs in range(5)]
        for row, own in zip(trains, lacking.values(), strict=True)
    ]
    calls = [{"train": "z", "station": "C", "arrive": 12_003 + 1500}]
    scenario = line([2] * 5, [*trains, train("plain", "AB")], calls=calls)
    assert shortfalls(scenario, written_day(scenario, [*journeys, [7, 507]])) == [
        ("C", "D", 2, 70),
        ("A", "B", 3, 45),
        ("B", "C", 1, 100),
        ("D", "E", 1, 1),
    ]


@pytest.mark.parametrize(("leaves_s", "order_kept"), [(2040, True), (60, False)])
def test_the_summary_compares_the_published_day_with_the_planned_one(leaves_s, order_kept):
    trains = [train(name, "AC") for name in "xyz"]
    pairs = "xy", "xz", "yz", "yx", "zx"
    rows = [{"from": a, "to": b, "station": "B"} for a, b in pairs]
    meets = [{"train": a, "station": "B", "after": b} for a, b in pairs]
    typed = line([3] * 3, trains, connections=rows, name="Vale")
    before = written_day(typed, [[701, 1301, 1913], [1409, 2011, 2617], [3001, 3607, 4211]])
    after = written_day(
        typed.replace(connections=rows[:2], meets=meets),
        [[720, 1320, 1980], [leaves_s, leaves_s + 600, leaves_s + 1320], [3060, 3660, 4320]],
    )
    after.metrics.update(lateness_s=17, missed_prayers=2)
    runs = (
        SimpleNamespace(first_day=day, scenario=day.scenario, saturated=False, plan=None)
        for day in (before, after)
    )
    result = PublishedTimetable(*runs, 60)
    expected = {"mean_added_s": (48 + 112 + 50) / 3, "most_added_s": 112, "order_kept": order_kept}
    expected |= {"meets": 3, "connections_dropped": 3, "lateness_s": 17, "missed_prayers": 2}
    assert {key: result.summary()[key] for key in expected} == expected
    assert repr(result) == "<PublishedTimetable 'Vale': trains: 3>"


def test_a_plans_rule_goes_to_its_own_section_and_nothing_is_printed(capsys):
    plan = Plan(rules=[{"from": "C", "to": "B", "rule": "weight"}])
    result = publish(line([2] * 4, [train("t", "AD", 707)]), plan=plan, engine="agents")
    assert [row.rule for row in result.scenario.sections] == [None, "weight", None]
    assert result.late_trains == [] and capsys.readouterr() == ("", "")


def test_progress_rises_from_nothing_and_stays_short_of_the_end(monkeypatch):
    shares = []
    told = nullcontext(lambda share, _: shares.append(share))
    monkeypatch.setattr("meetpass.planning.publishing.progress_of", lambda *_: told)
    publish(line([2, 2], [train("t", "AB")]), engine="agents")
    assert 0 == shares[0] < shares[1] < shares[2] < 1


def test_rounding_down_to_midnight_gives_no_negative_zero():
    assert [str(MINUTE.down(time_s)) for time_s in (0.0, 59.0)] == ["0.0", "0.0"]
