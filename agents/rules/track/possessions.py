"""Maintenance: no train enters a section that it cannot clear before a possession starts."""

import math

from ....scenario.notation.clock import DAY_S
from ..shared import shared
from ..state.codes import NEVER, ROUNDING_S
from ..state.rail import Rail
from ..state.records import Line, SectionState


@shared
def possession_end(
    rail: Rail, line: Line | SectionState, partial: bool, entry_s: float, exit_s: float
) -> float:
    """When the possessions of one kind that a run overlaps end; `entry_s` if there are none."""
    latest_s = entry_s
    for index in range(line.first_possession, line.first_possession + line.possessions):
        possession = rail.possessions[index]
        start_s = possession.start_s
        if possession.daily:
            past_s = entry_s + ROUNDING_S - start_s - possession.duration_s
            start_s += (math.floor(past_s / DAY_S) + 1) * DAY_S
        overlaps = start_s < exit_s - ROUNDING_S or start_s < entry_s
        if possession.partial == partial and overlaps:
            latest_s = max(latest_s, start_s + possession.duration_s)
    return latest_s


@shared
def open_from(rail: Rail, line: Line | SectionState, entry_s: float, run_s: float) -> float:
    """The first time from `entry_s` at which a run this long fits between the possessions."""
    # Between two one-off possessions, a gap shows within two rounds of the daily ones.
    for _ in range(2 * (line.possessions + 1) ** 2):
        end_s = possession_end(rail, line, False, entry_s, entry_s + run_s)
        if end_s == entry_s:
            return entry_s
        entry_s = end_s
    return NEVER
