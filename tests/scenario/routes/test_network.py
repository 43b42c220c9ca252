"""Sides, tracks and routes, and what format 2 changes in them."""

from math import inf
from pathlib import Path

import pytest

from meetpass.formats import load
from meetpass.scenario import Scenario, Section, Station
from meetpass.scenario.routes.itinerary import planned_times
from meetpass.scenario.routes.network import Network

FAULTS = Path(__file__).parents[2] / "data" / "faults"


def mixed_line(number):
    """Double track from A to C, typed in opposite directions, and then three tracks to D."""
    return Scenario(
        format=number,
        stations=[{"id": id_, "km": 10 * at} for at, id_ in enumerate("ABCDE")],
        sections=[
            {"from": a, "to": b, "tracks": int(tracks)}
            for a, b, tracks in ("AB2", "CB2", "CD3", "DE1")
        ],
        trains=[
            {"id": a, "from": a, "to": b, "depart": "7:00", "speed_kmh": 60}
            for a, b in ("AE", "EA")
        ],
    )


def rules(scenario):
    network = scenario.network
    directional = [id_ for id_, station in network.stations.items() if station.directional]
    return directional, [section.reserve for section in network.sections]


def test_format_2_changes_two_defaults_and_an_upgrade_spells_out_the_old():
    old, new = mixed_line(1), mixed_line(2)
    assert rules(old) == ([], ["entry"] * 4)
    assert rules(new) == (["B", "C"], ["arrival", "arrival", "entry", "entry"])
    assert (old.upgraded().format, rules(old.upgraded())) == (2, rules(old))
    assert old.stations_changed_by_format_2 == {"A", "B", "C"}
    assert not new.stations_changed_by_format_2 | old.upgraded().stations_changed_by_format_2


def test_opposing_trains_come_from_opposite_sides():
    up, down = mixed_line(2).itineraries.values()
    assert {a.side + b.side for a, b in zip(up, reversed(down), strict=True)} == {1}


@pytest.mark.parametrize(
    ("columns", "groups"),
    [
        ({"tracks": 3, "platforms": 2, "directional": False}, "*main *platform *plain"),
        ({"tracks": 1}, "*main"),
        ({"tracks": 2, "platforms": 1}, "0main 1main"),
        ({"tracks": 3, "platforms": 2}, "0main 1main *plain"),
        ({"tracks": 4, "platforms": 3}, "0main 0platform 1main 1plain"),
        ({"tracks": 5, "platforms": 3}, "0main 0plain 1main 1plain *platform"),
        ({"tracks": 5}, "0main 0platform 1main 1platform *platform"),
    ],
)
def test_tracks_are_divided_between_the_sides(columns, groups):
    found = Network([Station(id="A", **{"directional": True} | columns)], []).track_groups("A")
    assert [
        f"{'*' if g.side is None else g.side}{g.kind}" * g.count for g in found
    ] == groups.split()


def test_unlimited_tracks():
    network = Network([Station(id="A", tracks="unlimited", platforms=3)], [])
    assert [group.count for group in network.track_groups("A")] == [1, 2, inf]


def test_a_possession_closes_the_last_line_first():
    five = Section(from_="A", to="B", tracks=5)
    assert five.lines == (2, 2, 1)
    assert [five.closed_on_lines(k) for k in (1, 2, 4, 8, None)] == [
        (0, 0, 1),
        (0, 1, 1),
        (1, 2, 1),
        (2, 2, 1),
        (2, 2, 1),
    ]
    assert Section(from_="A", to="B", tracks=2, two_way=True).lines == (1, 1)


@pytest.mark.parametrize(("via", "route"), [((), "ABC"), (("C",), "AC"), (("A", "C"), "AC")])
def test_neighbours_named_in_via_use_the_section_between_them(via, route):
    scenario = load(FAULTS / "direct-section.toml")
    first, second = scenario.trains
    scenario = scenario.replace(trains=[first.model_copy(update={"via": via}), second])
    routes = ["".join(v.station for v in visits) for visits in scenario.itineraries.values()]
    assert routes == [route, "ACB"]


def test_planned_times_count_each_stand():
    losses = {"start_s": 120, "stop_s": 60, "supplement": 0.1}
    scenario = mixed_line(2)
    scenario = scenario.replace(
        trains=[scenario.trains[0].model_copy(update=losses | {"depart": 0})],
        calls=[{"train": "A", "station": "C", "depart": 2000}],
    )
    times = planned_times(scenario.trains[0], scenario.itineraries["A"])
    assert times == [(0, 0), (780, 780), (1500, 2000), (2780, 2780), (3500, 3500)]
