"""The prayers that one more train may come to owe, and where it can make them."""

import math
from collections import defaultdict
from collections.abc import Iterator

from ...scenario import Scenario
from ...scenario.notation.clock import DAY_S
from ...scenario.notation.clock_step import TOLERANCE_S, ClockStep
from ..extra_train import ExtraTrain
from ..ranges import Range


class PrayerDuties:
    """Each prayer of each day within `span` has a bit of its own."""

    def __init__(self, scenario: Scenario, train: ExtraTrain, span: Range, step: ClockStep) -> None:
        self.stop_s = step.up(scenario.prayer.stop_s)
        #: A train owes the prayer if it leaves before the first time and arrives after the second.
        self.duties: list[tuple[int, float, float]] = []
        self._windows: dict[int, list[tuple[int, float, float]]] = defaultdict(list)
        self._last_start_s: dict[int, float] = defaultdict(lambda: -math.inf)
        positions = {visit.station: position for position, visit in enumerate(train.visits)}
        by_prayer = defaultdict(list)
        for row in scenario.prayer_windows:
            if row.station in positions:
                by_prayer[row.prayer].append((positions[row.station], row.opens, row.closes))
        for along in map(sorted, by_prayer.values()):
            opens_s, closes_s = along[0][1], along[-1][2]
            first = math.floor((span[0] - opens_s) / DAY_S) + 1
            for day in range(first, math.ceil((span[1] - closes_s) / DAY_S)):
                bit, later_s = 1 << len(self.duties), day * DAY_S
                self.duties.append((bit, step.up(opens_s + later_s), step.down(closes_s + later_s)))
                for position, *times in along:
                    station = scenario.network.stations[train.visits[position].station]
                    first_s = step.up(times[0] + later_s)
                    last_s = step.down(times[1] + later_s) - self.stop_s
                    if station.mosque and 0 < position < len(train.run_s) and first_s <= last_s:
                        self._windows[position].append((bit, first_s, last_s))
                        self._last_start_s[bit] = max(self._last_start_s[bit], last_s)

    def windows(self, position: int) -> list[tuple[int, float, float]]:
        """The prayers that can be made at a station, with their first and last start."""
        return sorted(self._windows[position], key=lambda window: window[1])

    def lost(self, now_s: float, rest_s: float) -> Iterator[tuple[int, float]]:
        """Those that can no longer be made, and close within `rest_s`; with when they opened."""
        for bit, opens_s, closes_s in self.duties:
            if now_s - TOLERANCE_S > max(self._last_start_s[bit], closes_s - rest_s):
                yield bit, opens_s
