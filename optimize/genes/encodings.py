"""What a search may vary, as genes, and the way from genes to the engines' directives.

Meets have no genes: a plan holds any number of them, so the methods that vary them work on
`WAIT_FOR` directives themselves (see `meetpass.optimize.meets`).
"""

import math
from collections.abc import Iterator, Sequence
from numbers import Real
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from ...agents.rules.state import codes
from ...model.results.day import Recording
from ...model.state.directives import Directives, directives
from ...model.state.layout import Layout
from ...scenario import RULES, InputError, Train
from ...scenario.errors import suggestion
from ...scenario.notation.clock import DAY_S
from .kinds import PUBLISHED_RULES, Gene, RuleGene, ShiftGene

VECTOR_ENCODINGS = ("rules", "departures", "prayers")
ENCODINGS = (*VECTOR_ENCODINGS, "meets")
DEFAULT_TOLERANCE_S = 1800.0

_LONGEST_TOLERANCE_S = 7 * DAY_S
_UNFORESEEN_DELAY_S = 1800.0

Values = NDArray[np.float64]
Ranges = Sequence[tuple[float, float]]


def parse_vary(vary: str | Sequence[str]) -> tuple[str, ...]:
    """Known names from a list or a comma string, in a fixed order."""
    given = vary.split(",") if isinstance(vary, str) else vary
    names = [name for word in given if (name := str(word).strip().lower())]
    for name in names or [""]:
        if name not in ENCODINGS:
            hint = suggestion(name, ENCODINGS) or f"; choose from {', '.join(ENCODINGS)}"
            raise InputError(f"cannot vary {name!r}{hint}")
    return tuple(name for name in ENCODINGS if name in names)


def shift_ranges(layout: Layout, tolerance_s: float | None) -> list[tuple[float, float]]:
    """The earliest and latest shift that each train is allowed, in whole seconds."""
    if tolerance_s is not None and not (
        isinstance(tolerance_s, Real)
        and (0 <= tolerance_s <= _LONGEST_TOLERANCE_S or tolerance_s == math.inf)
    ):
        raise InputError(
            f"the tolerance must be from 0 to a week, or infinite, not {tolerance_s!r} s"
        )
    ranges: list[tuple[float, float]] = []
    for train, appear_s in zip(layout.scenario.trains, layout.trains["appear_s"], strict=True):
        earlier_s, later_s = _leeway(train, tolerance_s)
        ranges.append((-math.floor(max(min(earlier_s, appear_s), 0)), math.floor(later_s)))
    return ranges


def _leeway(train: Train, tolerance_s: float | None) -> tuple[float, float]:
    if train.tolerance_s == 0:
        return 0, 0
    if tolerance_s is None:
        tolerance_s = train.tolerance_s or DEFAULT_TOLERANCE_S
    if tolerance_s < math.inf:
        return tolerance_s, tolerance_s
    time_of_day = train.depart % DAY_S
    return time_of_day, max(DAY_S - 1 - time_of_day, 0)


class Encoding:
    """A run of genes. `overrides` says which of the starting plan's directives they replace."""

    kind: ClassVar[int]
    genes: list[Gene]

    def overrides(self, start: Directives) -> NDArray[np.bool_]:
        """A flag for each order."""
        return np.asarray(start["kind"] == self.kind)

    def directives(self, values: Values) -> Directives:
        """What these values of the genes tell the engines."""
        raise NotImplementedError

    def _choices(self, values: Values, lowest: int, highest: int | Values) -> NDArray[np.int64]:
        # The compiled engine checks no index, and users' operators may give anything.
        wrong = (values < lowest) | (values > highest) | (values != np.round(values))
        if wrong.any():
            gene, value = self.genes[wrong.argmax()], values[wrong.argmax()]
            raise InputError(
                f"the gene for {gene.name} must be a whole number from {gene.low} to {gene.high}, "
                f"not {value:g}"
            )
        return values.astype(np.int64)


class Rules(Encoding):
    """A gene for each section: its rule, from 1."""

    kind = codes.SET_RULE

    def __init__(self, layout: Layout, start: Directives) -> None:
        rules = layout.sections["rule"].copy()
        given = start[self.overrides(start)]
        rules[given["target"]] = given["other"]
        self.genes = [
            RuleGene(f"the rule of {row.from_}–{row.to}", 1, PUBLISHED_RULES, int(rule) + 1)
            for row, rule in zip(layout.scenario.network.sections, rules, strict=True)
        ]

    def directives(self, values: Values) -> Directives:
        return directives(
            self.kind, np.arange(len(values)), self._choices(values, 1, len(RULES)) - 1
        )


class Departures(Encoding):
    """A gene for each train that may move: its shift. Values out of range are clipped."""

    kind = codes.SHIFT

    def __init__(self, layout: Layout, start: Directives, ranges: Ranges) -> None:
        self._trains = np.flatnonzero([low < high for low, high in ranges])
        given = start[self.overrides(start)]
        shifts = dict(zip(given["target"].tolist(), given["value"].tolist(), strict=True))
        self.genes = []
        for train in self._trains.tolist():
            (low, high), name = ranges[train], f"the departure of {layout.train_ids[train]}"
            self.genes.append(ShiftGene(name, low, high, min(max(shifts.get(train, 0), low), high)))
        self._low, self._high = np.array(ranges, float)[self._trains].T

    def overrides(self, start: Directives) -> NDArray[np.bool_]:
        return super().overrides(start) & np.isin(start["target"], self._trains)

    def directives(self, values: Values) -> Directives:
        return directives(self.kind, self._trains, value=values.clip(self._low, self._high))


class Prayers(Encoding):
    """A gene for each prayer that a train may owe: 0 leaves it to the policy, n is its nth mosque.

    Only the mosques count at which the train could be during the window, between running
    unhindered at its earliest and running somewhat later than on `start_day` at its latest.
    """

    kind = codes.PLAN_PRAYER

    def __init__(
        self, layout: Layout, start: Directives, ranges: Ranges, start_day: Recording
    ) -> None:
        given = start[start["kind"] == self.kind]
        planned = set(zip(given["target"].tolist(), given["other"].tolist(), strict=True))
        self.genes, self._stops = [], []
        for train, prayer, calls in _mosques_in_reach(layout, ranges, start_day):
            stops = [(call, prayer) for call in calls]
            chosen = next((n for n, stop in enumerate(stops, 1) if stop in planned), 0)
            name = f"the {layout.prayer_names[prayer]} stop of {layout.train_ids[train]}"
            self.genes.append(Gene(name, 0, len(stops), chosen))
            self._stops.append(stops)
        self._counts = np.array([len(stops) for stops in self._stops], float)

    def overrides(self, start: Directives) -> NDArray[np.bool_]:
        chosen = set(self._chosen([int(gene.start) for gene in self.genes]))
        return np.array(
            [row[0] == self.kind and row[1:3] in chosen for row in start.tolist()], bool
        )

    def directives(self, values: Values) -> Directives:
        chosen = self._chosen(self._choices(values, 0, self._counts).tolist())
        return directives(self.kind, *np.array(chosen, np.int64).reshape(-1, 2).T)

    def _chosen(self, choices: list[int]) -> list[tuple[int, int]]:
        return [stops[n - 1] for stops, n in zip(self._stops, choices, strict=True) if n]


def _mosques_in_reach(
    layout: Layout, ranges: Ranges, start_day: Recording
) -> Iterator[tuple[int, int, list[int]]]:
    """Each train and prayer with the calls at which it could be owed and made."""
    prayers, tables, calls = len(layout.prayer_names), layout.start.tables, layout.calls
    windows = tables["windows"].reshape(-1, prayers)[calls["station"]]
    duties = tables["duties"].reshape(-1, prayers)[calls["train"]]
    low, high = np.array(ranges, float).T
    early_s = np.minimum(low, start_day.shift_s)[calls["train"], None]
    earliest_s = np.roll(calls["planned_s"] + calls["run_s"], 1)[:, None] + early_s
    latest_s = (start_day.arrival_s + high[calls["train"]] + _UNFORESEEN_DELAY_S)[:, None]
    trains, last_start_s = layout.trains, windows["closes_s"] - layout.scenario.prayer.stop_s
    sets_out_s = calls["planned_s"][trains["first_call"][calls["train"]], None] + early_s
    ends_s = latest_s[trains["last_call"][calls["train"]]]
    # Windows repeat daily: some whole number of days must lie between these two.
    after_s = np.maximum(earliest_s - last_start_s, sets_out_s - duties["opens_s"])
    before_s = np.minimum(latest_s - windows["opens_s"], ends_s - duties["closes_s"])
    usable = layout.stations["mosque"][calls["station"], None] & (
        windows["opens_s"] <= last_start_s
    )
    reached = usable & (np.ceil(after_s / DAY_S) <= np.floor(before_s / DAY_S))
    for train, (first, last) in enumerate(trains[["first_call", "last_call"]].tolist()):
        for prayer in range(prayers):
            if on_the_way := [call for call in range(first + 1, last) if reached[call, prayer]]:
                yield train, prayer, on_the_way
