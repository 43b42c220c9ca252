"""Comparing policies on the same days, and finding where a plan is fragile."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ...agents.rules.state.codes import DELAY
from ...scenario import InputError, Plan, Scenario
from ..engines.simulator import Simulator
from ..state.directives import combine, directives, encode
from .simulation import check_days
from .statistics import estimate


class _Comparison(pd.DataFrame):
    """Prints every column; pandas would hide the difference to fit 80 characters."""

    def __repr__(self) -> str:
        return self.to_string(float_format="{:,.6g}".format)


def compare(
    scenario: Scenario,
    policies: Sequence[Any] | Mapping[str, Any],
    *,
    plan: Plan | None = None,
    days: int = 100,
    seed: int = 0,
    **options: Any,
) -> pd.DataFrame:
    """Run each policy on the same days, and set it against the first.

    One row for each policy: its mean `value` and `ci95`, its paired `difference` from the first
    (negative is better) with `difference_ci95`, and a `verdict`. A mapping names the rows.
    A `Plan` in place of a policy compares that plan. Options are those of `simulate`.
    """
    if isinstance(policies, str) or len(policies) < 2:
        raise InputError("a comparison needs at least two policies")
    check_days(days)
    named = policies.items() if isinstance(policies, Mapping) else [("", p) for p in policies]
    rows, first = [], None
    for name, policy in named:
        is_plan = isinstance(policy, Plan)
        simulator = Simulator(scenario, None if is_plan else policy, **options)
        setup = simulator.setup
        runs = range(days if setup.disturbed else 1)
        values = simulator.evaluate([policy if is_plan else plan], seed, runs)[0]["value"]
        first = values if first is None else first
        difference = estimate(values - first, setup.disturbed)
        verdict = "better" if difference.mean < 0 else "worse"
        verdict = verdict if difference.is_clear_of_zero else "not distinguishable"
        name = name or ("plan" if is_plan else setup.policy_name)
        rows.append((name, *estimate(values, setup.disturbed), *difference, verdict))
    columns = ["policy", "value", "ci95", "difference", "difference_ci95", "verdict"]
    frame = _Comparison(rows, columns=columns)
    frame.loc[0, "verdict"] = "baseline"
    frame.attrs = {"objective": setup.objective_name, "days": len(runs), "seed": seed}
    return frame


def robustness(
    scenario: Scenario,
    delay_s: float = 480.0,
    *,
    train: str | None = None,
    station: str | None = None,
    policy: Any = None,
    plan: Plan | None = None,
    **options: Any,
) -> pd.DataFrame:
    """Add a delay to each dwell in turn, on an undisturbed day, and report what follows.

    `train` and `station` narrow the dwells that are tried. One row for each: how much later the
    train itself finishes (`own_delay_s`), the others do in total (`knock_on_s`), how many of
    them finish later (`trains_delayed`), and the change in `total_delay` and in the objective.
    """
    if not 0 < delay_s < np.inf:
        raise InputError(f"the delay must be above 0 and finite, not {delay_s}")
    simulator = Simulator(scenario, policy, **{"disturbances": False, **options})
    layout = simulator.layout
    calls = [
        call
        for (own, at), call in layout.call_number.items()
        if train in (None, own) and station in (None, at)
        if layout.calls["stops"][call] or (train and station)
    ]
    if not calls:
        raise InputError(f"no dwell matches train {train!r} and station {station!r}")
    simulator.prepare(len(calls))
    planned, last = encode(layout, plan), layout.trains["last_call"]
    before, rows = simulator.record(planned), []
    for call in calls:
        after = simulator.record(combine([planned, directives(DELAY, [call], value=delay_s)]))
        later_s = after.departure_s[last] - before.departure_s[last]
        own = layout.calls["train"][call]
        others = np.delete(later_s, own)
        changes = [after.metrics[key] - before.metrics[key] for key in ("total_delay_s", "value")]
        delayed = int((others > 1e-6).sum())
        rows.append((*layout.call_names(call), later_s[own], others.sum(), delayed, *changes))
    columns = ["own_delay_s", "knock_on_s", "trains_delayed", "extra_total_delay_s", "extra_value"]
    return pd.DataFrame(rows, columns=["train", "station", *columns])
