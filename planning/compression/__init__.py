"""How full a railway is: timetable compression, in the manner of UIC Code 406."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from ...agents.rules.state.codes import NOBODY
from ...agents.rules.state.rail import Rail
from ...model import Day, Simulation, simulate
from ...model.occupation.confirmation import confirm
from ...model.occupation.features import approximations
from ...model.occupation.resources import closures, lines_of
from ...scenario import InputError, Plan, Scenario
from ...scenario.notation.clock import DAY_S
from ...scenario.options import checks_options
from ...scenario.result import PlanningResult, records
from ..delay_volume import CurveRequest, DelayCurve, delay_curve
from ..progress import progress_of
from ..ranges import outside, overlap
from .line_sections import LineSection, LineTrack, line_sections
from .pushing import Compressed, compressed, shared_out
from .room import SpareCapacity, TrackTime, pair_like, room_for
from .timetable import transits_of

_SHARED_HALT = "Where several tracks lead into a halt's one, each is counted by itself."
_UPPER_LIMITS = (
    "The counts of more trains are upper limits: they leave no buffer time, let today's trains "
    "move, and take each line section and station by itself."
)


@dataclass(frozen=True, repr=False, eq=False)
class Capacity(PlanningResult):
    """`sections` has a row for each section. Those of one `line_section` share their figures."""

    simulation: Simulation
    sections: pd.DataFrame
    #: The whole days over which the trains are due to set out, and the length of the peak.
    period_s: float
    peak_s: float
    room: SpareCapacity | None
    #: Where the figures are not exact on this railway, in sentences.
    approximations: list[str] = field(default_factory=list)
    #: The delay–volume curve, if it was asked for.
    curve: DelayCurve | None = None

    @property
    def bottleneck(self) -> str:
        """The line section that is occupied longest. Its peak breaks a tie."""
        order = {"occupied_s": False, "share_of_peak": False, "peak_start_s": True}
        ranked = self.sections.round(5).sort_values(list(order), ascending=list(order.values()))
        return str(ranked["line_section"].iloc[0])

    def summary(self) -> dict[str, Any]:
        """The figures as plain data."""
        return {
            "scenario": self.simulation.scenario.name,
            "bottleneck": self.bottleneck,
            "saturated": self.simulation.saturated,
            "period_s": self.period_s,
            "peak_s": self.peak_s,
            **(self.room._asdict() if self.room else {}),
            "sections": records(self.sections),
            "approximations": self.approximations,
            **({"curve": self.curve.summary()} if self.curve else {}),
        }

    def __repr__(self) -> str:
        return f"<Capacity: {self.bottleneck} is {self.sections['share_of_day'].max():.0%} full>"


@checks_options()
def capacity(
    scenario: Scenario,
    like: str | None = None,
    *,
    peak_s: float = 3600.0,
    policy: Any = None,
    plan: Plan | None = None,
    progress: bool = False,
    engine: str = "auto",
    curve: bool = False,
    volumes: Iterable[float] | None = None,
    delay_s: float | None = None,
    runs: int = 20,
    seed: int = 0,
    disturbances: bool = True,
    workers: int | None = None,
) -> Capacity:
    """How long each section is occupied once its trains are pushed together in their order.

    The timetable is that of an undisturbed day under `policy` and `plan`. Each section's peak is
    its own busiest `peak_s`. With `like`, `room` says how many more such trains, or pairs, fit.

    `curve` adds the mean delay of the same mix of trains at random times, from so many `runs` at
    each of the `volumes` in trains a day, and the volume at which it reaches `delay_s`. Either of
    those two asks for the curve as well. `seed`, `disturbances` and `workers` are for it alone.
    """
    if not 60 <= peak_s <= DAY_S:
        raise InputError(f"the peak must last from a minute to a day, not {peak_s:g} s")
    asked = CurveRequest.of(volumes, delay_s, runs, seed)
    notes = approximations("capacity", scenario)
    pair = None if like is None else pair_like(scenario, like)
    with progress_of("capacity", progress) as tell:
        tell(0.0, "running the trains")
        simulation = simulate(scenario, policy, plan=plan, disturbances=False, engine=engine)
        day = simulation.first_day
        confirm("capacity", scenario, day.timetable, plan)
        # When the trains are due to leave, since a queue that runs into tomorrow adds no day.
        due_s = day.layout.calls["planned_s"][day.layout.trains["first_call"]]
        due_s = due_s + day.recording.shift_s
        first_s, days = due_s.min(), 1 + np.ptp(due_s) // DAY_S
        rail, lines, rows, times = day.layout.railway, line_sections(day.layout), {}, {}
        for done, (line, transits) in enumerate(zip(lines, transits_of(day, lines), strict=True)):
            tell(0.5 + 0.5 * done / len(lines), "compressing")
            tracks = [compressed(rail, own) for own in shared_out(rail, line, transits)]
            closed = [_closed_s(rail, line, one, first_s // DAY_S, days) for one in line.tracks]
            occupied_s = round(max(track.cycle_s for track in tracks), 6)
            busiest_s, peak_start_s = max(_peak(day, track, peak_s) for track in tracks)
            is_shared = any(rail.sides[2 * station].pool == NOBODY for station in line.halts)
            if is_shared and sum(bool(track.transits) for track in tracks) > 1:
                notes += [_SHARED_HALT] * (_SHARED_HALT not in notes)
            for number in line.sections:
                section = scenario.network.sections[number]
                times[number] = [
                    TrackTime(DAY_S - shut_s / days, max(DAY_S - (shut_s + one.cycle_s) / days, 0))
                    for one, shut_s in zip(tracks, closed, strict=True)
                ]
                rows[number] = {
                    "from": section.from_,
                    "to": section.to,
                    "line_section": line.name,
                    "tracks": section.tracks,
                    "trains": len(rail.users[number]),
                    "occupied_s": occupied_s,
                    "closed_s": float(max(closed)),
                    "share_of_day": occupied_s / (days * DAY_S),
                    "share_of_peak": min(busiest_s / peak_s, 1.0),
                    "peak_start_s": peak_start_s if busiest_s else math.nan,
                }
    room = room_for(like, pair, rail, lines, times, days) if like and pair else None
    sections = pd.DataFrame([rows[number] for number in sorted(rows)])
    notes += [_UPPER_LIMITS] * bool(room)
    found = None
    if curve or asked.volumes or asked.delay_s:
        today = float(len(scenario.trains) / days), float(sections["share_of_day"].max())
        options = {"engine": engine, "workers": workers, "disturbances": disturbances}
        with progress_of("delay–volume curve", progress) as tell:
            found = delay_curve(scenario, asked, *today, policy, plan, options, tell)
    return Capacity(simulation, sections, float(days * DAY_S), peak_s, room, notes, found)


def _closed_s(
    rail: Rail, line: LineSection, track: LineTrack, first_day: float, days: float
) -> float:
    """How long a track is closed anywhere in the line section."""
    period = first_day * DAY_S, (first_day + days) * DAY_S
    closed = (
        (start_s, end_s)
        for number, turned in line.sections.items()
        for start_s, end_s, partial in closures(rail, lines_of(rail, number)[track.line], *period)
        if not partial or turned not in track.ways
    )
    open_times = (overlap(times, period) for times in outside(closed))
    return days * DAY_S - sum(max(end_s - start_s, 0.0) for start_s, end_s in open_times)


def _peak(day: Day, track: Compressed, peak_s: float) -> tuple[float, float]:
    """The most that the trains take of any period of that length, and when the first one starts.

    A train takes the time from its entry until the next could enter, but at its hour of the day.
    """
    if not track.transits:
        return 0.0, 0.0
    starts = day.recording.departure_s[[one.first for one in track.transits]]
    # One that joins on the way can enter later than the train behind it, which then takes none.
    latest = np.maximum.accumulate(
        np.maximum(track.entries_s, max(track.entries_s) - track.cycle_s)
    )
    times = np.concatenate([starts, starts + np.diff(latest, append=latest[0] + track.cycle_s)])
    order = np.argsort(times, kind="stable")
    busy = np.cumsum(np.repeat([1, -1], len(starts))[order])[:-1]
    times = times[order]
    taken = np.concatenate([[0.0], np.cumsum(busy * np.diff(times))])
    tried = np.sort(np.concatenate([times, (times - peak_s).clip(times[0])]))
    within = (np.interp(tried + peak_s, times, taken) - np.interp(tried, times, taken)).round(6)
    return float(within.max()), float(tried[within.argmax()])
