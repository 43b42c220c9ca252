"""What a policy is told about a train. Nothing here depends on a draw that is still hidden."""

from ..shared import shared
from ..state.codes import EXPECTED, FOLLOWING, GO, OPPOSING, RUNNING
from ..state.rail import Rail
from ..state.records import CallState, TrainState
from ..track.admission import exit_gap
from ..track.tracks import spare_tracks
from .estimates import expected_overrun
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
    facts.loop_gap_s = rail.outlooks[at].to_loop_s
    facts.stations_away = at - train.call
    facts.free_here = min(spare_tracks(rail, call.station), MOST_FREE)
    facts.free_ahead = min(spare_tracks(rail, ahead.station), MOST_FREE)
    facts.eta_s, facts.opposing, facts.loss_s = 0.0, False, 0.0
    facts.queued_behind, facts.weight_behind = 0, 0.0
    for behind in range(max(train.call - 1, train.first_call), train.call + 1):
        _count_queue(rail, train, rail.calls[behind], facts)


@shared
def _gather_progress(rail: Rail, train: TrainState, facts: Facts) -> None:
    now, call = rail.day.now, rail.calls[train.call]
    appear_s = train.appear_s + train.shift_s
    shift_s = train.shift_s if appear_s <= now else train.plan_shift_s
    overrun_s, weighted = expected_overrun(rail, train), rail.dispatch.weighted
    facts.now_s = now
    facts.ready_s = min(train.ready_s, now)
    facts.waited_s = now - facts.ready_s
    facts.travelled_s = max(now - appear_s, 0.0)
    facts.due_s = train.due_s + shift_s
    facts.lateness, facts.slack_s = max(overrun_s, 0.0), max(-overrun_s, 0.0)
    facts.delay_cost = train.weight if weighted else 1.0
    facts.free_delay_s = facts.slack_s if weighted else 0.0
    facts.remaining_s = rail.calls[train.last_call].offset_s - call.offset_s
    facts.remaining_km = call.remaining_km
    facts.stations_left = train.last_call - train.call
    facts.weight, facts.speed_kmh, facts.length_m = train.weight, train.speed_kmh, train.length_m
    facts.appeared, facts.hindered = train.phase != EXPECTED, train.reason != GO
    facts.likely_delay_s = _likely_delay(rail, train)
    left = train.call - (train.phase == RUNNING)
    facts.number, facts.phase = train.number, train.phase
    facts.station_number = rail.calls[left].station
    facts.next_station_number = rail.calls[left + 1].station + 1 if left < train.last_call else 0


@shared
def _likely_delay(rail: Rail, train: TrainState) -> float:
    """How much longer than its unhindered estimate the train will probably need."""
    if train.phase == EXPECTED:
        return rail.dispatch.entry_delay_s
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
    """Fill `rail.other` for one of `rail.contenders`, and say what each stands to lose."""
    at, own, other = rail.contenders[index].call, rail.facts, rail.other
    call = rail.calls[at]
    gather_facts(rail, rail.trains[call.train], at, other)
    other.eta_s = rail.contenders[index].expected_s - rail.day.now
    other.opposing = call.way != rail.calls[train.call].way
    section, comes_s = rail.sections[call.section], other.eta_s + other.likely_delay_s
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
    other.loss_s, own.loss_s = max(keeps_out_s - comes_s, 0.0), comes_s + kept_out_s
