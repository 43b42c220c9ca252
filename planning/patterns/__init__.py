"""Whether every train of a service keeps the same minutes, and if not, why not and what to do."""

import math
from dataclasses import dataclass, field, replace
from typing import Any

from ...model import Day
from ...optimize.patterns.services import RepeatedJourney
from ...scenario import InputError, Scenario
from .differences import OddWait, OffPattern, odd_wait, off_pattern
from .remedies import Remedies
from .shortage import TightStretch, tightest_stretch


@dataclass(frozen=True)
class Pattern:
    """If any train is off it, the cause is a `shortage` of track, or else an odd `wait`."""

    off: list[OffPattern] = field(default_factory=list)
    shortage: TightStretch | None = None
    wait: OddWait | None = None
    #: Whether the services do keep one without the other trains, if they may leave at any time.
    fits_alone: bool = True
    remedies: list[dict[str, Any]] = field(default_factory=list)
    #: Whether a time limit ended the search for them.
    ran_out: bool = False
    #: The trains of a service that were not compared, having a route, run or dwell of their own.
    apart: list[str] = field(default_factory=list)

    def to_dict(self) -> dict[str, Any]:
        """Plain data. `from`, `to` and `missing_s` say where time is missing, and how much."""
        facts: dict[str, Any] = {"kept": not self.off}
        if stretch := self.shortage:
            first, *_, last = stretch.stations
            facts |= {"from": first, "to": last, "missing_s": stretch.missing_s}
            facts |= {name: getattr(stretch, name) for name in stretch._fields[1:]}
        elif wait := self.wait:
            facts |= {"from": wait.from_, "to": wait.to, "missing_s": wait.extra_s}
            facts |= {name: getattr(wait, name) for name in ("train", "reason", "caused_by")}
        if self.off:
            facts |= {"fits_alone": self.fits_alone, "remedies": self.remedies}
            facts |= {"remedies_cut_short": True} if self.ran_out else {}
        facts |= {"apart": self.apart} if self.apart else {}
        return facts | {"off_pattern": [train._asdict() for train in self.off]}


def prospects(typed: Scenario, round_s: float, within_s: float = math.inf) -> Pattern:
    """What is known without a timetable. Remedies are sought for no longer than `within_s`."""
    remedies = Remedies(typed, round_s)
    try:
        stretch = tightest_stretch(remedies.rounded(typed))
    except InputError:  # The intervals themselves are no whole steps.
        return Pattern()
    if remedies.has_pattern(typed):
        return Pattern()
    shortage = stretch if stretch and stretch.missing_s > 0 else None
    return Pattern([], shortage, None, False, *remedies.all(within_s))


def pattern_of(
    typed: Scenario, day: Day, planned: Day, round_s: float, known: Pattern | None = None
) -> Pattern:
    """Of a day of a scenario's trains, which were `planned` so before any retiming.

    `known` is the scenario's `prospects`, if those have been worked out already.
    """
    services = RepeatedJourney.all_in(planned.layout)
    if off := off_pattern(services, day):
        known = known or prospects(typed, round_s)
        return replace(known, off=off, wait=odd_wait(services, planned))
    alike = {number for one in services for number in one.trains.tolist()}
    names = {typed.trains[number].service for number in alike}
    rest = (row for number, row in enumerate(typed.trains) if number not in alike)
    return Pattern(apart=[row.id for row in rest if row.service in names])
