"""Two versions of a timetable in one scene, though one may have stations that the other lacks."""

from collections.abc import Container, Sequence

import pandas as pd

from ...model.results.revision import Revision
from ...scenario import Scenario
from ...scenario.editing.differences import given_times
from ..text.quantities import counted
from .geometry import rows
from .positions import StationAxis
from .scene import Scene, Span, time_span

#: So much is shown before the first train that differs, and after the last.
_AROUND_S = 3600.0


def fuller_railway(revision: Revision, route: Sequence[str] | None) -> Scenario:
    """The version whose stations are drawn: one that has those of the route, and has most."""
    return max(
        (revision.after, revision.before),
        key=lambda own: (has_route(own, route), len(own.stations)),
    )


def has_route(scenario: Scenario, route: Sequence[str] | None) -> bool:
    """Whether it has every station that is named."""
    return all(name in scenario.network.stations for name in route or ())


def versions_scene(
    revision: Revision,
    railway: Scenario,
    axis: StationAxis,
    start_s: float | None,
    end_s: float | None,
) -> Scene:
    """Every train of the second version, and those of the first that differ, on `railway`."""
    before, after, changes = revision.before, revision.after, revision.changes
    now = {row.train: "added" for row in changes.added}
    now |= {row.train: "retimed" for row in changes.retimed}
    then = {row.train: "removed" for row in changes.removed}
    then |= {row.was: "as it was" for row in changes.retimed}
    stations = railway.network.stations
    old, new = _timetable(before, then, stations), _timetable(after, after.itineraries, stations)
    axis = axis.joining(
        (here, there)
        for own in (old, new)
        for here, there in rows(own.assign(next=own["station"].shift(-1)), "station", "next")
        if railway.network.section_between(here, there) is None
    )
    changed = [own for own in (old, new[new["train"].isin(now)]) if len(own)]
    span = _span(pd.concat(changed or [new]), _AROUND_S * bool(changed), start_s, end_s)
    scene = Scene.of_timetable(after, new, (), axis, span)
    earlier = Scene.of_timetable(before, old, (), axis, span).runs
    scene.fates = [now.get(run.train, "unchanged") for run in scene.runs]
    scene.fates += [then[run.train] for run in earlier]
    scene.runs += earlier
    scene.scenario = railway  # It names the stations.
    if lacking := {*before.network.stations, *after.network.stations} - stations.keys():
        scene.notes.append(f"Left out: {counted(len(lacking), 'station')} of only one version.")
    if any(own[-1].arrive is None for one in (before, after) for own in one.itineraries.values()):
        scene.notes.append("A train without published times is drawn as if it ran alone.")
    return scene


def _timetable(
    scenario: Scenario, trains: Container[str], stations: Container[str]
) -> pd.DataFrame:
    calls = []
    for train in (train for train in scenario.trains if train.id in trains):
        times = given_times(scenario, train)
        for name in (visit.station for visit in scenario.itineraries[train.id]):
            own = [times[name, event] for event in ("arrive", "depart") if (name, event) in times]
            calls += [(train.id, name, own[0], own[-1])] * (name in stations)
    return pd.DataFrame(calls, columns=["train", "station", "arrival_s", "departure_s"])


def _span(
    trains: pd.DataFrame, around_s: float, start_s: float | None, end_s: float | None
) -> Span:
    first_s, last_s = time_span(trains, start_s, end_s)
    return (
        max(first_s - around_s, 0.0) if start_s is None else first_s,
        last_s + around_s * (end_s is None),
    )
