"""The largest scenario that is accepted. Anything beyond is a slip, and would run for ever."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence, Sized
from contextlib import suppress
from typing import TYPE_CHECKING, Any

from ..errors import Fault, InputError
from ..notation.clock import DAY_S

if TYPE_CHECKING:
    from ..records.trains import Train
    from ..routes.network import Network

MAX_ROWS = {
    "stations": 5_000,
    "sections": 20_000,
    "trains": 100_000,
    "classes": 10_000,
    "profile": 200_000,
    "effort": 200_000,
    "runtimes": 500_000,
    "connections": 500_000,
    "meets": 1_000_000,
    "calls": 5_000_000,
    "maintenance": 100_000,
    "restrictions": 100_000,
    "prayer_times": 100_000,
    "delays": 100_000,
    "draws": 5_000_000,
    "failures": 1_000_000,
    "past_calls": 1_000_000,
}
MAX_TRACKS = 1_000
MAX_SECTION_TRACKS = 8
#: Every station on every train's route counts one.
MAX_VISITS = 20_000_000
HORIZON_DAYS = 366
HORIZON_S = HORIZON_DAYS * DAY_S
BEYOND_HORIZON = f"is beyond the limit of {HORIZON_DAYS} days"
#: The most independent days that one simulation or comparison runs.
MAX_DAYS = 1_000_000


def check_duration(name: str, seconds: float) -> float:
    """Refuse a flag or an argument that is no time between 0 and the limit."""
    if seconds > HORIZON_S:
        raise InputError(f"{name}: {seconds:g} s {BEYOND_HORIZON}")
    if not seconds >= 0:
        raise InputError(f"{name} must be a time from 0, not {seconds:g}")
    return seconds


def size_problems(data: Mapping[str, Any]) -> Iterator[Fault]:
    """Tables with too many rows, found before any row is read."""
    for table, limit in MAX_ROWS.items():
        rows = data.get(table)
        if isinstance(rows, Sized) and len(rows) > limit:
            yield Fault(too_many_rows(len(rows), limit), table)


def too_many_rows(count: int, limit: int) -> str:
    """The message for a table that is too long."""
    return f"{count:,} rows, but the limit is {limit:,}"


def traffic_problems(trains: Sequence["Train"], network: "Network") -> Iterator[Fault]:
    """Too many trains on too long routes, found before any itinerary is made."""
    if len(trains) * len(network.stations) <= MAX_VISITS:
        return
    visits = 0
    routes = Counter((train.from_, *train.via, train.to) for train in trains)
    for waypoints, count in routes.most_common():
        with suppress(InputError):  # The itinerary reports a missing route.
            visits += count * len(network.path(*waypoints))
        if visits > MAX_VISITS:
            yield Fault(f"the trains pass over {MAX_VISITS:,} stations, the limit", "trains")
            return
