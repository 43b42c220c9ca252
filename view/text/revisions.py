"""The trains that differ between two versions of a timetable, in words."""

from collections import Counter

from ...model.results.revision import Revision
from ...scenario import Scenario
from ...scenario.editing.differences import ListedTrain, Retiming, TrainChanges
from ..planning.answers import Findings
from .names import section_name, station_labels
from .quantities import counted, duration, exact_time, printable
from .wording import TextTable, first_of


def revision_answer(result: Revision, limit: int) -> Findings:
    """How many trains differ, and which."""
    changes = result.changes
    names = f"{printable(result.name)} against {printable(result.against)}"
    tables = [changes_table(changes, result.before, result.after, limit)] * any(changes)
    return Findings(f"{names}: {changes_words(changes)}.", [*tables])


def changes_words(changes: TrainChanges) -> str:
    """`1 train added, 2 retimed`."""
    counts = Counter(["added"] * len(changes.added) + ["removed"] * len(changes.removed))
    counts.update(map(_kind, changes.retimed))
    words = [
        f"{count:,} {kind}" if place else f"{counted(count, 'train')} {kind}"
        for place, (kind, count) in enumerate(counts.items())
    ]
    return ", ".join(words) or "no train is added, removed or retimed"


def changes_table(
    changes: TrainChanges, before: Scenario, after: Scenario, limit: int
) -> TextTable:
    """A row for each train, with at most `limit` of each kind of change."""
    old, new = station_labels(before), station_labels(after)
    found = [
        *([row.train, "added", _journey(row, new)] for row in changes.added[:limit]),
        *([row.train, "removed", _journey(row, old)] for row in changes.removed[:limit]),
        *([row.train, _kind(row), _retiming(row, new)] for row in changes.retimed[:limit]),
    ]
    note = first_of(len(found), sum(len(rows) for rows in changes._asdict().values()))
    return TextTable(("train", "change", "how"), [[*map(printable, row)] for row in found], note)


def _journey(row: ListedTrain, labels: dict[str, str]) -> str:
    leaves = f"{labels[row.origin]}\u200e {exact_time(row.depart_s)}"
    return f"\u200e{leaves} to {labels[row.destination]}\u200e {exact_time(row.arrive_s)}"


def _kind(row: Retiming) -> str:
    return {None: "retimed", "changed": "rerouted"}.get(row.route) or str(row.route)


def _retiming(row: Retiming, labels: dict[str, str]) -> str:
    parts = []
    if row.route:
        parts.append(f"now runs {section_name(labels[row.origin], labels[row.destination])}")
    if row.station is not None:
        words = f"{shift_words(row.shift_s)} from {labels[row.station]}"
        if row.most_shift_s not in (row.shift_s, row.last_shift_s):
            words += f", {shift_words(row.most_shift_s)} at most"
        if row.last_shift_s != row.shift_s:
            words += f", {shift_words(row.last_shift_s)} at the end"
        parts.append(words)
    return "; ".join([*parts, *[f"was {row.was}"] * (row.was != row.train)])


def shift_words(shift_s: float) -> str:
    """`5 min later`, `30 s earlier`, `as before`."""
    if not (shift_s := round(shift_s)):
        return "as before"
    return f"{duration(abs(shift_s))} {'later' if shift_s > 0 else 'earlier'}"
