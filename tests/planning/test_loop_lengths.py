import pytest
from support.railways import line, run, train

from meetpass.planning import upgrades
from meetpass.planning.upgrading.changes import Upgrade, built, candidates
from meetpass.planning.upgrading.costs import prices
from meetpass.scenario import InputError


def short_siding(**birch):
    """Neither train fits at B, so one waits 1,200 s for the other to cross the whole line."""
    trains = [train("ore", "AC", length_m=2400), train("empty", "CA", length_m=2000)]
    return line([2] * 3, trains, {"B": {"loop_m": 1500, **birch}}, objective="lateness")


def ranked(scenario, **options):
    return upgrades(scenario, policy="fcfs", evaluations=0, engine="agents", workers=1, **options)


def extensions(scenario, loop_m=None):
    return [one.name for one in candidates(scenario, loop_m) if one.kind == "extend"]


def test_a_longer_siding_gains_the_whole_wait():
    result = ranked(short_siding())
    table = result.upgrades.set_index("upgrade")
    assert table.index[0] == "extend B" and table["gain"].iloc[0] == result.baseline.mean == 1200
    assert table["loop_m"].dropna().to_dict() == {
        "extend B": 2400,
        "loop in A–B": 2400,
        "loop in B–C": 2400,
        "track at B": 1500,
    }
    assert [(row.tracks, row.loop_m) for row in result.scenario.stations][1] == (2, 2400)
    assert "extend B to 2,400 m" in result.answer().headline


def test_a_given_length_counts_for_new_and_extended_loops():
    gains = ranked(short_siding(), loop_m=1800).upgrades.set_index("upgrade")["gain"]
    assert "extend B" not in gains and gains["loop in A–B"] == 0
    result = ranked(short_siding(), loop_m=2000)  # It is enough that one of the two fits.
    assert result.upgrades["gain"][0] == 1200 and result.scenario.stations[1].loop_m == 2000


def test_only_a_loop_that_turns_a_train_away_is_extended():
    assert extensions(short_siding(loop_m=2399)) == ["extend B"]
    assert extensions(short_siding(loop_m=2400)) == extensions(short_siding(tracks=1)) == []
    assert extensions(short_siding(loop_m=2000), 2300) == []


def test_a_new_loop_holds_the_longest_train_that_passes_it():
    trains = [train("long", "AB", length_m=900), train("short", "AD", length_m=300)]
    scenario = line([2, 2, 1, 2], trains)
    changes = [Upgrade("loop", ("A", "B")), Upgrade("loop", ("B", "C"))]
    after = built(scenario, [*changes, Upgrade("track", ("B",)), Upgrade("track", ("C",))])
    assert [row.loop_m for row in after.stations] == [None, 900, None, 300, 300, None]


def test_trains_without_a_length_get_loops_without_one():
    result = ranked(line([2, 1, 2], [train("down", "AC"), train("up", "CA")]))
    assert "loop_m" not in result.upgrades
    assert [row.loop_m for row in result.scenario.stations] == [None] * 3


def test_an_extension_is_priced_by_the_track_that_it_adds():
    scenario, rows = short_siding(tracks=3), [{"kind": "extend", "cost": 1, "cost_per_km": 10}]
    assert prices(scenario, rows, candidates(scenario)) == {Upgrade("extend", ("B",)): 19}
    costs = [{"kind": "extend", "station": "B", "cost_per_km": 10}, {"kind": "double", "cost": 30}]
    best = ranked(short_siding(), costs=costs, budget=30, loop_m=2000).summary()["best_set"]
    assert (best["upgrades"], best["cost"], best["gain"]) == (["extend B"], 5, 1200)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"loop_m": 0}, "above 0"),
        ({"loop_m": "long"}, "a length in metres"),
        ({"costs": [{"kind": "extend", "station": "A", "cost": 1}]}, "turn away a train"),
        ({"costs": [{"kind": "extend", "from": "A", "to": "B", "cost": 1}]}, "at a station"),
    ],
)
def test_bad_input_is_refused(options, cause):
    with pytest.raises(InputError, match=cause):
        ranked(short_siding(), **options)


def test_a_new_loop_loses_what_the_line_s_other_loops_do():
    losses = {name: {"loop_loss_s": s} for name, s in zip("DEF", (30, 60, 200), strict=True)}
    scenario = line([2, 1, 2, 2, 2, 2], [train("t", "AF")], losses)
    after = built(scenario, [Upgrade("loop", ("A", "B")), *(Upgrade("track", (n,)) for n in "BC")])
    assert [row.loop_loss_s for row in after.stations] == [0, 60, 60, 0, 30, 60, 200]


HILL = [
    {"from": "C", "to": "A", "km": km, "max_speed_kmh": limit, "gradient": gradient}
    for km, limit, gradient in ((0, 80, 4), (4.9, 40, -6), (5.2, 100, 0), (13, 60, 5))
]


@pytest.mark.parametrize(
    ("kind", "tables"),
    [
        ("freight", {"profile": HILL}),
        ("plain", {"profile": HILL}),
        ("plain", {"runtimes": [{"class": "plain", "from": "A", "to": "B", "run_s": 777}]}),
        (
            "freight",
            {"profile": HILL, "restrictions": [{"from": "A", "to": "B", "max_speed_kmh": 30}]},
        ),
        ("plain", {"restrictions": [{"from": "B", "to": "C", "max_speed_kmh": 30}]}),
        ("plain", {"calls": [{"train": "down", "station": "B", "start_s": 70, "stop_s": 50}]}),
    ],
)
def test_a_new_loop_changes_no_lone_train_s_time(kind, tables):
    trains = [train("down", "AC", **{"class": kind}), train("up", "CA", 9000, **{"class": kind})]
    before = line([2] * 3, trains, {"B": {"loop_loss_s": 45}}, **tables)
    after = built(before, [Upgrade("loop", ("A", "B")), Upgrade("loop", ("B", "C"))])
    was_s, is_s = (run(one).trains["arrival_s"].tolist() for one in (before, after))
    assert len(after.stations) == 5 and is_s == pytest.approx(was_s, abs=0.01)


def test_no_loop_is_tried_where_a_train_could_not_start_again():
    bank = [(0, 0), (4.9, 40), (5.1, 0)]
    profile = [{"from": "A", "to": "B", "km": km, "gradient": rise} for km, rise in bank]
    scenario = line([2, 2], [train("t", "AB", **{"class": "heavy-freight"})], profile=profile)
    result = ranked(scenario, costs=[{"kind": "loop", "cost": 1}], budget=1)
    assert [*result.summary()["left_out"]] == ["loop in A–B"]
    assert "loop" not in set(result.upgrades["kind"])
    assert result.answer().details[-1].startswith("Not tried: loop in A–B, since")


def test_no_loop_is_tried_that_is_longer_than_its_section():
    scenario = line([2, 2], [train("t", "AB")])  # The section has 10 km.
    left_out = [[*ranked(scenario, loop_m=metres).left_out] for metres in (10_000, 10_001)]
    assert left_out == [[], ["loop in A–B"]]


def test_the_last_digits_of_the_physics_are_no_gain():
    scenario = line([2] * 3, [train("t", "AC", **{"class": "freight"})], profile=HILL)
    assert not ranked(scenario).upgrades["gain"].any()
