"""What upgrades cost, from a small table."""

import math
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import Field, PlainValidator, TypeAdapter, model_validator

from ...formats import read_record, read_table
from ...formats.cells.money import Money, check_one_currency
from ...formats.cells.numbers import NumberStyle
from ...formats.scenario.document import DOCUMENT_SUFFIXES
from ...formats.scenario.reader import validated
from ...scenario import InputError, Scenario
from ...scenario.errors import ScenarioError
from ...scenario.records.fields import Name, NonNegative, Record
from .changes import AT_STATION, Upgrade, UpgradeKind, length_m, loops_at

CostSource = str | Path | Iterable[Mapping[str, Any]]

_AMOUNT: TypeAdapter[float] = TypeAdapter(NonNegative, config={"allow_inf_nan": False})


def _as_money(value: Any) -> Money:
    value = NumberStyle().money(value) if isinstance(value, str) else value
    return Money(_AMOUNT.validate_python(value), getattr(value, "currencies", ()))


_Price = Annotated[Money, PlainValidator(_as_money)]


class Cost(Record):
    """The price of every upgrade of a kind or, with `station` or `from` and `to`, of one."""

    kind: UpgradeKind
    station: Name | None = None
    from_: Name | None = Field(default=None, alias="from")
    to: Name | None = None
    cost: _Price | None = None
    cost_per_km: _Price | None = None

    @model_validator(mode="after")
    def _fits_its_kind(self) -> Self:
        if self.cost is None and self.cost_per_km is None:
            raise ValueError("give a cost, a cost_per_km or both")
        if self.kind == "track" and (self.from_ or self.to or self.cost_per_km):
            raise ValueError("a track is built at a station; it has no from, to or cost_per_km")
        if self.kind == "extend" and (self.from_ or self.to):
            raise ValueError("a loop is extended at a station; it has no from or to")
        if self.kind not in AT_STATION and (self.station or bool(self.from_) != bool(self.to)):
            raise ValueError("name a section by both from and to, and leave station blank")
        return self


class _CostFile(Record):
    costs: tuple[Cost, ...]


def read_budget(budget: float | str) -> float:
    """A number, or a sum as a cost is written, such as `$40`."""
    try:
        return NumberStyle().money(budget) if isinstance(budget, str) else budget
    except ValueError as error:
        raise InputError(f"budget: {error}") from None


def prices(
    scenario: Scenario,
    source: CostSource,
    tried: list[Upgrade],
    budget: float | None = None,
    loop_m: float | None = None,
) -> dict[Upgrade, float]:
    """The cost of each upgrade that has one. A row for one place wins over that for its kind.

    A loop that has a row of its own is priced even if its section is a short one. All the
    costs, and the budget, must be in one currency.
    """
    rows, network = {}, scenario.network
    for row in _read(scenario, source):
        places = tuple(name for name in (row.station, row.from_, row.to) if name)
        if len(places) == 2 and (number := network.section_between(*places)) is not None:
            places = network.sections[number].from_, network.sections[number].to
        upgrade = Upgrade(row.kind, places)
        if upgrade in rows:
            raise InputError(f"the costs have two rows for {upgrade.name if places else row.kind}")
        if places and row.kind == "extend" and upgrade not in tried:
            raise InputError(
                f"the costs name {upgrade.name!r}, but there is no such station whose loops turn "
                "away a train that the longer ones would take"
            )
        if (
            places
            and row.kind != "extend"
            and not {Upgrade("track", places), Upgrade("double", places)} & set(tried)
        ):
            raise InputError(
                f"the costs name {upgrade.name!r}, but there is no such single track or station "
                "with trains and a limit on its tracks"
            )
        rows[upgrade] = row
    if not rows:
        raise InputError("the table of costs has no rows")
    sums = (one for row in rows.values() for one in (row.cost, row.cost_per_km))
    check_one_currency([*sums, budget])
    found = {}
    for upgrade in dict.fromkeys([*tried, *(named for named in rows if named.stations)]):
        if price := rows.get(upgrade) or rows.get(Upgrade(upgrade.kind, ())):
            found[upgrade] = (price.cost or 0.0) + _by_length(scenario, upgrade, price, loop_m)
    return found


def _by_length(scenario: Scenario, upgrade: Upgrade, price: Cost, loop_m: float | None) -> float:
    if not price.cost_per_km:
        return 0.0
    if upgrade.kind == "extend":  # Each of the station's loops gets the same length more.
        row = scenario.network.stations[upgrade.stations[0]]
        if math.isinf(loops := loops_at(scenario, row.id)):
            raise InputError(f"{row.id!r} has unlimited loops, which cost_per_km cannot price")
        added_m = (length_m(scenario, upgrade, loop_m) or 0.0) - (row.loop_m or 0.0)
        return price.cost_per_km * loops * added_m / 1000
    section = scenario.network.sections[scenario.network.section_between(*upgrade.stations) or 0]
    if not section.length_km:
        raise InputError(f"section {section.label} has no length to price by cost_per_km")
    return price.cost_per_km * section.length_km


def _read(scenario: Scenario, source: CostSource) -> list[Cost]:
    if isinstance(source, str | Path):
        if Path(source).suffix.lower() in DOCUMENT_SUFFIXES:
            return list(read_record(source, _CostFile, scenario).costs)
        return read_table(source, Cost, scenario)
    table, faults = validated(_CostFile, {"costs": source})
    if table is None:
        raise ScenarioError(list(faults))
    return list(table.costs)
