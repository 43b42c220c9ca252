"""The time-distance diagram, growing as the model plays."""

import math
from collections.abc import Iterator, Mapping

from markupsafe import Markup
from rich.cells import cell_len

from ....model import Railway
from ....scenario.notation.clock import DAY_S
from ...drawing.palette import Pen
from ...text.quantities import clock, duration
from ...train_graph import geometry
from ...train_graph.geometry import Mark, TrainPath
from ...train_graph.positions import StationAxis
from ..moment import Moment, key_of
from ..names import embedded, fitted
from . import svg
from .colours import sets_out_downward
from .svg import Point

HOUR_S = 3600
_LONGEST_SPAN_S = 2 * DAY_S
_LONGEST_NAME, _LONGEST_ID = 24, 10
_TOP, _BOTTOM, _RIGHT = 32, 16, 18
_LEAST_SIZE = 120
_LINE_HEIGHT, _LETTER = 10.5, 5.8
_TICKS_S = [minutes * 60 for minutes in (5, 10, 15, 30, 60, 120, 180, 360, 720, 1440)]

Window = tuple[float, float]


def window_for(model: Railway, start_s: float, span_s: float) -> Window:
    """The hours to show: `span_s` of them, or if that is 0, the whole day if it is not too long.

    The window moves in jumps, so that its grid is seldom redrawn.
    """
    if not span_s:
        start_s = start_s // HOUR_S * HOUR_S
        end_s = max(model.now_s, *(train.due_s + train.shift_s for train in model.trains))
        end_s = (end_s // HOUR_S + 1) * HOUR_S
        if end_s - start_s <= _LONGEST_SPAN_S:
            return start_s, end_s
        span_s = DAY_S
    jump_s = span_s / 4
    start_s = max(start_s // jump_s, model.now_s // jump_s - 3) * jump_s
    return start_s, start_s + span_s


class TrainGraph:
    """One window of time. `ground` is drawn once, and `traffic` for each frame."""

    def __init__(
        self,
        model: Railway,
        axis: StationAxis,
        width: int,
        height: int,
        window: Window,
    ) -> None:
        self._model, self._axis = model, axis
        self._downward = sets_out_downward(model.description, axis)
        self._start_s, self._end_s = window
        self._trains = {train.id: train for train in model.trains}
        self.width, self.height = max(width, _LEAST_SIZE), max(height, _LEAST_SIZE)
        names = model.description.network.labels.values()
        letters = min(max(map(cell_len, names)), _LONGEST_NAME, self.width / 4 / _LETTER)
        self._short_names, self._left = fitted(names, letters), letters * _LETTER + 14
        self._short_ids = fitted(self._trains, _LONGEST_ID)
        self._id_room = min(max(map(cell_len, self._trains)), _LONGEST_ID) * _LETTER + 2
        self._x_scale = (self.width - self._left - _RIGHT) / (self._end_s - self._start_s)
        self._y_scale = (self.height - _TOP - _BOTTOM) / axis.length
        planned = geometry.planned_marks(axis, model.description, *window)
        self.ground = svg.join([*map(self._area, planned), *self._hours(), *self._stations()])

    def _at(self, time_s: float, y: float) -> Point:
        return self._left + (time_s - self._start_s) * self._x_scale, _TOP + y * self._y_scale

    def _hours(self) -> Iterator[Markup]:
        tick_s = next((s for s in _TICKS_S if s * self._x_scale >= 48), _TICKS_S[-1])
        for tick in range(math.ceil(self._start_s / tick_s), int(self._end_s // tick_s) + 1):
            top, bottom = (self._at(tick * tick_s, y) for y in (0, self._axis.length))
            yield svg.line([top, bottom], "grid")
            yield svg.text(clock(tick * tick_s), top[0], 12, "hour")

    def _stations(self) -> Iterator[Markup]:
        """A line for each station, and the names that have room: ends and large stations first."""
        numbers, named = self._model.setup.layout.station_number, list[float]()
        ends = {stop for strip in self._axis.strips for stop in (strip[0], strip[-1])}
        stops = [(stop, self._model.stations[numbers[stop.station]]) for stop in self._axis.stops]
        stops.sort(key=lambda pair: (pair[0] not in ends, -_size(pair[1].description.tracks)))
        for stop, station in stops:
            left, right = (self._at(time_s, stop.y) for time_s in (self._start_s, self._end_s))
            parts = [svg.line([left, right], "grid")]
            label = self._model.description.network.labels[station.id]
            if all(abs(left[1] - other) >= _LINE_HEIGHT for other in named):
                named.append(left[1])
                name, room = self._short_names[label], self._left - 6
                parts.append(svg.text(name, room, left[1] + 3.5, "place", room))
            yield svg.pickable(key_of(station), embedded(label), *parts, class_="level")

    def _area(self, mark: Mark) -> Markup:
        corner = self._at(max(mark.start_s, self._start_s), mark.start_y)
        opposite = self._at(min(mark.end_s, self._end_s), mark.end_y)
        words = f"{mark.detail} {mark.kind}, {clock(mark.start_s)} to {clock(mark.end_s)}"
        return svg.box(corner, opposite, mark.kind.replace(" ", "-"), svg.tooltip(words.strip()))

    def traffic(self, moment: Moment, pens: Mapping[str, Pen], picked: object) -> Markup:
        """The trains' lines so far, with waits, prayer stops, failures and the present."""
        marks = geometry.day_marks(self._axis, moment.day)
        marks = [m for m in marks if m.end_s > self._start_s and m.start_s <= moment.now_s]
        runs = [run for run in self._runs(moment) if run.points[-1][0] >= self._start_s]
        top, bottom = (self._at(moment.now_s, y) for y in (0, self._axis.length))
        return svg.join(
            [
                *(self._area(mark) for mark in marks if not mark.train),
                svg.line([(top[0], top[1] - 6), bottom], "now"),
                *(self._run(run, pens[run.train], picked) for run in runs),
                *(self._stand(mark, moment.now_s) for mark in marks if mark.train),
                *self._labels(runs),
            ]
        )

    def _runs(self, moment: Moment) -> list[TrainPath]:
        runs = geometry.train_runs(self._axis, moment.day.timetable, moment.day.waits)
        geometry.carry_on(self._axis, runs, moment.legs(), moment.now_s)
        return runs

    def _inside(self, points: list[Point]) -> list[Point]:
        """In pixels, cut off at the left edge."""
        first = next(n for n, (time_s, _) in enumerate(points) if time_s >= self._start_s)
        shown = points[first:]
        if first:
            (before_s, before_y), (after_s, after_y) = points[first - 1 : first + 1]
            share = (self._start_s - before_s) / (after_s - before_s)
            shown.insert(0, (self._start_s, before_y + share * (after_y - before_y)))
        return [self._at(*point) for point in shown]

    def _run(self, run: TrainPath, pen: Pen, picked: object) -> Markup:
        train = self._trains[run.train]
        dashes = " ".join(f"{1.3 * length:g}" for length in pen.dashes) or "none"
        path = svg.line(
            self._inside(run.points), "path", stroke=pen.colour, stroke_dasharray=dashes
        )
        class_ = "run" + " picked" * (train is picked)
        return svg.pickable(key_of(train), train.id, path, class_=class_)

    def _stand(self, mark: Mark, now_s: float) -> Markup:
        # The end of a prayer stop is on record from its start.
        ends = self._inside([(mark.start_s, mark.start_y), (min(mark.end_s, now_s), mark.end_y)])
        words = f"{embedded(mark.train)}: {mark.detail}, {duration(mark.end_s - mark.start_s)}"
        line = svg.line(ends, mark.kind.replace(" ", "-"))
        return svg.pickable(key_of(self._trains[mark.train]), words, line, class_="stand")

    def _labels(self, runs: list[TrainPath]) -> Iterator[Markup]:
        """Each train's id where its line starts, if there is room."""
        placed: list[Point] = []
        room = self._id_room
        for run in sorted(runs, key=lambda run: run.points[0]):
            x, y = self._inside(run.points)[0]
            x, y = max(x, self._left + room / 2), y - 4 if self._downward[run.train] else y + 11
            if all(abs(x - a) >= room or abs(y - b) >= _LINE_HEIGHT for a, b in placed):
                placed.append((x, y))
                label = svg.text(self._short_ids[run.train], x, y, "id", room)
                yield svg.pickable(key_of(self._trains[run.train]), run.train, label, class_="tag")


def _size(tracks: int | str) -> float:
    return math.inf if isinstance(tracks, str) else tracks
