"""The report's tables. Each is cut to a size that a browser opens at once, and says so."""

from itertools import groupby, islice
from operator import itemgetter
from typing import Any, NamedTuple

from meetpass.model import Day
from meetpass.scenario.clock import format_clock
from meetpass.view.analysis import bottlenecks, encounters
from meetpass.view.geometry import rows
from meetpass.view.text import clock, counted, duration, printable
from meetpass.view.wording import Table

MAX_ROWS, MAX_BOTTLENECKS, MAX_CALLS = 1_000, 10, 10_000


class Journey(NamedTuple):
    """One train's part of the timetable."""

    train: str
    way: str
    delay: str
    calls: Table


def meets_table(day: Day) -> Table:
    """Meets and overtakes in order of time."""
    labels, met = _labels(day), list(islice(encounters(day), MAX_ROWS + 1))
    found = [
        [format_clock(time_s), labels[station], kind, *map(printable, trains), _unless_zero(wait_s)]
        for time_s, station, kind, *trains, wait_s in met[:MAX_ROWS]
    ]
    headings = "time", "station", "kind", "first there", "other train", ">first waits for it"
    kinds = [encounter.kind for encounter in met]
    note = " and ".join(counted(kinds.count(kind), kind) for kind in ("meet", "overtake")) + "."
    return Table(headings, found, f"Only the first {MAX_ROWS:,}." if len(met) > MAX_ROWS else note)


def bottlenecks_table(day: Day) -> Table:
    """The sections that cost the most waiting."""
    labels, worst = _labels(day), bottlenecks(day, MAX_BOTTLENECKS)
    found = [
        [
            f"\u200e{labels[use['from']]}\u200e – {labels[use['to']]}",
            "single" if use["tracks"] == 1 else "double",
            f"{use['trains']:,}",
            f"{use['forward'] + use['backward']:.0%}",
            duration(use["wait_s"]),
            use["cause"],
        ]
        for use in worst.to_dict("records")
    ]
    return Table(("section", "track", ">trains", ">occupied", ">waiting", "chief cause"), found)


def journeys(day: Day) -> list[Journey]:
    """The timetable train by train, for as many whole trains as fit."""
    labels, found, room = _labels(day), [], MAX_CALLS
    columns = "station", "arrival", "departure", "track", "wait_s", "reason", "caused_by", "prayer"
    by_train = groupby(rows(day.timetable.head(2 * MAX_CALLS), "train", *columns), itemgetter(0))
    figures = rows(day.trains, "departure_s", "arrival_s", "wait_s", "lateness_s")
    for (train, calls), (left_s, arrived_s, *delays) in zip(by_train, figures, strict=False):
        if (room := room - len(day.scenario.itineraries[train])) < 0:
            break
        cells = [_call(labels[station], *rest) for _, station, *rest in calls]
        way = f"{cells[0][0]}\u200e {clock(left_s)} → {cells[-1][0]}\u200e {clock(arrived_s)}"
        headings = "station", "arrives", "leaves", ">track", ">waits", "why"
        found.append(Journey(printable(train), way, delay_words(*delays), Table(headings, cells)))
    return found


def delay_words(wait_s: float, lateness_s: float) -> str:
    """How a train fared."""
    waits = f"Waits {duration(wait_s)} in all" if wait_s else "Never waits"
    return f"{waits}, arrives {f'{duration(lateness_s)} late' if lateness_s >= 0.5 else 'on time'}"


def _call(station: str, arrival: str, departure: str, track: int, *wait: Any) -> list[str]:
    wait_s, reason, caused_by, prayer = wait
    why = reason + (f" ({caused_by})" if caused_by else "")
    why = "; ".join(filter(None, [why, prayer and f"prays {prayer}"]))
    return [station, arrival, departure, str(track), _unless_zero(wait_s), printable(why)]


def _unless_zero(seconds: float) -> str:
    return duration(seconds) if seconds else ""


def _labels(day: Day) -> dict[str, str]:
    return {station.id: printable(station.label) for station in day.scenario.stations}
