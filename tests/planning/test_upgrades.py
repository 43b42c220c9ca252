import pytest
from support.railways import line, random_scenario, train

from meetpass.planning import upgrades
from meetpass.planning.upgrading.budget import best_set
from meetpass.planning.upgrading.changes import Upgrade, built, candidates
from meetpass.planning.upgrading.costs import prices
from meetpass.scenario import InputError

LATE = {"entry_shift_s": {"dist": "uniform", "low": 0, "high": 1800}}


def planted(**settings):
    """C–D is five times as long as the other sections."""
    trains = [train(f"T{n}", "AE" if n % 2 else "EA", 1500 * n) for n in range(6)]
    posts = {"D": {"km": 70}, "E": {"km": 80}}
    return line([4, 2, 2, 2, 4], trains, posts, objective="lateness", **settings)


def ranked(scenario, **options):
    return upgrades(scenario, engine="compiled", workers=1, **options)


@pytest.mark.parametrize("settings", [{}, {"disturbances": LATE}])
def test_a_planted_bottleneck_ranks_first(settings):
    result = ranked(planted(**settings), days=20, fresh_days=20, evaluations=10)
    table = result.upgrades
    assert table["upgrade"][:2].tolist() == ["double C–D", "loop in C–D"]
    assert table["verdict"][:2].tolist() == ["confirmed"] * 2 and table["verdict"][5] == ""
    assert result.scenario.network.sections[2].tracks == 2
    if settings:
        assert table["ci95"][0] > 0 and table["fresh_gain"][0] != table["gain"][0]


def test_bad_dispatching_is_not_credited_to_an_upgrade():
    # First come, first served sends the slow train first. Holding it costs far less.
    trains = [train("slow", "AB", speed_kmh=20), train("fast", "AB", 60, weight=10)]
    scenario = line([3, 3], trains, objective="lateness")
    assert ranked(scenario, policy="fcfs", evaluations=0).baseline.mean == 17_400
    result = ranked(scenario, policy="fcfs", evaluations=20)
    assert result.baseline.mean == 660 and result.upgrades["gain"].max() <= 660


def test_only_long_sections_get_a_loop_and_unlimited_stations_no_track():
    scenario = line(["unlimited", 2, 2, 2], [train("t", "AC")], {"C": {"km": 40}, "D": {"km": 50}})
    assert [upgrade.name for upgrade in candidates(scenario)] == [
        "track at B",
        "track at C",
        "loop in B–C",
        "double A–B",
        "double B–C",
    ]


@pytest.mark.parametrize("seed", range(15))
def test_building_everything_changes_no_route_and_no_running_time(seed):
    before = random_scenario(seed)
    after = built(before, candidates(before))
    for name, visits in before.itineraries.items():
        now = after.itineraries[name]
        kept = [(v.station, v.dwell_s) for v in now if v.station in before.network.stations]
        assert kept == [(visit.station, visit.dwell_s) for visit in visits]
        assert sum(v.run_s for v in now) == pytest.approx(sum(v.run_s for v in visits))


def test_the_best_set_is_not_the_best_single_changes():
    a, b, c, *idle = (Upgrade("track", (name,)) for name in "ABCDEFGH")

    def gain(some):
        return 10 * (a in some) + 4 * (b in some or c in some) + 20 * (b in some and c in some)

    costs = {a: 6, b: 5, c: 5, **dict.fromkeys(idle, 1)}
    assert best_set(costs, 10, gain, 0, lambda *_: None) == [b, c]
    assert best_set(costs, 8, gain, 0, lambda *_: None) == [a]


def test_a_budget_buys_the_loop_where_double_track_is_too_dear(tmp_path):
    costs = tmp_path / "costs.csv"
    costs.write_text("kind,cost,cost_per_km\nloop,8,\ndouble,2,1\n")
    result = ranked(planted(disturbances=LATE), costs=costs, budget=12, days=10, fresh_days=10)
    best = result.summary()["best_set"]
    assert (best["upgrades"], best["cost"]) == (["loop in C–D"], 8) and best["gain"] > best["ci95"]
    assert result.upgrades["cost"][0] == 52 and len(result.scenario.stations) == 6


def test_a_price_for_one_place_wins_over_that_for_its_kind():
    rows = [{"kind": "double", "cost": 5}, {"kind": "double", "from": "D", "to": "C", "cost": 9}]
    assert list(prices(planted(), rows, candidates(planted())).values()) == [5, 5, 9, 5]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"budget": 5}, "needs the costs"),
        ({"costs": []}, "no rows"),
        ({"days": 1}, "at least 2 days"),
        ({"costs": [{"kind": "tunnel", "cost": 1}]}, "kind"),
        ({"costs": [{"kind": "loop"}]}, "give a cost"),
        ({"costs": [{"kind": "loop", "cost": 1}] * 2}, "two rows for loop"),
        ({"costs": [{"kind": "loop", "from": "A", "to": "C", "cost": 1}]}, "loop in A–C"),
    ],
)
def test_bad_input_is_refused(options, cause):
    with pytest.raises(InputError, match=cause):
        ranked(planted(), **options)
