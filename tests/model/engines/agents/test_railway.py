"""The Mesa model, stepped and interfered with."""

import mesa
import pytest
from support.railways import at, line, train

from meetpass.agents import Segment, Station, Train
from meetpass.model import Railway, simulate
from meetpass.model.checker import check
from meetpass.scenario import InputError, example


@pytest.mark.parametrize("step_s", [97, 3600])
def test_stepping_gives_the_same_day_as_running(step_s):
    scenario = example("corridor-disturbed")
    model = Railway(scenario, seed=2, step_s=step_s)
    model.run_model()
    assert model.result().timetable.equals(simulate(scenario, seed=2).timetable)
    assert model.datacollector.get_model_vars_dataframe().finished.iloc[-1] == 20


def test_its_agents_are_mesas_and_a_data_collector_reads_them():
    model = Railway(line((2, 2), [train("east", "AB"), train("west", "BA")]), step_s=300)
    assert [len(model.agents_by_type[kind]) for kind in (Train, Station, Segment)] == [2, 2, 1]
    model.datacollector = mesa.DataCollector(agenttype_reporters={Train: {"why": "waiting_for"}})
    model.step()
    collected = model.datacollector.get_agenttype_vars_dataframe(Train)
    assert collected.why.tolist() == ["", "opposing train"]


def test_the_day_so_far_leaves_the_future_blank():
    model = Railway(line((2, 2), [train("east", "AB"), train("west", "BA")]), step_s=300)
    model.step()
    day = model.result()
    assert day.timetable.departure_s.isna().tolist() == [False, True, True, True]
    assert day.waits.wait_s.tolist() == [300]


def test_blocking_a_section_keeps_trains_out_until_it_is_repaired():
    scenario = line((2, 2, 2), [train("T", "AC")])
    model = Railway(scenario)
    model.step()
    model.block("C", "B", 1000)
    day = model.run()
    assert (at(day, "T", "B").departure_s, at(day, "T", "B").reason) == (1060, "failure")
    assert check(scenario, day.timetable) == []


@pytest.mark.parametrize("steps", [0, 1, 11])
def test_delaying_a_train_lengthens_its_present_or_next_dwell(steps):
    model = Railway(line((2, 2, 2), [train("T", "AC")], {"B": {"dwell_s": 120}}))
    for _ in range(steps):
        model.step()
    model.delay("T", 500)
    assert model.run().metrics["value"] == 1820
    with pytest.raises(InputError, match="has left the railway"):
        model.delay("T", 500)
