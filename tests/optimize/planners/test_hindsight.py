import pytest
from support.railways import line, train

import meetpass as mp
from meetpass.view.text.wording import circumstances, comparison_table

QUICK = mp.Hindsight(max_evaluations=300)


@pytest.fixture(scope="module")
def crossing():
    trains = [train("freight", "AB", 1000), train("express", "BA", 1000, weight=10)]
    shift = {"entry_shift_s": {"dist": "uniform", "low": 0, "high": 900}}
    return line([2, 2], trains, objective="lateness", disturbances=shift)


def best_by_hand(scenario, day):
    freight_s, express_s = (row.entry_shift_s for row in scenario.realised(0, day).draws)
    freight_first = 10 * max(freight_s + 600 - express_s, 0)
    return min(freight_first, max(express_s + 600 - freight_s, 0))


def test_each_day_has_its_best_possible_value(crossing):
    values = mp.simulate(crossing, QUICK, days=8).days["value"].tolist()
    assert values == pytest.approx([best_by_hand(crossing, day) for day in range(8)], abs=1e-6)
    assert sum(values) < mp.simulate(crossing, "look-ahead", days=8).days["value"].sum()


def test_it_keeps_a_meet_for_longer_than_a_dispatcher_has_patience():
    trains = [train("freight", "AB", speed_kmh=1), train("express", "BA", weight=10)]
    shift = {"entry_shift_s": {"dist": "empirical", "values": [0, 0, 5000]}}
    scenario = line([2, 2], trains, objective="lateness", disturbances=shift)
    assert 5600 in mp.simulate(scenario, QUICK, days=8).days["value"].tolist()


def test_results_call_it_a_yardstick(crossing):
    result = mp.simulate(crossing, QUICK)
    assert (result.summary()["policy"], result.summary()["yardstick"]) == ("hindsight", True)
    assert "yardstick" in circumstances(result)
    assert "yardstick" not in mp.simulate(crossing).summary()


def test_a_comparison_gives_each_distance_from_that_of_its_own_scenario(crossing):
    lines = {"late": crossing, "calm": crossing.replace(disturbances={})}
    table = mp.compare(lines, {"first come": "fcfs", "best": QUICK}, days=6)
    fcfs = mp.simulate(crossing, days=6).days["value"].mean()
    best = sum(best_by_hand(crossing, day) for day in range(6)) / 6
    assert table["distance"].tolist() == pytest.approx([fcfs - best, 0, 6000 - 600, 0])
    assert table["distance_share"][2] == pytest.approx(9)
    assert table["distance_ci95"][0] == pytest.approx(table["difference_ci95"][1])
    assert table["verdict"][1] == "yardstick"
    text = comparison_table(table)
    assert text.rows[2][-1].endswith("(900.0%)")
    assert "distance" not in mp.compare(crossing, ["fcfs", "weight"], days=2)


def test_its_model_cannot_be_given_another_future(crossing):
    with pytest.raises(mp.InputError, match="own future"):
        mp.Railway(crossing, QUICK).fork(1)
