"""Prayers that a train owes and does not stand long enough at a mosque to make."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from ...scenario import InputError, PrayerTime, Scenario
from ...scenario.checks.limits import HORIZON_S
from ...scenario.notation.clock import DAY_S, format_clock
from .conflict import Conflict, duration
from .journeys import Journey


class Duty(NamedTuple):
    """One prayer on one day that a train owes."""

    prayer: str
    opens_s: float
    closes_s: float
    stands: tuple[tuple[float, float], ...]  # When it stands at a mosque inside the window.


def prayer_conflicts(
    scenario: Scenario, journeys: Iterable[Journey], slack_s: float
) -> Iterator[Conflict]:
    """Every prayer that is owed and not made."""
    windows: dict[str, dict[str | None, PrayerTime]] = defaultdict(dict)
    for window in scenario.prayer_windows:
        windows[window.prayer][window.station] = window
    mosques = {station.id for station in scenario.stations if station.mosque}
    for journey in journeys:
        duties = [
            duty
            for by_station in windows.values()
            for duty in _duties(journey, by_station, mosques, slack_s)
        ]
        made = _most_made(duties, scenario.prayer.stop_s - slack_s)
        yield from (_missed(journey, duty, scenario) for duty in duties if duty not in made)


def _duties(
    journey: Journey, windows: Mapping[str | None, PrayerTime], mosques: set[str], slack_s: float
) -> Iterator[Duty]:
    """The days on which the journey spans the whole of one prayer's window."""
    stays = [(s, windows[s.visit.station]) for s in journey.stays if s.visit.station in windows]
    if not stays:
        return
    first, last = stays[0][1], stays[-1][1]
    leaves_s, arrives_s = journey.stays[0].departure_s, journey.stays[-1].arrival_s
    if arrives_s - leaves_s > HORIZON_S:
        raise InputError(f"{journey.train.id} runs for over a year; are its times in seconds?")
    first_day = math.floor((leaves_s + slack_s - first.opens) / DAY_S) + 1
    for day in range(first_day, math.ceil((arrives_s - slack_s - last.closes) / DAY_S)):
        day_s = day * DAY_S
        stands = tuple(
            (max(arrival_s, window.opens + day_s), min(departure_s, window.closes + day_s))
            for (visit, arrival_s, departure_s), window in stays
            if visit.station in mosques
        )
        yield Duty(first.prayer, first.opens + day_s, last.closes + day_s, stands)


def _most_made(duties: Sequence[Duty], stop_s: float) -> tuple[Duty, ...]:
    """The most prayers that fit one after another, each started as early as it can be.

    Where windows overlap the order matters, so each prayer that could come next is tried.
    """
    made: tuple[Duty, ...] = ()
    orders = {(-math.inf, frozenset(duties)): made}
    while orders:
        made, longer = next(iter(orders.values())), {}
        for (free_s, left), order in orders.items():
            starts = {d: _first_start_s(d, free_s, stop_s) for d in duties if d in left}
            possible = frozenset(duty for duty in left if starts[duty] < math.inf)
            soonest_end_s = min(starts.values(), default=math.inf) + max(stop_s, 0.0)
            for duty, start_s in starts.items():
                if duty in possible and start_s <= soonest_end_s:
                    longer[start_s + stop_s, possible - {duty}] = (*order, duty)
        orders = longer
    return made


def _first_start_s(duty: Duty, free_s: float, stop_s: float) -> float:
    starts = ((max(from_s, free_s), to_s) for from_s, to_s in duty.stands)
    return next((start_s for start_s, to_s in starts if start_s + stop_s <= to_s), math.inf)


def _missed(journey: Journey, duty: Duty, scenario: Scenario) -> Conflict:
    name = journey.train.id
    reached = [stay for stay in journey.stays if stay.arrival_s <= duty.closes_s]
    station = (reached or journey.stays[:1])[-1].visit.station
    message = (
        f"{name} misses {duty.prayer}: it does not stand {duration(scenario.prayer.stop_s)} for it "
        f"at a mosque between {format_clock(duty.opens_s)} and {format_clock(duty.closes_s)}"
    )
    start_s, end_s = sorted((duty.opens_s, duty.closes_s))
    return Conflict("prayer", (name,), (station,), start_s, end_s, message)
