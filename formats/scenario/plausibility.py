"""What a scenario file may say, but more likely says by a slip."""

from collections.abc import Iterator
from typing import Any

from ...scenario import Scenario
from ...scenario.errors import Fault
from ...scenario.notation.clock import DAY_S, format_clock
from ...scenario.notation.text import squashed


def doubts(scenario: Scenario, given: dict[str, Any]) -> Iterator[Fault]:
    """Warnings about a scenario, and the contents of the file that it was made from."""
    if isinstance(given.get("trains"), list):
        yield from _bare_hours(given["trains"])
    yield from _next_day_times(scenario)
    yield from _footer(scenario)


def _bare_hours(trains: list[dict[str, Any]]) -> Iterator[Fault]:
    """`depart = 7.30` is legal, but hardly what was meant."""
    for number, train in enumerate(trains, 1):
        if isinstance(depart := train.get("depart"), int | float) and 0 < depart < 25:
            message = f'read as {depart:g} seconds after midnight; a time of day is "H:MM"'
            yield Fault(message, "trains", number, "depart")


def _next_day_times(scenario: Scenario) -> Iterator[Fault]:
    departures = {train.id: train.depart for train in scenario.typed("trains")}
    times = [("trains", n, "due", t.id, t.due) for n, t in enumerate(scenario.typed("trains"), 1)]
    for n, call in enumerate(scenario.typed("calls"), 1):
        times += [("calls", n, key, call.train, getattr(call, key)) for key in ("arrive", "depart")]
    for table, number, column, train, time in times:
        if time is not None and time < departures.get(train, 0.0) - DAY_S / 2:
            clock = format_clock(time)
            message = f"{clock} is long before the train starts; for the next day, write {clock}+1"
            yield Fault(message, table, number, column)


def _footer(scenario: Scenario) -> Iterator[Fault]:
    """A station needs only an id, so any line below the table passes for one."""
    *others, last = scenario.stations
    lacks_km = last.km is None and all(station.km is not None for station in others)
    unused = all(last.id not in (train.from_, train.to) for train in scenario.trains)
    if unused and (lacks_km or squashed(last.id) in ("total", "totals", "sum")):
        message = f"{last.id!r} is read as a station; if it is a total or a note, delete it"
        yield Fault(message, "stations", len(scenario.stations))
