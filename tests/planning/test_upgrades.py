import random
from contextlib import nullcontext
from itertools import combinations
from types import SimpleNamespace

import pytest
from support.railways import line, random_scenario, train
from support.upgrades import planted, ranked

from meetpass.model import simulate
from meetpass.model.occupation.confirmation import DisagreementError
from meetpass.model.results.statistics import Estimate
from meetpass.planning import upgrades
from meetpass.planning.upgrading import _verdict
from meetpass.planning.upgrading.budget import best_set
from meetpass.planning.upgrading.changes import Upgrade, built, candidates
from meetpass.planning.upgrading.costs import prices
from meetpass.planning.upgrading.trials import Trials
from meetpass.scenario import InputError, Plan, Scenario


@pytest.mark.parametrize(("supplement", "passes_s"), [(0.1, [300]), (0, [])])
def test_a_loop_does_not_give_a_published_train_its_supplement_again(supplement, passes_s):
    trains = [train("E", "AB", supplement=supplement), train("W", "BA", 600)]
    calls = [{"train": "E", "station": "B", "arrive": 600}]
    calls += [{"train": "W", "station": "A", "arrive": 1200}]
    scenario = line([2, 2], trains, {"A": {"arrival_gap_s": 900}}, calls=calls)
    after = built(scenario, [Upgrade("loop", ("A", "B"))], None)
    assert [call.arrive for call in after.calls if call.train == "E"] == [*passes_s, 600]
    assert after.stations[1].arrival_gap_s == 900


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


@pytest.mark.parametrize("seed", range(8))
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


def test_a_price_for_one_place_wins_over_that_for_its_kind():
    rows = [{"kind": "double", "cost": 5}, {"kind": "double", "from": "D", "to": "C", "cost": 9}]
    found = prices(planted(), rows, candidates(planted()))
    assert {one.place: cost for one, cost in found.items()} == {
        "A–B": 5,
        "B–C": 5,
        "C–D": 9,
        "D–E": 5,
    }


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"budget": 5}, "needs the costs"),
        ({"costs": []}, "no rows"),
        ({"days": 1}, "at least 2 days"),
        ({"fresh_days": 1}, "2 fresh days"),
        ({"evaluations": -1}, "0 or more"),
        ({"costs": [{"kind": "loop", "cost": 1}], "budget": -0.5}, "0 or more"),
        ({"costs": [{"kind": "loop", "cost": 1}], "budget": float("inf")}, "0 or more"),
        ({"costs": [{"kind": "track", "cost_per_km": 1}]}, "at a station"),
        ({"costs": [{"kind": "track", "from": "A", "cost": 1}]}, "at a station"),
        ({"costs": [{"kind": "track", "to": "A", "cost": 1}]}, "at a station"),
        ({"costs": [{"kind": "double", "station": "A", "cost": 1}]}, "both from and to"),
        ({"costs": [{"kind": "loop", "from": "A", "cost": 1}]}, "both from and to"),
        ({"costs": [{"kind": "loop", "to": "A", "cost": 1}]}, "both from and to"),
        ({"costs": [{"kind": "track", "station": "B", "cost": 1}] * 2}, "two rows for track at B"),
        ({"costs": [{"kind": "tunnel", "cost": 1}]}, "kind"),
        ({"costs": [{"kind": "loop"}]}, "give a cost"),
        ({"costs": [{"kind": "loop", "cost": 1}] * 2}, "two rows for loop"),
        ({"costs": [{"kind": "loop", "from": "A", "to": "C", "cost": 1}]}, "loop in A–C"),
    ],
)
def test_bad_input_is_refused(options, cause):
    with pytest.raises(InputError, match=cause):
        ranked(planted(), **options)


def one_wait(**settings):
    """The second train waits 500 s for the first, or 100 s in a new loop; not on double track."""
    trains = [train("first", "AB"), train("second", "BA", 100)]
    return line(["unlimited", 2], trains, name="Short", objective="lateness", **settings)


def by_policy(scenario, **options):
    return upgrades(scenario, policy="fcfs", evaluations=0, engine="agents", workers=1, **options)


def test_the_figures_of_a_day_without_disturbances(capsys):
    result = by_policy(one_wait())
    summary = result.summary()
    assert [
        (r["upgrade"], r["gain"], r["fresh_gain"], r["verdict"]) for r in summary["upgrades"]
    ] == [
        ("double A–B", 500, 500, "confirmed"),
        ("loop in A–B", 400, 400, "confirmed"),
        ("track at B", 0, 0, "not confirmed"),
    ]
    keys = "dispatching", "days", "fresh_days", "seed", "baseline"
    assert [summary[key] for key in keys] == ["fcfs", 1, 0, 0, 500] and "best_set" not in summary
    assert repr(result) == "<Upgrades of 'Short': 3 tried>" and not capsys.readouterr().err
    assert [row.tracks for row in result.scenario.sections] == [2]


@pytest.mark.parametrize(
    ("budget", "bought", "cost", "gain"),
    [(0, [], 0, 0), (4.9, ["loop in A–B"], 3, 400), (5, ["double A–B"], 5, 500)],
)
def test_a_budget_can_be_spent_to_the_last(budget, bought, cost, gain):
    costs = [{"kind": "loop", "cost": 3}, {"kind": "double", "cost_per_km": 0.5}]
    result = by_policy(one_wait(), costs=costs, budget=budget)
    best = result.summary()["best_set"]
    assert [best[key] for key in ("upgrades", "cost", "gain")] == [bought, cost, gain]
    assert (result.scenario is None) == (not bought)


def test_the_leaders_run_the_days_after_those_of_the_ranking():
    scenario = one_wait(disturbances={"entry_shift_s": {"dist": "uniform", "low": 0, "high": 200}})
    waits_s = simulate(scenario, days=5, seed=7, engine="agents", workers=1).days["value"]
    result = by_policy(scenario, days=2, fresh_days=3, seed=7)
    best = result.upgrades.iloc[0]
    assert (result.days, result.fresh_days, best["upgrade"]) == (2, 3, "double A–B")
    assert (best["gain"], best["fresh_gain"]) == pytest.approx(
        (waits_s[:2].mean(), waits_s[2:].mean())
    )


def test_a_gain_within_its_interval_is_not_confirmed():
    gains = [(5, 4), (5, 5), (5, 6), (1e-7, 0), (1e-3, 0)]
    assert [_verdict(Estimate(*gain)) == "confirmed" for gain in gains] == [1, 0, 0, 0, 1]


def test_a_railway_with_nothing_to_build_says_so():
    with pytest.raises(InputError, match="nothing to try"):
        by_policy(line(["unlimited"] * 2, [train("t", "AB")], section={"tracks": 2}))


def test_the_upgraded_railway_must_pass_the_checker(monkeypatch):
    conflict = SimpleNamespace(kind="opposing")
    monkeypatch.setattr("meetpass.model.occupation.confirmation.check", lambda *_, **__: [conflict])
    with pytest.raises(DisagreementError, match="upgrades"):
        by_policy(one_wait())


def test_each_search_starts_from_the_meets_that_are_still_due(monkeypatch):
    meets = [
        {"train": "down", "station": "B", "after": "up"},
        {"train": "up", "station": "B", "after": "down"},
    ]
    plan, asked = Plan(meets=meets), []

    def search(railway, *, seed, **options):
        start = options.get("start") or options.get("plan")
        budget = options.get("evaluations") or options["max_evaluations"]
        asked.append((railway.meets, start and start.meets, budget, seed))
        return SimpleNamespace(
            stopped_by="evaluations", plan=plan, best=1000 + 200 * len(asked) % 600
        )

    monkeypatch.setattr("meetpass.planning.upgrading.trials.search", search)
    scenario = line([2] * 3, [train("down", "AC"), train("up", "CA", 100)], meets=meets[:1])
    trials = Trials(scenario, "fcfs", range(2), range(2, 4), 10, 6, {"engine": "agents"})
    # The policy's own day, of 1,250 s, counts where it is better than the search.
    assert trials.values(()) == [1250] and trials.gains([Upgrade("double", ("B", "C"))]) == [250]
    assert trials.values([Upgrade("loop", ("A", "B"))], fresh=True) == [1200]
    assert asked == [
        ((), None, 50, 6),
        ((), plan.meets, 10, 7),
        ((), plan.meets[1:], 10, 7),
        ((), plan.meets[:1], 40, 8),
    ]


@pytest.mark.parametrize(("platforms", "then"), [(None, None), (0, 0), (1, 1), (3, 4)])
def test_a_new_track_has_a_platform_if_all_the_others_have(platforms, then):
    scenario = line([2, 3, 2], [train("t", "AC")], {"B": {"platforms": platforms}})
    stations = built(scenario, [Upgrade("track", ("B",))]).stations
    assert [row.tracks for row in stations] == [2, 4, 2] and stations[1].platforms == then


def test_a_new_loop_lies_half_way_and_halves_its_section():
    stations = {
        "B": {"arrival_gap_s": 60, "lat": 10, "lon": 3},
        "C": {"arrival_gap_s": 30, "lat": 11},
    }
    section = {"parts_km": [2, 7, 1], "mtbf_s": 3000, "repair_s": 60}
    calls = [
        {"train": "t", "station": "B", "run_s": 701},
        {"train": "u", "station": "C", "dwell_s": 9},
    ]
    scenario = line([2] * 3, [train("t", "CA"), train("u", "AC")], stations, section, calls=calls)
    after = built(scenario, [Upgrade("loop", ("B", "C"))])
    loop = after.stations[2]
    assert (loop.id, loop.km, loop.lat, loop.lon) == ("B-C loop", 15, 10.5, None)
    assert (loop.tracks, loop.arrival_gap_s) == (2, 60)
    assert [(row.label, row.length_km, row.parts_km, row.mtbf_s) for row in after.sections[1:]] == [
        ("B–B-C loop", 5, (2, 3), 6000),
        ("B-C loop–C", 5, (4, 1), 6000),
    ]
    assert [visit.run_s for visit in after.itineraries["t"]] == [0, 350.5, 350.5, 600]
    assert [row.via for row in after.trains] == [(), ()]


def test_a_new_loop_takes_a_free_name_and_leaves_a_ring_s_routes():
    names = "A", "B", "A-B loop"
    scenario = Scenario(
        stations=[{"id": name} for name in names],
        sections=[{"from": a, "to": b, "length_km": 5} for a, b in combinations(names, 2)],
        trains=[train("t", "AB")],
    )
    after = built(scenario, [Upgrade("loop", ("A", "B"))])
    assert [visit.station for visit in after.itineraries["t"]] == ["A", "A-B loop 2", "B"]
    assert after.sections[0].length_km == 2.5


def test_a_loop_with_its_own_price_is_tried_even_in_a_short_section(tmp_path):
    scenario = line([2] * 3, [train("t", "AC")], {"C": {"km": 40}})
    costs = tmp_path / "costs.toml"
    costs.write_text('costs = [{ kind = "loop", from = "B", to = "A", cost = 3, cost_per_km = 2 }]')
    assert prices(scenario, costs, candidates(scenario)) == {Upgrade("loop", ("A", "B")): 23}


def test_a_price_by_length_needs_a_length():
    stations, calls = [{"id": "A"}, {"id": "B"}], [{"train": "t", "station": "B", "run_s": 60}]
    scenario = Scenario(stations=stations, trains=[train("t", "AB")], calls=calls)
    with pytest.raises(InputError, match="A–B has no length"):
        prices(scenario, [{"kind": "double", "cost_per_km": 1}], candidates(scenario))


@pytest.mark.parametrize("seed", range(8))
def test_the_search_finds_the_best_set_of_a_few_and_reports_its_progress(seed):
    dice, offers = random.Random(seed), [Upgrade("track", (name,)) for name in "ABCDEFGH"]
    costs = {one: dice.randint(1, 9) for one in offers}
    worth = {some: dice.randint(0, 20) for n in (1, 2) for some in combinations(offers, n)}

    def gain(some):
        return sum(worth[part] for n in (1, 2) for part in combinations(sorted(some), n))

    sets = (some for n in range(9) for some in combinations(offers, n))
    most = max(gain(some) for some in sets if sum(map(costs.get, some)) <= 15)
    shares = []
    assert gain(best_set(costs, 15, gain, seed, lambda share, _: shares.append(share))) == most
    assert shares == [n / 8 for n in range(8)]


def test_the_first_sets_tried_are_the_greedy_ones():
    a, b, c, d = offers = [Upgrade("track", (name,)) for name in "ABCD"]
    costs, gains, tried = {a: 4, b: 1, c: 2, d: 3}, {a: 9, b: 5, c: 6, d: 0}, []

    def gain(some):
        tried.append(some)
        return sum(map(gains.get, some))

    assert best_set(costs, 4, gain, 0, lambda *_: None) == [b, c]
    assert tried[:6] == [*([one] for one in offers), [b, c], [a]]


def test_of_equal_sets_the_cheapest_is_bought():
    offers = [Upgrade("track", (name,)) for name in "ABC"]
    costs = dict(zip(offers, (0.2, 0.1, 0.25), strict=True))
    assert best_set(costs, 1, lambda some: min(len(some), 1), 0, lambda *_: None) == offers[1:2]
    assert best_set(costs, 0.3, len, 0, lambda *_: None) == offers[:2]
    costs[offers[1]] = 0.15
    assert best_set(costs, 0.25, len, 0, lambda *_: None) == offers[1:2]


def test_progress_runs_through_the_changes_and_then_the_leaders(monkeypatch):
    shares = []
    told = nullcontext(lambda share, _: shares.append(share))
    monkeypatch.setattr("meetpass.planning.upgrading.progress_of", lambda *_: told)
    by_policy(one_wait())
    assert shares == [0, 1 / 3, 2 / 3, 0, 0.2, 0.4]


def test_the_search_tries_96_sets_and_nothing_that_is_too_dear():
    cheap, dear, tried = Upgrade("track", ("A",)), Upgrade("track", ("B",)), []
    best_set({cheap: 1, dear: 9}, 5, lambda some: tried.append(some) or len(some), 0, print)
    # It also tries the one offer alone, and at the end the best set with and without it.
    assert len(tried) == 96 + 3 and all(dear not in some for some in tried)
