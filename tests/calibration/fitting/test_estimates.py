"""From single entries, runs and dwells to the direct estimates."""

import numpy as np
import pandas as pd
import pytest
from support.observed import crossing, table

from meetpass.calibration.fitting.estimates import estimates
from meetpass.calibration.fitting.evidence import evidence
from meetpass.calibration.fitting.movements import movements
from meetpass.formats.observed import read_observed


def evidence_of(*rows, dwell_s=60.0, stops=True):
    network = crossing().network
    moves = movements(read_observed(table(*(f"2025-03-03,{row}" for row in rows))).calls, network)
    moves = moves.assign(run_s=600.0, dwell_s=dwell_s, stops=stops, turned_s=-np.inf)
    found = evidence(moves, crossing(), 60.0)
    return {(r.kind, *r.place): (r.over_s, r.is_limit) for r in found.itertuples()}


EAST = "east,A,,,8:00,8:02", "east,B,8:10,8:13,8:11,8:21", "east,C,8:21,8:30,,"


def test_a_late_train_alone_shows_each_delay_and_what_it_made_up():
    assert evidence_of(*EAST) == {
        ("entry", "A"): (120, False),
        ("run", "A", "B"): (60, False),
        ("dwell", "B"): (420, False),
        ("run", "B", "C"): (-60, False),
    }


@pytest.mark.parametrize(("came", "is_limit"), [("8:20", True), ("8:15", False), ("8:50", False)])
def test_a_dwell_that_may_be_a_wait_for_the_opposing_train_is_only_a_limit(came, is_limit):
    west = "west,C,,,8:00,", f"west,B,8:10,{came},,"
    assert evidence_of(*EAST, *west)["dwell", "B"] == (420, is_limit)


def test_the_run_after_an_unplanned_stop_says_nothing_of_primary_delay():
    west = "west,C,,,8:00,", "west,B,8:10,8:20,,"
    assert ("run", "B", "C") in evidence_of(*EAST, stops=False)
    assert ("run", "B", "C") not in evidence_of(*EAST, *west, stops=False)


def test_a_late_train_can_be_held_for_less_than_its_planned_wait():
    """Its ten minutes at B are for a meet, and another train shows that one will do."""
    before = "before,A,,,6:00,6:00", "before,B,6:10,6:10,6:11,6:11", "before,C,6:21,6:21,,"
    east = "east,A,,,8:00,8:15", "east,B,8:10,8:25,8:20,8:30", "east,C,8:30,8:40,,"
    west = "west,C,,,8:10,", "west,B,8:20,8:30,,"
    assert evidence_of(*before, *east, *west, dwell_s=600.0)["dwell", "B"] == (-300, True)


def test_an_early_train_counts_as_on_time_and_may_have_had_time_in_hand():
    found = evidence_of("east,A,,,8:00,8:00", "east,B,8:10,8:06,8:11,8:12", "east,C,8:21,,,")
    assert (found["run", "A", "B"], found["dwell", "B"]) == ((0, True), (60, False))


def records(kind, over_s, planned_s=0.0, is_limit=False, place=("A",), class_=None):
    columns = {"kind": kind, "class": class_, "place": [place] * len(over_s)}
    return pd.DataFrame(columns | {"planned_s": planned_s, "over_s": over_s, "is_limit": is_limit})


def test_waits_for_other_trains_are_not_taken_for_primary_delay():
    chance = np.random.default_rng(0)
    own_s, held_s = chance.exponential(60, 1500), chance.choice([0, 400], 1500)
    found = records("entry", np.maximum(own_s, held_s), is_limit=held_s > own_s)
    assert estimates(found, 10.0)[0].row.expected_s == pytest.approx(60, rel=0.1)


def test_recovery_and_the_least_dwell_are_told_from_the_delays():
    delays_s = np.random.default_rng(0).choice([0, 0, 40, 80], 600)
    runs = records("run", delays_s - 60.0, 600.0, place=("A", "B"))
    dwells = records("dwell", delays_s - 210.0, 300.0)
    run, _, dwell, _ = (one.row for one in estimates(pd.concat([runs, dwells]), 10.0))
    assert (run.recovery, dwell.least_dwell_s) == pytest.approx((0.1, 90), rel=0.1)
    assert (run.expected_s, dwell.expected_s) == pytest.approx((30, 30), rel=0.2)


def test_margins_that_differ_from_place_to_place_are_not_taken_for_incidents():
    chance = np.random.default_rng(0)
    found = pd.concat(
        records("dwell", chance.exponential(20, 200) + least_s - 900, 900.0, place=(station,))
        for station, least_s in zip("ABCDEF", (30, 30, 30, 30, 600, 900), strict=True)
    )
    assert estimates(found, 10.0)[0].row.expected_s == pytest.approx(20, rel=0.25)


def test_only_a_class_or_a_place_with_enough_records_gets_a_row():
    chance = np.random.default_rng(0)
    parts = [("A", "fast", 30, 200), ("A", "slow", 300, 200), ("B", "fast", 30, 9)]
    found = pd.concat(
        records("entry", chance.exponential(mean_s, count), place=(station,), class_=class_)
        for station, class_, mean_s, count in parts
    )
    rows = {(one.row.class_, one.row.station): one.row for one in estimates(found, 10.0)}
    assert set(rows) == {(c, s) for c in (None, "fast", "slow") for s in (None, "A")}
    means_s = [rows[class_, "A"].expected_s for class_ in ("fast", "slow")]
    assert means_s == pytest.approx([30, 300], rel=0.3)


def test_whole_minutes_do_not_make_exact_runs_look_like_recovery():
    chance = np.random.default_rng(0)
    run_s, left_s = chance.choice(np.arange(300.0, 420.0, 7), 3000), chance.uniform(0, 60, 3000)
    took_s = 60 * (((left_s + run_s) / 60).round() - (left_s / 60).round())
    row = estimates(records("run", took_s - run_s, run_s, place=("A", "B")), 60.0)[0].row
    assert (row.recovery * 360, row.expected_s) == pytest.approx((0, 0), abs=1)


def test_places_that_differ_only_by_luck_share_their_figures_and_a_worse_one_does_not():
    chance = np.random.default_rng(0)
    means_s = dict.fromkeys("ABCDEFGHI", 180) | {"J": 360}
    found = pd.concat(
        records("entry", chance.exponential(mean_s, 100), place=(station,))
        for station, mean_s in means_s.items()
    )
    rows = {one.row.station: one.row.expected_s for one in estimates(found, 10.0, knows_line=True)}
    assert {rows[station] for station in "ABCDEFGHI"} == {rows[None]}
    assert rows["J"] == pytest.approx(360, rel=0.2)
