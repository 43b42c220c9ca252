from itertools import pairwise

import pytest
from support.pictures import junction
from support.railways import line, random_scenario, train

from meetpass.scenario import InputError, Scenario
from meetpass.view.train_graph.positions import StationAxis


def strips(axis):
    return ["".join(stop.station for stop in strip) for strip in axis.strips]


def test_stations_lie_at_their_distances():
    axis = StationAxis.of(line([2, 2, 2], [train("t", "CA")], {"C": {"km": 45}}))
    assert axis.measured and axis.stops == [("A", 0), ("B", 10), ("C", 45)]


def test_without_lengths_stations_lie_at_their_running_times_and_never_coincide():
    scenario = Scenario(
        stations=[{"id": name} for name in "ABCD"],
        trains=[train("t", "AD")],
        calls=[
            {"train": "t", "station": s, "run_s": r} for s, r in [("B", 100), ("C", 500), ("D", 0)]
        ],
    )
    axis = StationAxis.of(scenario)
    assert not axis.measured
    assert [stop.y for stop in axis.stops[:3]] == [0, 100, 600] and axis.length > 600


def test_the_main_line_follows_the_trains_and_the_branch_hangs_under_it():
    axis = StationAxis.of(junction())
    assert strips(axis) == ["ABCD", "BEF"]
    assert axis.strips[1][0].y > axis.strips[0][-1].y


def test_a_route_picks_a_way_through_a_network():
    assert strips(StationAxis.of(junction(), ["F", "D"])) == ["FEBCD"]


@pytest.mark.parametrize("seed", range(30))
def test_every_section_of_a_network_is_drawn_once(seed):
    scenario = random_scenario(seed)
    on_axis = [
        scenario.network.section_between(a.station, b.station)
        for strip in StationAxis.of(scenario).strips
        for a, b in pairwise(strip)
    ]
    assert sorted(on_axis) == list(range(len(scenario.network.sections)))


@pytest.mark.parametrize(
    ("route", "cause"),
    [
        ("AD", "two or more"),
        (["A"], "two or more"),
        (["A", "Z"], "'Z'"),
        (["A", "D", "F"], "twice"),
    ],
)
def test_a_bad_route_is_refused(route, cause):
    with pytest.raises(InputError, match=cause):
        StationAxis.of(junction(), route)


def test_the_busiest_line_comes_first_though_it_is_the_shorter():
    shuttles = [train(f"shuttle {n}", "EF", 3600 * n) for n in range(2)]
    assert (
        strips(StationAxis.of(junction().replace(trains=[train("t", "AD"), *shuttles])))[0] == "BEF"
    )
