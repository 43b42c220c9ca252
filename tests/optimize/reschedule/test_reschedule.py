import random
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.railways import at, line, seeded, train
from support.rescheduling import reschedule_faults

from meetpass.agents.rules.deadlock.clearing import GAVE_UP
from meetpass.formats import load, load_state, read_timetable, write_timetable
from meetpass.model import DeadlockError, Simulator, simulate
from meetpass.model.checker import check
from meetpass.model.state.resume import clearing
from meetpass.optimize.reschedule import reschedule
from meetpass.optimize.reschedule.positions import locate
from meetpass.optimize.reschedule.progress import resumption_of
from meetpass.scenario import InputError, State

EXAMPLE = Path(__file__).parents[3] / "examples" / "state.toml"
MEET = line([2, 2, 2], [train("east", "AC"), train("west", "CA")])


def rescheduled(scenario, now, *trains, blocked=(), plans=None):
    """The new day, which must pass the checker with the blockages in place."""
    state = State(now=now, trains=trains, blocked=blocked)
    limit = {"max_evaluations": plans} if plans else {"time_limit_s": 0}
    result = reschedule(scenario, state, engine="agents", workers=1, **limit)
    assert check(result.simulation.scenario, result.timetable) == []
    return result


def standing(name, station, **more):
    return {"train": name, "at": station, **more}


def running(name, ends, **more):
    return {"train": name, "from": ends[0], "to": ends[1], **more}


def test_the_example_gives_a_file_that_checks_against_the_original_scenario(tmp_path):
    corridor = load("corridor")
    result = reschedule(corridor, load_state(EXAMPLE, corridor), max_evaluations=5, engine="agents")
    write_timetable(result.timetable, tmp_path / "timetable.csv")
    assert check(corridor, read_timetable(tmp_path / "timetable.csv", corridor)) == []
    assert result.best <= result.baseline
    assert set(result.timetable.query("train == 'EB6'").status) == {"cancelled"}
    assert result.summary()["assumed"] == ["WB2", "EB2"]
    assert any("until the line to S5 reopens" in line for line in result.instructions)


def test_a_state_that_lists_nothing_carries_on_with_the_planned_day():
    corridor = load("corridor")
    planned = simulate(corridor, engine="agents").timetable
    new = rescheduled(corridor, "09:00").timetable
    ahead = planned.departure_s >= 9 * 3600
    assert list(new.status == "") == list(ahead)
    assert list(new.departure_s[ahead]) == pytest.approx(list(planned.departure_s[ahead]))


def test_a_train_waits_for_one_that_is_already_in_the_section():
    west = running("west", "CB", left=100, expected=1500)
    result = rescheduled(MEET, 1000, standing("east", "B", since=600), west)
    assert at(result, "west", "C").departure_s == 100
    assert at(result, "west", "B").arrival_s == at(result, "east", "B").departure_s == 1500
    assert result.instructions == ["hold east at B until west arrives (00:16:40–00:25:00)"]
    assert (result.best, result.summary()["lateness_s"]) == (2100, 1800)


@pytest.mark.parametrize(("first", "last"), [("east", "west"), ("west", "east")])
def test_a_coupled_train_turns_round_from_the_arrival_of_its_last_portion(first, last):
    both = train("both", "BA", 1000, after=["east", "west"], turn_s=300)
    scenario = line(
        [2, 3, 2], [train("east", "AB"), train("west", "CB"), both], {"B": {"dwell_s": 60}}
    )
    reports = standing(first, "B", since=1800), standing(last, "B", since=1990)
    result = rescheduled(scenario, 2000, *reports, {"train": "both", "status": "not-started"})
    assert at(result, "both", "B").departure_s == 1990 + 300


def test_a_train_is_held_for_a_more_important_one():
    trains = [train("goods", "AB", 1000), train("express", "BA", 1060, weight=10)]
    result = rescheduled(line([2, 2], trains, objective="lateness"), 900, plans=30)
    assert (result.baseline, result.best) == (5400, 660)
    assert result.instructions == ["hold goods at A until express arrives (00:16:40–00:27:40)"]
    assert [(meet.train, meet.after) for meet in result.plan.meets] == [("goods", "express")]
    assert result.searched
    assert 1 < result.evaluations <= 30


@pytest.mark.parametrize(
    ("report", "station", "departure_s"),
    [
        (standing("east", "B"), "B", 1300),
        (running("east", "AB", left=900), "B", 1800),
        (running("east", "AB", expected=1100), "B", 1400),
        ({"train": "east", "status": "not-started"}, "A", 1000),
    ],
)
def test_a_delay_puts_off_the_next_move(report, station, departure_s):
    result = rescheduled(line([2, 2, 2], [train("east", "AC")]), 1000, report | {"delay_s": 300})
    assert at(result, "east", station).departure_s == pytest.approx(departure_s)


def test_a_train_with_only_a_delay_has_not_left_if_the_delay_covers_now():
    scenario = line([2, 2, 2], [train("east", "AC", 600)])
    assert (
        at(rescheduled(scenario, 900, {"train": "east", "delay_s": 400}), "east", "A").departure_s
        == 1000
    )
    assert (
        at(rescheduled(scenario, 900, {"train": "east", "delay_s": 100}), "east", "B").arrival_s
        == 1300
    )


def test_a_blockage_keeps_trains_out_and_stops_one_inside():
    blocked = [{"from": "A", "to": "C", "until": 2000}]
    result = rescheduled(
        MEET, 300, running("east", "AB", left=0), standing("west", "C"), blocked=blocked
    )
    assert at(result, "east", "B").arrival_s == pytest.approx(2300)
    assert at(result, "west", "C")[["departure_s", "reason"]].tolist() == [2000, "failure"]


@pytest.mark.parametrize(("prayed", "stop_s"), [((), 300), ("noon", 0)])
def test_a_prayer_is_made_once(prayed, stop_s):
    scenario = line(
        [2] * 6,
        [train("east", "AF")],
        {name: {"mosque": True} for name in "BC"},
        prayer={"stop_s": 300},
        prayer_times=[{"prayer": "noon", "opens": 500, "closes": 2500}],
    )
    result = rescheduled(scenario, 1000, running("east", "BC", left=900, prayed=prayed))
    assert at(result, "east", "C").departure_s == pytest.approx(1500 + stop_s)


def test_the_checker_still_checks_what_is_to_come():
    table = rescheduled(
        MEET, 1000, standing("east", "B"), running("west", "CB", left=900)
    ).timetable
    table.loc[(table.train == "east") & (table.station == "B"), "departure_s"] = 1100
    assert [conflict.kind for conflict in check(MEET, table)] == ["head-on"]


SHUTTLE = line(
    [2, 1, 2],
    [
        train("out", "AB"),
        train("back", "BA", 900, after="out", turn_s=300),
        train("again", "AB", 1800, after="back", turn_s=300),
    ],
)


def test_a_delay_follows_the_vehicle():
    # The planned day has `back` under way by now.
    result = rescheduled(SHUTTLE, 1000, running("out", "AB", expected=1400))
    assert at(result, "back", "B").departure_s == 1700
    assert at(result, "again", "A").departure_s == 2600
    assert result.instructions[0] == "hold back at B for the vehicle of out (00:16:40–00:28:20)"


def test_a_vehicle_that_has_come_in_turns_and_keeps_its_track():
    scenario = SHUTTLE.replace(trains=[*SHUTTLE.trains, train("other", "CB", 800)])
    for out, leaves_s in (
        ({"train": "out", "status": "finished"}, 900),
        (standing("out", "B", since=700), 1000),
    ):
        result = rescheduled(scenario, 700, out)
        assert at(result, "back", "B").departure_s == leaves_s
        assert at(result, "other", "C").departure_s == leaves_s


def test_a_train_cannot_have_started_before_its_vehicle_came():
    with pytest.raises(InputError, match="back has started, but out has not brought its vehicle"):
        rescheduled(SHUTTLE, 1000, standing("out", "A"), standing("back", "B"))


def test_after_a_cancelled_trip_the_vehicle_that_was_left_behind_goes_on():
    first = train("first", "BA", 0)
    trains = [first, train("out", "AB", 900, after="first"), train("back", "BA", 1600, after="out")]
    scenario = line([2, 2], [*trains, train("again", "AB", 2400, after="back", turn_s=60)])
    cancelled = [{"train": name, "status": "cancelled"} for name in ("out", "back")]
    result = rescheduled(scenario, 100, running("first", "BA", expected=3000), *cancelled)
    assert at(result, "again", "A").departure_s == 3060
    spare = rescheduled(scenario, 100, cancelled[0])
    assert at(spare, "back", "B").departure_s == 1600


@pytest.mark.parametrize(
    ("feeder", "leaves_s", "missed"),
    [
        (running("in", "AB", expected=900), 960, 0),
        (running("in", "AB", expected=2000), 700, 1),
        (standing("in", "B", since=680), 740, 0),
        ({"train": "in", "status": "cancelled"}, 700, 0),
    ],
)
def test_a_connection_is_kept_up_to_its_limit(feeder, leaves_s, missed):
    row = {"from": "in", "to": "on", "station": "B", "transfer_s": 60, "max_wait_s": 300}
    scenario = line([2, 2, 2], [train("in", "AB"), train("on", "BC", 700)], connections=[row])
    result = rescheduled(scenario, 690, feeder)
    assert at(result, "on", "B").departure_s == leaves_s
    assert result.simulation.first_day.metrics["missed_connections"] == missed


def test_on_double_track_a_train_may_be_heading_for_a_full_station():
    trains = [train("first", "AC"), train("second", "AC", 60)]
    scenario = line([2, 2, 2], trains, section={"tracks": 2}, format=2)
    reports = standing("first", "B", delay_s=500), running("second", "AB", expected=1100)
    assert at(rescheduled(scenario, 1000, *reports), "second", "B").arrival_s == 1500
    with pytest.raises(InputError, match="too few suitable tracks for their directions"):
        rescheduled(scenario, 1000, standing("first", "B"), standing("second", "B"))


def test_trains_run_side_by_side_on_several_lines():
    scenario = line([9, 9], [train(name, "AB") for name in "xyz"], section={"tracks": 3})
    reports = [running(name, "AB", left=n, expected=900 - n) for n, name in enumerate("xyz")]
    result = rescheduled(scenario, 100, *reports[:2], {"train": "z", "status": "not-started"})
    assert [at(result, name, "B").arrival_s for name in "xyz"] == [900, 899, 1499]
    with pytest.raises(InputError, match="cannot all be on the 3 tracks of A–B"):
        rescheduled(scenario, 100, *reports)


def test_both_engines_start_from_the_state():
    corridor = load("corridor")
    planned = Simulator(corridor, engine="agents", disturbances=False)
    state, day = load_state(EXAMPLE, corridor), planned.day()
    resumption = resumption_of(planned.layout, locate(state, day)[0], state.now, day)
    agents, compiled = (
        Simulator(corridor, engine=engine, disturbances=False, resumption=resumption).record()
        for engine in ("agents", "compiled")
    )
    assert (
        agents.departure_s.tolist()
        == compiled.departure_s.tolist()
        != day.recording.departure_s.tolist()
    )
    assert agents.metrics == compiled.metrics


def test_both_engines_carry_on_with_the_planned_day():
    corridor = load("corridor")
    agents, compiled = (
        reschedule(corridor, State(now="06:00"), max_evaluations=3, engine=engine, workers=1)
        for engine in ("agents", "compiled")
    )
    assert compiled.timetable.equals(agents.timetable)


THREE = line([2, 2, 2], [train("e1", "AC"), train("e2", "AC", 900), train("w", "CA", 2000)])


@pytest.mark.parametrize(
    ("reports", "complaint"),
    [
        ([running("e1", "AB"), running("w", "BA")], "e1 and w run in opposite directions on A–B"),
        ([running("e1", "AB"), running("e2", "AB")], "holds one at a time"),
        ([running("w", "BA")], r"e1 \(placed as planned\) and w run in opposite"),
        ([standing(name, "B") for name in ("e1", "e2", "w")], "need 3 tracks, but it has 2"),
        ([running("e1", "BA")], "'e1' does not run from 'B' straight to 'A'"),
        ([standing("e1", "Z")], "row 1, column at: unknown station 'Z'"),
        ([standing("e11", "A")], "unknown train 'e11'; did you mean 'e1'"),
        ([standing("e1", "A", prayed="noon")], "unknown prayer 'noon'"),
        ([standing("e1", "A"), standing("e1", "B")], "listed twice"),
        ([standing("e1", "A", since=400)], "00:06:40 is after now"),
        ([running("e1", "AB", expected=200)], "is before now"),
        ([standing("e1", "A", status="finished")], "only one of"),
        ([{"train": name, "status": "finished"} for name in ("e1", "e2", "w")], "no train is left"),
    ],
)
def test_an_impossible_state_is_refused_with_its_cause(reports, complaint):
    with pytest.raises(InputError, match=complaint):
        rescheduled(THREE, 300, *reports)


def test_a_station_off_the_route_and_a_blockage_that_is_over_are_refused():
    with pytest.raises(InputError, match="'short' does not pass 'C'"):
        rescheduled(line([2, 2, 2], [train("short", "AB")]), 0, standing("short", "C"))
    with pytest.raises(InputError, match="after midnight as 24:30"):
        State(now="23:00", blocked=[{"from": "A", "to": "B", "until": "01:00"}])


def test_a_fault_in_a_state_file_names_the_file_and_row(tmp_path):
    path = tmp_path / "state.json"
    path.write_text('{"now": "1:00", "trains": [{"train": "east", "at": "Q"}]}')
    with pytest.raises(InputError, match=r"state.json: trains, row 1, column at: unknown station"):
        load_state(path, MEET)
    path.write_text('{"format": 2, "now": "1:00"}')
    with pytest.raises(InputError, match="reads state format 1, not 2"):
        load_state(path)


def test_a_deadlock_names_the_trains_in_it_and_no_others():
    trains = [train("behind", "AF"), train("east", "AF"), train("west", "FA"), train("clear", "AF")]
    places = zip(("behind", "east", "west", "clear"), "ABDE", strict=True)
    with pytest.raises(DeadlockError, match="already deadlocked: east and west") as caught:
        rescheduled(line([2, 1, 1, 1, 2, 2], trains), 50, *(standing(*place) for place in places))
    assert caught.value.trains == ("east", "west")


def can_be_cleared(tracks, trains):
    """By trying every order of moves. A train is its place and its destination."""
    seen, untried = set(), [tuple(trains)]
    while untried:
        state = tuple(sorted(t for t in untried.pop() if t[0] != t[1]))
        if not state:
            return True
        for index, (place, goal) in enumerate(state if state not in seen else ()):
            step = place + (1 if goal > place else -1)
            if sum(other == step for other, _ in state) < tracks[step]:
                untried.append((*state[:index], (step, goal), *state[index + 1 :]))
        seen.add(state)
    return False


@seeded(40)
@given(st.integers(0, 10**6))
def test_a_state_is_called_deadlocked_exactly_if_it_is(seed):
    draw, names = random.Random(seed), "ABCDEFG"
    tracks = [draw.choice([1, 2, 2]) for _ in names]
    berths = [place for place in range(1, 6) for _ in range(tracks[place])]
    places = [(place, draw.choice([0, 6])) for place in draw.sample(berths, 5)]
    trains = [train(f"T{n}", "AG" if goal else "GA") for n, (_, goal) in enumerate(places)]
    reports = [standing(f"T{n}", names[place]) for n, (place, _) in enumerate(places)]
    if can_be_cleared(tracks, places):
        rescheduled(line(tracks, trains), 100, *reports)
    else:
        with pytest.raises(DeadlockError):
            rescheduled(line(tracks, trains), 100, *reports)


@pytest.mark.parametrize("seed", [*range(14), 202])
def test_any_moment_of_any_day_is_rescheduled_without_conflict(seed):
    assert reschedule_faults(seed) == []


def test_where_the_guard_gives_up_random_moves_find_it_a_way(monkeypatch):
    monkeypatch.setattr(clearing, "find_sequence", lambda *_: GAVE_UP)
    assert [fault for seed in range(30, 38) for fault in reschedule_faults(seed)] == []


def test_a_train_that_has_left_is_not_called_back_to_free_a_track():
    trains = [train("goods", "AB", speed_kmh=10), train("express", "CB", 600)]
    goods = {"train": "goods", "from": "A", "to": "B", "left": 0}
    result = rescheduled(line([2, 1, 2], trains), 300, goods, plans=30)
    assert result.timetable.departure_s.tolist() == [0, 3600, 3600, 4200]
