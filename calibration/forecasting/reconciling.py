"""Saying where the reports and the model disagree, and what the forecast makes of it."""

from collections.abc import Iterator, Sequence
from itertools import combinations, pairwise

from ...scenario import Scenario
from ...scenario.errors import first_few
from ...scenario.notation.clock import DAY_S, duration, format_clock
from .journeys import route_of
from .outlooks import TrainOutlook
from .rest_of_day import Contradiction
from .runs import RecordedRun

#: A report that is later than this after the usual time is worth a word.
_OVERDUE_S = 120.0
_FIELDS = ("kind", "train", "station", "message")

Note = dict[str, str | None]


def reconciled(
    scenario: Scenario,
    outlooks: Sequence[TrainOutlook],
    contradictions: Sequence[Contradiction],
    now_s: float,
) -> list[Note]:
    """Each has a `kind`, a `train`, a `station` and a `message`."""
    notes = list(_in_one_section(scenario, outlooks))
    named = {note["train"] for note in notes}
    notes += [_in_the_way(scenario, one) for one in contradictions if one.run.name not in named]
    return [*notes, *(found for outlook in outlooks if (found := _overdue(outlook, now_s)))]


def note(kind: str, train: str | None, station: str | None, message: str) -> Note:
    """One thing that was reconciled or assumed."""
    return dict(zip(_FIELDS, (kind, train, station, message), strict=True))


def _clock(seconds: float) -> str:
    return format_clock(seconds % DAY_S)[:-3]


def _in_one_section(scenario: Scenario, outlooks: Sequence[TrainOutlook]) -> Iterator[Note]:
    """Trains whose last reports send them into a single line that holds only one of them."""
    inside: dict[int, list[tuple[float, str, str, TrainOutlook]]] = {}
    for outlook in outlooks:
        run = outlook.run
        route = route_of(scenario, run) if run.last % 2 and run.last > 0 else []
        for stop, ahead in pairwise(route):
            # Beyond a station that never reports, it could be in either of two sections.
            if stop.event == run.last - 1 and ahead.event is not None:
                number = scenario.network.section_between(stop.station, ahead.station) or 0
                entry = run.actual_s[run.last], run.name, stop.station, outlook
                inside.setdefault(number, []).append(entry)
    for number, entries in inside.items():
        section = scenario.network.sections[number]
        for first, second in combinations(sorted(entries, key=lambda entry: entry[:2]), 2):
            if section.tracks > 1 or (first[2] == second[2] and section.following != "block"):
                continue
            is_through = first[3].past.likely_s[first[3].run.to_come[0]] <= second[0]
            outcome = "has left it without a report" if is_through else "runs on all the same"
            message = (
                f"{first[1]} and {second[1]} are both reported in the single-track section "
                f"{scenario.network.label(section.from_, section.to)}. The forecast believes the "
                f"report of {second[1]}, and takes it that {first[1]} {outcome}."
            )
            yield note("same section", second[1], second[2], message)


def _in_the_way(scenario: Scenario, clash: Contradiction) -> Note:
    what = "leaving" if clash.is_departure else "at"
    cause = f"has {clash.other.name} in the way" if clash.other else "would not let it"
    message = (
        f"{clash.run.name} is reported {what} {scenario.network.label(clash.station)} at "
        f"{_clock(clash.time_s)}, when the model {cause}. The forecast believes the report."
    )
    return note("no room", clash.run.name, clash.station, message)


def _overdue(outlook: TrainOutlook, now_s: float) -> Note | None:
    run, past = outlook.run, outlook.past
    awaited = run.awaited.tolist()
    first, overdue_s = awaited[0], now_s - past.due_s[awaited[0]]
    if overdue_s < _OVERDUE_S:
        return None
    station, event = run.stations[first // 2], "to leave" if first % 2 else "at"
    pending = [event for event in awaited if past.likely_s[event] > now_s]
    if not pending:
        outcome = "it has finished without reports. Its rows say when it would come if it has not"
    elif pending[0] == first:
        outcome = f"it is held up until about {_clock(past.likely_s[first])}"
    else:
        outcome = "the report is missing, and the train has gone on"
    message = (
        f"{run.name} is overdue: it was expected {event} {station} {duration(round(overdue_s))} "
        f"ago. The forecast takes it that {outcome}."
    )
    return note("overdue", run.name, station, message)


def lacking(runs: Sequence[RecordedRun], outlooks: Sequence[TrainOutlook]) -> Iterator[Note]:
    """The trains and stations that the scenario lacks, and the trains that are given up."""
    live = [outlook.run for outlook in outlooks]
    for run in live:
        if run.train_id is None:
            message = f"The scenario lacks {run.name}, which is forecast from its planned times."
            yield note("unknown train", run.name, None, message)
    places = (zip(run.stations, run.station_ids, strict=True) for run in live)
    if unknown := sorted({name for calls in places for name, id_ in calls if id_ is None}):
        message = f"The scenario lacks {first_few(unknown)}, where only history is used."
        yield note("unknown station", None, None, message)
    for run in runs:
        if len(run.to_come) and run not in live:
            message = f"{run.name} should have finished hours ago, and is not forecast."
            yield note("given up", run.name, None, message)
