"""Records what a release computes, for `test_same_days.py`. Run it in a checkout of the release:

PYTHONPATH=tests ./run python tests/release/record.py days.json.xz
"""

import json
import lzma
import sys
from pathlib import Path

from support.railways import random_plan, random_scenario

import meetpass as mp
from meetpass.scenario import RULES

RANDOM_RAILWAYS = 60
# Release 0.1.0 counted patience from the start of a wait, and later ones count it from the
# planned end. They agree only while it never runs out.
ENDLESS_S = 30 * 86_400


def recorded(scenario, policy, seed, days, plan=None):
    result = mp.simulate(scenario, policy, plan=plan, seed=seed, days=days, engine="agents")
    tables = {"timetable": result.timetable, "waits": result.first_day.waits, "days": result.days}
    return {
        "options": {"policy": policy, "seed": seed, "days": days},
        "plan": plan and plan.to_dict(),
        "tables": {name: table.to_dict("list") for name, table in tables.items()},
    }


def cases():
    for name in mp.example_names():
        example = mp.load(name)
        days = 4 if name == "corridor-disturbed" else 1
        for seed, policy in enumerate([None, "lcfs", "weight"]):
            case = recorded(example, policy, seed, days)
            yield f"{name}-{policy or 'default'}", {"example": name, **case}
    policies = [None, *RULES]
    for number in range(RANDOM_RAILWAYS):
        railway = random_scenario(number)
        policy, stored = policies[number % len(policies)], {"scenario": railway.to_dict()}
        yield f"random-{number}", stored | recorded(railway, policy, number, 2)
        if number % 2:
            plan = mp.Plan(**random_plan(railway, number).to_dict(), patience_s=ENDLESS_S)
            yield f"random-{number}-planned", stored | recorded(railway, policy, number, 1, plan)


if __name__ == "__main__":
    Path(sys.argv[1]).write_bytes(lzma.compress(json.dumps(dict(cases())).encode()))
