"""The table of primary delays."""

import random

import numpy as np
import pytest
from scipy import stats
from support.observed import crossing
from support.railways import at, line, random_scenario, run, train

import meetpass as mp
from meetpass.agents.rules.state.codes import RUNNING
from meetpass.model import Simulator, simulate
from meetpass.model.checker import check
from meetpass.model.look_ahead.futures import reimagine
from meetpass.model.state.tables import Snapshot
from meetpass.planning.upgrading.changes import Upgrade, built
from meetpass.scenario import InputWarning, Plan, ScenarioError

EVERYDAY = {"chance": 0.5, "mean_s": 100, "incident_chance": 0.05, "incident_s": 600}
ALL_KINDS = [
    {"kind": "entry", **EVERYDAY},
    {"kind": "run", **EVERYDAY, "recovery": 0.1},
    {"kind": "dwell", **EVERYDAY, "least_dwell_s": 20},
]


def always(kind, seconds, **columns):
    return {"kind": kind, "mean_s": seconds, "sd_s": 0, **columns}


def delays_s(scenario, days=4000):
    usual_s = simulate(scenario, disturbances=False).days.value[0]
    return simulate(scenario, days=days, engine="compiled").days.value.to_numpy() - usual_s


def test_a_place_counts_for_more_than_a_class_and_both_for_more_than_either():
    rows = [
        always("dwell", 1),
        always("dwell", 10, **{"class": "slow"}),
        always("dwell", 100, station="C"),
        always("dwell", 100, station="D"),
        always("dwell", 1000, station="D", **{"class": "slow"}),
    ]
    stops = {"stops": ["B", "C", "D"]}
    trains = [train("slow", "AF", **stops, **{"class": "slow"}), train("any", "AF", 9000, **stops)]
    times = run(line((2,) * 6, trains, delays=rows)).timetable
    dwells_s = (times.departure_s - times.arrival_s).tolist()
    assert dwells_s == pytest.approx([0, 10, 100, 1000, 0, 0, 0, 1, 100, 100, 0, 0])


def test_a_run_has_the_shortest_stretch_of_its_direction_or_else_one_from_stop_to_stop():
    rows = [
        always("run", 40),
        always("run", 300, **{"from": "A", "to": "D"}),
        always("run", 7, **{"from": "B", "to": "C"}),
    ]
    trains = [train("east", "AE", stops=["D"]), train("west", "EA", 9000, stops=[])]
    times = run(line((2,) * 5, trains, delays=rows)).timetable
    extra_s = (times.arrival_s - times.groupby("train").departure_s.shift() - 600).dropna()
    assert extra_s.tolist() == pytest.approx([100, 7, 100, 40, 10, 10, 10, 10])


def test_a_late_train_makes_up_time_but_never_runs_early():
    rows = [{"kind": "run", "recovery": 0.1}, {"kind": "dwell", "least_dwell_s": 20}]
    day = run(crossing(delays=[*rows, always("entry", 130)]))
    # 130 s late, less 60 s on the run and 40 s of the dwell, and the last 30 s on the next run.
    assert at(day, "east8", "B").arrival_s == pytest.approx(8 * 3600 + 600 + 70)
    assert at(day, "east8", "B").departure_s == pytest.approx(8 * 3600 + 660 + 30)
    assert at(day, "east8", "C").arrival_s == pytest.approx(8 * 3600 + 1260)
    assert {c.kind for c in check(crossing(), day.timetable)} == {"running-time", "dwell"}


def test_a_train_without_published_times_has_nothing_to_make_up():
    rows = [{"kind": "run", "recovery": 0.5}, {"kind": "dwell", "least_dwell_s": 0}]
    day = run(line((2, 2, 2), [train("T", "AC")], {"B": {"dwell_s": 60}}, delays=rows))
    assert at(day, "T", "C").arrival_s == 1260


def test_a_train_that_takes_over_a_vehicle_overruns_its_turn_round_instead_of_entering_late():
    trains = [train("out", "AB"), train("back", "BA", 600, after="out", turn_s=120)]
    day = run(
        line(
            (2, 2),
            trains,
            delays=[always(kind, s, station="B") for kind, s in (("entry", 900), ("dwell", 50))],
        )
    )
    assert at(day, "back", "B").departure_s == pytest.approx(600 + 120 + 50)


def test_everyday_delays_and_incidents_have_the_stated_chances_and_sizes():
    def of(**row):
        return delays_s(line((2, 2), [train("T", "AB")], delays=[{"kind": "run", **row}]))

    everyday = of(chance=0.6, mean_s=100, sd_s=52.27)  # Weibull's shape is then 2.
    assert (everyday > 0).mean() == pytest.approx(0.6, abs=0.03)
    truth = stats.weibull_min(2, scale=100 / 0.8862)
    assert stats.kstest(everyday[everyday > 0], truth.cdf).pvalue > 0.01
    incidents = of(incident_chance=0.3, incident_s=600)
    assert (incidents > 0).mean() == pytest.approx(0.3, abs=0.03)
    truth = stats.weibull_min(0.5, scale=300)
    assert stats.kstest(incidents[incidents > 0], truth.cdf).pvalue > 0.01


def test_all_the_trains_of_a_day_share_its_factor():
    trains = [train(f"T{n}", "AB", 9000 * n) for n in range(4)]
    settings = {"delays": [always("run", 25)], "disturbances": {"day_spread": 0.5}}
    days = delays_s(line((2, 2), trains, **settings))
    assert (days.mean(), days.std()) == pytest.approx((25, 12.5), rel=0.06)  # Not half that.


@pytest.mark.parametrize("place", [{}, {"from": "A", "to": "B"}])
def test_a_new_loop_leaves_each_days_primary_delay_as_it_was(place):
    rows = [{**ALL_KINDS[1], **place}, ALL_KINDS[0], ALL_KINDS[2]]
    scenario = crossing(delays=rows, objective="lateness")
    alone = scenario.replace(trains=scenario.trains[:1], calls=scenario.calls[:2])
    before = delays_s(alone, 300)
    assert before.std() > 100
    assert delays_s(built(alone, [Upgrade("loop", ("A", "B"))]), 300) == pytest.approx(before)


def delayed(seed):
    spread = {"day_spread": random.Random(seed).choice([0, 0.5])}
    scenario = random_scenario(seed, cellular=False, prayers=False)
    if seed % 2:
        scenario = mp.publish(scenario, engine="agents").scenario
    return scenario.replace(delays=ALL_KINDS, disturbances=dict(scenario.disturbances) | spread)


@pytest.mark.parametrize("seed", range(8))
def test_both_engines_and_the_realised_day_give_one_sound_timetable(seed):
    scenario = delayed(seed)
    agents = simulate(scenario, seed=seed, engine="agents").timetable
    assert check(scenario, agents, plan=Plan()) == []
    assert agents.equals(simulate(scenario, seed=seed, engine="compiled").timetable)
    realised = scenario.realised(seed, 0)
    assert not realised.is_disturbed
    assert agents.equals(run(realised).timetable)


def test_no_delay_is_left_on_an_undisturbed_day():
    plain = simulate(crossing()).timetable
    assert simulate(crossing(delays=ALL_KINDS), disturbances=False).timetable.equals(plain)


def test_other_figures_in_the_same_rows_are_as_a_scenario_with_them():
    other = crossing(delays=[row | {"mean_s": 400} for row in ALL_KINDS])
    other = other.replace(disturbances={"day_spread": 0.4})
    changed = Simulator(crossing(delays=ALL_KINDS)).with_delays(other.delays, 0.4)
    assert (
        changed.record(day=3).arrival_s.tolist()
        == Simulator(other).record(day=3).arrival_s.tolist()
    )


def futures_s(row, day, now_s, **settings):
    """The real end of a run that is still under way, and 200 imagined ones."""
    model = mp.Railway(line((2, 2), [train("T", "AB")], delays=[row], **settings), day=day)
    model.advance_to(now_s)
    assert model.rail.trains[0].phase == RUNNING
    snapshot, ends_s = Snapshot.of(model.rail), []
    for future in range(200):
        reimagine(rail := snapshot.rail(), future)
        ends_s.append(rail.trains[0].exit_s)
    return model.rail.trains[0].exit_s, np.array(ends_s)


def test_a_look_ahead_knows_neither_a_runs_delay_nor_the_days_factor():
    row, spread = {"kind": "run", "mean_s": 3000}, {"disturbances": {"day_spread": 1}}
    (first_s, first), (second_s, second) = (futures_s(row, day, 300, **spread) for day in (0, 1))
    assert first_s != second_s
    assert first.tolist() == second.tolist()


def test_a_look_ahead_knows_that_an_overdue_train_has_met_an_incident():
    row = {"kind": "run", "mean_s": 10, "incident_chance": 0.001, "incident_s": 600}
    scenario = line((2, 2), [train("T", "AB")], delays=[row])
    day = int(np.argmax(delays_s(scenario) > 300))
    _, ends_s = futures_s(row, day, 900)
    # An incident that has lasted 300 s has 1200 s to go on average.
    assert ends_s.min() > 900
    assert ends_s.mean() == pytest.approx(2100, rel=0.2)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([{"kind": "run", "station": "A"}], "station is for the kind entry or dwell"),
        ([{"kind": "dwell", "recovery": 0.1}], "recovery is for the kind run"),
        ([{"kind": "run", "from": "A"}], "both from and to"),
        ([{"kind": "run", "from": "A", "to": "Z"}], "unknown station 'Z'"),
        ([{"kind": "entry", "incident_s": 60}], "both incident_chance and incident_s"),
        ([{"kind": "entry", "mean_s": 1, "sd_s": 11}], "at most 10 times"),
        ([{"kind": "entry"}, {"kind": "entry"}], "row 2: row 1 has the same"),
    ],
)
def test_a_row_that_cannot_apply_is_refused(rows, message):
    with pytest.raises(ScenarioError, match=message):
        crossing(delays=rows)


def test_a_misspelt_class_and_a_spread_of_nothing_are_warned_of():
    with pytest.warns(InputWarning, match="did you mean 'freight'"):
        line(
            (2, 2),
            [train("T", "AB", class_="freight")],
            delays=[always("run", 1, class_="frieght")],
        )
    with pytest.warns(InputWarning, match="has no rows"):
        crossing(disturbances={"day_spread": 0.2})


@pytest.mark.parametrize("name", ["line.xlsx", "line.toml", "folder"])
def test_the_table_is_read_back_equal(tmp_path, name):
    rows = [*ALL_KINDS, always("run", 5, **{"from": "C", "to": "A", "class": "fast"})]
    scenario = crossing(delays=rows, disturbances={"day_spread": 0.3})
    mp.save(scenario, tmp_path / name)
    assert mp.load(tmp_path / name) == scenario
