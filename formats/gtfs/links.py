"""What a feed says of trips that are one vehicle, and of trains that wait for others."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import pairwise

from ..inference.trips import SourceTimetable, Transfer, Trip
from .feed import Feed, FeedRow, number
from .stations import Stations

#: Values of `transfer_type`. With the last two, the second trip is the first one's vehicle.
TIMED, IN_SEAT, SAME_VEHICLE = 1, 4, 5


def add_links(
    timetable: SourceTimetable,
    feed: Feed,
    stations: Stations,
    rows: Mapping[str, FeedRow],
    trips: Mapping[str, Sequence[Trip]],
) -> None:
    """Read blocks and transfers. Each row of `trips.txt` has its trips: several, by frequency."""
    single = {id_: found[0] for id_, found in trips.items() if len(found) == 1}
    blocks: dict[str, list[Trip]] = defaultdict(list)
    routes: dict[str, set[str]] = defaultdict(set)
    for id_, found in trips.items():
        routes[rows[id_]["route_id"]] |= {trip.id for trip in found}
        if rows[id_]["block_id"] and id_ in single:
            blocks[rows[id_]["block_id"]].append(single[id_])
    linked = [pair for block in blocks.values() for pair in pairwise(sorted(block, key=_times))]

    def trips_named(row: FeedRow, end: str) -> frozenset[str] | None:
        if id_ := row[f"{end}_trip_id"]:
            return frozenset(trip.id for trip in trips.get(id_, ()))
        return frozenset(routes[row[f"{end}_route_id"]]) if row[f"{end}_route_id"] else None

    for row in feed.rows("transfers"):
        kind = number(row["transfer_type"])
        first, second = single.get(row["from_trip_id"]), single.get(row["to_trip_id"])
        if kind in (IN_SEAT, SAME_VEHICLE) and first and second:
            linked.append((first, second))
        if kind != TIMED:
            continue
        station, other = stations.known(row["from_stop_id"]), stations.known(row["to_stop_id"])
        if station and station == other:
            transfer_s = max(round(number(row["min_transfer_time"]) or 0), 0)
            named = trips_named(row, "from"), trips_named(row, "to")
            timetable.transfers.append(Transfer(station, *named, transfer_s))
        elif station and other:
            timetable.problems.append(
                f"the timed transfer from {station!r} to {other!r} is left out: a connection is "
                "made within one station"
            )
    timetable.same_vehicle += [(a.id, b.id) for a, b in linked if _can_follow(a, b)]
    if broken := [(a.id, b.id) for a, b in linked if not _can_follow(a, b)]:
        timetable.problems.append(
            f"trip {broken[0][1]!r} does not start where and after {broken[0][0]!r} ends, so it "
            f"does not wait for that vehicle (such pairs: {len(broken):,})"
        )


def _times(trip: Trip) -> tuple[int, int]:
    return trip.stops[0].departure or 0, trip.stops[-1].arrival or 0


def _can_follow(first: Trip, second: Trip) -> bool:
    meets = first.stops[-1].station == second.stops[0].station
    return meets and _times(first)[1] <= _times(second)[0] and _times(first) < _times(second)
