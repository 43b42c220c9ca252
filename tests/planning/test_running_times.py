import json

import pytest
from support.railways import at, line, run, train
from support.traction import UNIT, unit_line

import meetpass as mp
from meetpass.cli import main
from meetpass.view import figure_bytes


def test_energy_is_the_work_of_starting_resistance_and_climbing_but_not_of_braking():
    scenario = unit_line([0, 10], [(0, None, 10)], {"resistance_kn": [2, 0, 0]})
    out, back = mp.runtimes(scenario).journeys["energy_kwh"] * 3600
    assert out == pytest.approx(100 * 20**2 / 2 + (2 + 9.80665) * 9600)
    # Downhill, it pulls only until it has its speed.
    assert back == pytest.approx(50 * 20**2 / (2 * (50 - 2 + 9.80665) / 100))


def test_resistance_grows_with_speed_in_the_energy():
    # The section from B to C is run at 72 km/h throughout.
    runs = mp.runtimes(unit_line([0, 2, 7, 9], unit={"resistance_kn": [1, 0.05, 0.001]})).runs
    assert runs["energy_kwh"][1] * 3600 == pytest.approx((1 + 3.6 + 5.184) * 5000)


def test_each_direction_is_listed_and_drawn_with_its_own_gradients():
    result = mp.runtimes(unit_line([0, 5, 10], [(0, 72, 0), (5, 72, 20), (7, 72, 0)]))
    # Braking loses 20 s, and so does starting, but that loses 33 s on the climb.
    assert [row[-2] for row in result.answer().details[1].rows] == ["53 s", "", "40 s", ""]
    drawn = [patch.get_data().values for axes in result.plot().axes for patch in axes.patches]
    assert [list(gradients) for gradients in drawn] == [[0, 20, 0], [0, -20, 0]]


def test_a_run_has_its_planned_stops_and_the_losses_of_the_others():
    runs = mp.runtimes(unit_line([0, 5, 10, 15], stops=["B"]), "out").runs
    figures = runs[["run_s", "start_loss_s", "stop_loss_s"]].to_numpy().round(6).tolist()
    assert figures == [[290, 0, 0], [270, 0, 20], [270, 20, 0]]


def test_the_speeds_follow_the_braking_curve():
    speeds = mp.runtimes(unit_line([0, 10]), "out").speeds.query("km > 9.6")
    assert len(speeds) > 10
    assert list((speeds["speed_kmh"] / 3.6) ** 2) == pytest.approx(list(1000 * (10 - speeds["km"])))


@pytest.mark.parametrize("motion", ["running-times", "cellular"])
def test_trains_without_traction_have_their_times_and_no_energy(motion):
    scenario = line([2, 2, 2], [train("t", "AC")], motion={"model": motion})
    (journey,) = mp.runtimes(scenario).summary()["journeys"]
    assert journey["run_s"] == pytest.approx(at(run(scenario), "t", "C").arrival_s)
    assert journey["energy_kwh"] is None


def test_a_line_without_lengths_still_has_a_picture():
    calls = [{"train": "$t$", "station": "B", "run_s": 60}]
    scenario = mp.Scenario(
        stations=[{"id": "A"}, {"id": "B"}], trains=[train("$t$", "AB")], calls=calls
    )
    result = mp.runtimes(scenario)
    assert result.answer().headline == "$t$ runs for 1 min."
    assert b"no lengths" in figure_bytes(result.plot(), "svg")


def test_trains_that_take_as_long_have_one_time_in_the_headline():
    result = mp.runtimes(unit_line([0, 10]))
    assert result.answer().headline == "The 2 trains run for 9 min each."
    assert list(result.journeys["to"]) == ["B", "A"]


def test_the_answer_says_what_the_physics_assumes_or_replaces():
    def cautions(**given):
        details = mp.runtimes(unit_line([0, 5, 10]).replace(**given)).answer().details
        return " ".join(line for line in details if isinstance(line, str))

    assert not cautions(profile=[{"from": "A", "to": "C", "km": 0}])
    assert "level: B–C." in cautions(profile=[{"from": "A", "to": "B", "km": 0}])
    assert "only on the open line" in cautions(classes=[{"id": "unit", "stop_s": 60, **UNIT}])


def test_the_command_keeps_to_a_class_and_names_an_unknown_one(capsys):
    with pytest.raises(SystemExit):
        main(["runtimes", "ore-line", "--train", "regional", "--json"])
    journeys = json.loads(capsys.readouterr().out)["journeys"]
    assert [row["class"] for row in journeys] == ["regional"] * 6
    with pytest.raises(mp.InputError, match="unknown train 'Oer'; did you mean 'Ore'"):
        mp.runtimes(mp.load("ore-line"), "Oer")
