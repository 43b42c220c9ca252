"""What is wrong with the planning tools' answers on one random railway with every feature."""

import random

import numpy as np
from support.occupation import breaches
from support.real_railways import real_plan, real_railway

from meetpass.model import simulate
from meetpass.model.checker import check
from meetpass.optimize import search
from meetpass.planning import insert, publish
from meetpass.planning.publishing.booking import public_times
from meetpass.scenario import InputError, Plan
from meetpass.scenario.editing.differences import train_changes


def _railway_and_plan(seed):
    scenario = real_railway(seed, disturbed=False)
    return scenario, real_plan(scenario, seed) if seed % 3 == 0 else Plan()


def _conflicts(scenario, day, plan):
    """A day may miss a prayer or a connection, and pays for it."""
    found = check(scenario, day.timetable, plan=plan)
    return [str(one) for one in found if one.kind not in ("prayer", "connection")]


def description_faults(seed, engine="agents"):
    scenario, plan = _railway_and_plan(seed)
    return breaches(simulate(scenario, plan=plan, engine=engine).first_day)


def publish_faults(seed, engine="agents"):
    scenario, plan = _railway_and_plan(seed)
    round_s = (0, 60, 0, 30)[seed % 4]
    result = publish(scenario, plan, round_s=round_s, engine=engine)
    planned, day = result.planned.first_day, result.simulation.first_day
    faults = _conflicts(result.scenario, day, Plan())
    if result.late_trains or day.metrics["lateness_s"] > 1e-5:
        return [*faults, f"late: {result.late_trains}"]
    times = public_times(day)
    if round_s and np.abs(times - (times / round_s).round() * round_s).max() > 1e-5:
        faults.append("a time is not rounded")
    moved = np.abs(times - public_times(planned)).max() > 1e-5
    if not round_s and moved and not planned.metrics["missed_prayers"]:
        faults.append("it is not the simulated day")
    return faults


def repeating(scenario, every_s=7200, times=3):
    """Each train of a random railway as a service. Some such railways cannot be."""
    repeats = {"every_s": every_s}
    trains = [
        row.model_copy(update=repeats | {"until": row.depart + every_s * (times - 1)})
        if number % 3 and not (row.every_s or row.service)
        else row
        for number, row in enumerate(scenario.typed("trains"), 1)
    ]
    try:
        return scenario.replace(trains=trains)
    except InputError:
        return scenario


def rounded_search_faults(seed, engine="agents"):
    scenario, round_s = repeating(real_railway(seed, disturbed=False)), (60, 30)[seed % 4 == 3]
    if any(row.every_s and row.every_s % round_s for row in scenario.typed("trains")):
        round_s = 20
    options = {"round_s": round_s, "tolerance_s": 600, "max_evaluations": 30, "engine": engine}
    found = search(scenario, policy="weight" if seed % 5 == 0 else None, **options)
    result = publish(scenario, found.plan, engine=engine)
    day, searched = result.simulation.first_day, found.simulation.first_day
    faults = _conflicts(result.scenario, day, Plan())
    faults += [f"late: {result.late_trains}"] * bool(result.late_trains)
    moved = np.abs(public_times(day) - public_times(searched)).max() > 1e-5
    if moved and not (faults or searched.metrics["missed_prayers"]):
        faults.append("a time is not the search's own")
    if not moved and found.summary().get("pattern", {}).get("kept", True) == bool(
        result.off_pattern
    ):
        faults.append("the search and the timetable disagree about the pattern")
    return faults


def insert_faults(seed, engine="agents"):
    scenario, plan = _railway_and_plan(seed)
    if seed % 2:
        scenario, plan = publish(scenario, plan, engine=engine).scenario, Plan()
    dice = random.Random(seed)
    like, first_s = dice.choice(scenario.trains).id, 300 * dice.randrange(12)
    options = {"round_s": dice.choice((0, 60)), "plan": plan, "engine": engine, "count": 2}
    result = insert(scenario, like, (first_s, first_s + 1800), **options)
    faults = [f"rejected: {words}" for words in result.rejected]
    if result.with_best:
        before, after = result.simulation.first_day, result.with_best.first_day
        faults += _conflicts(result.scenario, after, plan)
        if (public_times(after)[: len(before.timetable)] - public_times(before)).max() > 1e-5:
            faults.append("another train is late")
    return faults


def replace_faults(seed, engine="agents"):
    """A train of a published day, which has not moved, gets a path no slower than its own."""
    round_s = (60, 0)[seed % 2]
    published = publish(*_railway_and_plan(seed), round_s=round_s, engine=engine)
    if published.late_trains:
        return []
    name = random.Random(seed).choice(published.scenario.trains).id
    result = insert(published.scenario, replace=name, round_s=round_s, engine=engine, count=1)
    if not result.with_best:
        return [f"no path: {result.obstacles}"]
    faults = _conflicts(result.scenario, result.with_best.first_day, Plan())
    if result.with_best.first_day.metrics["lateness_s"] > 1e-5:
        faults.append("a train is late")
    added, removed, retimed = train_changes(published.scenario, result.scenario)
    if added or removed or {row.train for row in retimed} - {name}:
        faults.append("another train has changed")
    slower_s = result.paths["travel_s"][0] - (result.replaced[1] - result.replaced[0])
    return faults + [f"slower by {slower_s:g} s {result.rejected}"] * bool(slower_s > 1e-5)
