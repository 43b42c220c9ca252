"""From the trains' positions to all that the engines need to know of the day so far.

A state says little of the past. Where a past time still matters, as for a turn-round, a
connection or a headway, it is taken from the planned day, and is never later than the state allows.
"""

import math
from collections.abc import Sequence

from ...agents.rules.state import codes
from ...agents.rules.state.rail import Rail
from ...model.results.day import Recording
from ...model.state.layout import Layout
from ...model.state.resume.resumption import Progress, Resumption
from ...scenario import Maintenance
from ...scenario.checks.limits import HORIZON_S
from ...scenario.notation.clock import DAY_S
from .occupation import Accommodation
from .positions import Position
from .vehicles import in_vehicle_order


def resumption_of(
    layout: Layout,
    positions: Sequence[Position],
    now_s: float,
    planned: Recording,
    blockages: Sequence[Maintenance],
) -> Resumption:
    """The state as the engines take it. `layout` has the blockages among its possessions."""
    rail, room = layout.start.rail(), Accommodation(layout, positions, blockages)
    # No train waits for the vehicle of one that is running, so those can come last.
    others = [p for p in in_vehicle_order(rail, positions) if p.status != "running"]
    trains = [_progress(layout, rail, p, now_s, planned) for p in (*others, *room.running)]
    return Resumption(now_s, trains, room.tracks)


def _progress(
    layout: Layout, rail: Rail, position: Position, now_s: float, planned: Recording
) -> Progress:
    train = position.train
    if position.status == "not-started":
        return Progress(train.number, codes.EXPECTED, [position.arrival_s])
    if position.is_over:
        ended_s = now_s if position.status == "finished" else -HORIZON_S
        return Progress(train.number, codes.GONE, *_past(rail, train.last_call, ended_s, planned))
    behind, running = position.call - 1, position.status == "running"
    arrivals_s, departures_s = list[float](), list[float]()
    if behind >= train.first_call:
        left_s = position.left_s if running else position.arrival_s - rail.calls[behind].run_s
        arrivals_s, departures_s = _past(rail, behind, left_s, planned)
        if running:
            departures_s[-1] = left_s
    owes_from = [
        _first_day_owed(layout, rail, position, prayer, departures_s[0], now_s)
        for prayer in range(rail.settings.prayers if departures_s else 0)
    ]
    phase = codes.RUNNING if running else codes.STANDING
    arrivals_s.append(position.arrival_s)
    return Progress(
        train.number, phase, arrivals_s, departures_s, position.ready_s, position.line, owes_from
    )


def _past(
    rail: Rail, last: int, left_s: float, planned: Recording
) -> tuple[list[float], list[float]]:
    """A train's arrivals and departures up to a call that it had left by a time."""
    arrivals_s, departures_s = [], []
    for at in range(last, rail.trains[rail.calls[last].train].first_call - 1, -1):
        departures_s.append(min(float(planned.departure_s[at]), left_s))
        arrivals_s.append(
            min(float(planned.arrival_s[at]), departures_s[-1] - rail.calls[at].dwell_s)
        )
        left_s = arrivals_s[-1] - rail.calls[at - 1].run_s
    return arrivals_s[::-1], departures_s[::-1]


def _first_day_owed(
    layout: Layout, rail: Rail, position: Position, prayer: int, set_off_s: float, now_s: float
) -> int | None:
    """A train owes no window that opened before it set off, has closed, or that it prayed in."""
    train, prayers = position.train, rail.settings.prayers
    stations = (call.station for call in rail.calls[position.call : train.last_call + 1])
    ahead = (rail.windows[station * prayers + prayer] for station in stations)
    window = next((window for window in ahead if window.opens_s < math.inf), None)
    if window is None:
        return None
    opens_s = rail.duties[train.number * prayers + prayer].opens_s
    behind_s = [set_off_s - opens_s, now_s - window.closes_s]
    if layout.prayer_names[prayer].casefold() in position.prayed:
        behind_s.append(now_s - min(opens_s, window.opens_s))
    return math.floor(max(behind_s) / DAY_S) + 1
