"""Giving a railway of Python records its plan, with what a rehearsal of that plan shows."""

from collections.abc import Callable
from functools import lru_cache, partial

import numpy as np

from ....agents.policies.dispatch import PriorityRule
from ....agents.rules.deadlock.planned_order import mend_timetable, set_order
from ....agents.rules.state.codes import WAIT_FOR
from ....agents.rules.state.rail import Rail
from ....agents.rules.state.records import DayState, Directive
from ....agents.rules.waiting.directives import may_give_up_meets
from ...state.directives import Directives
from ...state.layout import Layout
from ...state.tables import dtype_of
from ..rehearsal import needs_order, rehearse, runs_unguarded


def give_plan(rail: Rail, layout: Layout, plan: Directives) -> None:
    """The directives get the times at which their waits are meant to end."""
    _give(rail, layout, plan.tobytes())
    if may_give_up_meets(rail.settings) and (plan["kind"] == WAIT_FOR).any():
        for directive, value in zip(rail.directives, _times(layout, plan.tobytes()), strict=True):
            directive.value = value


def offer_order(rail: Rail, rehearsed: Callable[[], Rail]) -> None:
    """Let the guard ask for the planned order, which is the trail of the rail from `rehearsed`."""
    if needs_order(rail):
        rail.day.rehearsal_due = True
        rail.replaced["rehearse_order"] = partial(_give_order, rehearsed)


def rehearsed_order(fresh: Callable[[], Rail]) -> Rail:
    """A rail with the planned order as its trail. `fresh` makes one whose day has not started."""
    rail = fresh()
    if not runs_unguarded(rail, 0, len(rail.directives)):
        mend_timetable(rail := fresh())
    return rail


def _give_order(rehearsed: Callable[[], Rail], rail: Rail, day: DayState) -> None:
    other = rehearsed()
    set_order(rail, other.trail, other)


def _give(rail: Rail, layout: Layout, plan: bytes) -> Rail:
    rail.directives = [Directive(*row) for row in np.frombuffer(plan, dtype_of(Directive)).tolist()]
    offer_order(rail, partial(_ordered, layout, plan))
    return rail


def _unstarted(layout: Layout) -> Rail:
    """A rehearsal runs no user's code, so an heir of `PriorityRule` ranks as its parent does."""
    rail, policy = layout.start.rail(), layout.dispatching.policies.dispatch
    if isinstance(policy, PriorityRule):
        for section, row in zip(rail.sections, layout.scenario.network.sections, strict=True):
            section.rule = policy.code_for(row)
    return rail


@lru_cache(maxsize=1)  # A plan runs on one day after another.
def _ordered(layout: Layout, plan: bytes) -> Rail:
    return rehearsed_order(lambda: _give(_unstarted(layout), layout, plan))


@lru_cache(maxsize=1)
def _times(layout: Layout, plan: bytes) -> list[float]:
    rail = _give(_unstarted(layout), layout, plan)
    rehearse(rail, 0, len(rail.directives))
    return [directive.value for directive in rail.directives]
