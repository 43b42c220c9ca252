import pytest

from meetpass.scenario import Scenario, ScenarioError


def timed(*calls, **columns):
    """B is a quarter of the way from A to C, and the train takes 800 s to C."""
    return Scenario(
        stations=[{"id": "A", "km": 0}, {"id": "B", "km": 2}, {"id": "C", "km": 8}],
        trains=[{"id": "T", "from": "A", "to": "C", "depart": 0, **columns}],
        calls=[{"train": "T", "station": "C", "run_s": 800}, *calls],
    )


def test_a_new_station_shares_the_running_time_of_a_train_without_a_speed():
    scenario = timed()
    assert [visit.run_s for visit in scenario.itineraries["T"]] == [0, 200, 600]
    assert {call.station: call.run_s for call in scenario.calls} == {"B": 200, "C": 600}
    assert Scenario.from_dict(scenario.to_dict()) == scenario
    assert [visit.run_s for visit in timed(speed_kmh=60).itineraries["T"]] == [0, 120, 800]


def test_a_call_that_lacks_its_running_time_is_still_a_fault():
    with pytest.raises(ScenarioError, match="no speed on A–B"):
        timed({"train": "T", "station": "B", "dwell_s": 60})
