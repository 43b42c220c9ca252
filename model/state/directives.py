"""A plan as the engines take it: one flat table of directives, by row number instead of name.

Searches build directives directly, since that is far quicker than making a `Plan` for each trial.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...agents.policies.neural.weights import network_from, network_rows
from ...agents.rules.state import codes
from ...agents.rules.state.records import Directive
from ...scenario import RULES, Hold, InputError, Meet, Plan, PrayerStop, SectionRule, Shift
from ...scenario.errors import suggestion
from .dispatch.formula import formula_from, formula_rows
from .dispatch.parameters import parameter_rows, parameters_from
from .layout import Layout
from .links import departure_call, meet_calls
from .tables import Table, dtype_of, table

Directives = Table
_SETTINGS = {codes.PATIENCE: "patience_s", codes.MEETS_FROM: "meets_from_s"}


def directives(
    kind: int, targets: ArrayLike, other: ArrayLike = 0, value: ArrayLike = 0.0
) -> Directives:
    """One directive of a kind for each target.

    | kind          | target    | other            | value   |
    | SET_RULE      | section   | index in `RULES` |         |
    | SHIFT         | train     |                  | seconds |
    | PLAN_PRAYER   | call      | prayer           |         |
    | WAIT_FOR      | call      | the call awaited |         |
    | HOLD_UNTIL    | call      |                  | time    |
    | ARRIVE_AFTER  | call      |                  | time    |
    | ENTER_AFTER   | train     |                  | time    |
    | DELAY         | call      |                  | seconds |
    | ALLOW_DELAY   | train     |                  | seconds |
    | SET_PARAMETER | parameter |                  | number  |
    | PATIENCE      | 0         |                  | seconds |
    | MEETS_FROM    | 0         |                  | time    |
    | HOLDS_FROM    | 0         |                  | time    |
    """
    return table(Directive, np.size(targets), kind=kind, target=targets, other=other, value=value)


def combine(parts: Iterable[Directives]) -> Directives:
    """All the directives in one table. Where two set the same thing, the later one counts."""
    # Joining bytes skips NumPy's slow comparison of record types.
    return np.frombuffer(bytearray().join(part.tobytes() for part in parts), dtype_of(Directive))


def encode(layout: Layout, plan: Plan | Directives | None) -> Directives:
    """The directives for a plan, which must fit the scenario."""
    if isinstance(plan, np.ndarray):
        return plan
    if plan is None:
        return table(Directive, 0)
    if not isinstance(plan, Plan):
        raise InputError(f"expected a Plan, not {plan!r}")
    names = _Names(layout)
    _refuse_fixed(layout, plan)
    rows: list[tuple[int, int, int, float]] = [(codes.PATIENCE, 0, 0, plan.patience_s)]
    rows += [(codes.MEETS_FROM, 0, 0, plan.meets_from_s)] if plan.meets_from_s else []
    rows += [(codes.SET_RULE, names.section(r), RULES.index(r.rule), 0) for r in plan.rules]
    rows += [(codes.SHIFT, names.train(r.train), 0, r.shift_s) for r in plan.departures]
    rows += [(codes.PLAN_PRAYER, *names.prayer(r), 0) for r in plan.prayers]
    rows += [(codes.WAIT_FOR, *names.meet(r), 0) for r in plan.meets]
    rows += formula_rows(plan.hold_when) + network_rows(plan.network)
    rows += parameter_rows(layout.dispatching, plan.parameters)
    for hold in plan.holds:
        if hold.station is None:
            rows.append((codes.ENTER_AFTER, names.train(hold.train), 0, hold.until_s))
        else:
            rows.append(
                (codes.HOLD_UNTIL, names.departure(hold.train, hold.station), 0, hold.until_s)
            )
    rows += [(codes.ARRIVE_AFTER, names.arrival(r), 0, r.until_s) for r in plan.arrivals]
    return np.array([(*row, codes.NOBODY) for row in rows], dtype_of(Directive))


def _refuse_fixed(layout: Layout, plan: Plan) -> None:
    moved = [row.train for row in plan.departures if row.shift_s]
    held = [row.train for rows in (plan.meets, plan.holds, plan.arrivals) for row in rows]
    for name in (*moved, *held):
        if layout.trains["fixed"][_find("train", name, layout.train_number)]:
            raise _misfit(f"train {name!r} is fixed, so no plan may move or hold it")


def decode(layout: Layout, given: Directives) -> Plan:
    """The plan that these directives carry out. Delays are no part of a plan."""
    rows: dict[str, dict[Any, Any]] = defaultdict(dict)
    settings: dict[str, Any] = {"hold_when": formula_from(given.tolist())}
    settings["network"] = network_from(given.tolist())
    numbers: dict[int, float] = {}
    for kind, target, other, value, _ in given.tolist():
        if kind == codes.SET_RULE:
            ends = layout.scenario.network.sections[target]
            rows["rules"][target] = SectionRule(from_=ends.from_, to=ends.to, rule=RULES[other])
        elif kind == codes.SHIFT:
            shift_s = max(value, -float(layout.trains["appear_s"][target]))
            rows["departures"][target] = shift_s and Shift(
                train=layout.train_ids[target], shift_s=shift_s
            )
        elif kind == codes.ENTER_AFTER:
            rows["holds"][kind, target] = Hold(train=layout.train_ids[target], until_s=value)
        elif kind == codes.SET_PARAMETER:
            numbers[target] = value
        elif kind in _SETTINGS:
            settings[_SETTINGS[kind]] = value
        elif kind not in (codes.DELAY, codes.ALLOW_DELAY, codes.FORMULA, codes.NETWORK):
            name, row = _decision_at_call(layout, kind, target, other, value)
            rows[name][kind, target, other] = row
    settings["parameters"] = parameters_from(layout.dispatching, numbers)
    return Plan(
        **{name: [*filter(None, found.values())] for name, found in rows.items()}, **settings
    )


def _decision_at_call(
    layout: Layout, kind: int, call: int, other: int, value: float
) -> tuple[str, PrayerStop | Meet | Hold]:
    train, station = layout.call_names(call)
    if kind == codes.PLAN_PRAYER:
        return "prayers", PrayerStop(
            train=train, station=station, prayer=layout.prayer_names[other]
        )
    if kind == codes.WAIT_FOR:
        after, leaves = layout.call_names(other)
        elsewhere = layout.calls["section"][other] != layout.calls["section"][call]
        meet = Meet(train=train, station=station, after=after, leaves=leaves if elsewhere else None)
        return "meets", meet
    hold = Hold(train=train, station=station, until_s=value)
    return "arrivals" if kind == codes.ARRIVE_AFTER else "holds", hold


class _Names:
    """Finds the rows that a plan's names mean, and refuses those that the scenario lacks."""

    def __init__(self, layout: Layout) -> None:
        self._layout = layout

    def train(self, name: str) -> int:
        return _find("train", name, self._layout.train_number)

    def section(self, row: SectionRule) -> int:
        number = self._layout.scenario.network.section_between(row.from_, row.to)
        if number is None:
            raise _misfit(f"there is no section between {row.from_!r} and {row.to!r}")
        return number

    def departure(self, train: str, station: str) -> int:
        self.train(train)
        with _fitting():
            return departure_call(self._layout.calls, self._layout.call_number, train, station)

    def arrival(self, row: Hold) -> int:
        first = self._layout.trains["first_call"][self.train(row.train)]
        if (call := self._layout.call_number.get((row.train, row.station or ""), first)) == first:
            raise _misfit(f"train {row.train!r} does not arrive at {row.station!r}")
        return int(call)

    def prayer(self, row: PrayerStop) -> tuple[int, int]:
        call = self.departure(row.train, row.station)
        if not self._layout.scenario.network.stations[row.station].mosque:
            raise _misfit(f"train {row.train!r} is to pray at {row.station!r}, which has no mosque")
        names = {name: number for number, name in enumerate(self._layout.prayer_names)}
        return call, _find("prayer", row.prayer, names)

    def meet(self, row: Meet) -> tuple[int, int]:
        self.train(row.train)
        self.train(row.after)
        layout = self._layout
        with _fitting():
            return meet_calls(layout.scenario, layout.calls, layout.call_number, row)


@contextmanager
def _fitting() -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise _misfit(str(error)) from None


def _find(kind: str, name: str, numbers: Mapping[str, int]) -> int:
    if name not in numbers:
        raise _misfit(f"unknown {kind} {name!r}{suggestion(name, numbers)}")
    return numbers[name]


def _misfit(cause: str) -> InputError:
    return InputError(f"the plan does not fit this scenario: {cause}")
