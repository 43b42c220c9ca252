"""A new path for one train. Every section takes 10 minutes, and times here are in minutes."""

import pytest
from support.answers import replace_faults
from support.railways import line, run, train

from meetpass.planning import insert, insertion, publish
from meetpass.planning.insertion.replacing import Replacement
from meetpass.scenario import InputError, Plan
from meetpass.scenario.editing.differences import train_changes


def timed(name, route, *minutes, **columns):
    """A train and its calls, from its departure and then each arrival and departure."""
    times = [60 * minute for minute in minutes]
    calls = [
        {"train": name, "station": station, "arrive": arrive, "depart": depart}
        for station, arrive, depart in zip(
            route[1:], times[1::2], [*times[2::2], None], strict=True
        )
    ]
    return train(name, route, times[0], **columns), calls


def through(name, route, minute, **columns):
    passes = [minute + 10 * place for place in range(1, len(route)) for _ in "ad"]
    return timed(name, route, minute, *passes[:-1], **columns)


def timetable(*journeys, tracks=(3, 2, 3), stations=None, calls=(), **tables):
    own = {(call["train"], call["station"]): call for _, rows in journeys for call in rows}
    for call in calls:
        own[call["train"], call["station"]] |= call
    rows = [row for row, _ in journeys]
    return line(tracks, rows, stations, calls=list(own.values()), **tables)


def replaced(scenario, name="X", /, **options):
    return insert(scenario, replace=name, round_s=60, engine="agents", **options)


def offers(result):
    return (result.paths[["depart_s", "arrive_s"]] / 60).to_numpy().tolist()


def runs_on_time(result):
    return run(result.scenario).metrics["lateness_s"] == 0


#: It has B–C from 600 to 610, and A–B from 610 to 620.
UP = through("up", "CBA", 600)


def test_it_gets_out_of_the_way_of_trains_that_keep_their_times():
    meets = [{"train": "up", "station": "B", "after": "X"}]
    scenario = timetable(through("X", "ABC", 607, number="12"), UP, meets=meets)
    assert run(scenario).metrics["lateness_s"] > 0
    result = replaced(scenario)
    assert offers(result) == [[600, 620], [620, 640]] and runs_on_time(result)
    assert result.replaced == (607 * 60, 627 * 60) and result.scenario.meets == ()
    (moved,) = train_changes(scenario, result.scenario).retimed
    assert (moved.train, moved.shift_s) == ("X", -420)
    assert result.scenario.trains[-1] == scenario.trains[0].model_copy(update={"depart": 36_000})
    assert "It leaves 7 min earlier, and arrives 7 min earlier." in result.answer().headline
    assert result.summary()["replaced"] == {"depart_s": 607 * 60, "arrive_s": 627 * 60}


@pytest.mark.parametrize(
    ("minute", "round_s", "leaves"), [(607, None, 620), (607.5, None, 619.5), (607, 0, 619.25)]
)
def test_a_train_stays_on_the_step_of_its_published_times(minute, round_s, leaves):
    scenario = timetable(through("X", "ABC", minute), through("up", "CBA", 599.25))
    result = insert(scenario, None, ("10:05", "11:00"), replace="X", round_s=round_s)
    assert offers(result)[0] == pytest.approx([leaves, leaves + 20], abs=0.01)


def test_a_train_without_published_times_keeps_to_no_step():
    scenario = timetable((train("X", "ABC", 607 * 60), []), through("up", "CBA", 599.25))
    assert Replacement.of(scenario, "X", None).step.step_s == 0


def test_a_short_wait_beats_a_quicker_path_that_is_further_off():
    result = replaced(timetable(through("X", "ABC", 596), UP))
    assert offers(result) == [[596, 620], [600, 620], [580, 600]]


def test_in_a_given_window_the_quickest_path_wins_and_the_nearest_of_those():
    scenario = timetable(through("X", "ABC", 596), UP)
    assert offers(replaced(scenario, between=("0:00", "24:00")))[0] == [600, 620]
    assert offers(replaced(scenario, between=("3:00", "4:00"))) == [[240, 260]]


def test_it_stays_within_an_hour_unless_it_is_given_a_window():
    closed = [{"from": "A", "to": "B", "start": "11:00", "end": "14:00"}]
    scenario = timetable(through("X", "ABC", 750), UP, maintenance=closed)
    result = replaced(scenario)
    assert result.scenario is None and result.window == (690 * 60, 810 * 60)
    assert "In the way in section A–B: a possession." in result.obstacles
    assert offers(replaced(scenario, between=("12:00", "15:00"))) == [[840, 860]]


@pytest.mark.parametrize("first_wait_s", [60.0, 5400.0])
def test_a_path_that_keeps_its_departure_is_found_behind_a_quicker_one(monkeypatch, first_wait_s):
    monkeypatch.setattr(insertion, "_FIRST_WAIT_S", first_wait_s)
    others = through("between", "BA", 590), timed("slow", "CB", 570, 610)
    scenario = timetable(through("X", "ABC", 575), *others, tracks=(3, 3, 3))
    assert offers(replaced(scenario, count=1)) == [[575, 620]]


def test_keeping_near_does_not_make_it_wait_longer_than_is_allowed():
    assert offers(replaced(timetable(through("X", "ABC", 596), UP), max_wait_s=90))[0] == [599, 620]


def test_present_times_are_offered_only_if_they_are_such_as_were_asked_for():
    assert offers(replaced(timetable(through("X", "ABC", 100.25), UP))) == [[100, 120]]
    slow = timetable(timed("X", "ABC", 100, 110, 110, 130), UP)
    assert offers(replaced(slow, max_wait_s=60)) == [[100, 120]] != offers(replaced(slow))


def test_times_that_work_are_kept_though_the_search_would_avoid_their_tie():
    # Leaving A at one instant, they need their meet to go in this order.
    following = {"section": {"following": "headway"}}
    meets = [{"train": "X", "station": "A", "after": "first"}]
    journeys = through("first", "ABC", 600), through("X", "ABC", 600)
    scenario = timetable(*journeys, meets=meets, **following)
    result = replaced(scenario)
    assert offers(result) == [[600, 620]] and result.scenario == scenario
    assert offers(replaced(scenario, between=("10:01", "11:00"))) == [[601, 621]]


def test_it_takes_a_vehicle_only_when_that_is_ready():
    result = replaced(timetable(through("X", "ABC", 612, after="up", turn_s=300), UP))
    assert offers(result) == [[625, 645]] and runs_on_time(result)
    assert result.scenario.trains[-1].after == ("up",)


def test_it_brings_its_vehicle_in_time():
    back = through("back", "CBA", 640, after="X", turn_s=300)
    result = replaced(timetable(through("X", "ABC", 622), back))
    assert offers(result) == [[615, 635]] and runs_on_time(result)


def test_a_waiting_vehicle_needs_its_track_until_the_train_leaves():
    """`next` needs the one track at A from 650, when it leaves B."""
    journeys = UP, through("X", "ABC", 655, after="up"), through("next", "BA", 650)
    result = replaced(timetable(*journeys, tracks=(1, 3, 3)))
    assert offers(result) == [[640, 660]] and not result.rejected
    later = replaced(timetable(*journeys, tracks=(1, 3, 3)), between=("11:10", "12:00"))
    assert later.obstacles == [
        "No path keeps its turn-round from up, whose vehicle is ready at A at 10:20, and needs a "
        "track there until it leaves."
    ]


def test_it_does_not_bring_its_vehicle_so_early_that_it_takes_the_track_of_another():
    """`next` needs the one track at C from 630, when it leaves B, until 640."""
    others = through("next", "BC", 630), through("back", "CBA", 700, after="X")
    result = replaced(timetable(through("X", "ABC", 600), *others, tracks=(3, 3, 1)))
    assert offers(result)[0] == [600, 650] and not result.rejected and runs_on_time(result)


@pytest.mark.parametrize("station", [{"loop_m": 300}, {"loop_loss_s": 60}])
def test_it_takes_a_track_that_suits_the_train_that_its_vehicle_becomes(station):
    """`back` and `next` both need the main track at C, being long or having no time to lose."""
    long = {"length_m": 500}
    others = through("next", "CB", 640, **long), through("back", "CBA", 700, after="X", **long)
    main = [{"train": name, "station": "C", "loop": False} for name in ("next", "back")]
    journeys = (
        through("X", "ABC", 600),
        *((row, [*own, at]) for (row, own), at in zip(others, main, strict=True)),
    )
    result = replaced(timetable(*journeys, tracks=(3, 3, 2), stations={"C": station}))
    assert offers(result)[0] == [600, 660] and not result.rejected and runs_on_time(result)


def test_a_stabled_vehicle_leaves_its_track_to_others():
    others = through("next", "BC", 630), through("back", "CBA", 700, after="X", stabled=True)
    scenario = timetable(through("X", "ABC", 500), *others, tracks=(3, 3, 1))
    assert offers(replaced(scenario, between=("10:00", "10:00"))) == [[600, 620]]


def test_the_train_that_takes_its_vehicle_is_not_timed_by_a_spare_one():
    spare, late = train("spare", "AC", 600 * 60), train("back", "CA", 625 * 60, after="X")
    closed = [{"from": "A", "to": "B", "start": "9:55", "end": "12:00"}]
    scenario = line((3, 3, 3), [train("X", "BC", 620 * 60), spare, late], maintenance=closed)
    assert offers(replaced(scenario))[0] == [615, 625]


def test_a_turn_round_that_cannot_hold_is_named():
    back = through("back", "CBA", 640, after="X", turn_s=300)
    result = replaced(timetable(through("X", "ABC", 700), back))
    assert result.scenario is None and result.obstacles == [
        "No path keeps its turn-round to back, for which it must reach C by 10:35, and keep a "
        "track there."
    ]


def test_links_that_cannot_hold_together_are_named_and_no_others():
    journeys = UP, through("X", "ABC", 620, after="up"), through("back", "CB", 635, after="X")
    fine = [{"from": "up", "to": "X", "station": "B"}]
    (said,) = replaced(timetable(*journeys, connections=fine)).obstacles
    assert said.startswith("No path keeps all of these: its turn-round from up")
    assert "turn-round to back" in said and "connection" not in said


def test_its_connections_hold_both_ways():
    def with_connection(minute, feeder, onward):
        rows = [{"from": feeder, "to": onward, "station": "B", "transfer_s": 180, "max_wait_s": 0}]
        return replaced(timetable(through("X", "ABC", minute), UP, connections=rows))

    assert offers(with_connection(600, "up", "X"))[0] == [600, 623]
    assert offers(with_connection(600, "X", "up"))[0] == [597, 620]
    assert with_connection(700, "X", "up").obstacles == [
        "No path keeps the connection to up, for which it must reach B by 10:07."
    ]


def test_it_keeps_its_own_running_times_dwells_and_stops():
    own = {"run_s": 420, "dwell_s": 120, "start_s": 60, "pickup": False}
    scenario = timetable(
        through("X", "ABC", 100), UP, calls=[{"train": "X", "station": "B", **own}]
    )
    result = replaced(scenario)
    assert offers(result) == [[100, 120]]
    call = result.scenario.itineraries["X"][1].call
    assert (call.arrive / 60, call.depart / 60) == (108, 110)
    assert call.model_dump(include=set(own)) == own


def test_a_stop_that_only_its_typed_times_show_is_kept():
    scenario = timetable(timed("X", "ABC", 100, 110, 112, 122), UP)
    assert offers(replaced(scenario, between=("3:00", "3:00"))) == [[180, 202]]


def test_it_needs_no_more_of_its_supplement_than_it_was_published_with():
    journey = timed("X", "ABC", 100, 110, 110, 125, supplement=0.05)
    result = replaced(timetable(journey, UP), between=("3:00", "3:00"))
    assert result.timetable["arrival_s"].tolist() == [180 * 60, 190 * 60, 201 * 60]


def test_a_restriction_is_not_taken_for_supplement():
    slow = [{"from": "A", "to": "B", "max_speed_kmh": 30}]
    scenario = timetable(timed("X", "AB", 100, 120, supplement=0.05), UP, restrictions=slow)
    assert offers(replaced(scenario, between=("3:00", "3:00"))) == [[180, 200]]


def test_one_train_of_a_typed_service_moves_alone():
    service = train("S", "AC", "9:07", every_s=3600, until="11:07", due="9:30")
    scenario = line((3, 2, 3), [service, train("up", "CA", "10:00", every_s=60, until="10:00")])
    result = replaced(scenario, "S@10:07")
    assert offers(result)[0] == [600, 620] and runs_on_time(result)
    assert [(row.id, row.service, row.depart / 60) for row in result.scenario.trains] == [
        ("S@09:07", "S", 547),
        ("S@11:07", "S", 667),
        ("up@10:00", "up", 600),
        ("S@10:07", "S", 600),
    ]
    assert result.scenario.trains[-1].due == 620 * 60
    assert result.scenario.typed("trains")[2] == scenario.typed("trains")[-1]


@pytest.mark.parametrize(
    ("name", "options", "cause"),
    [
        ("S", {}, "'S' is a service; replace one train, like 'S@09:00'"),
        ("upp", {}, "unknown train 'upp'; did you mean 'up'"),
        ("up", {"like": "up"}, "cannot go with `like`"),
        ("up", {"from_": "B", "to": "A"}, "cannot go with `from` or `to`"),
        ("up", {"class_": "", "speed_kmh": 0, "name": "n"}, "`class` or `speed` or `name`"),
        ("up", {"plan": Plan(departures=[{"train": "up", "shift_s": 60}])}, "the plan names 'up'"),
        ("up", {"plan": Plan(meets=[{"train": "S@09:00", "station": "B", "after": "up"}])}, "plan"),
    ],
)
def test_what_contradicts_a_replacement_is_refused(name, options, cause):
    trains = [train("S", "AC", "9:00", every_s=3600, until="10:00"), train("up", "CA")]
    with pytest.raises(InputError, match=cause):
        replaced(line((3, 2, 3), trains), name, **options)


def test_a_train_that_an_edit_has_moved_into_conflict_is_mended():
    up = train("up", "CA", "9:00", every_s=3600, until="11:00")
    down = train("down", "AC", "10:00", every_s=3600, until="12:00", after="up")
    published = publish(line((3, 2, 3), [up, down]), engine="agents").scenario
    moved = published.move("down@11:00", 420)
    assert run(moved).metrics["lateness_s"] > 0
    assert not any(train_changes(published, replaced(moved, "down@11:00").scenario))


def test_the_only_train_is_refused():
    with pytest.raises(InputError, match="only train"):
        replaced(timetable(UP), "up")


@pytest.mark.parametrize("seed", [3, 13, 25, 29, 30, 45, 49])
def test_the_search_finds_again_the_path_of_a_train_that_turns_round(seed, monkeypatch):
    monkeypatch.setattr(Replacement, "published_path", lambda *_: None)
    assert replace_faults(seed) == []


def test_no_path_is_offered_that_leaves_a_train_late_which_is_on_time_today(monkeypatch):
    """Without the train that joins them, two portions need a track each, and delay others."""
    monkeypatch.setattr(Replacement, "published_path", lambda *_: None)
    assert "a train is late" not in replace_faults(58)
