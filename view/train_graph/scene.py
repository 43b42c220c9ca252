"""What a train graph shows of a day or a timetable, and what it has to leave out."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from itertools import islice

import pandas as pd

from ...model import Day
from ...model.checker import Conflict
from ...scenario import InputError, Scenario
from ...scenario.notation.clock import DAY_S
from ..drawing.palette import TRAIN_PENS
from ..text.quantities import clock, counted
from .geometry import Mark, TrainPath, conflict_marks, day_marks, planned_marks, train_runs
from .positions import StationAxis

Span = tuple[float, float]

#: A first look covers two days, or longer if it takes that long for this many trains to start.
FIRST_TRAINS = 150
#: The most that one scene holds, which bounds the time and size of every picture.
MAX_TRAINS, MAX_CALLS, MAX_MARKS = 3_000, 100_000, 20_000


@dataclass
class Scene:
    """The lines and marks within a span of time. `notes` say what is left out."""

    scenario: Scenario
    axis: StationAxis
    span: Span
    runs: list[TrainPath]
    marks: list[Mark] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    #: Where the same trains were to run.
    planned: list[TrainPath] = field(default_factory=list)
    #: The early and the late edge of where each train is on most days.
    bands: list[tuple[TrainPath, TrainPath]] = field(default_factory=list)
    #: Lines that stand out from the trains, such as paths on offer.
    offers: list[TrainPath] = field(default_factory=list)
    #: The classes of trains that the scenario knows by another name, or not at all.
    class_of: Mapping[str, str | None] = field(default_factory=dict)
    #: Where two versions are drawn: for each run, what has become of its train.
    fates: list[str] = field(default_factory=list)

    @classmethod
    def of_day(cls, day: Day, axis: StationAxis, span: Span) -> "Scene":
        """A simulated day, finished or not."""
        scene = cls._of(day.scenario, day.timetable, axis, span, day.waits)
        drawn = {"", *(run.train for run in scene.runs)}
        marks = (mark for mark in day_marks(axis, day) if mark.train in drawn)
        scene._add(marks, "failures, waits and prayer stops")
        return scene

    @classmethod
    def of_timetable(
        cls,
        scenario: Scenario,
        timetable: pd.DataFrame,
        conflicts: Iterable[Conflict],
        axis: StationAxis,
        span: Span,
    ) -> "Scene":
        """A timetable in running order, with what the checker found in it."""
        scene, conflicts = cls._of(scenario, timetable, axis, span), list(conflicts)
        scene._add(conflict_marks(axis, scene.runs, conflicts), "conflicts")
        if hidden := len(conflicts) - sum(mark.kind == "conflict" for mark in scene.marks):
            scene.notes.append(f"Outside the picture: {counted(hidden, 'conflict')}.")
        return scene

    @classmethod
    def _of(
        cls,
        scenario: Scenario,
        timetable: pd.DataFrame,
        axis: StationAxis,
        span: Span,
        waits: pd.DataFrame | None = None,
    ) -> "Scene":
        extents = _extents(timetable)
        running = extents.index[(extents["last_s"] >= span[0]) & (extents["first_s"] <= span[1])]
        calls = timetable["train"].value_counts()[running].cumsum()
        kept = running[calls.to_numpy() <= MAX_CALLS][:MAX_TRAINS]
        runs = train_runs(axis, timetable[timetable["train"].isin(kept)], waits)
        scene = cls(scenario, axis, span, runs)
        scene._add(planned_marks(axis, scenario, *span), "possessions and prayer windows")
        if not axis.measured:
            scene.notes.append("Stations are spaced by running time.")
        if outside := len(extents) - len(running):
            scene.notes.append(
                f"Left out: {counted(outside, 'train')} outside {'–'.join(map(clock, span))}."
            )
        if later := len(running) - len(kept):
            scene.notes.append(f"Left out: the last {counted(later, 'train')} to start.")
        return scene

    def runs_in(self, timetable: pd.DataFrame) -> list[TrainPath]:
        """The lines that the scene's trains have in another timetable."""
        drawn = timetable["train"].isin({run.train for run in self.runs})
        return train_runs(self.axis, timetable[drawn])

    def mark_now(self, now_s: float | None, start_s: float | None = None) -> None:
        """Rule a line at the present moment, unless the picture is to start later than that."""
        if now_s is not None and (start_s is None or now_s >= start_s):
            self.span = min(self.span[0], max(now_s - 300, 0) // 900 * 900), self.span[1]
            self.marks.append(Mark("now", now_s, now_s, 0.0, self.axis.length))

    def _add(self, marks: Iterable[Mark], what: str) -> None:
        start_s, end_s = self.span
        within = (mark for mark in marks if mark.end_s >= start_s and mark.start_s <= end_s)
        self.marks += islice(within, MAX_MARKS)
        if next(within, None):
            self.notes.append(f"Only {MAX_MARKS:,} of the {what} are marked.")

    def classes(self) -> list[str]:
        """The classes of train, if each can have a pen of its own."""
        return class_names(self.scenario)

    def pens(self, runs: Iterable[TrainPath] | None = None) -> list[int]:
        """For each run, an index into `TRAIN_PENS`: by class, or else by direction."""
        pen_of_class = {name: number for number, name in enumerate(self.classes())}
        classes = {train.id: train.class_ for train in self.scenario.trains} | dict(self.class_of)
        pens = {train: pen_of_class.get(class_ or "other") for train, class_ in classes.items()}
        return [
            int(points[-1][1] < points[0][1]) if (pen := pens.get(train)) is None else pen
            for train, points in (self.runs if runs is None else runs)
        ]


def class_names(scenario: Scenario) -> list[str]:
    """The classes of train, or none if there are too few or too many for a colour each."""
    names = list(dict.fromkeys(train.class_ or "other" for train in scenario.trains))
    return names if 1 < len(names) <= len(TRAIN_PENS) else []


def _extents(timetable: pd.DataFrame) -> pd.DataFrame:
    """The `first_s` and `last_s` of each train that has a time, earliest first."""
    by_train = timetable.groupby("train", sort=False)[["arrival_s", "departure_s"]]
    extents = {"first_s": by_train.min().min(axis=1), "last_s": by_train.max().max(axis=1)}
    return pd.DataFrame(extents).dropna().sort_values("first_s", kind="stable")


def time_span(
    timetable: pd.DataFrame,
    start_s: float | None = None,
    end_s: float | None = None,
    trains: int = FIRST_TRAINS,
) -> Span:
    """The span to draw. An end that is not given follows the traffic, for so many trains."""
    for name, time in (("start_s", start_s), ("end_s", end_s)):
        if time is not None and (isinstance(time, str) or not math.isfinite(time)):
            raise InputError(f"{name} must be a number of seconds, not {time!r}")
    extents = _extents(timetable)
    if start_s is None:
        first_s = float(extents["first_s"].min()) if len(extents) else 0.0
        start_s = first_s // 900 * 900 if end_s is None or first_s < end_s else 0.0
    if end_s is None:
        later = extents[extents["last_s"] > start_s]
        end_s = max([start_s + 1, *later["last_s"]])
        if len(later) > trains:
            end_s = min(end_s, max(start_s + 2 * DAY_S, later["first_s"].iloc[trains]))
        end_s = math.ceil(end_s / 900) * 900
    if end_s <= start_s:
        raise InputError(f"end_s must be after start_s, but {end_s:g} is not after {start_s:g}")
    return start_s, end_s
