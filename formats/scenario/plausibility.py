"""What a scenario file may say, but more likely says by a slip."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any

from ...scenario import Scenario
from ...scenario.checks.validation import misspelt_classes
from ...scenario.errors import Fault
from ...scenario.notation.clock import DAY_S, format_clock
from ...scenario.notation.text import squashed
from ...scenario.routes.itinerary import planned_times


def likely_slips(scenario: Scenario, given: dict[str, Any]) -> Iterator[Fault]:
    """Warnings about a scenario, and the contents of the file that it was made from."""
    if isinstance(given.get("trains"), list):
        yield from _bare_hours(given["trains"])
    yield from _next_day_times(scenario)
    yield from _footer(scenario)
    yield from _posts_that_turn_back(scenario)
    yield from misspelt_classes({"classes": scenario.classes, "trains": scenario.typed("trains")})
    yield from _turns_too_tight(scenario)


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


def _posts_that_turn_back(scenario: Scenario) -> Iterator[Fault]:
    """Where stations are joined in table order, one added at the bottom makes a detour."""
    if scenario.sections:
        return
    posts = [
        (n, row.id, row.km) for n, row in enumerate(scenario.stations, 1) if row.km is not None
    ]
    steps = [(a, b) for a, b in pairwise(posts) if a[2] != b[2]]
    for (first, _), ((_, turn, turn_km), (number, station, km)) in pairwise(steps):
        if (first[2] < turn_km) != (turn_km < km):
            message = (
                f"the kilometre posts turn back, from {turn_km:g} at {turn!r} to {km:g} at "
                f"{station!r}, and trains run through the stations in this order; sort the rows "
                "by km, or list the sections"
            )
            yield Fault(message, "stations", number, "km")
            return


def _turns_too_tight(scenario: Scenario) -> Iterator[Fault]:
    """A service that just misses its vehicle takes an earlier one, and so needs one more."""
    services = {train.service for train in scenario.trains}
    for number, row in enumerate(scenario.typed("trains"), 1):
        for name in (name for name in row.after if name in services):
            later = [train for train in scenario.trains if row.id in (train.id, train.service)][-1]
            for train in (train for train in scenario.trains if train.service == name):
                gap_s = later.depart - planned_times(train, scenario.itineraries[train.id])[-1][0]
                if 0 <= gap_s < later.turn_s and train.id not in later.after:
                    message = (
                        f"{train.id!r} arrives only {gap_s:.0f} s before {later.id!r} leaves, "
                        "which is less than turn_s, so that train takes another vehicle"
                    )
                    yield Fault(message, "trains", number, "after")
