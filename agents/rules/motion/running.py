"""Motion by running times.

When a train enters a section, its times over every part are worked out at once, from its own
speeds, the section's failures and its leader's times. Nothing behind it can change them.
"""

import math

from ..disturbances.draws import CONSTANT, SPEED_FACTOR, draw_between, train_bits
from ..disturbances.failures import blocked_until, share_at
from ..shared import shared
from ..state.codes import FAILURE, FOLLOWING, GO, NEVER, NOBODY
from ..state.rail import Rail
from ..state.records import PartRun, SectionState, TrainState
from ..track.admission import exit_gap
from ..waiting.reasons import record_wait

_ROUNDING_S = 1e-6


@shared
def forget_run(rail: Rail, train: TrainState, section: SectionState) -> None:
    for part in range(section.parts):
        passage = rail.passages[train.first_passage + part]
        passage.start_s = passage.end_s = NEVER


@shared
def plan_run(rail: Rail, train: TrainState, section: SectionState, leader: int) -> None:
    """Work out what is left of the train's run. `leader` is the train ahead in the section."""
    now, call = rail.day.now, rail.calls[train.call - 1]
    time_s, done = call.departure_s, 0.0
    for part in range(section.parts):
        passage = rail.passages[train.first_passage + part]
        share = share_at(rail, section, call.way, part + 1)
        if passage.end_s > now:
            if passage.start_s > now:
                _start_part(rail, train, section, part, max(time_s, now), leader)
            passage.run_s = _own_time(rail, train, part, share - done, now - passage.start_s)
            passage.end_s = max(passage.start_s + passage.run_s, now)
            if not section.block:
                _stay_behind(rail, train, section, part, leader)
        time_s, done = passage.end_s, share
    train.exit_s = time_s
    train.spaced_s = call.departure_s
    if section.spacing_m > 0 and not section.block:
        train.spaced_s = _passes(rail, train, section, section.spacing_m / section.length_m)


@shared
def _start_part(
    rail: Rail, train: TrainState, section: SectionState, part: int, time_s: float, leader: int
) -> None:
    passage = rail.passages[train.first_passage + part]
    passage.stood_for, passage.leader = GO, NOBODY
    while part > 0:
        cause, free_s = (
            FAILURE,
            blocked_until(section, rail.calls[train.call - 1].way, part, time_s),
        )
        if free_s == time_s and leader != NOBODY and part + 1 < section.parts:
            # One train to a waiting point: the leader may be standing at the next one.
            ahead = rail.trains[leader].first_passage + part
            if rail.passages[ahead].end_s <= time_s:
                cause, free_s = FOLLOWING, max(rail.passages[ahead + 1].start_s, time_s)
        if free_s == time_s:
            break
        time_s, passage.stood_for, passage.leader = free_s, cause, leader
    passage.start_s = time_s


@shared
def _own_time(rail: Rail, train: TrainState, part: int, share: float, elapsed_s: float) -> float:
    planned_s = train.run_s * share
    if rail.variates[SPEED_FACTOR].kind == CONSTANT:
        return planned_s
    bits = train_bits(train, SPEED_FACTOR, train.call - 1, part)
    fastest = planned_s / elapsed_s if elapsed_s > 0 and planned_s > 0 else NEVER
    return planned_s / draw_between(rail, SPEED_FACTOR, bits, 0.0, fastest)


@shared
def _stay_behind(
    rail: Rail, train: TrainState, section: SectionState, part: int, leader: int
) -> None:
    way = rail.calls[train.call - 1].way
    passage = rail.passages[train.first_passage + part]
    ahead = leader if leader != NOBODY else rail.ways[way].last_out
    if part + 1 == section.parts:
        left_s = rail.trains[leader].exit_s if leader != NOBODY else rail.ways[way].left_s
        _hold_back(passage, left_s + exit_gap(section, train.run_s), ahead)
    elif leader != NOBODY:
        spacing = section.spacing_m / section.length_m
        share = share_at(rail, section, way, part + 1) + spacing
        _hold_back(passage, _passes(rail, rail.trains[leader], section, share), ahead)


@shared
def _hold_back(passage: PartRun, earliest_s: float, leader: int) -> None:
    if earliest_s > passage.end_s:
        passage.end_s, passage.leader = earliest_s, leader


@shared
def _passes(rail: Rail, train: TrainState, section: SectionState, share: float) -> float:
    """When a running train moves on from a point of its section."""
    way, start = rail.calls[train.call - 1].way, 0.0
    for part in range(section.parts):
        end = share_at(rail, section, way, part + 1)
        if share < end:
            passage = rail.passages[train.first_passage + part]
            through = (share - start) / (end - start)
            return passage.start_s + through * (passage.end_s - passage.start_s)
        start = end
    return train.exit_s


@shared
def account_run(rail: Rail, train: TrainState, section: SectionState) -> None:
    """Record the time that the train has lost inside the section."""
    at = train.call - 1
    time_s = rail.calls[at].departure_s
    for part in range(section.parts):
        passage = rail.passages[train.first_passage + part]
        if passage.start_s > time_s:
            place = share_at(rail, section, rail.calls[at].way, part)
            following = passage.stood_for == FOLLOWING
            reason, cause = (FOLLOWING, passage.leader) if following else (FAILURE, NOBODY)
            record_wait(rail, reason, at, cause, time_s, passage.start_s, place)
        time_s, own_end_s = passage.end_s, passage.start_s + passage.run_s
        if time_s > own_end_s + _ROUNDING_S:
            record_wait(rail, FOLLOWING, at, passage.leader, own_end_s, time_s, math.nan)
