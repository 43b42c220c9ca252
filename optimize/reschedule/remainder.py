"""The rest of the day as a scenario of its own, which any engine and any search can take.

A train that is on the railway gets a siding to itself, joined to the station where it holds a
track. It leaves the siding just before now, and so claims that track before anything else can
happen; the run from the siding ends when the train arrived, or will. The section that it is
really in is kept for it by not-before times for the others.
"""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from ...model.results.day import Recording
from ...model.state.layout import Layout
from ...scenario import Call, Disturbances, PrayerTime, Scenario, Section, Station, Train
from ...scenario.notation.clock import DAY_S
from .occupation import obstructions
from .positions import Position

_HAIR_S = 1e-4


class Remainder:
    """`layout` is the whole day's, with the blockages among its possessions."""

    def __init__(
        self, layout: Layout, positions: Sequence[Position], now_s: float, planned: Recording
    ) -> None:
        self._layout, self._rail, self._planned = layout, layout.start.rail(), planned
        self.now_s, self.everyone = now_s, positions
        self.positions = [position for position in positions if not position.is_over]
        self._started = [position for position in positions if position.holds_track]
        self.resumes_s = max(now_s, _HAIR_S) if self._started else now_s
        self.obstructions = obstructions(self._rail, positions, now_s)
        longest = max(map(len, layout.station_ids))
        self._sidings = {p.id: f"{'~' * longest}{p.id}" for p in self._started}
        #: For each call of this scenario, the whole day's; -1 at a siding.
        self.calls = np.array(
            [call for p in self.positions for call in [-1] * p.holds_track + [*_ahead(p)]]
        )
        self.scenario = self._scenario()

    def starts_from_the_state(self, day: Recording) -> bool:
        """Whether every train took its track in time; the deadlock guard may have refused."""
        claims_s = [self._claim_s(position) for position in self._started]
        return bool(np.array_equal(day.departure_s[self.calls < 0], claims_s))

    def _scenario(self) -> Scenario:
        whole, computed = self._layout.scenario, ("method", "date", "timezone", "window_s")
        sound = {"mtbf_s": None, "repair_s": None}
        return whole.replace(
            disturbances=Disturbances(),
            motion=whole.motion.model_copy(update={"slowing_probability": 0.0}),
            prayer=whole.prayer.model_copy(update=dict.fromkeys((*computed, "prayers"))),
            stations=[*whole.stations, *(Station(id=name) for name in self._sidings.values())],
            sections=[
                *(section.model_copy(update=sound) for section in whole.network.sections),
                *map(self._siding, self._started),
            ],
            trains=[self._train(position) for position in self.positions],
            calls=[call for position in self.positions for call in self._calls(position)],
            prayer_times=[
                *whole.prayer_windows,
                *(row for position in self._started for row in self._siding_windows(position)),
            ],
        )

    def _claim_s(self, position: Position) -> float:
        return min(position.arrival_s, self.resumes_s - _HAIR_S)

    def _station(self, call: int) -> str:
        return self._layout.station_ids[self._rail.calls[call].station]

    def _siding(self, position: Position) -> Section:
        """A cellular train takes no `run_s`, so it creeps in at one cell a step."""
        motion = self._layout.scenario.motion
        steps = max(math.ceil((position.arrival_s - self._claim_s(position)) / motion.step_s), 1)
        return Section(
            from_=self._sidings[position.id],
            to=self._station(position.call),
            length_km=steps * motion.cell_m / 1000,
            max_speed_kmh=1.5 * motion.cell_m / motion.step_s * 3.6,
        )

    def _train(self, position: Position) -> Train:
        route = [self._station(call) for call in _ahead(position)]
        changes: dict[str, Any] = {
            "stops": tuple(self._station(c) for c in _ahead(position) if self._rail.calls[c].stops),
            "due": position.train.due_s,
            "via": tuple(route[1:-1]),
            "depart": max(
                position.ready_s, self.resumes_s + self._rail.calls[position.call].dwell_s
            ),
        }
        if position.holds_track:
            changes |= {"from_": self._sidings[position.id], "via": tuple(route[:-1])}
            changes["depart"] = self._claim_s(position)
        return self._layout.scenario.trains[position.train.number].model_copy(update=changes)

    def _calls(self, position: Position) -> Iterator[Call]:
        for number in _ahead(position):
            call, run_s = self._rail.calls[number], self._rail.calls[number - 1].run_s
            not_before_s = call.not_before_s
            if number == position.call:
                not_before_s = max(not_before_s, position.ready_s, self.resumes_s)
                run_s = (position.arrival_s - self._claim_s(position)) * position.holds_track
            if number in self.obstructions:
                not_before_s = max(not_before_s, self.obstructions[number].until_s)
            yield Call(
                train=position.id,
                station=self._station(number),
                run_s=None if self._rail.settings.cellular else run_s,
                dwell_s=call.dwell_s,
                depart=not_before_s if not_before_s >= 0 else None,
            )

    def _siding_windows(self, position: Position) -> Iterator[PrayerTime]:
        """A train owes the windows that open after it leaves; these make it owe the right ones."""
        for prayer, name in enumerate(self._layout.prayer_names):
            if (day := self._first_day_owed(position, prayer)) is not None:
                opens_s = max(self._claim_s(position) - (day - 0.5) * DAY_S, 0.0)
                siding = self._sidings[position.id]
                yield PrayerTime(station=siding, prayer=name, opens=opens_s, closes=opens_s + 1)

    def _first_day_owed(self, position: Position, prayer: int) -> int | None:
        rail, train, prayers = self._rail, position.train, self._rail.settings.prayers
        ahead = (rail.windows[rail.calls[c].station * prayers + prayer] for c in _ahead(position))
        window = next((window for window in ahead if window.opens_s < math.inf), None)
        if window is None:
            return None
        opens_s = rail.duties[train.number * prayers + prayer].opens_s
        behind_s = [self._set_off_s(position) - opens_s, self.now_s - window.closes_s]
        if self._layout.prayer_names[prayer].casefold() in position.prayed:
            behind_s.append(self.now_s - min(opens_s, window.opens_s))
        return math.floor(max(behind_s) / DAY_S) + 1

    def _set_off_s(self, position: Position) -> float:
        """When the train left its origin, or will: as planned, unless the state tells."""
        first = position.train.first_call
        if position.call == first:
            return position.ready_s
        if position.status == "running" and position.call == first + 1:
            return position.left_s
        return min(float(self._planned.departure_s[first]), position.arrival_s, self.now_s)


def _ahead(position: Position) -> range:
    return range(position.call, position.train.last_call + 1)
