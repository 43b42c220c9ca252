"""A train's running times under a temporary speed limit."""

from collections.abc import Collection
from typing import TYPE_CHECKING

from ..errors import InputError
from ..records.trains import Train

if TYPE_CHECKING:
    from ..scenario import Scenario


def restricted_runs_s(
    scenario: "Scenario", train: Train, sections: Collection[int], max_speed_kmh: float
) -> dict[int, float]:
    """What replaces `Visit.run_s` in those sections of one restriction that the train uses.

    A train with traction also brakes before the restriction, and regains its speed after it. That
    time is charged to the nearest run under the restriction.
    """
    timer, visits = scenario.run_timer, scenario.itineraries[train.id]
    slowed = {at: v.section for at, v in enumerate(visits[1:]) if v.section in sections}
    lost_s = dict.fromkeys(slowed, 0.0)
    drive = timer.drive(train, visits) if slowed and timer.times(train) else None
    if drive and (drive.traction or scenario.profile):
        try:
            losses_s = timer.restricted_losses_s(drive, visits, frozenset(sections), max_speed_kmh)
        except InputError as error:
            raise InputError(f"train {train.id!r}: {error}") from None
        for at, seconds in enumerate(losses_s):
            lost_s[min(slowed, key=lambda own: abs(own - at))] += seconds
    found = {}
    for at, section in slowed.items():
        visit, (km,) = visits[at + 1], scenario.network.lengths_km([section or 0])
        rounding_s = visit.call.run_rounding_s if visit.call else 0.0
        run_s = max(visit.run_s, 3600 * km / max_speed_kmh + rounding_s)
        if drive and timer.source(train, visit) in ("traction", "speed"):
            # A slower train loses less by its planned stops, which `lost_s` allows for.
            with_losses_s = visit.run_s + max(lost_s[at], 0.0)
            run_s = with_losses_s if drive.traction else max(run_s, with_losses_s)
        found[section or 0] = run_s
    return found
