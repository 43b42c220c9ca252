import random
from collections import Counter

import pytest

import meetpass as mp
from meetpass.scenario.checks.plausibility import likely_slips

ODD = [
    {},
    {"loops": 0, "length_km": 12.34},
    {"loops": 4, "length_km": 5, "trains": 1},
    {"traffic": 4, "hours": 2, "loops": 3, "disturbance": "heavy"},
]


def test_a_seed_gives_the_same_line_everywhere_and_leaves_the_callers_draws_alone():
    before, line = random.getstate(), mp.generate_line(seed=1)
    assert [station.km for station in line.stations[1:4]] == [13.7, 26.5, 33.9]
    assert [(train.id, train.depart) for train in line.trains[:3]] == [
        ("F1", 22320.0),
        ("F2", 23160.0),
        ("E3", 25260.0),
    ]
    assert line == mp.generate_line(1) and line.stations != mp.generate_line(2).stations
    assert random.getstate() == before


@pytest.mark.parametrize("options", ODD)
def test_a_line_is_plausible_saves_and_runs_to_its_end(options, tmp_path):
    line = mp.generate_line(3, **options)
    assert (line.format, line.objective, line.is_disturbed) == (2, "lateness", True)
    assert list(likely_slips(line, line.to_dict())) == []
    mp.save(line, tmp_path / "line.toml")
    assert mp.load(tmp_path / "line.toml") == line
    day = mp.simulate(line, engine="agents", disturbances=False)
    assert mp.check(line, day.timetable) == []


def test_the_options_do_what_they_say():
    line = mp.generate_line(
        length_km=77.7, loops=5, trains=16, hours=4, mix={"freight": 3, "express": 1}
    )
    assert (len(line.stations), line.stations[-1].km) == (7, 77.7)
    assert Counter(train.class_ for train in line.trains) == {"freight": 12, "express": 4}
    assert Counter(train.to for train in line.trains) == {"S0": 8, "S6": 8}
    assert 9.5 * 3600 <= max(train.depart for train in line.trains) <= 10 * 3600
    usual, busy = mp.generate_line(), mp.generate_line(traffic=2)
    assert busy.stations == usual.stations
    assert len(busy.trains) == pytest.approx(2 * len(usual.trains), abs=2)


def test_the_usual_traffic_occupies_the_longest_section_for_its_share():
    # 35% of 10 hours is 210 minutes, and each train takes 15.
    assert len(mp.generate_line(loops=0, length_km=15, mix={"freight": 1}).trains) == 14


def test_disturbances_have_names_multiples_or_distributions():
    def of(level):
        return mp.generate_line(disturbance=level).disturbances

    assert of("heavy") == mp.load("busy-line").disturbances == of(of("heavy"))
    assert (of(2).entry_shift_s.mean, of(2).speed_factor.low) == (600, 0.9)
    assert of(1) == of(True) == of("moderate")
    assert not any(mp.generate_line(disturbance=off).is_disturbed for off in (0, None, "none"))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"seed": -1}, "the seed must"),
        ({"length_km": float("nan")}, "length_km must be a number from 1"),
        ({"loops": 1.5}, "loops must be a whole number"),
        ({"loops": 30, "length_km": 20}, "at least 31 km"),
        ({"trains": 0}, "trains must be a whole number from 1"),
        ({"trains": 4, "traffic": 1}, "give only one"),
        ({"mix": {"fright": 1}}, "did you mean 'freight'"),
        ({"mix": {"freight": 0}}, "a share above 0"),
        ({"mix": "freight"}, "mix must be shares"),
        ({"disturbance": "mid"}, "did you mean 'mild'"),
        ({"disturbance": -1}, "disturbance must be a number"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(mp.InputError, match=message):
        mp.generate_line(**options)
