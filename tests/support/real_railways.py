"""Random railways that mix the rules of format 2 with those of format 1."""

import random

from support.railways import random_plan, random_scenario

from meetpass.model import Simulator
from meetpass.model.checker import check
from meetpass.scenario import RULES, InputError, Plan, Scenario
from meetpass.scenario.notation.clock import parse_clock
from meetpass.scenario.routes.itinerary import planned_times

#: The share of railways whose trains fill their sections.
CROWDED = 0.15
#: Where the losses of starting and braking come from, if not from the trains' own columns.
LOSSES = ["calls", "traction", *[None] * 6]


def real_railway(seed, **options):
    """Draws that the scenario refuses, such as a rotation with no platform, are drawn again."""
    # With this prefix, the seeds that tests single out get neither queues nor their own losses.
    generator, freight = random.Random(seed), random.Random(f"99461 {seed}")
    is_crowded, losses = freight.random() < CROWDED, freight.choice(LOSSES)
    while True:
        try:
            base = random_scenario(generator.randrange(10**9), **options)
            scenario = _with_traffic(generator, _with_track(generator, base))
            scenario = _with_queues(freight, scenario) if is_crowded else scenario
            scenario = _with_own_losses(freight, scenario, losses) if losses else scenario
            scenario = _with_slow_running(random.Random(f"slow {seed}"), scenario)
            _ = Simulator(scenario).layout
        except InputError:
            continue
        return scenario


def real_plan(scenario, seed):
    """A random plan that leaves the fixed trains alone."""
    plan, fixed = random_plan(scenario, seed), {row.id for row in scenario.trains if row.fixed}
    kept = {
        table: [row for row in getattr(plan, table) if row.train not in fixed]
        for table in ("departures", "meets", "holds")
    }
    return Plan(**dict(plan) | kept)


def _with_track(generator, scenario):
    data, pick = scenario.to_dict(), generator.choice
    data["format"] = pick([1, 2, 2])
    doubled = generator.random() < 0.3
    for row in data["stations"]:
        if row.get("tracks") == 3:
            row["tracks"] = pick([3, 4, 5])
        if generator.random() < 0.2:
            row["directional"] = pick([True, False])
        row["arrival_gap_s"] = pick([0, 0, 0, 120])
    for row in data["sections"]:
        row["tracks"] = 2 if doubled else pick([1, 1, 1, 2, 2, 3, 4, 8])
        row["two_way"] = generator.random() < 0.15
        if generator.random() < 0.25:
            row["reserve"] = pick(["entry", "arrival"])
        row["max_trains"] = random.Random(repr(row)).choice([None, None, None, 1, 2])
    return Scenario.from_dict(data)


def _with_traffic(generator, scenario):
    data, pick = scenario.to_dict(), generator.choice
    trains, names = data["trains"], [row["id"] for row in data["stations"]]
    losses = scenario.motion.model != "cellular" and generator.random() < 0.6
    for number in range(pick([0, 0, 1, 3, 6])):
        first = pick(trains)
        ending = [row["id"] for row in trains if row["to"] == first["to"]]
        row = {"id": f"R{number}", "from": first["to"], "speed_kmh": pick([40, 80])}
        row |= {"to": pick([name for name in names if name != first["to"]])}
        row |= {
            "after": sorted(
                {first["id"], pick(ending) if generator.random() < 0.3 else first["id"]}
            )
        }
        row |= {"depart": 1200 * (number + pick([1, 2, 3])), "turn_s": pick([0, 300])}
        trains.append(row | {"stabled": generator.random() < 0.25})
    if generator.random() < 0.2:
        ends = dict(zip(("from", "to"), generator.sample(names, 2), strict=True))
        trains.append(
            ends | {"id": "S", "depart": 600, "every_s": 900, "until": 3000, "speed_kmh": 70}
        )
    for row in trains:
        row |= {"fixed": generator.random() < 0.1, "supplement": pick([0, 0, 0, 0.05])}
        if losses:
            row |= {"start_s": pick([0, 120, 120]), "stop_s": pick([0, 60, 60])}
    scenario = Scenario.from_dict(data)
    data["connections"] = _connections(generator, scenario)
    if generator.random() < 0.2:
        row = pick([row for row in scenario.trains if not row.service])
        visits = scenario.itineraries[row.id]
        data["calls"] = [call for call in data.get("calls", []) if call["train"] != row.id] + [
            {"train": row.id, "station": visit.station, "arrive": time.arrive_s + 30 * place}
            for place, (visit, time) in enumerate(
                zip(visits, planned_times(row, visits), strict=True)
            )
            if place
        ]
        data["objective"] = "stop_lateness"
    return Scenario.from_dict(data)


def _with_queues(generator, scenario):
    """Long trains that follow each other closely."""
    data, pick = scenario.to_dict(), generator.choice
    for row in data["sections"]:
        row |= {"following": "headway", "headway_s": pick([0, 45]), "max_trains": pick([None, 3])}
        row |= {"spacing_m": pick([0, 700, 1500]), "reserve": pick(["entry", "arrival", "arrival"])}
    for row in data["trains"]:
        row["length_m"] = pick([200, 750, 1500])
    like = pick([row for row in data["trains"] if not (row.get("after") or row.get("every_s"))])
    service = {"id": "SQ", "every_s": 100, "until": parse_clock(like["depart"]) + 300}
    data["trains"].append(like | service)
    return Scenario.from_dict(data)


def _with_own_losses(generator, scenario, source):
    """Starting and braking cost a train more at some stations than at others."""
    if scenario.motion.model == "cellular":
        return scenario
    data, pick = scenario.to_dict(), generator.choice
    if source == "calls":
        calls = {(row["train"], row["station"]): row for row in data.get("calls", ())}
        for train in (row.id for row in scenario.trains if not row.service):
            for visit in scenario.itineraries[train][1:]:
                key = {"train": train, "station": visit.station}
                row = calls.setdefault((train, visit.station), key)
                row |= {"start_s": pick([None, 0, 40, 150]), "stop_s": pick([None, 0, 25, 70])}
        return Scenario.from_dict(data | {"calls": list(calls.values())})
    for row in data["trains"]:
        row |= {"class": pick(["regional", "freight"])}
        row.pop("start_s", None), row.pop("stop_s", None)
    data["profile"] = [
        {"from": row["from"], "to": row["to"], "km": km, "gradient": pick([-8, 0, 5])}
        | {"max_speed_kmh": pick([50, 100])}
        for row in data["sections"]
        for km in (0, 0.6)
    ]
    return Scenario.from_dict(data)


def _with_slow_running(generator, scenario):
    """Slow loops and speed restrictions, some of them for a short time or across midnight."""
    if scenario.motion.model == "cellular":
        return scenario
    data, pick = scenario.to_dict(), generator.choice
    for row in data["stations"] if generator.random() < 0.4 else ():
        row["loop_loss_s"] = pick([0, 45, 120, 120])
    measured = all(section.length_km for section in scenario.network.sections)
    data["restrictions"] = []
    for _ in range(pick([0, 0, 0, 1, 3]) * measured):
        ends = generator.sample([row["id"] for row in data["stations"]], 2)
        row = {"from": ends[0], "to": ends[1], "max_speed_kmh": pick([25, 35, 50])}
        if generator.random() < 0.7:
            start = pick([0, 900, 2000, 3600, 85_000])
            row |= {"start": start, "end": start + pick([200, 1800, 7200])}
            row |= {"daily": generator.random() < 0.7}
        data["restrictions"].append(row)
    return Scenario.from_dict(data)


def _connections(generator, scenario):
    journeys = scenario.itineraries.items()
    possible = [
        {"from": feeder, "to": onward, "station": arrival.station}
        for feeder, ins in journeys
        for onward, outs in journeys
        for arrival in ins[1:]
        if feeder != onward and any(visit.station == arrival.station for visit in outs[:-1])
    ]
    count = min(generator.choice([0, 0, 1, 3]), len(possible))
    return [
        row | {"transfer_s": 120, "max_wait_s": generator.choice([None, 600]), "penalty_s": 500}
        for row in generator.sample(possible, count)
    ]


def faults_of(seed, sample=1, engine="compiled"):
    """What is wrong with one random day. One seed in `sample` runs on the agents too."""
    scenario, generator = real_railway(seed), random.Random(seed)
    plan = real_plan(scenario, seed) if generator.random() < 0.6 else Plan()
    if generator.random() < 0.4:
        hold = generator.choice(["other.eta_s < 900", "other.opposing", "other.stations_left > 1"])
        plan = Plan(**dict(plan) | {"hold_when": hold})
    policy = "least-delay" if generator.random() < 0.03 else generator.choice([None, *RULES])
    simulator = Simulator(scenario, policy, engine=engine, workers=1)
    try:
        day = simulator.day(plan, seed)
    except InputError as error:
        return [str(error)]
    # A policy may miss a prayer or a connection, and pays for it.
    conflicts = check(scenario, day.timetable, plan=plan)
    faults = [str(found) for found in conflicts if found.kind not in ("prayer", "connection")]
    if seed % sample == 0:
        replayed = simulator.replay(plan, seed)
        if not (replayed.timetable.equals(day.timetable) and replayed.metrics == day.metrics):
            faults.append("the engines differ")
    return faults
