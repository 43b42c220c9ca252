import numpy as np
import pytest
from scipy import stats
from support.railways import at, line, run, train

from meetpass.model import Simulator, compare, robustness, simulate
from meetpass.model.results.statistics import estimate
from meetpass.scenario import Plan, example

LOG_SD = np.sqrt(np.log(1.25))


@pytest.mark.parametrize(
    ("given", "truth"),
    [
        ({"dist": "uniform", "low": 10, "high": 70}, stats.uniform(10, 60)),
        ({"dist": "exponential", "mean": 90}, stats.expon(scale=90)),
        ({"dist": "triangular", "low": 0, "mode": 20, "high": 100}, stats.triang(0.2, 0, 100)),
        ({"dist": "lognormal", "mean": 60, "sd": 30}, stats.lognorm(LOG_SD, scale=60 / 1.25**0.5)),
    ],
)
def test_extra_dwells_follow_their_distribution(given, truth):
    scenario = line((2, 2), [train("T", "AB", stops=["B"])], disturbances={"extra_dwell_s": given})
    extra = simulate(scenario, days=4000, engine="compiled").days.value - 600
    assert stats.kstest(extra, truth.cdf).pvalue > 0.01


def test_an_empirical_distribution_draws_each_value_alike():
    speeds = {"speed_factor": {"dist": "empirical", "values": [0.5, 1, 1, 2]}}
    scenario = line((2, 2), [train("T", "AB")], disturbances=speeds)
    shares = simulate(scenario, days=4000, engine="compiled").days.value.value_counts(
        normalize=True
    )
    assert shares.to_dict() == pytest.approx({1200: 0.25, 600: 0.5, 300: 0.25}, abs=0.03)


def test_an_entry_shift_moves_the_whole_plan_but_never_before_time_0():
    early = {"entry_shift_s": {"dist": "empirical", "values": [-900]}}
    calls = [{"train": "late", "station": "B", "depart": "1:30"}]
    trains = [train("early", "AB", 300), train("late", "AC", "1:00")]
    day = run(line((2, 2, 2), trains, calls=calls, disturbances=early))
    assert day.trains.departure_s.tolist() == [0, 2700]
    assert at(day, "late", "B").departure_s == 4500
    assert day.metrics["lateness_s"] == 0


def test_draws_belong_to_the_train_whatever_else_runs():
    corridor = example("corridor-disturbed")
    all_trains = simulate(corridor, "lcfs", seed=4).first_day
    a_few = simulate(corridor.replace(trains=corridor.trains[:-5:-1]), seed=4).first_day
    assert a_few.trains.shift_s.tolist() == all_trains.trains.shift_s.tolist()[:-5:-1]
    assert a_few.failures.head(5).equals(all_trains.failures.head(5))


def test_failures_keep_trains_out_and_hold_those_inside_at_the_failed_part():
    section = {"following": "headway", "parts_km": [2, 3, 5], "mtbf_s": 900, "repair_s": 600}
    trains = [train(f"T{n}", "AB" if n % 4 else "BA", 200 * n) for n in range(12)]
    simulator, stood = Simulator(line((9, 9), trains, section=section), engine="agents"), 0
    for number in range(20):
        day = simulator.day(day=number)
        failures, waits = day.failures, day.waits
        for departure_s in day.trains.departure_s:
            assert not ((failures.start_s <= departure_s) & (departure_s < failures.end_s)).any()
        inside = waits[waits.place > 0]
        for wait in inside[inside.reason == "failure"].itertuples():
            failure = failures[failures.end_s == wait.end_s].iloc[0]
            start = failure.part_start if wait.station == "A" else 1 - failure.part_end
            assert wait.place == pytest.approx(start)
            stood += 1
        for _, point in inside.sort_values("start_s").groupby(["station", "place"]):
            assert (point.start_s.to_numpy()[1:] >= point.end_s.to_numpy()[:-1]).all()
    assert stood > 10


def test_time_to_the_next_failure_runs_from_the_repair():
    section = {"parts_km": [1, 9], "mtbf_s": 1000, "repair_s": 400}
    failures = run(line((2, 2), [train("T", "AB", "500:00")], section=section)).failures
    assert (failures.start_s - failures.end_s.shift()).mean() == pytest.approx(1000, rel=0.1)
    assert (failures.end_s - failures.start_s).mean() == pytest.approx(400, rel=0.1)
    assert (failures.part_start == 0).mean() == pytest.approx(0.5, abs=0.05)


def test_the_interval_is_students():
    values = [3.0, 5.0, 10.0, 4.0]
    low, high = stats.ttest_1samp(values, 0).confidence_interval()
    assert estimate(values) == pytest.approx((5.5, (high - low) / 2))


def test_one_disturbed_day_claims_no_interval():
    assert simulate(example("corridor-disturbed")).summary()["ci95_s"] is None
    assert simulate(example("corridor")).summary()["ci95_s"] == 0


def test_a_comparison_pairs_the_days():
    slow = Plan(holds=[{"train": "WB1", "station": "S1", "until_s": 40_000}])
    named = {"fcfs": "fcfs", "again": "fcfs", "held": slow}
    table = compare(example("corridor-disturbed"), named, days=200, engine="compiled")
    assert table.verdict.tolist() == ["baseline", "not distinguishable", "worse"]
    assert table.difference_ci95[1] == 0 < table.difference_ci95[2] < table.ci95[2]


def test_the_robustness_test_reports_knock_on_delay_for_each_dwell():
    trains = [train("east", "AC", stops=["B"]), train("west", "CA", 1300, stops=["B"])]
    table = robustness(line((2, 2, 2), trains), 480)
    assert table[["train", "station", "own_delay_s", "knock_on_s"]].values.tolist() == [
        ["east", "B", 480, 380],
        ["west", "B", 480, 0],
    ]
