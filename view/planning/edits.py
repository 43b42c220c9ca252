"""The report of an edit in words."""

import shlex
from collections.abc import Iterator, Sequence

from ...planning import EditedScenario
from ...planning.editing.conflicts import LateTrain
from ...planning.editing.links import LooseEnd, NamedConnection
from ...scenario.errors import first_few
from ..text.names import station_labels
from ..text.quantities import counted, duration, exact_time, printable
from ..text.revisions import changes_table
from ..text.wording import TextTable, first_of
from .answers import Findings

Labels = dict[str, str]


def edit_answer(result: EditedScenario, limit: int) -> Findings:
    """What has changed and what is now in conflict. Every lost journey is listed."""
    scenario, labels = result.scenario, station_labels(result.scenario)
    done = [f"{labels[name]} is a new loop." for name in result.loops]
    done += [
        f"{printable(scenario.network.label(row.from_, row.to))} is closed from "
        f"{exact_time(row.start)} to {exact_time(row.start + row.duration_s)}."
        for row in result.closures
    ]
    done.append(_changes_words(result))
    details: list[str | TextTable] = [*_problems(result, labels, limit)]
    details += _shut_in_words(result, labels)
    if result.lost_journeys:
        details.append(_lost_table(result, labels))
    if any(result.changes):
        details.append(changes_table(result.changes, result.before.scenario, scenario, limit))
    details += _link_words(result, labels, limit)
    return Findings(" ".join([*done, _verdict(result)]), details)


def _changes_words(result: EditedScenario) -> str:
    added, removed, retimed = result.changes
    cut = sum(row.route is not None for row in retimed)
    counts = {"cancelled": len(removed), "cut back": cut, "moved": len(retimed) - cut}
    counts["added" + " beyond the closure" * bool(result.closures)] = len(added)
    words = [f"{counted(count, 'train')} {what}" for what, count in counts.items() if count]
    return f"{', '.join(words) or 'No train is moved'}."


def _verdict(result: EditedScenario) -> str:
    conflicts, late = len(result.conflicts), len(result.late_trains)
    words = f"That makes {counted(conflicts, 'new conflict') if conflicts else 'no new conflict'}"
    words += f", and {counted(late, 'train') if late else 'no train'} later."
    if lacking := len(result.links.without_vehicle):
        words += f" It leaves {counted(lacking, 'train')} without a vehicle."
    if extra := len(result.links.extra_vehicles):
        words += f" It needs {counted(extra, 'more vehicle')}."
    if result.shut_in:
        words += f" It shuts in {counted(len(result.shut_in), 'vehicle')}."
    return words


def _table(headings: Sequence[str], rows: list[list[str]], limit: int, note: str = "") -> TextTable:
    shown = [[*map(printable, row)] for row in rows[:limit]]
    return TextTable(headings, shown, f"{note} {first_of(len(shown), len(rows))}".strip())


def _problems(result: EditedScenario, labels: Labels, limit: int) -> Iterator[str | TextTable]:
    place = result.scenario.network.label
    if result.conflicts:
        rows = [
            [exact_time(one.start_s), place(*one.stations), one.kind, one.message]
            for one in result.conflicts
        ]
        yield _table(("time", "place", "new conflict", "what happens"), rows, limit)
    if result.late_trains:
        rows = [
            [one.train, duration(one.late_s), duration(one.was_late_s), _cause(one, labels)]
            for one in result.late_trains
        ]
        yield _table(("train", ">late by", ">was", "chiefly"), rows, limit)
    involved = [name for one in result.conflicts for name in one.trains]
    if involved := involved + [one.train for one in result.late_trains]:
        changed = {row.train for row in result.changes.retimed}
        train = shlex.quote(printable(next((n for n in involved if n in changed), involved[0])))
        yield f"To find a new path for one train, run meetpass insert with --replace {train}"


def _cause(train: LateTrain, labels: Labels) -> str:
    if train.station is None:
        return ""
    return f"{train.reason} at {labels[train.station]}" + f" ({train.caused_by})" * bool(
        train.caused_by
    )


def _shut_in_words(result: EditedScenario, labels: Labels) -> Iterator[str]:
    for one in result.shut_in:
        place = ("between " if one.stations[1:] else "at ") + " and ".join(
            labels[name] for name in one.stations
        )
        words = f"The vehicle of {one.brought_by or one.train} is shut in {place}, and trains on "
        words += "the other side of the closure are lost for lack of one."
        if one.earlier_start_s is not None:
            words += (
                f" To keep it on that side, close {result.scenario.network.label(*one.closed)} "
                f"from {exact_time(one.earlier_start_s)}."
            )
        yield printable(words)


def _lost_table(result: EditedScenario, labels: Labels) -> TextTable:
    rows = [
        [
            one.train,
            f"{labels[one.from_]}\u200e {exact_time(one.depart_s)}",
            f"{labels[one.to]}\u200e {exact_time(one.arrive_s)}",
            ", ".join(
                f"{labels[stop.station]}\u200e {exact_time(stop.depart_s or 0.0)}"
                for stop in one.stops[1:-1]
            ),
            one.cause,
        ]
        for one in result.lost_journeys
    ]
    note = f"Buses are needed for {counted(len(rows), 'lost journey')}."
    return _table(("lost journey", "from", "to", "stops", "cause"), rows, len(rows), note)


def _link_words(result: EditedScenario, labels: Labels, limit: int) -> Iterator[str | TextTable]:
    links = result.links

    def end(one: LooseEnd) -> str:
        return f"{one.train} at {labels[one.station]} ({exact_time(one.time_s)})"

    def transfer(one: NamedConnection) -> str:
        return f"{one.feeder} to {one.onward} at {labels[one.station]}"

    if links.turn_rounds:
        rows = [
            [
                one.train,
                " and ".join(one.after),
                labels[one.station],
                "a siding" if one.stabled else "a station track",
            ]
            for one in links.turn_rounds
        ]
        yield _table(("train", "now takes the vehicle of", "at", "which waits on"), rows, limit)
    lists = {
        "These trains need another vehicle, since none is there": map(end, links.without_vehicle),
        "These trains need an extra vehicle, since too few now come in before they leave": map(
            end, links.extra_vehicles
        ),
        "These trains bring a vehicle that is left over, and needs a siding": map(
            end, links.vehicles_left_over
        ),
        "Connections dropped": map(transfer, links.connections_dropped),
        "Connections made instead": map(transfer, links.connections_added),
    }
    for title, items in lists.items():
        if names := list(items):
            yield printable(f"{title}: {first_few(names, limit)}.")
    if links.meets_dropped:
        yield f"Dropped with the trains: {counted(links.meets_dropped, 'row')} of the meets."
    if links.meets_reversed:
        reversed_ = counted(links.meets_reversed, "row")
        yield f"The other train now goes first in {reversed_} of the meets."
