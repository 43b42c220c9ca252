"""The published scenario that the delays are fitted on: the track, and the trains of one day."""

from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from ...formats import load
from ...formats.inference.building import no_progress, on_given_line, on_least_railway
from ...formats.inference.trips import Trip
from ...formats.observed import Observed
from ...formats.scenario.loading import LINE_TABLES, load_line
from ...scenario import Call, Disturbances, InputError, Motion, Scenario, ScenarioError
from ...scenario.errors import first_few
from ...scenario.routes.network import Network
from ..matching import Matched, for_trains, match, station_ids
from .timetable import usual_timetable
from .track import with_seen_track
from .turn_rounds import with_turn_rounds

LineSource = Scenario | str | Path

_ORIGIN = "records of real running"
#: A line's own trains are kept if so many of the recorded calls are theirs.
_ITS_OWN = 0.5


class FittedRailway(NamedTuple):
    """A scenario without delays, the records beside it, and what was assumed."""

    scenario: Scenario
    matched: Matched
    notes: list[str]
    #: Whether its trains come from the records.
    is_built: bool


def railway_of(
    observed: Observed, line: LineSource | None, name: str, step_s: float
) -> FittedRailway:
    """On the line if there is one, and with its own trains if the records are of them."""
    if line is None:
        timetable = usual_timetable(observed.calls)
        least = on_least_railway(timetable, _ORIGIN, no_progress, name=name)
        scenario, notes = with_seen_track(least, observed.calls, step_s)
        return _built(scenario, observed, [*timetable.problems, *notes])
    own, network, tables = _opened(line)
    calls, notes = _on_the_line(observed.calls, network)
    if own:
        matched = match(own, observed)
        if (matched.calls["visit"] >= 0).sum() >= _ITS_OWN * len(calls):
            scenario, more = _published(_undisturbed(own), matched, notes)
            return FittedRailway(scenario, matched, more, False)
        notes.append("The records are not of the line's trains, so theirs take the place of those.")
    timetable = usual_timetable(calls)
    scenario, _ = on_given_line(
        timetable, _ORIGIN, network, name=own.name if own else name, **tables
    )
    return _built(scenario, observed, [*notes, *timetable.problems])


def _built(scenario: Scenario, observed: Observed, notes: list[str]) -> FittedRailway:
    matched = match(scenario, observed)
    scenario, more = with_turn_rounds(scenario, matched)
    return FittedRailway(scenario, matched, [*notes, *more], True)


def _opened(line: LineSource) -> tuple[Scenario | None, Network, dict[str, Any]]:
    """The line as a scenario if it has trains, and its railway."""
    if not isinstance(line, LineSource):
        raise InputError(f"line must be a Scenario or a path, not {type(line).__name__}")
    if not isinstance(line, Scenario):
        network, tables = load_line(line)
        try:
            line = load(line)
        except ScenarioError as error:
            if any(fault.row for fault in error.problems) or "trains" not in str(error):
                raise
            return None, network, tables
    return line, line.network, {table: getattr(line, table) for table in LINE_TABLES}


def _on_the_line(calls: pd.DataFrame, network: Network) -> tuple[pd.DataFrame, list[str]]:
    """The calls at the line's stations, under its ids."""
    ids = station_ids(network, calls["station"].unique())
    lacking = [repr(name) for name, id_ in ids.items() if id_ is None]
    if len(ids) - len(lacking) < 2:
        raise InputError(f"the line lacks the records' stations {first_few(lacking)}")
    notes = [f"The line lacks these stations, which are left out: {first_few(lacking)}."]
    calls = calls.assign(station=calls["station"].map(ids)).dropna(subset="station")
    return calls, notes * bool(lacking)


def _undisturbed(line: Scenario) -> Scenario:
    """The fitted delays take the place of the line's own. Its track failures stay."""
    one_day = {
        "draws": (),
        "failures": (),
        "realised_day": Scenario.model_fields["realised_day"].default,
    }
    return line.replace(disturbances=Disturbances(), delays=(), **one_day)


def _published(line: Scenario, matched: Matched, notes: list[str]) -> tuple[Scenario, list[str]]:
    """A train that has no published times takes the planned ones of the records."""
    if line.motion.model == "cellular":
        line = line.replace(motion=Motion())
        notes = [
            *notes,
            "Delays in running need running times, so cellular motion is switched off.",
        ]
    lacking = {
        train
        for train, visits in line.itineraries.items()
        if all(visit.arrive is None for visit in visits)
    }
    own = matched.calls[matched.calls["train_id"].isin(lacking) & (matched.calls["visit"] >= 0)]
    if own.empty:
        return line, notes
    own = own.assign(train=own["train_id"], station=own["station_id"])
    trips = {
        train: usual_timetable(rows).trips[0]
        for train, rows in own.groupby("train")
        if rows.groupby("date").size().max() > 1
    }
    calls = {(call.train, call.station): call for call in line.calls}
    trains = [
        train.model_copy(update=_take_times(train.from_, train.to, trips[train.id], calls))
        if train.id in trips
        else train
        for train in line.trains
    ]
    return for_trains(
        line,
        trains=trains,
        calls=list(calls.values()),
        connections=line.connections,
        meets=line.meets,
    ), notes


def _take_times(
    origin: str, destination: str, trip: Trip, calls: dict[tuple[str, str], Call]
) -> dict[str, Any]:
    """Put a trip's times in the train's calls, and give those that belong in its own row."""
    ends = {}
    for stop in trip.stops:
        if stop.station == origin:
            ends["depart"] = stop.departure
            continue
        times = {"arrive": stop.arrival}
        if stop.station == destination:
            ends["due"] = stop.arrival
        else:
            times["depart"] = stop.departure
        key = trip.id, stop.station
        call = calls.get(key) or Call(train=trip.id, station=stop.station)
        calls[key] = Call.model_validate(call.model_dump() | times)
    return {name: float(time or 0) for name, time in ends.items()}
