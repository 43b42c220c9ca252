import pytest
from support.upgrades import planted, ranked

from meetpass.view.planning.answers import upgrades_answer

LATE = {"entry_shift_s": {"dist": "uniform", "low": 0, "high": 1800}}


def test_a_calibrated_scenario_gets_a_wider_interval_for_the_real_railway():
    fitted = {"dates": [f"2025-10-0{day}" for day in range(1, 5)]}
    result = ranked(planted(disturbances=LATE, calibration=fitted), days=4, fresh_days=12)
    best = result.upgrades.iloc[0]
    assert best["real_ci95"] == pytest.approx(2 * best["fresh_ci95"]) != 0
    assert "rests on 4 recorded days" in upgrades_answer(result, 5).headline
    assert "real_ci95" not in ranked(planted(disturbances=LATE), days=2, fresh_days=2).upgrades


@pytest.mark.parametrize("settings", [{}, {"disturbances": LATE}])
def test_a_planted_bottleneck_ranks_first(settings):
    result = ranked(planted(**settings), days=20, fresh_days=20, evaluations=10)
    table = result.upgrades
    assert table["upgrade"][:2].tolist() == ["double C–D", "loop in C–D"]
    assert table["verdict"][:2].tolist() == ["confirmed"] * 2 and table["verdict"][5] == ""
    assert result.scenario.network.sections[2].tracks == 2
    if settings:
        assert table["ci95"][0] > 0 and table["fresh_gain"][0] != table["gain"][0]


def test_a_budget_buys_the_loop_where_double_track_is_too_dear(tmp_path):
    costs = tmp_path / "costs.csv"
    costs.write_text("kind,cost,cost_per_km\nloop,8,\ndouble,2,1\n")
    result = ranked(planted(disturbances=LATE), costs=costs, budget=12, days=10, fresh_days=10)
    best = result.summary()["best_set"]
    assert (best["upgrades"], best["cost"]) == (["loop in C–D"], 8) and best["gain"] > best["ci95"]
    assert result.upgrades["cost"][0] == 52 and len(result.scenario.stations) == 6
