import pytest

from meetpass.scenario import InputWarning, Scenario, ScenarioError
from meetpass.scenario.routes.itinerary import planned_times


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


def published(new_station=None, **columns):
    """As `publish` leaves it, with B typed in afterwards."""
    stations = [{"id": "A", "km": 0}, {"id": "B", "km": 2, **(new_station or {})}]
    return Scenario(
        stations=[*stations, {"id": "C", "km": 8}],
        trains=[{"id": "T", "from": "A", "to": "C", "depart": 0, "speed_kmh": 60}],
        calls=[
            {"train": "T", "station": "A", "depart": 0},
            {"train": "T", "station": "C", **columns},
        ],
    )


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("arrive", "runs_s"), [(840, [0, 200, 600]), (920, [0, 120, 800])])
def test_a_published_run_is_shared_in_spite_of_a_speed_if_it_would_overrun(arrive, runs_s):
    assert [visit.run_s for visit in published(run_s=800, arrive=arrive).itineraries["T"]] == runs_s


def test_a_new_station_that_makes_a_published_train_late_gets_a_warning():
    with pytest.warns(InputWarning, match="'T' cannot keep its time at 'C', after 'B'"):
        published({"dwell_s": 60}, arrive=500)


def test_a_new_station_that_the_sections_pass_by_gets_a_warning():
    line = timed(speed_kmh=60).to_dict()
    with pytest.warns(InputWarning, match="no section reaches 'B'"):
        Scenario.from_dict(line | {"sections": [{"from": "A", "to": "C"}]})


def test_no_supplement_is_planned_on_top_of_a_published_arrival():
    scenario = published(arrive=480).replace(supplement=0.1, stations=timed().stations[::2])
    assert planned_times(scenario.trains[0], scenario.itineraries["T"])[-1].arrive_s == 480
