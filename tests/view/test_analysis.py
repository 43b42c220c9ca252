import pytest
from support.pictures import on_agents, one_meet
from support.railways import line, train

from meetpass.planning.encounters import encounters
from meetpass.scenario import Plan, example
from meetpass.view.analysis import bottlenecks, section_use


def test_a_meet_names_who_waits_for_whom():
    assert list(encounters(on_agents(one_meet()).first_day)) == [
        (900, "B", "meet", "down", "up", 300)
    ]


def test_passing_on_double_track_is_no_meet():
    both_at_b = line([2] * 3, [train("down", "AC"), train("up", "CA")], section={"tracks": 2})
    assert list(encounters(on_agents(both_at_b).first_day)) == []


def test_an_overtake_is_listed():
    scenario = line([2] * 3, [train("slow", "AC"), train("fast", "AC", 700, speed_kmh=120)])
    plan = Plan(meets=[{"train": "slow", "station": "B", "after": "fast"}])
    (overtake,) = encounters(on_agents(scenario, plan=plan).first_day)
    assert overtake[:5] == (1000, "B", "overtake", "slow", "fast")


@pytest.mark.parametrize(("origin", "depart_s", "passes_s"), [("B", 200, 200), ("A", 0, 300)])
def test_a_train_that_waits_at_its_origin_is_overtaken(origin, depart_s, passes_s):
    trains = [train("slow", "BC", 100), train("fast", origin + "C", depart_s, speed_kmh=120)]
    scenario = line([2] * 3, trains)
    plan = Plan(meets=[{"train": "slow", "station": "B", "after": "fast"}])
    (overtake,) = encounters(on_agents(scenario, plan=plan).first_day)
    assert overtake[:5] == (passes_s, "B", "overtake", "slow", "fast")
    assert list(encounters(on_agents(scenario).first_day)) == []


def test_leaving_an_origin_the_other_way_is_no_overtake():
    scenario = line([2] * 3, [train("held", "BC"), train("other", "BA", 100)])
    plan = Plan(holds=[{"train": "held", "station": "B", "until_s": 500}])
    assert list(encounters(on_agents(scenario, plan=plan).first_day)) == []


def test_every_pair_of_opposing_trains_that_share_the_corridor_meets_once():
    day = on_agents(example("corridor")).first_day
    spans = {row.train: (row.departure_s, row.arrival_s) for row in day.trains.itertuples()}
    crossing = {
        frozenset((a, b))
        for a in spans
        for b in spans
        if a[0] != b[0] and spans[a][0] < spans[b][1] and spans[b][0] < spans[a][1]
    }
    inside = [met for met in encounters(day) if met.station not in ("S1", "S10")]
    assert {frozenset((met.train, met.other)) for met in inside} == crossing
    assert len(inside) == len(crossing)


def test_trains_that_follow_each_other_occupy_a_track_once():
    trains = [train("one", "AB"), train("two", "AB", 100)]
    scenario = line([2, 2], trains, section={"following": "headway", "tracks": 2})
    (use,) = section_use(on_agents(scenario).first_day).to_dict("records")
    assert (use["trains"], use["forward"], use["backward"]) == (2, pytest.approx(0.5), 0)


def test_the_bottleneck_is_the_section_that_is_waited_for():
    (worst,) = bottlenecks(on_agents(one_meet()).first_day, 5).to_dict("records")
    assert [worst[key] for key in ("from", "to", "wait_s", "cause")] == [
        "B",
        "C",
        300,
        "opposing train",
    ]
