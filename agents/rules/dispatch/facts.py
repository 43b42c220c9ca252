"""What a policy is told about a train. Nothing here depends on a draw that is still hidden."""

from ..links.connections import passengers_ready_s
from ..shared import shared
from ..state.codes import (
    CONNECTION,
    EXPECTED,
    FOLLOWING,
    GO,
    NOBODY,
    OPPOSING,
    PLAIN_LOOP,
    RUNNING,
    TRACK_TYPES,
)
from ..state.rail import Rail
from ..state.records import CallState, TrainState
from ..track.admission import exit_gap, has_stood
from ..waiting.reasons import open_hold_s
from .contenders import passing_call
from .estimates import expected_departure, expected_lateness, has_stopped, known_shift
from .records import Facts

#: Free tracks are counted up to this, so that "unlimited" does not swamp a formula.
MOST_FREE = 9


@shared
def gather_facts(rail: Rail, train: TrainState, at: int, facts: Facts) -> None:
    """The train as it is now, and as it concerns the section that it enters from call `at`."""
    _gather_progress(rail, train, facts)
    call, ahead = rail.calls[at], rail.calls[min(at + 1, train.last_call)]
    facts.run_s, facts.next_run_s = call.run_s, ahead.run_s
    facts.direction = -1 if rail.calls[min(at, train.last_call - 1)].way & 1 else 1
    outlook, last = rail.outlooks[at], rail.calls[train.last_call]
    leaves_s = expected_departure(rail, train, at) - known_shift(train)
    to_go_s = last.offset_s - last.dwell_s - call.offset_s
    facts.slack_s = max(train.due_s - leaves_s - to_go_s, 0.0)
    facts.free_delay_s = max(outlook.free_until_s - leaves_s, 0.0)
    facts.delay_cost, facts.loop_gap_s = outlook.delay_cost, outlook.to_loop_s
    facts.stations_away = at - train.call
    facts.free_here = _free_tracks(rail, call.station)
    facts.free_ahead = _free_tracks(rail, ahead.station)
    facts.eta_s, facts.opposing, facts.loss_s = 0.0, False, 0.0
    facts.queued_behind, facts.weight_behind = 0, 0.0
    for behind in range(max(train.call - 1, train.first_call), train.call + 1):
        _count_queue(rail, train, rail.calls[behind], facts)


@shared
def _gather_progress(rail: Rail, train: TrainState, facts: Facts) -> None:
    now, call = rail.day.now, rail.calls[train.call]
    appear_s = train.appear_s + train.shift_s
    shift_s = train.shift_s if appear_s <= now else train.plan_shift_s
    facts.now_s = now
    facts.ready_s = min(train.ready_s, now)
    facts.waited_s = now - facts.ready_s
    facts.travelled_s = max(now - appear_s, 0.0)
    facts.due_s = train.due_s + shift_s
    facts.lateness = expected_lateness(rail, train)
    facts.remaining_s = rail.calls[train.last_call].offset_s - call.offset_s
    facts.remaining_km = call.remaining_km
    facts.stations_left = train.last_call - train.call
    facts.weight, facts.speed_kmh, facts.length_m = train.weight, train.speed_kmh, train.length_m
    facts.appeared, facts.hindered = train.phase != EXPECTED, train.reason != GO
    facts.likely_delay_s = _likely_delay(rail, train)
    facts.held_s = train.closed_holds_s + open_hold_s(train, now)
    facts.times_held = train.held_calls - (train.last_held_call == train.call)
    left = train.call - (train.phase == RUNNING)
    facts.train_index, facts.phase = train.number, train.phase
    facts.station_index = rail.calls[left].station
    facts.next_station_index = rail.calls[left + 1].station + 1 if left < train.last_call else 0


@shared
def _likely_delay(rail: Rail, train: TrainState) -> float:
    """How much longer than its unhindered estimate the train will probably need."""
    if train.phase == EXPECTED:
        return rail.dispatch.entry_delay_s if len(rail.earlier[train.number]) == 0 else 0.0
    if train.reason == CONNECTION:
        call = rail.calls[train.call]
        for index in range(call.first_connection, call.first_connection + call.connections):
            if rail.calls[rail.connections[index].feeder].train == train.blocker:
                return max(passengers_ready_s(rail, rail.connections[index]) - rail.day.now, 0.0)
    if (train.reason == OPPOSING or train.reason == FOLLOWING) and train.blocker >= 0:
        blocker = rail.trains[train.blocker]
        if blocker.phase == RUNNING:
            clears_s = rail.calls[blocker.call - 1].departure_s + blocker.run_s
            return max(clears_s - rail.day.now, 0.0)
    return 0.0


@shared
def _count_queue(rail: Rail, train: TrainState, call: CallState, facts: Facts) -> None:
    """Count the others that hold a track at this call's station, and go on the same way."""
    for number in rail.occupants[call.station]:
        other = rail.trains[number]
        if number != train.number and rail.calls[other.call].way == call.way:
            facts.queued_behind += 1
            facts.weight_behind += other.weight


@shared
def gather_contender(rail: Rail, train: TrainState, index: int) -> None:
    """Fill `rail.other` for one of `rail.contenders`, and the facts that concern the two."""
    at, other = rail.contenders[index].call, rail.other
    contender = rail.trains[rail.calls[at].train]
    gather_facts(rail, contender, at, other)
    other.eta_s = rail.contenders[index].expected_s - rail.day.now
    other.opposing = rail.calls[at].way != rail.calls[train.call].way
    rail.facts.free_here = min(_tracks_for(rail, passing_call(rail, train, at)), MOST_FREE)
    _gather_losses(rail, train, contender, at)


@shared
def _tracks_for(rail: Rail, call: CallState) -> int:
    """The free tracks that would suit a call, and any that it holds already."""
    free = _free_in(rail, call.station, call.fits) + _free_in(rail, call.pool, call.fits)
    return free + (call.track != NOBODY)


@shared
def _free_tracks(rail: Rail, station: int) -> int:
    free = _free_in(rail, station, PLAIN_LOOP)
    for side in range(2 * station, 2 * station + 2):
        free += _free_in(rail, rail.sides[side].pool, PLAIN_LOOP)
    return min(free, MOST_FREE)


@shared
def _free_in(rail: Rail, pool: int, fits: int) -> int:
    free = 0
    for track_type in range(0 if pool == NOBODY else fits + 1):
        free += rail.tracks[pool * TRACK_TYPES + track_type].free
    return free


@shared
def _gather_losses(rail: Rail, train: TrainState, contender: TrainState, at: int) -> None:
    """What the train loses by waiting, and what the contender loses if it goes."""
    own, other, call = rail.facts, rail.other, rail.calls[at]
    section, comes_s = rail.sections[call.section], other.eta_s + other.likely_delay_s
    starting_s = rail.calls[train.call].restart_s if has_stood(rail, train) else 0.0
    if other.opposing:
        # The two cannot pass anywhere between one loop and the next.
        keeps_out_s = own.loop_gap_s + section.clearance_s + rail.outlooks[at].from_loop_s
        kept_out_s = other.run_s + section.clearance_s
    elif section.block:
        keeps_out_s, kept_out_s = own.run_s + section.clearance_s, other.run_s + section.clearance_s
    else:
        caught_s = own.run_s + exit_gap(section, other.run_s) - other.run_s
        catches_s = other.run_s + exit_gap(section, own.run_s) - own.run_s
        keeps_out_s = max(caught_s, section.headway_s)
        kept_out_s = max(catches_s, section.headway_s)
    own.loss_s, other.loss_s = comes_s + kept_out_s, max(keeps_out_s + starting_s - comes_s, 0.0)
    if not has_stood(rail, train):
        own.loss_s = _with_stop(rail.calls[train.call], own.loss_s)
    if other.loss_s > 0 and (contender.call < at or not has_stopped(rail, contender)):
        other.loss_s = _with_stop(call, other.loss_s)


@shared
def _with_stop(call: CallState, wait_s: float) -> float:
    """A train that was to run through must brake, which overlaps its wait, and start again."""
    return max(wait_s, call.brake_s) + call.restart_s
