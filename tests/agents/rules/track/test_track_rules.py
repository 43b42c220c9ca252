"""Rules of the track that show only when two features meet."""

import pytest
from support.railways import at, leaves, line, run, train

from meetpass.scenario import Plan

CLOSED = {"from": "A", "to": "B", "start": "1:00", "end": "2:00"}


@pytest.mark.parametrize(("leader_departs", "follower_leaves"), [(2310, 2500), (2311, 7200)])
def test_a_train_that_a_slow_leader_would_keep_into_a_possession_stays_out(
    leader_departs, follower_leaves
):
    # The leader takes 1,200 s, and the follower can clear the section only 90 s after it.
    trains = [train("slow", "AB", leader_departs, speed_kmh=30), train("fast", "AB", 2500)]
    section = {"following": "headway", "headway_s": 90}
    day = run(line((3, 3), trains, section=section, maintenance=[CLOSED]))
    assert leaves(day, "fast", "A") == follower_leaves


@pytest.mark.parametrize(("first", "second"), [("BA", "AB"), ("AB", "BA")])
def test_single_line_working_leaves_the_clearance_in_both_directions(first, second):
    trains = [train("first", first, "1:10"), train("second", second, "1:11")]
    section, closed = {"tracks": 2, "clearance_s": 45}, [CLOSED | {"tracks_closed": 1}]
    day = run(line((3, 3), trains, section=section, maintenance=closed))
    assert day.trains.departure_s.tolist() == [4200, 4200 + 600 + 45]


def test_a_faster_follower_keeps_its_spacing_at_the_exit():
    trains = [train("slow", "AB"), train("fast", "AB", speed_kmh=120)]
    day = run(line((2, 2), trains, section={"following": "headway", "spacing_m": 2500}))
    assert at(day, "fast", "B").arrival_s == 600 + 75


def test_a_wait_for_a_platform_is_blamed_on_the_train_at_the_platform():
    trains = [
        train("goods", "AC", stops=[]),
        train("local", "AC", 700),
        train("waiting", "CA", 800),
    ]
    scenario = line((3, 2, 3), trains, {"B": {"platforms": 1, "dwell_s": 900}})
    day = run(scenario, plan=Plan(holds=[{"train": "goods", "station": "B", "until_s": 5000}]))
    waits = day.waits.query("train == 'waiting' and reason == 'no track'")
    assert waits.caused_by.tolist() == ["local"]


@pytest.mark.parametrize("names", ["XY", "YX"])
def test_table_order_settles_a_tie_whoever_asked_first(names):
    trains = [train("slow", "AB", speed_kmh=30)]
    trains += [train(names[0], "BA", 200), train(names[1], "BA", 100)]
    day = run(line((4, 4), trains), "weight")
    assert [leaves(day, name, "B") for name in names] == [1200, 1800]


def test_a_policy_sees_how_late_the_train_will_reach_its_destination():
    seen = {}

    class Watching:
        def hold(self, train, railway):
            seen[train.station] = train.lateness

    run(line((2, 2, 2), [train("T", "AC", due=900)]), Watching())
    assert seen == {"A": 300, "B": 300}
