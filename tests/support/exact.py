"""The exact method on small random railways, held against the engine and the checker."""

import random
import warnings
from collections import defaultdict
from itertools import pairwise

from support.real_railways import real_plan, real_railway

from meetpass.model.checker import check
from meetpass.model.occupation.confirmation import DisagreementError
from meetpass.model.occupation.features import features
from meetpass.model.occupation.known_day import entry_shifts_s
from meetpass.model.state.directives import encode
from meetpass.optimize import Problem, search
from meetpass.optimize.exact import check_bound
from meetpass.scenario import InputError, Plan, Scenario

KEPT = {"stations.tracks", "draws", "failures"}


def exact_faults(seed, realised=False):
    """What is wrong with the answer of `exact` on one random railway."""
    scenario, chance = small_railway(seed, realised), random.Random(seed)
    vary = ["meets", *["prayers"] * bool(scenario.prayer_windows)]
    options = {"engine": "agents", "workers": 1}
    if chance.random() < 0.4:
        vary.append("departures")
        options |= {"tolerance_s": chance.choice([100, 300]), "step_s": chance.choice([None, 60])}
    if chance.random() < 0.15:  # Its shifts need not be such as a search could choose.
        options["start"] = real_plan(scenario, seed)
    # Its bound is weak and slow to find, and is valid however short the time.
    seconds = 0.1 if scenario.objective == "unplanned_stops" else 1.5
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("error", ".*a fault in Meetpass")
            result = search(scenario, "exact", vary, time_limit_s=seconds, **options)
        values = {"its own plan": result.best}
        if seed % 8 == 0:
            values["auto"] = search(scenario, "auto", vary, max_evaluations=25, **options).best
    except (DisagreementError, RuntimeWarning) as error:
        return [str(error)]
    problem, details = Problem(scenario, vary, **options), result.details
    conflicts = check(scenario, result.timetable, plan=result.plan)
    faults = [str(found) for found in conflicts if found.kind not in ("prayer", "connection")]
    values["a random plan"] = min(problem.values([_random_plan(problem, chance) for _ in range(2)]))
    for name, value in values.items():
        if value < details["lower_bound"] - 1e-6:
            faults.append(f"{name} has {value}, below the bound of {details['lower_bound']}")
    if result.stopped_by == "finished" and not (details["proven"] or details["approximations"]):
        faults.append("it is neither proven nor approximated")
    return [*faults, *_liberties_taken(problem, result)]


def _random_plan(problem, chance):
    """With departures that a search could choose."""
    plan = real_plan(problem.simulator.scenario, chance.randrange(10**9))
    shifts_s = {row.train: row.shift_s for row in (problem.start or Plan()).departures}
    for movable in problem.movable:
        shift_s = movable.rounded(chance.uniform(movable.low, movable.high))
        shifts_s |= {problem.layout.train_ids[train]: shift_s for train in movable.trains}
    departures = [{"train": name, "shift_s": shift_s} for name, shift_s in shifts_s.items()]
    return encode(problem.layout, Plan(**dict(plan) | {"departures": departures}))


def _liberties_taken(problem, result):
    scenario, services = problem.simulator.scenario, defaultdict(list)
    drawn_s = entry_shifts_s(problem.layout)
    before, after = result.baseline_simulation.first_day, result.simulation.first_day
    before, after = (
        day.recording._replace(shift_s=(day.recording.shift_s - drawn_s).round(6))
        for day in (before, after)
    )
    for number, train in enumerate(scenario.trains):
        services[train.service or train.id].append(number)
        end = problem.layout.trains["last_call"][number]
        if train.fixed and after.arrival_s[end] > before.arrival_s[end] + 1e-4:
            yield f"the fixed train {train.id} is delayed"
    tolerance_s = problem.tolerance_s or 0
    for name, trains in services.items():
        shift_s, *others = set(after.shift_s[trains].tolist())
        in_step = problem.step_s == 1 or shift_s % problem.step_s == 0
        allowed = in_step and not others and abs(shift_s) <= tolerance_s
        if not allowed and (after.shift_s[trains] != before.shift_s[trains]).any():
            yield f"{name} moves by {after.shift_s[trains]}"
    for meet in problem.layout.railway.published_meets:
        kept = [
            day.departure_s[meet.other] <= day.departure_s[meet.target] for day in (before, after)
        ]
        if kept == [True, False]:
            yield f"{problem.layout.call_names(meet.target)} gives up the scenario's meet"


def small_railway(seed, realised=False):
    """A few trains of a random railway. Some features are taken out, so that each shows alone."""
    chance = random.Random(seed)
    while True:
        whole = real_railway(chance.randrange(10**9), disturbed=realised, cellular=False)
        data, share = _with_few_trains(chance, whole), chance.choice([0, 0.5, 0.8])
        data["meets"] = _meets(chance, whole, {row["id"] for row in data["trains"]})
        for feature in features().values():
            if KEPT.isdisjoint(feature.columns) and chance.random() < share:
                for column in feature.columns:
                    _take_out(data, column)
        try:
            scenario = Scenario.from_dict(data).realised(seed)
            check_bound(Problem(scenario, "meets", engine="agents"))
        except InputError:
            continue
        return scenario


def _with_few_trains(chance, scenario):
    data, kept = scenario.to_dict(), {}
    for row in data["trains"]:
        kind = row["id"][0]  # T runs alone, R has another's vehicle, and S is a service.
        room = sum(name[0] == kind for name in kept) < {"T": 4, "R": 1, "S": 2}[kind]
        if room and kept.keys() >= set(row.get("after", ())):
            kept[row["id"]] = row
    data["trains"] = list(kept.values())
    data["calls"] = [row for row in data.get("calls", ()) if row["train"] in kept]
    links = data.get("connections", ())
    data["connections"] = [row for row in links if kept.keys() >= {row["from"], row["to"]}]
    if scenario.objective == "total_delay" or chance.random() < 0.5:
        data["objective"] = chance.choice(["lateness", "travel_time"])
    return data


def _meets(chance, scenario, names):
    runs = [
        (name, here.station, ahead.section)
        for name in sorted(names & scenario.itineraries.keys())
        for here, ahead in pairwise(scenario.itineraries[name])
    ]
    possible = [
        {"train": name, "station": station, "after": other}
        for name, station, section in runs
        for other, _, same in runs
        if other != name and same == section
    ]
    return chance.sample(possible, min(chance.choice([0, 0, 0, 1, 2]), len(possible)))


def _take_out(data, column):
    table, _, name = column.rpartition(".")
    rows = data.get(table, []) if table else data
    for row in rows if isinstance(rows, list | tuple) else [rows]:
        row.pop(name, None)
