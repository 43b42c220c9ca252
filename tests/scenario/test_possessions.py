"""Maintenance must leave every train a way through."""

import pytest

from meetpass.scenario import Scenario, ScenarioError


def line(*windows, tracks=1, to="C", motion="running-times", **possession):
    """A–B–C with B–C closed in the windows. The slow train takes an hour a section."""
    return Scenario(
        stations=[{"id": name} for name in "ABC"],
        sections=[{"from": a, "to": b, "length_km": 60, "tracks": tracks} for a, b in ("AB", "BC")],
        trains=[
            {"id": "fast", "from": "A", "to": to, "depart": 0, "speed_kmh": 120},
            {"id": "slow", "from": to, "to": "A", "depart": 0, "speed_kmh": 60},
        ],
        maintenance=[
            {"from": "B", "to": "C", "start": start, "end": end} | possession
            for start, end in windows
        ],
        motion=motion,
    )


def test_the_error_names_row_section_and_train():
    with pytest.raises(ScenarioError) as error:
        line(("1:00", "0:15"))
    assert str(error.value) == (
        "maintenance, row 1: section B–C is open for at most 00:45:00 at a time, "
        "but train 'slow' needs 01:00:00 to run through it"
    )


@pytest.mark.parametrize(
    "windows",
    [
        [("1:00", "24:00")],
        [("0:30", "23:30")],
        [("13:00", "12:00")],
        [("0:00", "12:00"), ("13:00", "24:00")],
        [("20:00", "9:00"), ("2:00", "3:00"), ("34:00", "44:00")],
    ],
)
def test_an_opening_as_long_as_the_run_is_enough(windows):
    assert len(line(*windows).maintenance) == len(windows)


@pytest.mark.parametrize(
    ("windows", "message"),
    [
        ([("1:00", "24:00:01")], "at most 00:59:59"),
        ([("0:00", "24:00")], "never open"),
        ([("6:00", "40:00")], "never open"),
        ([("0:00", "11:30"), ("12:00", "23:30")], "at most 00:30:00.*also closed by row 2"),
        ([("20:00", "9:00"), ("2:00", "3:00"), ("33:10", "44:00")], "00:10:00.*row 2 and row 3"),
    ],
)
def test_a_shorter_opening_is_refused(windows, message):
    with pytest.raises(ScenarioError, match=message):
        line(*windows)


@pytest.mark.parametrize(
    "harmless", [{"daily": False}, {"tracks": 2, "tracks_closed": 1}, {"to": "B"}]
)
def test_a_whole_days_possession_may_stop_nobody_for_ever(harmless):
    assert line(("0:00", "24:00"), **harmless).maintenance[0].duration_s == 86_400


@pytest.mark.parametrize("tracks", [1, 2])
def test_closing_as_many_tracks_as_there_are_shuts_the_section(tracks):
    with pytest.raises(ScenarioError, match="never open"):
        line(("0:00", "24:00"), tracks=tracks, tracks_closed=tracks)


def test_a_cellular_train_needs_time_to_start_and_stop():
    with pytest.raises(ScenarioError, match="'slow' needs 01:00:3"):
        line(("1:00", "24:00"), motion="cellular")
