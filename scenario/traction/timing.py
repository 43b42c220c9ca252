"""Where each run's time comes from: its call, the table `runtimes`, the physics, or a speed."""

import math
from collections.abc import Collection, Sequence
from typing import TYPE_CHECKING, Literal, NamedTuple

from ..errors import InputError
from ..records.trains import Train
from ..routes.itinerary import Visit, run_at_speed_s
from .course import Course, Stretch, at_the_limits_s, limited, reversed_stretches, under_the_head
from .driving import SpeedCurve, StallError
from .forces import Traction
from .given import Way, given_runs_s
from .losses import JourneyFigures, RunFigures, journey_figures, usual_losses
from .profile import section_profiles
from .stalls import no_restart, stall_words
from .vehicle import effort_curves, has_traction, traction_of

if TYPE_CHECKING:
    from ..scenario import Scenario

TimeSource = Literal["calls", "runtimes", "traction", "speed"]
#: A speed above this stands for no limit at all.
FASTEST_KMH = 600.0


class Drive(NamedTuple):
    """All that the times of a journey depend on. Trains that run alike have equal ones."""

    traction: Traction | None
    length_m: float
    top_kmh: float
    ways: tuple[Way, ...]
    stands: tuple[bool, ...]


class RunTimer:
    """Times the trains of one scenario. Raises `ScenarioError` for faults in its three tables."""

    def __init__(self, scenario: "Scenario") -> None:
        self._network = scenario.network
        self._profiles = section_profiles(scenario.profile, scenario.network)
        self._efforts = effort_curves(scenario.effort)
        self._given_s = given_runs_s(scenario.runtimes, scenario.network)
        self._figures: dict[Drive, JourneyFigures] = {}
        self._restricted_s: dict[tuple[Drive, frozenset[int], float], list[float]] = {}

    def has_profile(self, section: int) -> bool:
        """Whether the table `profile` describes a section."""
        return section in self._profiles

    def times(self, train: Train) -> bool:
        """Whether more than its speed and its calls may decide a train's times."""
        named = train.class_ in self._efforts or train.class_ in self._given_s
        return bool(self._profiles) or named or has_traction(train)

    def timed_sections(self, train: Train) -> Collection[int]:
        """The sections in which a train needs neither a speed nor a call."""
        if has_traction(train):
            return range(len(self._network.sections))
        limits = self._profiles.items()
        found = {index for index, own in limits if all(s.limit_kmh < math.inf for s in own)}
        return found | {index for index, _ in self._given_s.get(train.class_, ())}

    def timed(self, train: Train, visits: Sequence[Visit]) -> tuple[Train, tuple[Visit, ...]]:
        """The journey with its times, and the train with its usual losses if physics gives them."""
        drive, found = self.drive(train, visits), [visits[0]]
        figures = self.figures(drive, visits)
        for at, (visit, run) in enumerate(zip(visits[1:], figures.runs, strict=True)):
            if (given_s := self._given(train, visit)) is not None:
                # A given time is not lengthened by the physics of a stop that is planned.
                start_s = train.start_s or run.start_s * (not drive.stands[at])
                stop_s = train.stop_s or run.stop_s * (not drive.stands[at + 1])
                run = RunFigures(given_s, start_s, stop_s)
            elif not drive.traction:
                run_s = run.run_s or run_at_speed_s(
                    train, self._network.sections[drive.ways[at][0]]
                )
                run = RunFigures(run_s, train.start_s, train.stop_s)
            own = {k: s for k in run._fields if (s := getattr(visit.call, k, None)) is not None}
            found.append(visit._replace(**run._asdict() | own))
        if all(self.source(train, visit) == "traction" for visit in visits[1:]):
            usual = usual_losses(figures).items()
            train = train.model_copy(update={k: s for k, s in usual if not getattr(train, k)})
        return train, tuple(found)

    def source(self, train: Train, visit: Visit) -> TimeSource:
        """What decides the time of the run that ends at a visit."""
        if self._given(train, visit) is None:
            return "traction" if train.mass_t else "speed"
        return "calls" if visit.call and visit.call.run_s is not None else "runtimes"

    def _given(self, train: Train, visit: Visit) -> float | None:
        if visit.call and visit.call.run_s is not None:
            return visit.call.run_s
        return self._given_s.get(train.class_, {}).get((visit.section or 0, visit.forward))

    def drive(self, train: Train, visits: Sequence[Visit]) -> Drive:
        """Without a speed of its own, a train goes no faster than its table of effort does."""
        effort = self._efforts.get(train.class_, ())
        top_kmh = train.speed_kmh or (effort[-1][0] if effort[1:] else math.inf)
        ways = tuple((visit.section or 0, visit.forward) for visit in visits[1:])
        stands = (True, *(visit.stops for visit in visits[1:-1]), True)
        return Drive(traction_of(train, effort), train.length_m, top_kmh, ways, stands)

    def line(self, ways: Sequence[Way]) -> Course:
        """The limits and gradients as they stand by the track. Without rows, a section is level."""
        found = []
        for index, forward in ways:
            section = self._network.sections[index]
            level = (Stretch((section.length_km or 0.0) * 1000, math.inf, 0.0),)
            own = limited(self._profiles.get(index, level), section.max_speed_kmh)
            found.append(own if forward else reversed_stretches(own))
        return tuple(found)

    def course(self, drive: Drive, slow: Collection[int] = (), slow_kmh: float = 0.0) -> Course:
        """The limits that the train's head keeps, with a lower one on any `slow` sections."""
        line = zip(self.line(drive.ways), drive.ways, strict=True)
        course = tuple(limited(own, slow_kmh) if way[0] in slow else own for own, way in line)
        return under_the_head(course, drive.length_m, drive.top_kmh)

    def curve(self, drive: Drive) -> SpeedCurve | None:
        """The planned run of a train with traction."""
        return drive.traction and SpeedCurve(drive.traction, self.course(drive), drive.stands)

    def figures(self, drive: Drive, visits: Sequence[Visit]) -> JourneyFigures:
        """The runs as the line and the train give them. Without traction, one may be 0: unknown."""
        if drive not in self._figures:
            self._figures[drive] = self._worked_out(drive, visits)
        return self._figures[drive]

    def _worked_out(self, drive: Drive, visits: Sequence[Visit]) -> JourneyFigures:
        course, sections = self.course(drive), [index for index, _ in drive.ways]
        tops_kmh = [max(stretch.limit_kmh for stretch in own) for own in course]
        if not drive.traction:
            on_profile = not self._profiles.keys().isdisjoint(sections)
            times_s = (
                at_the_limits_s(own) if on_profile and kmh < math.inf else 0.0
                for own, kmh in zip(course, tops_kmh, strict=True)
            )
            return JourneyFigures(tuple(RunFigures(run_s, 0.0, 0.0) for run_s in times_s), ())
        self._network.lengths_km(sections)
        for index, kmh in zip(sections, tops_kmh, strict=True):
            if kmh > FASTEST_KMH:
                raise InputError(
                    f"it has no top speed on {self._network.sections[index].label}; give "
                    f"speed_kmh, or a speed limit, of at most {FASTEST_KMH:g} km/h"
                )
        try:
            figures = journey_figures(drive.traction, course, drive.stands)
        except StallError as stall:
            raise InputError(stall_words(stall, visits, self._network)) from None
        for at, error in figures.stalls:
            if self._network.stations[visits[at].station].tracks != 1:
                raise InputError(no_restart(error, at, visits, self._network))
        return figures

    def restricted_losses_s(
        self, drive: Drive, visits: Sequence[Visit], sections: frozenset[int], limit_kmh: float
    ) -> list[float]:
        """What each run of a journey takes longer, with a lower limit on some sections."""
        key = drive, sections, limit_kmh
        if key not in self._restricted_s:
            courses = self.course(drive, sections, limit_kmh), self.course(drive)
            try:
                slow_s, usual_s = (_runs_s(drive, course) for course in courses)
            except StallError as stall:
                words = stall_words(stall, visits, self._network)
                raise InputError(f"under a limit of {limit_kmh:g} km/h, {words}") from None
            self._restricted_s[key] = [a - b for a, b in zip(slow_s, usual_s, strict=True)]
        return self._restricted_s[key]


def _runs_s(drive: Drive, course: Course) -> list[float]:
    if not drive.traction:
        return [at_the_limits_s(own) for own in course]
    curve = SpeedCurve(drive.traction, course, drive.stands)
    return [curve.run_s(at) for at in range(len(course))]
