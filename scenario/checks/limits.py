"""The largest scenario that is accepted. Anything beyond is a slip, and would run for ever."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sized
from contextlib import suppress
from typing import TYPE_CHECKING, Any

from ..errors import Fault, InputError
from ..notation.clock import DAY_S

if TYPE_CHECKING:
    from ..scenario import Scenario

MAX_ROWS = {
    "stations": 5_000,
    "sections": 20_000,
    "trains": 100_000,
    "calls": 5_000_000,
    "maintenance": 100_000,
    "prayer_times": 100_000,
}
MAX_TRACKS = 1_000
#: Every station on every train's route counts one.
MAX_VISITS = 20_000_000
HORIZON_DAYS = 366
HORIZON_S = HORIZON_DAYS * DAY_S
BEYOND_HORIZON = f"is beyond the limit of {HORIZON_DAYS} days"


def size_problems(data: Mapping[str, Any]) -> Iterator[Fault]:
    """Tables with too many rows, found before any row is read."""
    for table, limit in MAX_ROWS.items():
        rows = data.get(table)
        if isinstance(rows, Sized) and len(rows) > limit:
            yield Fault(f"{len(rows):,} rows, but the limit is {limit:,}", table)


def traffic_problems(scenario: "Scenario") -> Iterator[Fault]:
    """Too many trains on too long routes, found before any itinerary is made."""
    if len(scenario.trains) * len(scenario.stations) <= MAX_VISITS:
        return
    visits = 0
    routes = Counter((train.from_, *train.via, train.to) for train in scenario.trains)
    for waypoints, trains in routes.most_common():
        with suppress(InputError):  # The itinerary reports a missing route.
            visits += trains * len(scenario.network.path(*waypoints))
        if visits > MAX_VISITS:
            yield Fault(f"the trains pass over {MAX_VISITS:,} stations, the limit", "trains")
            return


def horizon_problems(scenario: "Scenario") -> Iterator[Fault]:
    """Journeys that end too late, as a slip in a speed or a length makes them."""
    for number, train in enumerate(scenario.trains, 1):
        journey_s = sum(visit.run_s + visit.dwell_s for visit in scenario.itineraries[train.id])
        if train.depart + journey_s > HORIZON_S:
            message = f"the arrival of train {train.id!r} {BEYOND_HORIZON}"
            yield Fault(f"{message}; check its speed, run_s and dwell_s", "trains", number)
