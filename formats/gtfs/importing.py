"""One day of a feed as a scenario, on the least railway that keeps it, or on the real one."""

import datetime
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from ...scenario import InputError, Scenario, ScenarioError
from ...scenario.garbage import without_cycle_collection
from ...scenario.notation.clock import time_zone
from ...scenario.options import checks_options
from ...scenario.records.settings import Publication
from ..inference.building import Imported, Progress, no_progress, on_least_railway
from ..inference.given_line import leave_out_other_lines, on_line
from ..scenario.loading import load_line
from .feed import Feed
from .service import read_service
from .service_day import ServiceDay, as_date

_DATE = r"\d{4}-\d\d-\d\d"


@checks_options()
@without_cycle_collection()
def import_gtfs(
    feed: str | Path,
    date: datetime.date | str,
    routes: Sequence[str] = (),
    *,
    line: str | Path | Scenario | None = None,
    progress: Progress = no_progress,
) -> Imported:
    """The trains of a zipped or unpacked feed on one date; those of `routes`, if any are given.

    `line` is a scenario, which needs no trains, with the real stations and sections. The result
    then keeps all of it that names no train, and has the feed's `conflicts` on it.
    `progress` is called with the share of the work that is done, and the step that comes next.
    """
    source, day = Feed(feed), as_date(date)
    progress(0.0, "reading the feed")
    publication = _publication(source, day)
    service_day = ServiceDay(day, time_zone(publication.timezone or "") or datetime.UTC)
    timetable = read_service(source, service_day, [routes] if isinstance(routes, str) else routes)
    if not timetable.trips:
        lines = [f"{feed}: no trip on {day} can be used", *timetable.problems[:20]]
        raise InputError("\n".join(lines))
    origin = f"GTFS for {day}"
    try:
        if line is not None:
            network, own = load_line(line, settings=True)
            progress(0.25, "laying the trains on the line")
            leave_out_other_lines(timetable, network)
            settings = _settings(source, publication, own)
            return on_line(timetable, origin, network, **own | settings)
        settings = _settings(source, publication, {})
        scenario = on_least_railway(timetable, origin, progress, **settings)
    except ScenarioError as error:
        raise ScenarioError(error.problems, error.source or str(feed)) from None
    return Imported(scenario, tuple(timetable.problems))


def _settings(source: Feed, publication: Publication, own: Mapping[str, Any]) -> dict[str, Any]:
    """What the feed says of itself, unless a line's `own` settings do. The day is the feed's."""
    name = own.get("name") or publication.agency or source.path.stem
    # The name of an exported scenario, or of an imported one, may end in a date already.
    settings: dict[str, Any] = {"name": f"{re.sub(f'(, {_DATE})+$', '', name)}, {publication.date}"}
    if notes := own.get("notes"):
        settings["notes"] = re.sub(f"(?<=GTFS for ){_DATE}", str(publication.date), notes)
    kept = {key: value for key, value in own.get("publication", ()) if value and key != "date"}
    return settings | {"publication": publication.model_copy(update=kept)}


def _publication(source: Feed, day: datetime.date) -> Publication:
    """All the agencies of a feed have one time zone; a name is kept only if there is one."""
    agencies = list(source.rows("agency"))
    zone = next(
        (row["agency_timezone"] for row in agencies if time_zone(row["agency_timezone"])), None
    )
    if len(agencies) != 1:
        return Publication(date=day, timezone=zone)
    name, url = agencies[0]["agency_name"], agencies[0]["agency_url"]
    return Publication(date=day, timezone=zone, agency=name, url=url)
