"""Prayers: each one is made at a mosque, or is not owed, or is missed and paid for."""

import math
from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import NamedTuple

from ....agents.rules.state import records
from ....agents.rules.state.rail import Rail
from ....scenario.notation.clock import DAY_S
from .journeys import JourneyModel, StayModel
from .timeline import TICK_S, Instant, Literal, Timeline, clock, negated

#: Enough to be late for a prayer, and too little to show in ticks.
_JUST_AFTER_S = TICK_S / 100


class Window(NamedTuple):
    """One prayer's window at a mosque on a train's way."""

    opens_s: float
    closes_s: float
    #: Leaving by this time, the train may count on a later mosque or on not owing the prayer.
    excused_until_s: float
    #: When another prayer could first keep the train here beyond this one's last start.
    crowded_out_s: float


class MosqueStay(NamedTuple):
    """A stay at which a prayer could be made."""

    stay: StayModel
    window: Window
    made: Literal


class DutyModel(NamedTuple):
    """One prayer on one day, which one train may come to owe."""

    train: int
    prayer: int
    mosques: Sequence[MosqueStay]
    start: Instant
    made: Literal
    missed: Literal


def mosque_windows(rail: Rail, train: records.TrainState, prayer: int) -> dict[int, Window]:
    """The first day's windows that are long enough for the stop, by call, the last one first."""
    settings, last = rail.settings, rail.calls[train.last_call]
    owed_s = rail.duties[train.number * settings.prayers + prayer].closes_s
    # Add a call's `offset_s` to get the time at which the train must leave there.
    excused_s = owed_s - train.prayer_margin_s - last.offset_s + last.dwell_s
    windows = {}
    for number in range(train.last_call - 1, train.first_call, -1):
        call = rail.calls[number]
        others = rail.windows[call.station * settings.prayers :][: settings.prayers]
        own = others.pop(prayer)
        last_start_s = own.closes_s - settings.prayer_stop_s
        if rail.stations[call.station].mosque and own.opens_s <= last_start_s + _JUST_AFTER_S:
            crowded_s = _first_opening_s(others, last_start_s) + settings.prayer_stop_s
            windows[number] = Window(
                own.opens_s, own.closes_s, excused_s + call.offset_s, max(crowded_s, last_start_s)
            )
            excused_s = max(excused_s, last_start_s - call.offset_s + call.dwell_s)
    return windows


def _first_opening_s(windows: Sequence[records.PrayerWindow], from_s: float) -> float:
    """When the first of the daily windows opens, of those that have not closed by a time."""
    given = [window for window in windows if window.opens_s < math.inf]
    openings = (w.opens_s + math.ceil((from_s - w.closes_s) / DAY_S) * DAY_S for w in given)
    return min(openings, default=math.inf)


def add_prayers(
    timeline: Timeline, rail: Rail, journeys: Sequence[JourneyModel]
) -> list[DutyModel]:
    """Every train's duties."""
    duties, stop_s = [], rail.settings.prayer_stop_s
    for journey in journeys:
        own = [
            duty
            for prayer in range(rail.settings.prayers)
            for duty in _duties(timeline, rail, journey, prayer)
        ]
        for one, other in combinations(own, 2):
            first, second = one.start, other.start
            either_way = [(first.plus(stop_s), second)], [(second.plus(stop_s), first)]
            timeline.either(*either_way, one.made, other.made)
        duties += own
    return duties


def _duties(
    timeline: Timeline, rail: Rail, journey: JourneyModel, prayer: int
) -> Iterator[DutyModel]:
    """One for each day on which the window may open while the train is under way."""
    whole = rail.duties[journey.train.number * rail.settings.prayers + prayer]
    if whole.opens_s == math.inf:
        return
    windows = mosque_windows(rail, journey.train, prayer)
    leaves, arrives = journey.stays[0].departure, journey.stays[-1].arrival
    soonest_s = min([whole.closes_s, *(window.opens_s for window in windows.values())])
    first_day = math.floor((timeline.earliest(leaves) - whole.opens_s) / DAY_S) + 1
    for day in range(first_day, math.floor((timeline.latest(arrives) - soonest_s) / DAY_S) + 1):
        mosques = [
            MosqueStay(stay, _on_day(windows[stay.number], day), timeline.model.new_bool_var(""))
            for stay in journey.stays
            if stay.number in windows
        ]
        duty = _duty(timeline, journey.train.number, prayer, mosques, rail.settings.prayer_stop_s)
        opens, closes = clock(whole.opens_s + day * DAY_S), clock(whole.closes_s + day * DAY_S)
        timeline.require(leaves, opens, duty.made)
        settled = [duty.made, timeline.option((opens, leaves))]
        timeline.any_of([*settled, timeline.option((arrives, closes)), duty.missed])
        for mosque in mosques:
            timeline.any_of([*settled, *_ways_past(timeline, mosque, rail.settings.prayer_stop_s)])
        yield duty


def _on_day(window: Window, day: int) -> Window:
    return Window(*(time_s + day * DAY_S for time_s in window))


def _duty(
    timeline: Timeline, train: int, prayer: int, mosques: Sequence[MosqueStay], stop_s: float
) -> DutyModel:
    start = timeline.event(
        min((mosque.window.opens_s for mosque in mosques), default=0.0),
        max((mosque.window.closes_s for mosque in mosques), default=0.0),
    )
    for stay, window, made_here in mosques:
        for opening in (stay.arrival, clock(window.opens_s)):
            timeline.require(opening, start, made_here)
        for closing in (stay.departure, clock(window.closes_s)):
            timeline.require(start.plus(stop_s), closing, made_here)
    made, missed = timeline.model.new_bool_var(""), timeline.model.new_bool_var("")
    timeline.model.add_exactly_one(negated(made), *(mosque.made for mosque in mosques))
    return DutyModel(train, prayer, mosques, start, made, missed)


def _ways_past(timeline: Timeline, mosque: MosqueStay, stop_s: float) -> Iterator[Literal]:
    """No plan can make a train pass what looks like its last chance, even to pay the penalty."""
    stay, window, _ = mosque
    yield timeline.option((clock(window.closes_s - stop_s + _JUST_AFTER_S), stay.arrival))
    yield timeline.option((stay.departure, clock(window.excused_until_s)))
    yield timeline.option((clock(window.crowded_out_s), stay.departure))
