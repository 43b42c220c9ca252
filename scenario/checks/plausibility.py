"""What a scenario may say, but more likely says by a slip."""

import sys
import warnings
from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import TYPE_CHECKING, Any

from ..errors import Fault, InputWarning
from ..notation.clock import DAY_S, format_clock
from ..notation.text import squashed
from ..routes.itinerary import late_by_new_stations, planned_times
from .delays import delay_slips
from .traction import SPEED_LEEWAY, traction_slips
from .validation import misspelt_classes, rows_of

if TYPE_CHECKING:
    from ..scenario import Scenario


def warn_of_slips(
    scenario: "Scenario", given: Mapping[str, Any], before: "Scenario | None"
) -> None:
    """Warn a user who calls `Scenario`, of what was not so `before`.

    Meetpass's own callers make stand-ins, or can say where in a file a slip is.
    """
    level, own = 2, sys._getframe(1).f_code.co_filename
    while (caller := sys._getframe(level - 1)).f_code.co_filename == own:
        level += 1
    if str(caller.f_globals.get("__name__")).partition(".")[0] == "meetpass":
        return
    slips = list(likely_slips(scenario, given))
    known = likely_slips(before, {"trains": before.typed("trains")}) if slips and before else ()
    told = {slip.message for slip in known}
    for slip in (slip for slip in slips if slip.message not in told):
        warnings.warn(str(slip), InputWarning, stacklevel=level)


def likely_slips(scenario: "Scenario", given: Mapping[str, Any]) -> Iterator[Fault]:
    """Warnings about a scenario, and the data that it was made from."""
    yield from _bare_hours(given.get("trains"))
    yield from _next_day_times(scenario)
    yield from _footer(scenario)
    yield from _posts_that_turn_back(scenario)
    yield from misspelt_classes({k: scenario.typed(k) for k in ("classes", "trains", "profile")})
    yield from _turns_too_tight(scenario)
    yield from _runs_too_fast(scenario)
    yield from _times_against_calls(scenario)
    yield from _late_by_new_stations(scenario)
    yield from _stations_passed_by(scenario)
    yield from delay_slips(scenario)
    yield from traction_slips(scenario)


def _bare_hours(trains: Any) -> Iterator[Fault]:
    """`depart = 7.30` is legal, but hardly what was meant."""
    for number, train in enumerate(rows_of(trains), 1):
        if isinstance(depart := train.get("depart"), int | float) and 0 < depart < 25:
            message = f'read as {depart:g} seconds after midnight; a time of day is "H:MM"'
            yield Fault(message, "trains", number, "depart")


def _next_day_times(scenario: "Scenario") -> Iterator[Fault]:
    departures = {train.id: train.depart for train in scenario.typed("trains")}
    times = [("trains", n, "due", t.id, t.due) for n, t in enumerate(scenario.typed("trains"), 1)]
    for n, call in enumerate(scenario.typed("calls"), 1):
        times += [("calls", n, key, call.train, getattr(call, key)) for key in ("arrive", "depart")]
    for table, number, column, train, time in times:
        if time is not None and time < departures.get(train, 0.0) - DAY_S / 2:
            clock = format_clock(time)
            message = f"{clock} is long before the train starts; for the next day, write {clock}+1"
            yield Fault(message, table, number, column)


def _footer(scenario: "Scenario") -> Iterator[Fault]:
    """A station needs only an id, so any line below the table passes for one."""
    *others, last = scenario.stations
    lacks_km = last.km is None and all(station.km is not None for station in others)
    unused = all(last.id not in (train.from_, train.to) for train in scenario.trains)
    if unused and (lacks_km or squashed(last.id) in ("total", "totals", "sum")):
        message = f"{last.id!r} is read as a station; if it is a total or a note, delete it"
        yield Fault(message, "stations", len(scenario.stations))


def _posts_that_turn_back(scenario: "Scenario") -> Iterator[Fault]:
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


def _turns_too_tight(scenario: "Scenario") -> Iterator[Fault]:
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


def _runs_too_fast(scenario: "Scenario") -> Iterator[Fault]:
    """A call's `run_s` overrides the speed limit. Each section is named once."""
    if not any(section.max_speed_kmh for section in scenario.sections):
        return
    members, named = {train.service: train.id for train in scenario.trains}, set()
    for number, call in enumerate(scenario.typed("calls"), 1):
        visits = scenario.itineraries.get(call.train) or scenario.itineraries[members[call.train]]
        index = next(visit.section for visit in visits if visit.station == call.station)
        if call.run_s is None or index is None or index in named:
            continue
        section = scenario.network.sections[index]
        km, limit = section.length_km, section.max_speed_kmh
        if km and limit and call.run_s * SPEED_LEEWAY < (least_s := km / limit * 3600):
            named.add(index)
            message = (
                f"{call.train!r} runs the {km:g} km to {call.station!r} in {call.run_s:.0f} s, "
                f"but at the limit of {limit:g} km/h on {section.label} that takes {least_s:.0f} s"
            )
            yield Fault(message, "calls", number, "run_s")


def _late_by_new_stations(scenario: "Scenario") -> Iterator[Fault]:
    """A station that is typed into a published line can add a run, a stop or a supplement."""
    rows = {(call.train, call.station): n for n, call in enumerate(scenario.typed("calls"), 1)}
    called_at, told = {station for _, station in rows}, set()
    for train in scenario.trains if 0 < len(called_at) < len(scenario.stations) else ():
        visits = scenario.itineraries[train.id]
        for before, (*_, new), missed in late_by_new_stations(train, visits, called_at):
            counts_twice = not new.call and missed.call and missed.call.run_s
            if new.station in told or not (counts_twice or before.has_published_departure):
                continue
            told.add(new.station)
            if counts_twice:
                message = (
                    f"{train.id!r} runs to {new.station!r} at its speed, and then takes the whole "
                    f"run_s to {missed.station!r}, so it cannot keep its time; if that run_s is "
                    f"from {before.station!r}, shorten it, or remove the speed so that it "
                    "is shared by length"
                )
            else:
                message = (
                    f"{train.id!r} cannot keep its time at {missed.station!r}, after "
                    f"{new.station!r} where no train has a call; if that station is new, add it "
                    "with `meetpass edit --add-loop`, which changes no time"
                )
            number = rows.get((train.id, missed.station)) or rows[train.service, missed.station]
            yield Fault(message, "calls", number, "run_s" if counts_twice else "arrive")


def _stations_passed_by(scenario: "Scenario") -> Iterator[Fault]:
    """Where the sections are listed, a new row of `stations` alone does not cut one in two."""
    network = scenario.network
    joined = {name for row in network.sections for name in (row.from_, row.to)}
    for number, ((before, row), (_, after)) in enumerate(pairwise(pairwise(scenario.stations)), 2):
        if row.id not in joined and network.section_between(before.id, after.id) is not None:
            message = (
                f"no section reaches {row.id!r}, so no train comes there; to cut the section "
                f"from {before.id!r} to {after.id!r} in two, use `meetpass edit --add-loop`"
            )
            yield Fault(message, "stations", number)


def _times_against_calls(scenario: "Scenario") -> Iterator[Fault]:
    """Changing a published train's `depart` or `due` does not move its calls."""
    rows = {row.id: number for number, row in enumerate(scenario.typed("trains"), 1)}
    leaves = {(call.train, call.station): call.depart for call in scenario.calls}
    found: dict[tuple[int, str], str] = {}  # One is enough for a whole service.
    for train in scenario.trains:
        visits, number = scenario.itineraries[train.id], rows.get(train.id) or rows[train.service]
        first = next((visit for visit in visits if visit.arrive is not None), None)
        if first is None or first.arrive is None:
            continue
        clashes, leaves_s, ends_s = [], leaves.get((train.id, train.from_)), visits[-1].arrive
        if leaves_s not in (None, train.depart):
            clashes.append(("depart", f"leaves {train.from_!r}", leaves_s))
        elif train.depart - DAY_S / 2 <= first.arrive < train.depart:
            clashes.append(("depart", f"reaches {first.station!r}", first.arrive))
        if train.due is not None and ends_s not in (None, train.due):
            clashes.append(("due", f"reaches {train.to!r}", ends_s))
        for column, event, time in clashes:
            message = (
                f"{train.id!r} has {format_clock(getattr(train, column))}, but its calls say that "
                f"it {event} at {format_clock(time or 0)}; change or delete its calls too"
            )
            found.setdefault((number, column), message)
    yield from (Fault(message, "trains", *place) for place, message in found.items())
