"""Whether every train of a service keeps the same minutes, and if not, why not and what to do."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

from ...model import Day
from ...optimize.patterns.services import RepeatedJourney
from ...scenario import InputError, Scenario
from .differences import OddWait, OffPattern, odd_wait, off_pattern
from .remedies import Remedies
from .shortage import TightStretch, tightest_stretch

#: On a busy railway, each remedy can take seconds to try.
_LONGEST_S = 20.0


@dataclass(frozen=True)
class Pattern:
    """If any train is off it, the cause is a `shortage` of track, or else an odd `wait`."""

    off: list[OffPattern] = field(default_factory=list)
    shortage: TightStretch | None = None
    wait: OddWait | None = None
    #: Whether the services keep one without the other trains, at some departure times, if known.
    fits_alone: bool | None = None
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


def prospects(
    typed: Scenario, round_s: float, within_s: float = _LONGEST_S, is_searched: bool = True
) -> Pattern:
    """What can be found out within some time, without a timetable.

    Unless a pattern `is_searched` for, only a shortage of track is worth seeking remedies for.
    """
    within_s = min(within_s, _LONGEST_S)
    remedies = Remedies(typed, round_s, within_s)
    try:
        stretch = tightest_stretch(remedies.rounded(typed))
        shortage = stretch if stretch and stretch.missing_s > 0 else None
        if not (shortage or is_searched):
            return Pattern()
        # Where this is slow, the time is better spent on the search.
        if not shortage and Remedies(typed, round_s, within_s / 3).has_pattern(typed):
            return Pattern(fits_alone=True)
    except (InputError, TimeoutError):  # The first means that the intervals are no whole steps.
        return Pattern()
    return Pattern([], shortage, None, False, *remedies.all())


def pattern_of(
    typed: Scenario, day: Day, planned: Day, get_prospects: Callable[[], Pattern]
) -> Pattern:
    """Of a day of a scenario's trains, which were `planned` so before any retiming."""
    services = RepeatedJourney.all_in(planned.layout)
    if off := off_pattern(services, day):
        return replace(get_prospects(), off=off, wait=odd_wait(services, planned))
    alike = {number for one in services for number in one.trains.tolist()}
    names = {typed.trains[number].service for number in alike}
    rest = (row for number, row in enumerate(typed.trains) if number not in alike)
    return Pattern(apart=[row.id for row in rest if row.service in names])
