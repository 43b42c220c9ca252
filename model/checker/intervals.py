"""Least times between two trains at a station: arrival gaps, turn-rounds and connections."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from ...scenario import Scenario
from .conflict import Conflict, Kind, duration
from .journeys import Journey, Stay


def interval_conflicts(
    scenario: Scenario, journeys: Sequence[Journey], slack_s: float
) -> Iterator[Conflict]:
    """Trains that arrive or leave too soon after another has arrived."""
    yield from _arrival_gaps(scenario, journeys, slack_s)
    links = list(_links(scenario))
    linked = {train for _, first, second, _, _ in links for train in (first, second)}
    stays: dict[tuple[str, str], Stay] = {
        (train.id, stay.visit.station): stay
        for train, own, under_way, _ in journeys
        if train.id in linked
        for stay in own[under_way:]
    }
    for kind, first, second, station, least_s in links:
        arriving, leaving = stays.get((first, station)), stays.get((second, station))
        if not arriving or not leaving:
            continue
        gap_s = leaving.departure_s - arriving.arrival_s
        if gap_s < least_s - slack_s:
            when = f"{duration(abs(gap_s))} {'after' if gap_s >= 0 else 'before'}"
            need = "its vehicle needs" if kind == "turn-round" else "passengers need"
            message = (
                f"{second} leaves {station} {when} {first} arrives, but {need} {duration(least_s)}"
            )
            times = leaving.departure_s, arriving.arrival_s + least_s
            yield Conflict(kind, (first, second), (station,), *times, message)


def _links(scenario: Scenario) -> Iterator[tuple[Kind, str, str, str, float]]:
    """Who must arrive, who waits for it, where, and for how long afterwards."""
    for train in scenario.trains:
        for earlier in train.after:
            yield "turn-round", earlier, train.id, train.from_, train.turn_s
    for row in scenario.connections:
        if row.max_wait_s is None:  # One with a limit may be missed.
            yield "connection", row.from_, row.to, row.station, row.transfer_s


def _arrival_gaps(
    scenario: Scenario, journeys: Sequence[Journey], slack_s: float
) -> Iterator[Conflict]:
    gaps = {row.id: row.arrival_gap_s for row in scenario.stations if row.arrival_gap_s}
    arrivals = defaultdict(list)
    for train, stays, *_ in journeys if gaps else ():
        for visit, arrival_s, _ in stays[1:]:
            if visit.station in gaps:
                arrivals[visit.station].append((arrival_s, train.id, visit.side))
    for station, own in arrivals.items():
        latest: dict[int, tuple[float, str]] = {}
        for arrival_s, name, side in sorted(own):
            latest[side] = arrival_s, name
            if 1 - side not in latest:
                continue
            other_s, other = latest[1 - side]
            if arrival_s - other_s < gaps[station] - slack_s:
                message = (
                    f"{name} arrives at {station} {duration(arrival_s - other_s)} after {other} "
                    f"from the other side, but the arrival gap is {duration(gaps[station])}"
                )
                yield Conflict(
                    "arrival-gap", (other, name), (station,), other_s, arrival_s, message
                )
