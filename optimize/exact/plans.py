"""From a schedule to the one plan that makes the engines run it."""

import time
from collections.abc import Iterator

import numpy as np

from ...agents.rules.state import codes
from ...agents.rules.state.rail import Rail
from ...model.occupation.known_day import keeping_every_meet, with_draws
from ...model.occupation.resources import is_backward, lines_of, reserves_on_entry
from ...model.occupation.separation import can_hinder, share_a_track
from ...model.state.directives import Directives, combine, directives
from ...model.state.layout import Layout
from ..local_search.thinning import thinned
from ..problem import Problem
from .clashes import TrackPlay
from .freedom import keeps_meets
from .schedule import Schedule

_NOISE = _NOISE_S = 1e-9
_HOLDS = (codes.HOLD_UNTIL, codes.ENTER_AFTER)


def plan_for(layout: Layout, schedule: Schedule) -> Directives:
    """Every order and every wait of a schedule, less those of the trains that no plan may hold."""
    layout = with_draws(layout, restricted=True)
    rail, calls, trains = layout.railway, layout.calls, layout.trains
    arrival_s, departure_s, prayers, shift_s = schedule
    moved, entry_s = np.flatnonzero(shift_s), arrival_s[trains["first_call"]]
    queued = np.flatnonzero(entry_s > trains["appear_s"] + shift_s + _NOISE_S)
    ready_s = np.maximum(
        arrival_s + calls["dwell_s"], calls["not_before_s"] + shift_s[calls["train"]]
    )
    held = np.flatnonzero((departure_s > ready_s + _NOISE_S) & (calls["section"] >= 0))
    orders = [*_section_order(rail, schedule), *_track_order(rail, schedule)]
    leaders, followers = np.array(list(dict.fromkeys(orders)), int).reshape(-1, 2).T
    stops = np.nonzero(prayers[:, None] >> np.arange(rail.settings.prayers) & 1)
    plan = combine(
        [
            keeping_every_meet(layout),
            directives(codes.SHIFT, moved, value=shift_s[moved]),
            directives(codes.PLAN_PRAYER, *stops),
            directives(codes.WAIT_FOR, followers, leaders),
            directives(codes.ENTER_AFTER, queued, value=entry_s[queued]),
            directives(codes.HOLD_UNTIL, held, value=departure_s[held]),
        ]
    )
    by_train = np.isin(plan["kind"], (codes.SHIFT, codes.ENTER_AFTER))
    owners = np.where(by_train, plan["target"], calls["train"][plan["target"]])
    return np.delete(plan, trains["fixed"][owners] & (plan["kind"] != codes.PATIENCE))


def simplified(problem: Problem, plan: Directives, time_limit_s: float) -> Directives:
    """As good a plan, with as few decisions as the time allows, and meets rather than holds."""
    deadline, (value,) = time.perf_counter() + time_limit_s, problem.values([plan])

    def if_as_good(part: Directives) -> Directives:
        is_no_worse = problem.values([part])[0] <= value * (1 + _NOISE)
        return part if is_no_worse and keeps_meets(problem, part) else plan

    def is_allowed(part: Directives) -> bool:
        # A shift goes only with all those of its service, and only if it may vary.
        lost_shifts = (plan["kind"] == codes.SHIFT).sum() - (part["kind"] == codes.SHIFT).sum()
        return not lost_shifts and if_as_good(part) is part

    for kind in _HOLDS:
        plan = if_as_good(plan[plan["kind"] != kind])
    plan = thinned(problem.simulator, plan, time_limit_s, is_allowed)
    for movable in problem.movable:
        own = (plan["kind"] == codes.SHIFT) & np.isin(plan["target"], movable.trains)
        if own.any() and time.perf_counter() < deadline:
            plan = if_as_good(plan[~own])
    without_hairs, holds = plan.copy(), np.isin(plan["kind"], _HOLDS)
    without_hairs["value"][holds] = plan["value"][holds].round(6)
    return if_as_good(without_hairs)


def _section_order(rail: Rail, schedule: Schedule) -> Iterator[tuple[int, int]]:
    """Each train waits for the one before it on its track; on several lines, in the section."""
    for section, users in zip(rail.sections, rail.users, strict=True):
        lines = lines_of(rail, section.number)
        paired = not any(share_a_track(rail, line, same_way=False) for line in lines)
        last: dict[int, int] = {}
        for call in sorted(users, key=schedule.turn_of):
            track = paired and is_backward(rail.calls[call])
            if track in last and can_hinder(rail, rail.calls[last[track]], rail.calls[call]):
                yield last[track], call
            last[track] = call


def _track_order(rail: Rail, schedule: Schedule) -> Iterator[tuple[int, int]]:
    """A train that reserves its track sets off after the one whose track it gets."""
    for before, after in TrackPlay(rail, schedule).handovers:
        section = rail.calls[after - 1].section
        if section >= 0 and reserves_on_entry(rail, section):
            yield before - (rail.calls[before].section < 0), after - 1
