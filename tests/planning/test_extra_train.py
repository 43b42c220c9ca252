"""The train that is asked about, how it is booked, and what is said of its paths."""

from contextlib import nullcontext
from dataclasses import FrozenInstanceError
from types import SimpleNamespace as Fake

import pytest
from support.railways import line, run, train

from meetpass.model import simulate
from meetpass.planning import insert, insertion, progress
from meetpass.planning.extra_train import ExtraTrain
from meetpass.planning.insertion.obstacles import traffic_in_the_way
from meetpass.planning.insertion.quickest import FoundPath
from meetpass.planning.insertion.trial import PathTrial, booked_path
from meetpass.planning.tables import section_rows
from meetpass.scenario import InputError, Scenario
from meetpass.scenario.checks.limits import HORIZON_S
from meetpass.scenario.notation.clock_step import ClockStep


def test_a_copy_has_none_of_what_makes_its_pattern_one_particular_train():
    own = {"due": 9000, "after": ["in"], "turn_s": 70, "stabled": True, "fixed": True}
    scenario = line([3] * 3, [train("in", "CA"), train("out", "AC", 3000, length_m=310, **own)])
    new = ExtraTrain.of(scenario, "out")
    row = new.row
    assert (row.id, row.length_m, row.due, row.after, row.turn_s) == ("extra 1", 310, None, (), 0)
    assert not row.stabled and not row.fixed
    with pytest.raises(FrozenInstanceError):
        new.run_s = ()


def test_a_service_or_a_class_without_defaults_stands_for_its_first_train():
    kinds = {"a": "coal", "b": "post", "c": "mail", "d": "mail", "e": "ore"}
    trains = [
        train(name, "AB", 700 * n, length_m=n, **{"class": kind})
        for n, (name, kind) in enumerate(kinds.items(), 1)
    ]
    trains.append(train("local", "BA", 9000, every_s=3600, until=17_000))
    classes = [{"id": "ore", "length_m": 77, "speed_kmh": 30}, {"id": "all", "every_s": 600}]
    scenario = line([9, 9], trains, classes=classes)
    assert ExtraTrain.of(scenario, class_="".join(["ma", "il"])).row.length_m == 3
    assert ExtraTrain.of(scenario, None, "A", "B", "".join(["or", "e"])).row.length_m == 77
    assert ExtraTrain.of(scenario, "local").row.from_ == "B"
    assert ExtraTrain.of(scenario, "a").row.service is None
    assert len(ExtraTrain.of(scenario, "a", class_="all").layout.train_ids) == 1
    for described in ({"from_": "A"}, {"to": "A"}, {"class_": "ore"}):
        with pytest.raises(InputError, match="name a train"):
            ExtraTrain.of(scenario, **described)
    with pytest.raises(InputError, match="already"):
        ExtraTrain.of(scenario, "a", name="local")


def test_of_a_service_whose_trains_differ_the_first_is_copied():
    trains = [train(f"t{n}", "AB", 700 * n, length_m=n, service="local") for n in (1, 2, 3)]
    assert ExtraTrain.of(line([4, 4], trains), "local").row.length_m == 1


def test_only_the_class_of_the_new_train_can_make_it_a_service():
    classes = [{"id": name, "every_s": 600} for name in "az"] + [{"id": "m"}]
    scenario = line([2, 2], [train("like", "AB")], classes=classes)
    assert ExtraTrain.of(scenario, "like", class_="m").row.service is None


def test_it_takes_the_first_name_that_is_free():
    scenario = line([4, 4], [train(f"extra {n}", "AB", 700 * n) for n in (1, 2, 4)])
    assert ExtraTrain.of(scenario, "extra 1").row.id == "extra 3"


def timed():
    times = {"B": (310, 0), "C": (470, 45), "D": (230, None)}
    calls = [
        {"train": "like", "station": station, "run_s": run_s, "dwell_s": dwell_s}
        for station, (run_s, dwell_s) in times.items()
    ]
    others = [{"train": name, "station": "B", "run_s": 999} for name in "az"]
    like = train("like", "AE", start_s=13, stop_s=29, stops=["C"])
    trains = [like, train("a", "AB", 5000), train("z", "AB", 7000)]
    return line([2] * 5, trains, calls=[*calls, *others], supplement=0.5)


def test_it_loses_time_only_where_it_starts_or_stops():
    new = ExtraTrain.of(timed(), "like")
    assert (new.run_s, new.start_s) == ((465, 705, 345, 900), (13,) * 4)
    assert [new.stands(at) for at in range(5)] == [True, False, True, False, True]
    assert [new.unhindered_s(at) for at in range(4)] == [478, 734, 358, 929]


def test_it_keeps_its_patterns_dwells_and_at_the_same_speed_its_running_times():
    back = ExtraTrain.of(timed(), "like", "D", "A")
    assert back.run_s == (345, 705, 465) and back.visits[1].dwell_s == 45
    faster = ExtraTrain.of(timed(), "like", speed_kmh=90)
    assert faster.run_s == (600,) * 4 and faster.visits[2].dwell_s == 45
    assert ExtraTrain.of(timed(), "like", to="B").row.stops == ()


@pytest.mark.parametrize(
    "route", ["ABCDEF", "FEDCBA", "BCDE", "EDCB", "ABCDE", "DCBA", "CDEF", "FEDC", "AG", "GF"]
)
def test_it_goes_its_patterns_way_round_if_both_its_ends_are_on_it(route):
    sections = [
        {"from": a, "to": b, "length_km": 1 if "G" in (a, b) else 10}
        for a, b in ["AB", "BC", "CD", "DE", "EF", "AG", "GF"]
    ]
    stations = [{"id": name, "tracks": 2} for name in "ABCDEFG"]
    trains = [train("like", "AF", via=["C", "D"])]
    scenario = Scenario(stations=stations, sections=sections, trains=trains)
    new = ExtraTrain.of(scenario, "like", route[0], route[-1])
    assert "".join(visit.station for visit in new.visits) == route
    assert new.row.via == tuple(route[1:-1])


def test_under_cellular_motion_its_times_include_speeding_up():
    scenario = line([2] * 4, [train("like", "AD")], motion={"model": "cellular", "step_s": 10})
    new, day = ExtraTrain.of(scenario, "like"), run(scenario)
    assert len(new.run_s) == len(new.start_s) == 3
    assert sum(map(new.unhindered_s, range(3))) == day.trains["arrival_s"].iloc[0] > 1800


def test_the_rows_of_sections_are_those_typed_or_else_those_implied():
    typed = line([2] * 3, [train("a", "AC")], section={"clearance_s": 37})
    assert [row.clearance_s for row in section_rows(typed)] == [37, 37]
    implied = section_rows(typed.replace(sections=[]))
    assert [(row.from_, row.to) for row in implied] == [("A", "B"), ("B", "C")]


def test_a_bar_follows_the_last_step_only_if_it_is_asked_for(monkeypatch):
    bars = {}
    monkeypatch.setattr(progress, "progress_bar", lambda *bar: nullcontext(bars.update([bar])))
    with progress.progress_of("hidden", False), progress.progress_of("shown", True) as tell:
        assert list(bars) == ["shown"] and bars["shown"]() == (0, "")
        tell(0.4, "some")
        assert bars["shown"]() == (0.4, "some")


def test_a_window_is_two_times_in_order_within_the_horizon():
    assert insertion._window(("0:00", HORIZON_S)) == (0, HORIZON_S)
    for between, cause in [
        ((5,), "takes two times"),
        ((5, 6, 7), "takes two times"),
        ("12", "takes two times"),
        ((-0.5, 7), "from -0.5 to 7 must"),
        ((8, 7), "from 8 to 7 must"),
        ((5, HORIZON_S + 1), f"the window, {HORIZON_S + 1},"),
    ]:
        with pytest.raises(InputError, match=cause):
            insertion._window(between)


@pytest.mark.parametrize(
    ("max_wait_s", "found", "waits"),
    [
        (700.0, [0], [700]),
        (1e5, [3], [5400]),
        (1e5, [4], [5400]),
        (1e5, [2, 1], [5400, 21_600]),
        (1e5, [0, 0, 2], [5400, 21_600, 86_400]),
        (1e5, [0, 0, 0, 0], [5400, 21_600, 86_400, 1e5]),
    ],
)
def test_it_allows_more_waiting_until_it_has_enough_paths(monkeypatch, max_wait_s, found, waits):
    asked = []

    def search(free, window, wait_s, wish):
        asked.append(wait_s)
        return Fake(
            paths=lambda: ["path"] * found[len(asked) - 1], could_hide_better=lambda _: False
        )

    monkeypatch.setattr(insertion, "PathSearch", search)
    paths, _ = insertion._search(None, (0, 1), max_wait_s, 3)
    assert (asked, len(paths)) == (waits, found[-1])


def with_many_gaps():
    return line([2, 2], [train(f"up {n}", "BA", 1500 * n) for n in range(1, 8)])


def test_it_offers_three_paths_of_the_whole_day_and_tells_how_far_it_is(monkeypatch):
    told, shown = [], []

    def progress_of(title, is_shown):
        shown.append(is_shown)
        return nullcontext(lambda share, words: told.append(share))

    monkeypatch.setattr(insertion, "progress_of", progress_of)
    result = insert(with_many_gaps(), "up 1", engine="agents")
    assert (result.window, list(result.paths["depart_s"])) == ((0, 86_400), [0, 2100, 3600])
    assert told == pytest.approx([0, 0.3, 0.5, 4 / 6, 5 / 6]) and shown == [False]
    assert result.scenario.trains[-1].depart == 0
    assert repr(result) == "<Insertion of 'extra 1': paths: 3>" and result in {result}
    with pytest.raises(FrozenInstanceError):
        result.train = "other"


def test_it_gives_up_after_three_more_rejected_paths_than_were_asked_for(monkeypatch):
    monkeypatch.setattr(PathTrial, "fault", lambda *_: "no")
    result = insert(with_many_gaps(), "up 1", count=1, engine="agents")
    assert result.obstacles == result.rejected == ["no"] * 4
    for count in (0, -1):
        with pytest.raises(InputError, match="at least 1 path"):
            insert(with_many_gaps(), "up 1", count=count)


def test_paths_are_found_on_an_undisturbed_day_and_count_only_the_dwells_on_the_way():
    dwells = {name: {"dwell_s": s} for name, s in zip("ABCD", (11, 23, 47, 95), strict=True)}
    late = {"extra_dwell_s": {"dist": "uniform", "low": 100, "high": 200}}
    scenario = line([2] * 4, [train("like", "AD", 9000)], dwells, disturbances=late)
    result = insert(scenario, "like", (130, 470), engine="agents")
    assert result.unhindered_s == 1870 and result.route == tuple("ABCD")
    assert result.paths.to_numpy().tolist() == [[1, 130, 2000, 1870, 0, 470]]
    assert result.timetable.to_numpy().tolist()[0] == [1, "A", 130, 130, 0]
    assert [result.summary()[key] for key in ("from", "to", "fits")] == ["A", "D", True]


def test_the_tables_give_the_waits_beyond_the_rounded_dwells_to_a_microsecond():
    new = Fake(
        visits=[Fake(station=at, dwell_s=s) for at, s in zip("ABC", (5, 17, 9), strict=True)],
        journey_s=250.0,
    )
    times = [(95.0, 100.0), (310.0, 371.1234564), (700.1234564, 700.1234564)]
    paths, calls = insertion._tables(
        [FoundPath(times, 13.0, [], [])], new, new.journey_s, ClockStep(10)
    )
    assert (paths["wait_s"][0], paths["latest_depart_s"][0]) == (350.123456, 113)
    assert calls["wait_s"].tolist() == [0, 41.123456, 0]
    new.journey_s = 601.0
    paths, _ = insertion._tables(
        [FoundPath(times, 13.0, [], [])], new, new.journey_s, ClockStep(10)
    )
    assert paths["wait_s"][0] == 0


def test_the_booking_says_what_times_alone_cannot():
    spaced = {"following": "headway", "spacing_m": 500}
    kinds = [{}, spaced | {"tracks": 2, "two_way": True}, spaced, {"tracks": 2}, spaced]
    sections = [{"from": a, "to": b, **k} for a, b, k in zip("ABCDE", "BCDEF", kinds, strict=True)]
    calls = [{"train": "like", "station": at, "dwell_s": s} for at, s in (("A", 7), ("D", 19))]
    scenario = line([2] * 6, [train("like", "AF", 9000)], calls=calls).replace(sections=sections)
    times = [(93, 100), (750, 750), (1391, 1391), (1991, 2010), (2610, 2610), (3215, 3215)]
    runs = [(1, 600, True), (2, 610, False), (1, 600 - 1e-7, True), (1, 600, True), (1, 600, True)]
    free = Fake(train=ExtraTrain.of(scenario, "like"), is_passed=lambda at, _: at < 4)
    free.scenario = scenario
    row, booked = booked_path(free, FoundPath(times, 0, runs, [False] * 6))
    assert row.depart == 100
    assert [
        (c.station, c.dwell_s, c.arrive, c.depart, c.line, c.outside_s, c.brakes) for c in booked
    ] == [
        ("A", 7, None, None, None, 0, False),
        ("B", None, 750, 750, None, 0, True),
        ("C", None, 1391, 1391, 2, 31, False),
        ("D", 19, 1991, 2010, None, 0, False),
        ("E", None, 2610, 2610, None, 0, False),
        ("F", None, 3215, None, None, 5, False),
    ]


def fault(times, others, **settings):
    """`new` leaves A at 100, and runs as soon as it can."""
    new = train("new", "AD", 100)
    railways = (line([2] * 4, rows, **settings) for rows in (others, [*others, new]))
    before, after = (simulate(railway, engine="agents").first_day for railway in railways)
    said = PathTrial(after.scenario.trains[-1], before, None).fault(
        after, FoundPath([(50, 100), *times], 0, [], [])
    )
    return said.removeprefix("The tracks have room to leave at 00:01:40, but ")


ON_TIME = [(700, 700), (1300, 1300), (1900, 1900)]


def test_a_fault_names_the_first_train_to_be_late_and_where():
    later = [train("other", "DA", 9000)]
    assert fault(ON_TIME, later) == fault([(700 - 1e-7, 700), *ON_TIME[1:]], later) == ""
    for times, station in [
        ([(699.5, 700), (1299, 1299), (1899, 1899)], "A"),
        ([(700, 700), (1299, 1299), (1899, 1899)], "B"),
        ([(700, 700), (1300, 1299), (1899, 1899)], "C"),
        ([(700, 700), (1300, 1300), (1899, 1899)], "C"),
    ]:
        assert fault(times, later) == f"new would be held up at or beyond {station}."
    said = fault(ON_TIME, [train("other", "CA", 800)])
    assert said.startswith("other would be held up at or beyond C (") and said.endswith(", new).")


def test_only_a_prayer_that_was_not_missed_before_is_a_fault():
    def with_prayer(opens_s):
        prayers = [{"prayer": "noon", "opens": opens_s, "closes": opens_s + 400}]
        return fault(ON_TIME, [train("other", "DA", 9000)], prayer_times=prayers)

    assert (with_prayer(500), with_prayer(9500)) == ("a prayer would be missed.", "")


def obstacles(position, stays, names="", prayers=()):
    """What is said, and the times that were asked about."""
    asked = []
    free = Fake(
        train=Fake(visits=[Fake(station=at, dwell_s=35.0 + n) for n, at in enumerate("ABC")]),
        scenario=Fake(prayer_windows=prayers, network=Fake(label=str)),
        occupants=lambda *where: asked.append(where) or list(names),
        obstacles=lambda *where: asked.append(where) or [("section X", list(names))],
    )
    stays = [Fake(ready=Fake(floor_s=ready_s), until_s=until_s) for ready_s, until_s in stays]
    return traffic_in_the_way(free, Fake(furthest=(position, stays)), (600, 900), 420.0), asked


def test_without_a_track_at_its_origin_only_the_trains_there_are_named():
    assert obstacles(0, [], "abcdef", ["noon"]) == (
        [
            "It cannot leave A between 00:10 and 00:15.",
            "In the way in station A: a, b, c, d, e, f.",
        ],
        [(0, (565, 900))],
    )


def test_further_on_it_looks_from_the_first_arrival_until_the_last_must_have_left():
    said, asked = obstacles(2, [(1500, 9000), (1260, 1300), (1700, 1800)], "abcdefghijklm")
    assert asked == [(2, (1260, 1920))]
    assert said[1:] == ["In the way in section X: a, b, c, d, e, f and 7 more."]


def test_prayers_are_blamed_only_if_there_are_some_and_nothing_else_is_in_the_way():
    assert obstacles(1, [(700, 800)])[0][1:] == []
    blamed = obstacles(1, [(700, 800)], prayers=["noon"])[0][1:]
    assert blamed == ["It would owe a prayer that it cannot make in time."]
