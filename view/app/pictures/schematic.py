"""The track diagram: what is fixed to the ground, and the traffic on it now."""

from collections import Counter
from collections.abc import Iterator, Mapping

from markupsafe import Markup

from ....agents.rules.state import codes
from ....agents.segment import Segment
from ....agents.station import Station
from ....agents.train import Train
from ....model import Railway
from ...drawing.palette import Pen
from ...text.quantities import clock, duration, printable
from ...train_graph.positions import StationAxis
from ..moment import Moment, key_of, place_names
from . import svg
from .svg import Point
from .track_plan import THROAT, TRACK_GAP, TrackPlan, tracks_drawn

_LONGEST_ID = 8
# Any smaller, and the names could not be read. The last is for a plan that must scroll anyway.
_SCALES = (1.0, 0.95, 0.9, 0.85, 0.8, 0.75, 0.9)
_LEAST_WIDTH = 360
_LETTER = 6.4  # The width of an average character, in pixels.
_DOUBLE_GAP = 3  # From the middle of a double track to either line.
_MOSQUE = "m-10 0v-10l1-3l1 3v8h1c-2-5 3-5 4-8c1 3 6 3 4 8v2z"  # A minaret and a dome.


class Schematic:
    """`ground` is drawn once, and `traffic` for each frame.

    A plan that is too tall for `height`, unless that is 0, is laid out wider and shown at `scale`.
    """

    def __init__(self, model: Railway, axis: StationAxis, width: int, height: int) -> None:
        letters = min(max(len(train.id) for train in model.trains), _LONGEST_ID)
        self._train_width = round(max(letters, 3) * _LETTER + 11)
        self._model, self._names = model, place_names(model)
        for scale in _SCALES:
            laid_width = max(round(width / scale), _LEAST_WIDTH)
            self.plan = TrackPlan(model.description, axis, laid_width, self._train_width)
            self.scale = width / laid_width
            if not height or self.plan.height * self.scale <= height:
                break
        self.ground = svg.join(
            [
                *(svg.line(points, "rail link") for points in self.plan.links),
                *map(self._section, model.segments),
                *map(self._station, model.stations),
                *(self._signpost(*signpost) for signpost in self.plan.signposts),
            ]
        )

    def _section(self, segment: Segment) -> Markup:
        *_, start, end, y = self.plan.spans[segment.number]
        lines = [[(start, y), (end, y)]]
        if segment.double:
            lines = [
                [(start - 3, y), (start + 2, y + side), (end - 2, y + side), (end + 3, y)]
                for side in (-_DOUBLE_GAP, _DOUBLE_GAP)
            ]
        rails = [svg.line(points, "rail") for points in lines]
        target = self._outline(segment, "target")
        return svg.pickable(
            key_of(segment), self._names[segment.id], target, *rails, class_="section"
        )

    def _station(self, station: Station) -> Markup:
        row, (x, y) = station.description, self.plan.stations[station.id]
        parts = [self._outline(station, "target"), *self._tracks(station)]
        longest = int(self.plan.pitch / _LETTER)
        # A long name at either edge of the page moves inward.
        half_name = min(len(row.label), longest) * _LETTER / 2
        middle = min(max(x, half_name), self.plan.width - half_name)
        parts.append(svg.text(row.label, middle, y - 16, "name", longest))
        if row.mosque:
            parts.append(
                svg.tag("path", d=f"M{x - self.plan.reach:.1f} {y + 24}{_MOSQUE}", class_="mosque")
            )
        return svg.pickable(key_of(station), row.label, *parts, class_="station")

    def _tracks(self, station: Station) -> Iterator[Markup]:
        """The main line, and a ladder of loops below it, each under its platform."""
        row, (x, y) = station.description, self.plan.stations[station.id]
        half, reach, tracks = self.plan.half_station, self.plan.reach, tracks_drawn(row)
        for track in range(tracks):
            level = y + track * TRACK_GAP
            ladder = [(reach, y), (half + 1, y + 8), (half + 1, level - 4), (half - 3, level)]
            end = ladder if track else ladder[:1]
            points = [(x - dx, at) for dx, at in end] + [(x + dx, at) for dx, at in end[::-1]]
            more = track == tracks - 1 and row.tracks != tracks
            yield svg.line(points, "rail more" if more else "rail")
            if row.platforms is None or track < row.platforms:
                yield svg.box((x - half + 5, level - 6), (x + half - 5, level - 3), "platform")
        if tracks == 1:  # Without a loop, nothing else might show where it is.
            yield from (svg.line([(at, y - 3), (at, y + 3)], "rail") for at in (x - half, x + half))

    def _signpost(self, point: Point, name: str) -> Markup:
        station = self._model.stations[self._model.setup.layout.station_number[name]]
        label, (x, y) = station.description.label, point
        longest = int((self.plan.pitch - 2 * self.plan.reach + 24) / _LETTER)
        words = svg.text(label, x + 20, y + 24, "signpost", longest)
        arrow = svg.line([(x, y), (x + 10, y), (x + 6, y - 3), (x + 10, y), (x + 6, y + 3)], "rail")
        return svg.pickable(key_of(station), f"to {label}", arrow, words, class_="onward")

    def _outline(self, place: Station | Segment, class_: str) -> Markup:
        if isinstance(place, Segment):
            *_, start, end, y = self.plan.spans[place.number]
            return svg.box((start, y - 12), (end, y + 12), class_)
        (x, y), reach = self.plan.stations[place.id], self.plan.reach
        bottom = y + tracks_drawn(place.description) * TRACK_GAP - 6
        return svg.box((x - reach, y - 13), (x + reach, bottom), class_)

    def traffic(self, moment: Moment, pens: Mapping[str, Pen], picked: object) -> Markup:
        """Trains, the tracks kept for them, failures and possessions."""
        chosen = [self._outline(picked, "chosen")] if isinstance(picked, Station | Segment) else []
        kept = (self._kept_track(moment, train, pens[train.id]) for train in moment.on_railway)
        return svg.join(
            [*chosen, *self._obstructions(moment), *kept, *self._trains(moment, pens, picked)]
        )

    def _obstructions(self, moment: Moment) -> Iterator[Markup]:
        segments = self._model.segments
        for number, (one_track, until_s) in moment.closures.items():
            *_, start, end, y = self.plan.spans[number]
            area = svg.box((start, y if one_track else y - 6), (end, y + 6), "possession")
            words = f"possession until {clock(until_s)}"
            yield svg.pickable(key_of(segments[number]), words, area, class_="closed")
        for number, (*shares, until_s) in moment.failures.items():
            span, segment = self.plan.spans[number], segments[number]
            start, end = (span.x_at(segment.description.from_, share) for share in shares)
            area = svg.box((start, span.y - 5), (end, span.y + 5), "failure")
            cross = svg.text("✕", (start + end) / 2, span.y + 19, "cross")
            words = f"failure until {clock(until_s)}"
            yield svg.pickable(key_of(segment), words, area, cross, class_="failed")

    def _berth(self, moment: Moment, train: Train) -> Point | None:
        """The middle of the track that a train holds, if that is drawn."""
        (x, y), track = self.plan.stations[train.station.id], moment.track(train)
        drawn = track <= tracks_drawn(train.station.description)
        return (x, y + (track - 1) * TRACK_GAP) if drawn else None

    def _kept_track(self, moment: Moment, train: Train, pen: Pen) -> str:
        if train.phase != codes.RUNNING or not (berth := self._berth(moment, train)):
            return ""
        (x, y), half = berth, self.plan.half_station - 3
        return svg.line([(x - half, y), (x + half, y)], "kept", stroke=pen.colour)

    def _trains(self, moment: Moment, pens: Mapping[str, Pen], picked: object) -> Iterator[Markup]:
        unseen = Counter(t.station for t in self._model.trains if t.phase == codes.QUEUED)
        taken: dict[float, list[float]] = {}
        for train in moment.on_railway:
            from_, _, share = moment.leg(train)
            span = self.plan.spans[train.segment.number]
            rightward = from_ == span.left
            if train.phase == codes.RUNNING:
                x, y = span.x_at(from_, share, self._train_width / 2 - THROAT), span.y
                if train.segment.double:
                    y += 7 if rightward != train.wrong_line else -7
                # A close follower is drawn beside the line, not on top of its leader.
                while any(abs(x - other) < self._train_width for other in taken.get(y, ())):
                    y += 14
                taken.setdefault(y, []).append(x)
                yield self._train(moment, train, (x, y), rightward, pens[train.id], train is picked)
            elif berth := self._berth(moment, train):
                yield self._train(moment, train, berth, rightward, pens[train.id], train is picked)
            else:
                unseen[train.station] += 1
        for station, count in unseen.items():
            x, y = self.plan.stations[station.id]
            below = y + tracks_drawn(station.description) * TRACK_GAP + 2
            note = svg.text(f"+{count}", x, below, "unseen")
            yield svg.pickable(key_of(station), f"{count} more here", note, class_="queue")

    def _train(
        self, moment: Moment, train: Train, at: Point, rightward: bool, pen: Pen, picked: bool
    ) -> Markup:
        ahead, half = (1 if rightward else -1), self._train_width / 2
        shape = [(-half, -6.5), (half - 5, -6.5), (half, 0), (half - 5, 6.5), (-half, 6.5)]
        outline = [(ahead * x, y) for x, y in (*shape, shape[0])]
        parts = [svg.line(outline, "body", fill=pen.colour)]
        wait = moment.waits.get(train.id)
        if wait:
            parts.append(svg.line([(ahead * (half + 3), y) for y in (-7, 7)], "stop"))
        if (delay_s := moment.delay_s(train)) >= 60:
            parts.append(svg.text(f"+{duration(delay_s // 60 * 60)}", 0, 17, "delayed"))
        # Long ids mostly differ at their ends.
        name = printable(train.id[::-1], _LONGEST_ID)[::-1]
        return svg.pickable(
            key_of(train),
            f"{train.id}: {wait or train.status}",
            *parts,
            svg.text(name, -2 * ahead, 3.5, "id"),
            class_="train" + " waiting" * bool(wait) + " picked" * picked,
            transform=f"translate({at[0]:.1f} {at[1]:.1f})",
        )
