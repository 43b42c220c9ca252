"""What changes on the railway at each stage of a train's journey, in the order they come."""

from .deadlock.guard import note_move
from .disturbances.delays import draw_day_factor, dwell_delay, entry_delay
from .disturbances.draws import CONSTANT, EXTRA_DWELL, mix
from .disturbances.failures import catch_up, failure_after, note_failure, set_failure
from .links.connections import count_missed
from .links.vehicles import hand_over
from .motion import advice, approach, cellular, running
from .prayer import settle_duties, take_on_duties
from .shared import inlined, replaceable, separate, shared
from .state.codes import (
    ADMITTED,
    BRAKING,
    EN_ROUTE,
    EXPECTED,
    FINISHING,
    GO,
    GONE,
    NEVER,
    NOBODY,
    OUTSIDE,
    QUEUED,
    ROUNDING_S,
    RUNNING,
    STANDING,
)
from .state.events import BEFORE_REQUESTS, RELEASE, schedule
from .state.rail import Rail
from .state.records import SectionState, TrainState
from .timekeeping import time_call, time_journey
from .track.admission import expected_exit, wrong_line_until
from .track.main_track import clears_main_track
from .track.tracks import free_track, take_track
from .waiting.directives import count_meets_given_up
from .waiting.reasons import gate_of, set_reason, track_freed, wake_awaiting, wake_gate


@shared
def start_day(rail: Rail, seed: int, day: int) -> None:
    if rail.settings.seed != NOBODY:
        seed, day = rail.settings.seed, rail.settings.day
    stream = rail.day.stream = mix(mix(0, seed), day)
    if rail.settings.has_delays:
        draw_day_factor(rail, stream)
    for number in range(rail.settings.sections):
        section = rail.sections[number]
        section.stream = mix(stream, section.key)
        set_failure(section, failure_after(rail, section, 0, 0.0))
    for number in range(rail.settings.trains):
        train = rail.trains[number]
        train.stream = mix(stream, train.key)
        if train.event_s < NEVER:  # The day resumes from a state, which has its events.
            schedule(rail, train, train.event_s, train.event_order)
        elif train.phase == EXPECTED:
            expect(rail, train)


@shared
def expect(rail: Rail, train: TrainState) -> None:
    """Draw when the train appears, given that it has not yet."""
    now, planned_s = rail.day.now, train.appear_s + train.plan_shift_s
    shift_s = late_s = 0.0
    if len(rail.earlier[train.number]) == 0:  # Otherwise its vehicle decides.
        least_s = (
            now - planned_s if now > 0 and not (train.published and now < planned_s) else -NEVER
        )
        shift_s = entry_delay(rail, train, least_s)
    if train.published:
        shift_s, late_s = 0.0, max(shift_s, 0.0)
    train.shift_s = max(train.plan_shift_s + shift_s, -train.appear_s)
    due_s = max(train.appear_s + train.shift_s + late_s, now)
    train.ready_s = due_s - ROUNDING_S * rail.calls[train.first_call].precedence
    schedule(rail, train, due_s, train.ready_s)


@shared
def appear(rail: Rail, train: TrainState) -> None:
    """The train is due, and waits off the railway for a track at its origin."""
    train.phase = QUEUED
    rail.requests[gate_of(rail, train)].append(train.number)


@inlined
def _accept_grant(rail: Rail, train: TrainState, gate: int, at: int) -> None:
    if train.reason != GO:
        set_reason(rail, train, GO, NOBODY)
    rail.requests[gate].remove(train.number)
    note_move(rail, train)
    train.call = at
    if train.offered_track != NOBODY:
        take_track(rail, train, train.offered_track)
        if rail.calls[at].turn != NOBODY:  # A train that joins it needs no track now.
            track_freed(rail, rail.calls[at].station)
    rail.day.retried = False
    train.awaits, train.decided_s, train.retry_s = NOBODY, -NEVER, NEVER
    train.excused = train.excused_connection = False
    if len(rail.requests[gate]) > 0:
        wake_gate(rail, gate)


@shared
def enter_station(rail: Rail, train: TrainState) -> None:
    """The train takes the track that it was granted: at its origin, or from outside a station."""
    _accept_grant(rail, train, gate_of(rail, train), train.call)
    if train.phase == QUEUED:
        rail.active.append(train.number)
        _stand(rail, train)
    else:
        train.approach, train.ready_s = ADMITTED, NEVER
        schedule(rail, train, rail.day.now, RELEASE)
        track_freed(rail, rail.calls[train.call].station)  # The guard watches lines by their ends.


@shared
def _stand(rail: Rail, train: TrainState) -> None:
    call = rail.calls[train.call]
    call.arrival_s = rail.day.now
    if train.call == train.last_call:
        train.phase = FINISHING
    else:
        train.phase, train.run_s = STANDING, call.run_s
        rail.requests[call.section].append(train.number)
    dwell(rail, train)
    if rail.settings.customised and train.phase == STANDING:
        train.run_s = running_time(rail, train)


@replaceable
def running_time(rail: Rail, train: TrainState) -> float:
    """The motion policy's time for the section ahead."""
    return train.run_s


@shared
def dwell(rail: Rail, train: TrainState) -> None:
    """Draw when the train will be ready to leave, given that it has not been yet."""
    now, call = rail.day.now, rail.calls[train.call]
    ready_s = call.arrival_s + call.dwell_s + call.delay_s
    not_before_s = call.not_before_s + train.shift_s
    if train.call == train.first_call and train.vehicle_s > -NEVER:
        # The dwell is part of the turn-round, so it does not make a late train later still.
        ready_s = max(train.vehicle_s, min(ready_s - call.delay_s, not_before_s)) + call.delay_s
    overruns = call.stops and rail.variates[EXTRA_DWELL].kind != CONSTANT
    if overruns or rail.settings.has_delays or rail.settings.realised:
        # A train that has only just come shows nothing yet, even if its turn-round is over.
        least_s = now - ready_s if not_before_s <= now and call.arrival_s < now else -NEVER
        ready_s += dwell_delay(rail, train, train.call, least_s)
    if ready_s < not_before_s or ready_s < now:
        ready_s = max(not_before_s, now)
    train.ready_s = order = ready_s
    if train.phase == FINISHING:
        order = RELEASE
    elif rail.settings.slow_loops and ready_s == now and clears_main_track(rail, train):
        order = BEFORE_REQUESTS
    schedule(rail, train, ready_s, order)


@inlined
def depart(rail: Rail, train: TrainState) -> None:
    """The train gives up its track and enters the section, with any track reserved beyond it."""
    now, call = rail.day.now, rail.calls[train.call]
    section, call.line_way = rail.sections[call.section], train.offered_way
    way = rail.ways[call.line_way]
    if train.call == train.first_call:
        take_on_duties(rail, train)
    if call.due_to_depart:
        time_call(rail, train)
    if call.connections > 0:
        count_missed(rail, train)
    if call.first_meet != NOBODY or call.first_published_meet != NOBODY:
        count_meets_given_up(rail, train)
    train.wrong_line = False
    if section.possessions > 0 or rail.lines[section.number].next_line != NOBODY:
        train.wrong_line = wrong_line_until(rail, train, section, call.line_way) > now
        way.wrong_line += train.wrong_line
        way.expected_exit_s = expected_exit(rail, train, section, call.line_way)
        if train.advised_s > now:
            advice.heed_possessions(rail, train, call.line_way)
    if not rail.settings.cellular:
        running.start_run(rail, train)
    way.last_in, way.entered_s, call.departure_s = train.number, now, now
    free_track(rail, train)
    _accept_grant(rail, train, call.section, train.call + 1)
    train.phase, train.approach, train.ready_s = RUNNING, EN_ROUTE, NEVER
    _run(rail, train, section, call.line_way)
    track_freed(rail, call.station)
    if train.is_awaited:
        wake_awaiting(rail, train)


@inlined
def _run(rail: Rail, train: TrainState, section: SectionState, way: int) -> None:
    inside = rail.inside[way]
    if rail.settings.cellular:
        cellular.keep_up(rail, section, way)
        inside.append(train.number)
        cellular.join(rail, train)
        replan_runs(rail, section, way)
    else:
        leader = inside[len(inside) - 1] if len(inside) > 0 else NOBODY
        inside.append(train.number)
        running.plan_run(rail, train, section, leader, True)
        schedule(rail, train, train.exit_s, RELEASE)


@separate
def replan_runs(rail: Rail, section: SectionState, way: int) -> None:
    """Work out again when the trains going one way on a line will reach its end."""
    if rail.settings.cellular:
        cellular.forecast(rail, section, way)
    leader = NOBODY
    for number in rail.inside[way]:
        train = rail.trains[number]
        if train.approach == EN_ROUTE:
            if not rail.settings.cellular:
                running.plan_run(rail, train, section, leader, False)
            schedule(rail, train, train.exit_s, RELEASE)
        leader = number


@shared
def replan_section(rail: Rail, section: SectionState) -> None:
    """The same for all the trains in a section."""
    line = section.number
    while line != NOBODY:
        for way in range(2 * line, 2 * line + 2):
            if len(rail.inside[way]) > 0:
                replan_runs(rail, section, way)
        line = rail.lines[line].next_line


@inlined
def reach(rail: Rail, train: TrainState) -> bool:
    """The train is at the end of its section. Say whether it arrives now."""
    behind, call = rail.calls[train.call - 1], rail.calls[train.call]
    section = rail.sections[behind.section]
    if train.approach == EN_ROUTE and rail.settings.cellular:
        if len(rail.inside[behind.line_way]) > 1 or rail.day.logging_speeds:
            cellular.keep_up(rail, section, behind.line_way)
        cellular.account_run(rail, train)
    elif train.approach == EN_ROUTE:
        running.account_run(rail, train, section)
    if not section.controlled:
        return True
    if not approach.is_admitted(rail, train):
        return False
    if call.brake_s == 0 or train.approach == BRAKING:
        return True
    now = rail.day.now
    if call.delay_s > 0 or call.not_before_s + train.shift_s > now + ROUNDING_S:
        approach.brake(rail, train, NOBODY)
    else:
        # It asks to run through, after all else that happens at this instant.
        _stand(rail, train)
        train.rolling, train.ready_s = True, now
        schedule(rail, train, now, NEVER)
    return False


@shared
def is_asking(train: TrainState) -> bool:
    """Whether the train has a request at a gate."""
    return train.phase == STANDING or train.phase == QUEUED or train.approach == OUTSIDE


@inlined
def arrive(rail: Rail, train: TrainState) -> None:
    """The train clears the section, and stands on its track unless it is running through."""
    now, behind, call = rail.day.now, rail.calls[train.call - 1], rail.calls[train.call]
    way = rail.ways[behind.line_way]
    rail.inside[behind.line_way].remove(train.number)
    way.last_out, way.left_s = train.number, now
    if train.wrong_line:
        way.wrong_line, way.wrong_line_left_s = way.wrong_line - 1, now
    if len(rail.requests[behind.section]) > 0:
        wake_gate(rail, behind.section)
    if rail.sections[behind.section].controlled:
        approach.draw_up(rail, behind.line_way)
    if call.due_s < NEVER and not call.due_to_depart:
        time_call(rail, train)
    if train.call == train.last_call:
        time_journey(rail, train)
        settle_duties(rail, train)
        hand_over(rail, train)
    if call.feeds:
        wake_awaiting(rail, train)
    if train.rolling:
        train.rolling = False
    else:
        _stand(rail, train)


@shared
def leave_railway(rail: Rail, train: TrainState) -> None:
    call, day = rail.calls[train.call], rail.day
    call.departure_s, train.phase = day.now, GONE
    day.travel_s += day.now - train.appear_s - train.shift_s
    day.unfinished -= 1
    day.retried = False
    free_track(rail, train)
    rail.active.remove(train.number)
    track_freed(rail, call.station)


@shared
def end_day(rail: Rail) -> None:
    """Put on record the failures that no train met."""
    for number in range(rail.settings.sections if rail.day.logging else 0):
        section = rail.sections[number]
        catch_up(rail, section)
        if section.fails_s <= rail.day.now:
            note_failure(rail, section)
