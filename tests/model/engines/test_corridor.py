"""Yalçınkaya's corridor against the published figures."""

from pathlib import Path

import pandas as pd
import pytest

from meetpass.model import simulate
from meetpass.scenario import example

PUBLISHED = pd.read_csv(Path(__file__).parents[2] / "data" / "corridor-fcfs.csv")


@pytest.mark.parametrize("engine", ["agents", "compiled"])
def test_fcfs_gives_the_published_timetable(engine):
    result = simulate(example("corridor"), "fcfs", engine=engine)
    assert result.engine == engine
    assert result.timetable[["train", "station"]].equals(PUBLISHED[["train", "station"]])
    assert (result.timetable.departure_s - PUBLISHED.departure_s).abs().max() <= 2
    assert result.value == pytest.approx(17_939.7, abs=0.05)


def test_one_train_alone_takes_the_published_time():
    corridor = example("corridor")
    assert simulate(corridor.replace(trains=corridor.trains[:1])).value == pytest.approx(16_334.52)


def test_disturbed_days_average_what_the_reference_does():
    summary = simulate(example("corridor-disturbed"), days=2000, engine="compiled").summary()
    assert 21_400 < summary["mean_travel_time_s"] < 23_000
    assert 100 < summary["ci95_s"] < 200
