"""Daily maintenance that would keep a train waiting for ever."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING

from ..errors import Fault
from ..notation.clock import DAY_S, format_clock
from ..records.settings import Motion
from ..records.tables import Maintenance, Section
from ..routes.itinerary import Visit

if TYPE_CHECKING:
    from ..scenario import Scenario


def possession_problems(scenario: "Scenario") -> Iterator[Fault]:
    """Sections that are never open long enough for the slowest train that needs them."""
    closures = _daily_closures(scenario)
    slowest: dict[int, tuple[float, str]] = {}
    for row in scenario.trains if closures else ():
        for visit in scenario.itineraries[row.id]:
            if visit.section is not None and visit.section in closures:
                run_s = _run_s(visit, scenario.network.sections[visit.section], scenario.motion)
                # A train that has waited for the section must start, and may have to stop.
                run_s = run_s * (1 + row.supplement) + visit.start_s + visit.stop_s
                if visit.section not in slowest or run_s > slowest[visit.section][0]:
                    slowest[visit.section] = run_s, row.id
    for index, (run_s, train) in sorted(slowest.items()):
        open_s = longest_opening_s((row.start, row.duration_s) for row in closures[index].values())
        if open_s > 0 and open_s >= run_s:
            continue
        first, *others = closures[index]
        extent = f"open for at most {format_clock(open_s)} at a time" if open_s else "never open"
        message = (
            f"section {scenario.network.sections[index].label} is {extent}, but train {train!r} "
            f"needs {format_clock(run_s)} to run through it"
        )
        if others:
            message += f" (it is also closed by row {' and row '.join(map(str, others))})"
        yield Fault(message, "maintenance", first)


def _daily_closures(scenario: "Scenario") -> dict[int, dict[int, Maintenance]]:
    """For each section, the possessions that shut it every day, by row number."""
    closures: dict[int, dict[int, Maintenance]] = defaultdict(dict)
    for number, possession in enumerate(scenario.maintenance, 1):
        for index in scenario.network.sections_along(possession.from_, possession.to):
            tracks = scenario.network.sections[index].tracks
            if possession.daily and (possession.tracks_closed or tracks) >= tracks:
                closures[index][number] = possession
    return closures


def _run_s(visit: Visit, section: Section, motion: Motion) -> float:
    """The planned run. A cellular train that has waited must also start, and may have to stop."""
    if motion.model != "cellular" or not section.length_km:
        return visit.run_s
    length_m, one_cell_ms = section.length_km * 1000, motion.cell_m / motion.step_s
    speed_ms = max(1, int(length_m / visit.run_s / one_cell_ms)) * one_cell_ms
    lost_s = speed_ms / (2 * motion.acceleration_ms2) + speed_ms / (2 * motion.braking_ms2)
    return length_m / speed_ms + lost_s + motion.step_s


def longest_opening_s(daily: Iterable[tuple[float, float]]) -> float:
    """The longest time between daily closures, each given by its start and duration."""
    windows = sorted((start_s % DAY_S, duration_s) for start_s, duration_s in daily)
    # The day starts with whatever is left of yesterday's last window.
    closed_until_s = max(start_s + duration_s for start_s, duration_s in windows) - DAY_S
    longest_s = 0.0
    for start_s, duration_s in windows:
        longest_s = max(longest_s, start_s - closed_until_s)
        closed_until_s = max(closed_until_s, start_s + duration_s)
    return longest_s
