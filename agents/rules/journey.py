"""What changes on the railway at each stage of a train's journey, in the order they come."""

from .deadlock import clearing
from .disturbances.draws import CONSTANT, ENTRY_SHIFT, EXTRA_DWELL, draw_between, mix, train_bits
from .disturbances.failures import catch_up, failure_after, note_failure, set_failure
from .motion import cellular, running
from .prayer import settle_duties, take_on_duties
from .shared import replaceable, shared
from .state.codes import FINISHING, GO, GONE, NEVER, NOBODY, QUEUED, RUNNING, STANDING
from .state.events import RELEASE, schedule
from .state.rail import Rail
from .state.records import SectionState, TrainState
from .track.admission import expected_exit, wrong_line_until
from .track.tracks import free_track, take_track
from .waiting.reasons import gate_of, set_reason, track_freed, wake_awaiting, wake_gate


@shared
def start_day(rail: Rail, seed: int, day: int) -> None:
    stream = rail.day.stream = mix(mix(0, seed), day)
    for number in range(rail.settings.sections):
        section = rail.sections[number]
        section.stream = mix(stream, section.key)
        set_failure(section, failure_after(section, 0, 0.0))
    for number in range(rail.settings.trains):
        train = rail.trains[number]
        train.stream = mix(stream, train.key)
        expect(rail, train)


@shared
def expect(rail: Rail, train: TrainState) -> None:
    """Draw when the train appears, given that it has not yet."""
    now, planned_s = rail.day.now, train.appear_s + train.plan_shift_s
    bits = train_bits(train, ENTRY_SHIFT, train.first_call, 0)
    shift_s = draw_between(rail, ENTRY_SHIFT, bits, now - planned_s if now > 0 else -NEVER, NEVER)
    train.shift_s = max(train.plan_shift_s + shift_s, -train.appear_s)
    train.ready_s = max(train.appear_s + train.shift_s, now)
    schedule(rail, train, train.ready_s, train.ready_s)


@shared
def appear(rail: Rail, train: TrainState) -> None:
    """The train is due, and waits off the railway for a track at its origin."""
    train.phase = QUEUED
    rail.requests[gate_of(rail, train)].append(train.number)


@shared
def _accept_grant(rail: Rail, train: TrainState, at: int) -> None:
    gate = gate_of(rail, train)
    set_reason(rail, train, GO, NOBODY)
    rail.requests[gate].remove(train.number)
    take_track(rail, train, at, train.offered_type)
    if rail.settings.guarded and not rail.settings.ordinary:
        clearing.remember(rail, train)
    rail.day.retried = False
    train.awaits, train.excused, train.decided_s = NOBODY, False, -NEVER
    wake_gate(rail, gate)


@shared
def enter_station(rail: Rail, train: TrainState) -> None:
    _accept_grant(rail, train, train.call)
    rail.active.append(train.number)
    _stand(rail, train)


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
    if train.phase == STANDING:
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
    if call.stops and rail.variates[EXTRA_DWELL].kind != CONSTANT:
        bits = train_bits(train, EXTRA_DWELL, train.call, 0)
        least_s = now - ready_s if not_before_s <= now else 0.0
        ready_s += draw_between(rail, EXTRA_DWELL, bits, least_s, NEVER)
    train.ready_s = max(ready_s, not_before_s, now)
    schedule(rail, train, train.ready_s, RELEASE if train.phase == FINISHING else train.ready_s)


@shared
def depart(rail: Rail, train: TrainState) -> None:
    """The train gives up its track, takes one at the next station and enters the section."""
    now, call = rail.day.now, rail.calls[train.call]
    section, way, inside = rail.sections[call.section], rail.ways[call.way], rail.inside[call.way]
    if train.call == train.first_call:
        take_on_duties(rail, train)
    train.wrong_line = wrong_line_until(rail, train, section) > now
    if section.possessions > 0:
        way.expected_exit_s = expected_exit(rail, train, section)
    way.wrong_line += train.wrong_line
    way.last_in, way.entered_s, call.departure_s = train.number, now, now
    free_track(rail, train)
    _accept_grant(rail, train, train.call + 1)
    train.phase, train.ready_s = RUNNING, NEVER
    if rail.settings.cellular:
        cellular.keep_up(rail, section, call.way)
        inside.append(train.number)
        cellular.join(rail, train)
        replan_runs(rail, section, call.way)
    else:
        leader = inside[len(inside) - 1] if len(inside) > 0 else NOBODY
        inside.append(train.number)
        running.forget_run(rail, train, section)
        running.plan_run(rail, train, section, leader)
        schedule(rail, train, train.exit_s, RELEASE)
    track_freed(rail, call.station)
    if train.is_awaited:
        wake_awaiting(rail, train)


@shared
def replan_runs(rail: Rail, section: SectionState, way: int) -> None:
    """Work out again when the trains going one way will clear the section."""
    if rail.settings.cellular:
        cellular.forecast(rail, section, way)
    leader = NOBODY
    for number in rail.inside[way]:
        train = rail.trains[number]
        if not rail.settings.cellular:
            running.plan_run(rail, train, section, leader)
        schedule(rail, train, train.exit_s, RELEASE)
        leader = number


@shared
def reach(rail: Rail, train: TrainState) -> bool:
    """The train is at the end of its section. Say whether it arrives now."""
    call = rail.calls[train.call - 1]
    section = rail.sections[call.section]
    if rail.settings.cellular:
        if len(rail.inside[call.way]) > 1 or rail.day.logging_speeds:
            cellular.keep_up(rail, section, call.way)
        cellular.account_run(rail, train)
    else:
        running.account_run(rail, train, section)
    return True


@shared
def is_asking(train: TrainState) -> bool:
    """Whether the train has a request at a gate."""
    return train.phase == STANDING or train.phase == QUEUED


@shared
def arrive(rail: Rail, train: TrainState) -> None:
    """The train clears the section, and stands on the track that it was given."""
    now, call = rail.day.now, rail.calls[train.call - 1]
    way = rail.ways[call.way]
    rail.inside[call.way].remove(train.number)
    way.last_out, way.left_s = train.number, now
    if train.wrong_line:
        way.wrong_line, way.wrong_line_left_s = way.wrong_line - 1, now
    wake_gate(rail, call.section)
    if train.call == train.last_call:
        rail.day.lateness_s += train.weight * max(now - train.due_s - train.shift_s, 0.0)
        settle_duties(rail, train)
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
