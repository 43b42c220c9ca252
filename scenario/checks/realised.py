"""Draws and failures that the railway or its trains cannot have."""

from collections import defaultdict
from collections.abc import Iterator
from typing import TYPE_CHECKING

from ..errors import Fault, suggestion
from ..records.realised import Draw
from .limits import BEYOND_HORIZON, HORIZON_S

if TYPE_CHECKING:
    from ..scenario import Scenario


def realised_problems(scenario: "Scenario") -> Iterator[Fault]:
    """Faults in the tables `draws` and `failures`."""
    if not scenario.is_realised:
        return
    if scenario.is_disturbed:
        yield Fault(
            "draws, failures and realised_day fix one day, so the scenario can have no random "
            "disturbances too; remove one or the other"
        )
    linked = {train.id for train in scenario.trains if train.after}
    for number, row in enumerate(scenario.draws, 1):
        for message, column in _draw_problems(scenario, row, row.train in linked):
            yield Fault(message, "draws", number, column)
    yield from _failure_problems(scenario)


def _draw_problems(scenario: "Scenario", row: Draw, is_linked: bool) -> Iterator[tuple[str, str]]:
    if (visits := scenario.itineraries.get(row.train)) is None:
        yield f"unknown train {row.train!r}{suggestion(row.train, scenario.itineraries)}", "train"
        return
    if (visit := next((one for one in visits if one.station == row.station), None)) is None:
        yield f"{row.station!r} is not on the route of {row.train!r}", "station"
        return
    if row.entry_shift_s and visit.section is not None:
        yield f"{row.train!r} enters at {visits[0].station!r}, not here", "entry_shift_s"
    elif row.entry_shift_s and is_linked:
        yield f"{row.train!r} enters when its vehicle comes", "entry_shift_s"
    if row.extra_dwell_s and not (visit.stops or (is_linked and visit.section is None)):
        yield f"{row.train!r} has no stop at {row.station!r}", "extra_dwell_s"
    elif row.extra_dwell_s < -visit.dwell_s:
        yield f"it cannot save more than its dwell of {visit.dwell_s:g} s", "extra_dwell_s"
    if row.extra_run_s and visit.section is None:
        yield f"no run of {row.train!r} ends at its origin", "extra_run_s"
    elif row.extra_run_s and scenario.motion.model == "cellular":
        yield "cellular motion works out running times itself; remove it", "extra_run_s"
    elif row.extra_run_s < 0 and row.extra_run_s <= -visit.run_s:
        yield f"it cannot save the whole of its run of {visit.run_s:g} s", "extra_run_s"
    if not row.speed_factors:
        return
    if visit.section is None:
        yield f"no run of {row.train!r} ends at its origin", "speed_factors"
    elif len(row.speed_factors) != (parts := _parts(scenario, visit.section)):
        given = len(row.speed_factors)
        yield f"give one for each part of the section: {parts}, not {given}", "speed_factors"
    elif visit.run_s > min(row.speed_factors) * HORIZON_S:
        yield f"at so low a speed, the run {BEYOND_HORIZON}", "speed_factors"


def _failure_problems(scenario: "Scenario") -> Iterator[Fault]:
    repaired_s = defaultdict[int, float](float)
    for number, row in sorted(enumerate(scenario.failures, 1), key=lambda pair: pair[1].start):
        section = scenario.network.section_between(row.from_, row.to)
        if section is None:
            message = f"there is no section between {row.from_!r} and {row.to!r}"
            yield Fault(message, "failures", number)
        elif row.part > (parts := _parts(scenario, section)):
            yield Fault(f"the section's last part is {parts}", "failures", number, "part")
        elif row.start < repaired_s[section]:
            yield Fault("the section's last failure has not ended", "failures", number, "start")
        else:
            repaired_s[section] = row.end


def _parts(scenario: "Scenario", section: int) -> int:
    return len(scenario.network.sections[section].parts_km) or 1
