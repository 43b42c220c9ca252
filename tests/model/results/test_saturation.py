import numpy as np
import pytest
from support.railways import line, train

import meetpass as mp
from meetpass.model.engines.agents.engine import AgentEngine
from meetpass.model.results.saturation import Backlog, grows
from meetpass.scenario import example_names
from meetpass.view.planning.answers import upgrades_answer
from meetpass.view.text import wording

HOUR = 3600
LATE = {"entry_shift_s": {"dist": "exponential", "mean": 300}}


def service(every_s, first_h=6, last_h=22, route="AB", **columns):
    name = f"{route} {every_s} {first_h}"
    return train(name, route, first_h * HOUR, every_s=every_s, until=last_h * HOUR, **columns)


def block(*trains, **settings):
    """One section, which serves a train in 600 s."""
    return line(["unlimited"] * 2, list(trains), **settings)


def closed(start, end):
    return [{"from": "A", "to": "B", "start": start, "end": end}]


def simulated(scenario, policy=None, **options):
    return mp.simulate(scenario, policy, engine="compiled", workers=1, **options)


SATURATED = {
    "a tenth too many": block(service(540)),
    "barely too many": block(service(585, 0, 24)),
    "both ways": block(service(1000), service(1000, route="BA")),
    "with a possession": block(service(500), maintenance=closed("8:00", "16:00")),
    "with a lull": block(service(400, 6, 9), service(605, 9.2, 18), service(400, 18.2, 23)),
    "and one late train": block(service(200, 6, 15), train("last", "AB", 23 * HOUR)),
    "more at once than a day serves": block(*(train(f"T{n}", "AB") for n in range(160))),
}
STABLE = {
    "exactly full": block(service(600)),
    "a morning rush": block(service(HOUR), service(200, 7, 9)),
    "a rush that ends the day": block(service(HOUR), service(200, 20, 22)),
    "a rush and no more": block(service(200, 7, 10)),
    "a long peak that clears": block(service(HOUR), service(500, 12, 17)),
    "a queue that is gone by midnight": block(service(500, 0, 19), train("z", "AB", 22.2 * HOUR)),
    "a long possession": block(service(900), maintenance=closed("10:00", "20:00")),
    "a queue that shrinks slowly": block(service(660), maintenance=closed("10:00", "16:00")),
    "a queue that is nearly gone": block(service(500, 6, 18), train("last", "AB", 19.7 * HOUR)),
    "a queue that came in a leap": block(service(620), maintenance=closed("12:00", "16:00")),
    "a late possession": block(service(900), maintenance=closed("20:00", "23:50")),
    "a handful": block(service(HOUR, 6, 15, speed_kmh=5)),
    "days that each clear": block(service(500)).repeated(3),
}


@pytest.mark.parametrize("policy", ["fcfs", "lcfs"])
@pytest.mark.parametrize("name", SATURATED)
def test_a_line_fed_faster_than_it_serves_is_saturated(name, policy):
    assert simulated(SATURATED[name], policy).summary()["saturated"] is True


@pytest.mark.parametrize("name", STABLE)
def test_a_queue_that_clears_is_not(name):
    assert simulated(STABLE[name]).summary()["saturated"] is False


@pytest.mark.parametrize("name", example_names())
def test_no_bundled_example_is_saturated(name):
    assert not simulated(mp.load(name), days=3).saturated


@pytest.mark.parametrize(("load", "days", "share"), [(0.9, 12, 0), (0.95, 1, 0.05), (1.3, 12, 1)])
def test_chance_alone_seldom_makes_a_trend(load, days, share):
    dice, served_s = np.random.default_rng(0), 600 * np.arange(150)

    def day():
        due_s = dice.exponential(600 / load, 150).cumsum()
        return Backlog(due_s, np.maximum.accumulate(due_s - served_s) + served_s - due_s)

    verdicts = [grows([day() for _ in range(days)], random=True) for _ in range(240 // days)]
    assert np.mean(verdicts) == pytest.approx(share, abs=0.04)


def test_a_stable_line_has_only_its_first_day_recorded(monkeypatch):
    days, record = [], AgentEngine.record
    monkeypatch.setattr(
        AgentEngine, "record", lambda *given: days.append(given[3]) or record(*given)
    )
    scenario = block(service(HOUR), disturbances=LATE)
    mp.simulate(scenario, days=3, engine="agents", workers=1).summary()
    mp.compare(scenario, ["fcfs", "lcfs"], days=3, engine="agents", workers=1)
    assert days == [0] * 3


def test_several_days_show_what_one_cannot():
    scenario = block(service(540, 6, 11), disturbances=LATE)
    assert [simulated(scenario, days=days).saturated for days in (1, 12)] == [False, True]


def test_no_day_of_a_saturated_line_is_run_twice():
    days = []

    def counted(day):
        days.append(day.metrics["lateness_s"])
        return days[-1]

    scenario = block(service(300, 6, 10), disturbances=LATE)
    options = {"days": 14, "objective": counted, "engine": "compiled", "workers": 1}
    result = mp.simulate(scenario, **options)
    assert result.saturated and result.days["value"].tolist() == days and len(set(days)) == 14
    table = mp.compare(scenario, ["fcfs", "fcfs"], **options)
    assert table["saturated"].all() and days == days[:14] * 3


@pytest.mark.parametrize("every_s", [300, 900])
@pytest.mark.parametrize("tool", ["capacity", "publish", "search"])
def test_the_other_tools_say_so_too(tool, every_s):
    options = {"max_evaluations": 2, "workers": 1} if tool == "search" else {}
    result = getattr(mp, tool)(block(service(every_s, 6, 10)), engine="agents", **options)
    words = wording.headline(result) if tool == "search" else result.answer().headline
    said = words.startswith("The line is saturated"), result.summary()["saturated"]
    assert said == (every_s == 300,) * 2


def test_a_queue_that_runs_into_tomorrow_makes_no_room():
    result = mp.capacity(block(service(400, 0, 23.9)), "AB 400 0@00:00", engine="compiled")
    assert result.period_s == 86_400 and result.room.more_trains == 0
    assert result.sections["share_of_day"].item() == pytest.approx(600 / 400)


def test_the_warning_comes_before_any_mean():
    busy, quiet = (block(service(every_s), disturbances=LATE) for every_s in (500, 900))
    for scenario in (busy, quiet):
        result = mp.punctuality(scenario, days=3, engine="compiled", workers=1)
        sentences = result.answer().headline, wording.headline(result.simulation)
        said = [words.startswith("The line is saturated") for words in sentences]
        said.append("mean travel time (not stable)" in wording.key_figures(result.simulation))
        assert [*said, result.summary()["saturated"]] == [scenario is busy] * 4


def test_a_comparison_says_which_rows_are_saturated():
    busy, quiet = block(service(500)), block(service(900))
    table = mp.compare({"quiet": quiet, "busy": busy}, engine="compiled")
    assert table["saturated"].tolist() == [False, True] and table.summary()["saturated"]
    assert [row[2] for row in wording.comparison_table(table).rows] == [
        "10 min",
        "1 h 46 min (saturated)",  # The nth of 116 trains waits 100 n seconds.
    ]
    stable = mp.compare(quiet, ["fcfs", "lcfs"], engine="compiled")
    assert "saturated" not in stable and stable.summary()["saturated"] is False


@pytest.mark.parametrize("evaluations", [0, 1])
def test_upgrades_say_which_changes_end_the_saturation(evaluations):
    scenario = block(service(500, 6, 12))
    result = mp.upgrades(scenario, max_evaluations=evaluations, engine="compiled", workers=1)
    still = result.upgrades.set_index("upgrade")["saturated"].to_dict()
    assert result.summary()["saturated"] and still == {"loop in A–B": False, "double A–B": True}
    headline, details = upgrades_answer(result, 5)
    assert headline.startswith("The line is saturated") and details[0].endswith("loop in A–B.")
