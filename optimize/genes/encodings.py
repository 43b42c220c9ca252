"""What a search may vary, as genes, and the way from genes to the engines' directives.

Meets have no genes: a plan holds any number of them, so the methods that vary them work on
`WAIT_FOR` directives themselves (see `optimize/local_search/`).
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from ...agents.policies.parameters import Param
from ...agents.rules.state import codes
from ...model.results.day import Recording
from ...model.state.directives import Directives, directives
from ...model.state.layout import Layout
from ...scenario import RULES, InputError
from ...scenario.errors import suggestion
from ...scenario.notation.clock import DAY_S
from .kinds import PUBLISHED_RULES, Gene, ParameterGene, RuleGene, ShiftGene, WeightGene
from .movable import Movable

VECTOR_ENCODINGS = ("rules", "departures", "prayers", "policy")
ENCODINGS = (*VECTOR_ENCODINGS, "meets")

_UNFORESEEN_DELAY_S = 1800.0
_WEIGHT_LIMIT = 10.0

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


class Encoding:
    """A run of genes. `overrides` says which of the starting plan's directives they replace."""

    kind: ClassVar[int]
    genes: list[Gene]

    def overrides(self, start: Directives) -> NDArray[np.bool_]:
        """A flag for each directive."""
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
    """A gene for each train or service that may move: its shift, which is clipped to its range."""

    kind = codes.SHIFT

    def __init__(self, start: Directives, movable: Sequence[Movable], step_s: int) -> None:
        given = start[start["kind"] == self.kind]
        shifts = dict(zip(given["target"].tolist(), given["value"].tolist(), strict=True))
        self.genes = []
        for name, trains, low, high, _ in movable:
            shift_s = min(max(shifts.get(trains[0], 0), low), high)
            self.genes.append(ShiftGene(f"the departure of {name}", low, high, shift_s, step_s))
        self._step_s = step_s
        self._low, self._high = [one.low for one in movable], [one.high for one in movable]
        pairs = [(train, place) for place, one in enumerate(movable) for train in one.trains]
        self._trains, self._places = np.array(pairs, np.int64).reshape(-1, 2).T

    def overrides(self, start: Directives) -> NDArray[np.bool_]:
        return super().overrides(start) & np.isin(start["target"], self._trains)

    def directives(self, values: Values) -> Directives:
        if self._step_s > 1:
            values = np.round(values / self._step_s) * self._step_s + 0.0  # No -0.0.
        shifts_s = values.clip(self._low, self._high)
        return directives(self.kind, self._trains, value=shifts_s[self._places])


class PolicyValues(Encoding):
    """A gene for each number in the policy's `Param`s, which is clipped to its range."""

    kind = codes.SET_PARAMETER

    def __init__(self, parameters: Mapping[str, Param], start: Directives) -> None:
        given = start[self.overrides(start)]
        values = dict(zip(given["target"].tolist(), given["value"].tolist(), strict=True))
        self.genes = [
            ParameterGene(name, one.low, one.high, values.get(number, one.default), one.log)
            for number, (name, one) in enumerate(parameters.items())
        ]

    def directives(self, values: Values) -> Directives:
        within = [gene.within(value) for gene, value in zip(self.genes, values, strict=True)]
        return directives(self.kind, np.arange(len(values)), value=within)


class NetworkWeights(Encoding):
    """A gene for each weight and bias of the start's network."""

    kind = codes.NETWORK

    def __init__(self, start: Directives) -> None:
        given = start[self.overrides(start)]
        self._sources, weights = given["other"], given["value"].tolist()
        # Weights that were trained elsewhere may be larger.
        self._limit = limit = max(_WEIGHT_LIMIT, *map(abs, weights))
        self.genes = [
            WeightGene(f"weight {number}", -limit, limit, weight)
            for number, weight in enumerate(weights, 1)
        ]

    def directives(self, values: Values) -> Directives:
        weights = values.clip(-self._limit, self._limit)
        return directives(self.kind, np.arange(len(values)), self._sources, weights)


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
        if layout.scenario.trains[train].fixed:
            continue
        for prayer in range(prayers):
            if on_the_way := [call for call in range(first + 1, last) if reached[call, prayer]]:
                yield train, prayer, on_the_way
