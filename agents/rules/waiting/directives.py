"""Carrying out a plan: its directives, and the holds that keep its meets."""

from ..dispatch.estimates import expected_departure
from ..shared import inlined, shared
from ..state.codes import (
    ALLOW_DELAY,
    ARRIVE_AFTER,
    DELAY,
    ENTER_AFTER,
    FORMULA,
    GRANTED,
    HELD,
    HOLD_UNTIL,
    HOLDS_FROM,
    MEET,
    MEETS_FROM,
    NETWORK,
    NEVER,
    NOBODY,
    PATIENCE,
    PLAN_PRAYER,
    SET_PARAMETER,
    SET_RULE,
    SHIFT,
    WAIT_FOR,
    Verdict,
)
from ..state.rail import Rail
from ..state.records import Settings, TrainState
from .reasons import wake


@shared
def may_give_up_meets(settings: Settings) -> bool:
    """Patience runs out only on a day on which something goes wrong, drawn or listed."""
    return settings.disturbed or settings.realised


@shared
def obey(rail: Rail, first: int, end: int) -> None:
    """Write a run of `rail.directives` into the railway, before the day starts."""
    for index in range(first, end):
        directive = rail.directives[index]
        if directive.kind == SET_RULE:
            rail.sections[directive.target].rule = directive.other
        elif directive.kind == SHIFT:
            train = rail.trains[directive.target]
            train.plan_shift_s = max(directive.value, -train.appear_s)
        elif directive.kind == ENTER_AFTER:
            rail.trains[directive.target].enter_after_s = directive.value
        elif directive.kind == PATIENCE and may_give_up_meets(rail.settings):
            rail.day.patience_s = directive.value
        elif directive.kind == MEETS_FROM:
            rail.day.meets_from_s = directive.value
        elif directive.kind == HOLDS_FROM:
            rail.dispatch.holds_from_s = directive.value
        elif directive.kind == PLAN_PRAYER:
            call = rail.calls[directive.target]
            call.planned_prayers |= 1 << directive.other
            rail.duties[call.train * rail.settings.prayers + directive.other].planned = True
        elif directive.kind == WAIT_FOR:
            directive.next_meet = rail.calls[directive.target].first_meet
            rail.calls[directive.target].first_meet = index
        elif directive.kind == HOLD_UNTIL:
            rail.calls[directive.target].hold_until_s = directive.value
        elif directive.kind == ARRIVE_AFTER:
            call = rail.calls[directive.target]
            paced_s = directive.value - rail.trains[call.train].plan_shift_s
            call.pace_s, call.arrive_s = max(call.pace_s, paced_s), max(call.arrive_s, paced_s)
        elif directive.kind == SET_PARAMETER:
            rail.parameters[directive.target].value = directive.value
        elif directive.kind == FORMULA:
            if directive.target == 0:
                rail.dispatch.formula_first = index
            rail.dispatch.formula_end = index + 1
        elif directive.kind == NETWORK:
            if directive.target == 0:
                rail.dispatch.network_first, rail.dispatch.holding = index, True
        elif directive.kind == ALLOW_DELAY:
            rail.trains[directive.target].allowed_delay_s = directive.value
        elif directive.kind == DELAY:
            rail.calls[directive.target].delay_s += directive.value


@shared
def obey_from_now(rail: Rail, first: int, end: int) -> None:
    """The same in mid-day, for meets and holds. Trains that were being held ask again."""
    obey(rail, first, end)
    for number in range(rail.settings.trains):
        train = rail.trains[number]
        if train.reason == MEET or train.reason == HELD:
            train.awaits = NOBODY
            wake(rail, train)


@shared
def wait_for(rail: Rail, train: TrainState, awaited: int, until_s: float) -> Verdict:
    """Hold the train until another has departed from a call, if it can come in time."""
    day, call = rail.day, rail.calls[awaited]
    if call.departure_s < NEVER or train.excused or not day.meets_from_s <= day.now < until_s:
        return GRANTED
    if until_s < NEVER and expected_departure(rail, rail.trains[call.train], awaited) > until_s:
        return GRANTED
    rail.trains[call.train].is_awaited = True
    return HELD if call.way == rail.calls[train.call].way else MEET, call.train, until_s


@shared
def _keep_meet(rail: Rail, train: TrainState, awaited: int, planned_end_s: float) -> Verdict:
    return wait_for(rail, train, awaited, max(train.ready_s, planned_end_s) + rail.day.patience_s)


@inlined
def count_meets_given_up(rail: Rail, train: TrainState) -> None:
    """The train departs, perhaps ahead of trains that it was to wait for."""
    call, day = rail.calls[train.call], rail.day
    meet = call.first_published_meet
    while meet != NOBODY:
        day.meets_given_up += rail.calls[rail.published_meets[meet].other].departure_s == NEVER
        meet = rail.published_meets[meet].next_meet
    meet = call.first_meet if day.now >= day.meets_from_s else NOBODY
    while meet != NOBODY:
        day.meets_given_up += rail.calls[rail.directives[meet].other].departure_s == NEVER
        meet = rail.directives[meet].next_meet


@shared
def check_directives(rail: Rail, train: TrainState) -> Verdict:
    """Whether the plan, or an earlier decision of the dispatcher, keeps the train here."""
    call = rail.calls[train.call]
    meet = call.first_published_meet
    while meet != NOBODY and rail.dispatch.holds_from_s == -NEVER:
        directive = rail.published_meets[meet]
        other = rail.calls[directive.other]
        verdict = _keep_meet(
            rail, train, directive.other, other.planned_s + rail.trains[other.train].plan_shift_s
        )
        if verdict[0]:
            return verdict
        meet = directive.next_meet
    meet = call.first_meet
    while meet != NOBODY:
        directive = rail.directives[meet]
        verdict = _keep_meet(rail, train, directive.other, directive.value)
        if verdict[0]:
            return verdict
        meet = directive.next_meet
    if call.hold_until_s > rail.day.now:
        return HELD, NOBODY, call.hold_until_s
    if train.awaits != NOBODY:
        return wait_for(rail, train, train.awaits, train.awaits_until_s)
    return GRANTED


@shared
def check_entry_hold(rail: Rail, train: TrainState) -> Verdict:
    return (HELD, NOBODY, train.enter_after_s) if train.enter_after_s > rail.day.now else GRANTED
