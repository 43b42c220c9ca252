"""From a schedule to the least plan that makes the agents run it."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from ...agents.rules.state import codes
from ...model.state.directives import Directives, combine, directives
from ...model.state.layout import Layout
from .model import Schedule

_NOISE_S = 1e-9


def plans_for(layout: Layout, schedule: Schedule, in_turns: Schedule) -> Iterator[Directives]:
    """Ever stricter plans: meets alone, then holds too, then holds that break ties as well.

    `in_turns` is the same schedule with the events of each instant a hair apart.
    """
    moved = np.flatnonzero(schedule.shift_s)
    prayers = np.array(schedule.prayers, int).reshape(-1, 2)
    loose = combine(
        [
            directives(codes.SHIFT, moved, value=schedule.shift_s[moved]),
            directives(codes.PLAN_PRAYER, prayers[:, 0], prayers[:, 1]),
            _meets(layout, in_turns),
        ]
    )
    yield loose
    for times in (schedule, in_turns):
        yield combine([loose, _holds(layout, times)])


def _meets(layout: Layout, schedule: Schedule) -> Directives:
    """Each train waits for the one before it on its track."""
    pairs = []
    for section, users in zip(layout.sections, layout.start.rosters["users"], strict=True):
        queue = np.array(sorted(users, key=schedule.departure_s.item), int)
        track = layout.calls["way"][queue] % 2 * section["double"]
        pairs += [*pairwise(queue[track == 0]), *pairwise(queue[track == 1])]
    leaders, followers = np.array(pairs, int).reshape(-1, 2).T
    return directives(codes.WAIT_FOR, followers, leaders)


def _holds(layout: Layout, schedule: Schedule) -> Directives:
    """Each train that the schedule has waiting is held until its time."""
    calls, trains = layout.calls, layout.trains
    arrival_s = np.roll(schedule.departure_s + calls["run_s"], 1)
    arrival_s[trains["first_call"]] = schedule.entry_s
    not_before_s = calls["not_before_s"] + schedule.shift_s[calls["train"]]
    ready_s = np.maximum(arrival_s + calls["dwell_s"], not_before_s)
    held = np.flatnonzero((schedule.departure_s > ready_s + _NOISE_S) & (calls["section"] >= 0))
    queued = np.flatnonzero(schedule.entry_s > trains["appear_s"] + schedule.shift_s + _NOISE_S)
    return combine(
        [
            directives(codes.HOLD_UNTIL, held, value=schedule.departure_s[held]),
            directives(codes.ENTER_AFTER, queued, value=schedule.entry_s[queued]),
        ]
    )
