"""One possible future: a copy of the railway, stripped of what nobody could know, and run on."""

from ...agents.rules import journey
from ...agents.rules.dispatch.estimates import expected_vehicle
from ...agents.rules.dispatch.holding import WHILE_HELD
from ...agents.rules.disturbances.delays import draw_day_factor, redraw_run_delay
from ...agents.rules.disturbances.draws import mix
from ...agents.rules.disturbances.failures import failure_after, repair_time, set_failure
from ...agents.rules.shared import shared
from ...agents.rules.state import codes
from ...agents.rules.state.codes import NEVER, NOBODY
from ...agents.rules.state.events import LATER, schedule
from ...agents.rules.state.rail import Rail
from ...agents.rules.state.records import SectionState, TrainState
from ...agents.rules.track.admission import bring_up_to_date
from ...agents.rules.waiting.directives import obey_from_now
from ...agents.rules.waiting.reasons import set_reason, wake
from ..engines.event_loop import FAILED, advance
from ..results.objectives import STOP_LATENESS, objective_value
from .contenders import occupation_s

#: Seeds end here, so no day that is simulated has the draws of a number from here on.
IMAGINED = 2**62


@shared
def let_go_first(rail: Rail, train: TrainState, contender: int) -> None:
    """Decide that the train waits for a contender's call, or with `NOBODY` that it goes."""
    train.awaits, train.awaits_until_s = contender, NEVER
    if contender == NOBODY:
        train.decided_s = rail.day.now
    elif contender == rail.dispatch.usual:
        train.awaits_until_s = WHILE_HELD
    elif rail.settings.disturbed:
        # Giving up just before a late train comes would waste the whole wait, hence the extra run.
        patience_s = (rail.dispatch.reach + 1) * occupation_s(rail, train)
        train.awaits_until_s = rail.day.now + patience_s


@shared
def play_out(rollout: Rail, number: int, contender: int, future: int) -> float:
    """The cost of one decision in one future, with the rule and the hold alone from then on.

    With no train, the decision is to follow the directives that `rollout.dispatch` names.
    """
    day = rollout.day
    rollout.dispatch.looking_ahead = day.logging_speeds = False
    if day.events == 0:  # A copy made from the agents comes without its calendar.
        for other in range(rollout.settings.trains):
            train = rollout.trains[other]
            schedule(rollout, train, train.event_s, train.event_order)
    if rollout.settings.disturbed:
        reimagine(rollout, mix(mix(0, rollout.dispatch.choices), future))
    if number == NOBODY:
        obey_from_now(rollout, rollout.dispatch.plan_first, rollout.dispatch.plan_end)
    else:
        let_go_first(rollout, rollout.trains[number], contender)
    until_s = day.now + rollout.dispatch.horizon_s
    outcome = advance(rollout, until_s)
    if outcome == LATER:
        close_books(rollout, until_s)
    return NEVER if outcome == FAILED else objective_value(rollout)


@shared
def reimagine(rail: Rail, stream: int) -> None:
    """Draw afresh all that has not yet shown itself, given all that has."""
    rail.dispatch.earliest_shift_s = NEVER
    if rail.settings.has_delays:
        draw_day_factor(rail, stream)
    for number in range(rail.settings.sections):
        bring_up_to_date(rail, rail.sections[number])
    for number in range(rail.settings.trains):
        _reimagine_train(rail, rail.trains[number], stream)
    for number in range(rail.settings.sections):
        _reimagine_section(rail, rail.sections[number], stream)


@shared
def _reimagine_train(rail: Rail, train: TrainState, stream: int) -> None:
    train.stream = mix(stream, train.key)
    if train.phase == codes.EXPECTED:
        journey.expect(rail, train)
    elif train.phase == codes.RUNNING or train.phase == codes.GONE:
        if rail.settings.has_delays and train.phase == codes.RUNNING:
            redraw_run_delay(rail, train)
    elif train.ready_s <= rail.day.now:
        wake(rail, train)  # It was to ask again at a time that nobody could know.
    elif train.prayer_end_s <= rail.day.now:
        journey.dwell(rail, train)


@shared
def _reimagine_section(rail: Rail, section: SectionState, stream: int) -> None:
    # Times to failure and to repair are exponential, so how long either has run says nothing.
    section.stream = mix(stream, section.key)
    if section.fails_s > rail.day.now:
        set_failure(section, failure_after(rail, section, 0, rail.day.now))
    elif section.mtbf_s > 0:
        section.failures, section.repaired_s = 0, rail.day.now + repair_time(section, 0)
    journey.replan_section(rail, section)


@shared
def close_books(rail: Rail, time_s: float) -> None:
    """Count each unfinished train as if nothing hindered it after the horizon."""
    day = rail.day
    day.now = time_s
    for number in range(rail.settings.trains):
        train = rail.trains[number]
        if train.phase == codes.GONE:
            continue
        set_reason(rail, train, codes.GO, NOBODY)
        call, last = rail.calls[train.call], rail.calls[train.last_call]
        if train.phase == codes.RUNNING:
            leaves_s = max(train.exit_s, time_s) + call.dwell_s
        else:
            leaves_s = max(train.ready_s, time_s) + (call.dwell_s if call.arrival_s == NEVER else 0)
        if train.call == train.first_call:
            leaves_s = max(leaves_s, expected_vehicle(rail, train))
        if rail.settings.objective == STOP_LATENESS:
            _count_stops_ahead(rail, train, leaves_s)
        ends_s = max(leaves_s + last.offset_s - call.offset_s, last.planned_s + train.shift_s)
        day.travel_s += ends_s - train.appear_s - train.shift_s
        if train.phase != codes.FINISHING:
            late_s = ends_s - last.dwell_s - train.due_s - train.shift_s
            day.lateness_s += train.weight * max(late_s, 0.0)


@shared
def _count_stops_ahead(rail: Rail, train: TrainState, leaves_s: float) -> None:
    """Add the lateness at each timed event to come, if it leaves its present call at this time."""
    start_s = leaves_s - rail.calls[train.call].offset_s
    for at in range(train.call, train.last_call + 1):
        call = rail.calls[at]
        if call.due_s < NEVER and (call.due_to_depart or call.arrival_s == NEVER):
            time_s = start_s + call.offset_s - (0.0 if call.due_to_depart else call.dwell_s)
            rail.day.stop_lateness_s += train.weight * max(time_s - call.due_s - train.shift_s, 0.0)
