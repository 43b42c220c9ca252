"""Motion by running times.

When a train enters a section, its times over every part are worked out at once, from its own
speeds, the section's failures and its leader's times. Nothing behind it can change them.
"""

import math

from ..disturbances.delays import draw_run_delay
from ..disturbances.draws import CONSTANT, SPEED_FACTOR, speed_factor
from ..disturbances.failures import blocked_until, share_at
from ..shared import inlined, shared
from ..state.codes import (
    ADVISED,
    FAILURE,
    FOLLOWING,
    GO,
    LOOP_LOSS,
    NEVER,
    NOBODY,
    RESTRICTED,
    ROUNDING_S,
    STOPPING_LOSS,
)
from ..state.rail import Rail
from ..state.records import SectionState, TrainState
from ..track.admission import exit_gap, has_stood
from ..waiting.reasons import record_wait
from .slowing import losses_ahead


@inlined
def start_run(rail: Rail, train: TrainState) -> None:
    """The train is about to depart. After an unplanned stop it loses the time of starting."""
    now, call = rail.day.now, rail.calls[train.call]
    train.starting_s = call.start_s
    if rail.settings.has_delays:
        draw_run_delay(rail, train, train.call, -NEVER)
    if rail.settings.slowed:
        _slow_down(rail, train)
    if call.restart_s > 0.0 and has_stood(rail, train):
        train.run_s += call.restart_s
        train.starting_s += call.restart_s
        record_wait(
            rail, STOPPING_LOSS, train.call, train.blocker, now, now + call.restart_s, math.nan
        )


@shared
def _slow_down(rail: Rail, train: TrainState) -> None:
    """Add what the run loses to a slow loop and to restrictions, and put both on record."""
    restart_s = rail.calls[train.call].restart_s if has_stood(rail, train) else 0.0
    loop_s, restricted_s = losses_ahead(rail, train, restart_s)
    train.run_s += loop_s + restricted_s
    train.starting_s += loop_s
    start_s = rail.day.now + restart_s
    clear_s = start_s + loop_s
    record_wait(rail, LOOP_LOSS, train.call, NOBODY, start_s, clear_s, math.nan)
    record_wait(rail, RESTRICTED, train.call, NOBODY, clear_s, clear_s + restricted_s, math.nan)


@shared
def plan_run(
    rail: Rail, train: TrainState, section: SectionState, leader: int, is_new: bool
) -> None:
    """Work out a new run, or what is left of one. `leader` is the train ahead in the section."""
    now, call, last = rail.day.now, rail.calls[train.call - 1], section.parts - 1
    time_s, done, train.hindered = call.departure_s, 0.0, not is_new
    arrive_s = rail.calls[train.call].pace_s + train.shift_s
    is_paced = arrive_s > -NEVER
    varies = rail.variates[SPEED_FACTOR].kind != CONSTANT or call.first_factor != NOBODY
    # The day's speed scales the running, but not the losses at the two ends.
    running_s = train.run_s - train.starting_s - call.stop_s
    if call.extra_run_s != 0.0 and (rail.settings.has_delays or rail.settings.realised):
        running_s += call.extra_run_s
    for part in range(section.parts):
        passage = rail.passages[train.first_passage + part]
        share = 1.0 if part == last else share_at(rail, section, call.line_way, part + 1)
        if is_new:
            passage.halted_s = 0.0
        if is_new or passage.end_s > now:
            if is_new or passage.start_s > now:
                passage.start_s = now if now > time_s else time_s
                passage.stood_for = GO
                passage.leader = NOBODY
                if part > 0 and (leader != NOBODY or passage.start_s >= section.fails_s):
                    _wait_before(rail, train, section, part, leader)
            start_s, lost_s = passage.start_s, passage.halted_s
            if part == 0:
                lost_s += train.starting_s
            if part == last:
                lost_s += call.stop_s
            run_s = running_s * (share - done) if running_s > 0.0 else 0.0
            if varies:
                elapsed_s = now - start_s - lost_s
                most = _fastest(rail, train, run_s, elapsed_s) if elapsed_s > 0.0 else NEVER
                run_s /= speed_factor(rail, train, train.call - 1, part, most)
            run_s += lost_s
            end_s = start_s + run_s
            if end_s < now:
                end_s = now
            if is_paced:  # A train with time in hand spreads it over the run.
                paced_s = arrive_s - (1 - share) * (arrive_s - call.departure_s)
                if paced_s > end_s - ROUNDING_S:
                    run_s, end_s = paced_s - start_s, max(paced_s, now)
            if train.advised_s > -NEVER:
                advised_s = train.advised_s - (1 - share) * (train.advised_s - call.departure_s)
                passage.slowed_s = max(advised_s - start_s - run_s, 0.0)
                run_s, end_s = run_s + passage.slowed_s, max(end_s, advised_s)
            passage.run_s = run_s
            passage.end_s = end_s
            if (part == last or leader != NOBODY) and not section.block:
                _stay_behind(rail, train, section, part, leader)
        time_s, done = passage.end_s, share
    train.exit_s = time_s
    train.spaced_s = call.departure_s
    if section.spacing_m > 0.0 and not section.block:
        train.spaced_s = _passes(rail, train, section, section.spacing_m / section.length_m)


@inlined
def _wait_before(
    rail: Rail, train: TrainState, section: SectionState, part: int, leader: int
) -> None:
    """Put off the start of a part for as long as a failure or the leader blocks it."""
    passage, way = rail.passages[train.first_passage + part], rail.calls[train.call - 1].line_way
    while True:
        time_s = passage.start_s
        cause, free_s = FAILURE, blocked_until(rail, section, way, part, time_s)
        if free_s == time_s and leader != NOBODY and part + 1 < section.parts:
            # One train to a waiting point: the leader may be standing at the next one.
            ahead = rail.trains[leader].first_passage + part
            if rail.passages[ahead].end_s <= time_s:
                cause, free_s = FOLLOWING, max(rail.passages[ahead + 1].start_s, time_s)
        if free_s == time_s:
            return
        if passage.stood_for == GO:
            free_s = max(free_s, time_s + train.stop_s) + train.start_s
        passage.start_s, passage.stood_for, passage.leader = free_s, cause, leader
        train.hindered = True


@inlined
def _fastest(rail: Rail, train: TrainState, planned_s: float, elapsed_s: float) -> float:
    """The most that the day's speed can be over a part that is not finished in `elapsed_s`."""
    # A train that is keeping to its times shows nothing of how fast it could go.
    is_free = rail.calls[train.call].arrive_s == -NEVER and train.advised_s == -NEVER
    return planned_s / elapsed_s if is_free and planned_s > 0.0 else NEVER


@shared
def _stay_behind(
    rail: Rail, train: TrainState, section: SectionState, part: int, leader: int
) -> None:
    way = rail.calls[train.call - 1].line_way
    if part + 1 < section.parts:
        share = share_at(rail, section, way, part + 1) + section.spacing_m / section.length_m
        earliest_s = _passes(rail, rail.trains[leader], section, share)
    else:
        left_s = rail.trains[leader].exit_s if leader != NOBODY else rail.ways[way].left_s
        earliest_s = left_s + exit_gap(section, train.run_s)
    passage = rail.passages[train.first_passage + part]
    if earliest_s > passage.end_s:
        passage.end_s, train.hindered = earliest_s, True
        passage.leader = leader if leader != NOBODY else rail.ways[way].last_out


@shared
def _passes(rail: Rail, train: TrainState, section: SectionState, share: float) -> float:
    """When a running train moves on from a point of its section."""
    way, start = rail.calls[train.call - 1].line_way, 0.0
    for part in range(section.parts):
        end = share_at(rail, section, way, part + 1)
        if share < end:
            passage = rail.passages[train.first_passage + part]
            through = (share - start) / (end - start)
            return passage.start_s + through * (passage.end_s - passage.start_s)
        start = end
    return train.exit_s


@inlined
def account_run(rail: Rail, train: TrainState, section: SectionState) -> None:
    """Record the time that the train has lost inside the section."""
    at, train.exit_speed = train.call - 1, 1
    if train.advised_s > -NEVER:
        _account_advice(rail, train, section)
    if not train.hindered:
        return
    time_s = rail.calls[at].departure_s
    for part in range(section.parts):
        passage = rail.passages[train.first_passage + part]
        if passage.start_s > time_s:
            place = share_at(rail, section, rail.calls[at].line_way, part)
            following = passage.stood_for == FOLLOWING
            reason, cause = (FOLLOWING, passage.leader) if following else (FAILURE, NOBODY)
            record_wait(rail, reason, at, cause, time_s, passage.start_s, place)
        time_s, own_end_s = passage.end_s, passage.start_s + passage.run_s
        if time_s > own_end_s + ROUNDING_S:
            record_wait(rail, FOLLOWING, at, passage.leader, own_end_s, time_s, math.nan)


@shared
def _account_advice(rail: Rail, train: TrainState, section: SectionState) -> None:
    for part in range(section.parts):
        passage = rail.passages[train.first_passage + part]
        end_s = passage.start_s + passage.run_s
        start_s = end_s - passage.slowed_s
        record_wait(rail, ADVISED, train.call - 1, train.advised_for, start_s, end_s, math.nan)
    train.advised_s = -NEVER
