"""Values that a row takes from its class or from the settings, unless it has its own."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import TYPE_CHECKING, Any, TypeVar

from ..errors import InputError
from ..records.fields import Record
from ..records.trains import ON_TIME_S, Connection, Train
from ..traction.typical import typical_classes

if TYPE_CHECKING:
    from ..scenario import Scenario

R = TypeVar("R", bound=Record)
Values = dict[str, Any]

#: Every train needs these, but its class may supply them.
REQUIRED_COLUMNS = ("from", "to", "depart")


class Defaults:
    """What the rows of one scenario inherit."""

    def __init__(self, scenario: "Scenario") -> None:
        self._scenario = scenario
        self._settings: Values = {}
        if scenario.supplement:
            self._settings["supplement"] = scenario.supplement
        if scenario.on_time_s != ON_TIME_S:
            self._settings["on_time_s"] = scenario.on_time_s
        self._classes: dict[str | None, Values] = {
            row.id: self._settings | {k: v for k, v in row if v is not None and k != "id"}
            for row in (*typical_classes(scenario), *scenario.classes)
        }

    def of(self, row: Train | Connection) -> Values:
        """The values on offer to a row."""
        if isinstance(row, Connection):
            penalty_s = self._scenario.connection_penalty_s
            return {"penalty_s": penalty_s} if penalty_s else {}
        offered = self._classes.get(row.class_, self._settings)
        if row.service:  # It is one train of a service already.
            return {k: v for k, v in offered.items() if k not in ("every_s", "until", "after")}
        return offered

    def train(self, row: Train) -> Train:
        """The train with its defaults. It makes those of its class's stops that lie on its way."""
        train = _filled(row, self.of(row))
        if train.stops and row.stops is None:
            with suppress(InputError):  # The itinerary reports a missing route.
                route = self._scenario.network.path(train.from_, *train.via, train.to)
                stops = tuple(station for station in train.stops if station in route)
                return train.model_copy(update={"stops": stops})
        return train

    def connection(self, row: Connection) -> Connection:
        """The connection with its penalty."""
        return _filled(row, self.of(row))

    def overridden(self, row: Train | Connection) -> Iterator[str]:
        """The fields in which a row declines what it would inherit."""
        return (k for k, v in self.of(row).items() if _has_own(row, k) and getattr(row, k) != v)


def _has_own(row: Record, field: str) -> bool:
    return field in row.model_fields_set and getattr(row, field) is not None


def _filled(row: R, offered: Values) -> R:
    taken = {k: v for k, v in offered.items() if not _has_own(row, k) and getattr(row, k) != v}
    return row.model_copy(update=taken) if taken else row


def with_required_columns(data: Mapping[str, Any]) -> Values:
    """Unchecked data, in which each train has taken from its class what no train can be without."""
    classes, trains = data.get("classes"), data.get("trains")
    if not (classes and isinstance(classes, list | tuple) and isinstance(trains, list | tuple)):
        return dict(data)
    offers = {}
    for row in classes:
        if isinstance(row, Record | dict):
            cells = _by_column(dict(row))
            offers[str(cells.get("id"))] = {k: cells[k] for k in REQUIRED_COLUMNS if k in cells}

    def completed(row: Any) -> Any:
        if not isinstance(row, dict):
            return row
        cells = _by_column(row)
        offered = offers.get(str(cells.get("class")), {})
        return row | {column: value for column, value in offered.items() if column not in cells}

    return {**data, "trains": [completed(row) for row in trains]}


def _by_column(row: Mapping[str, Any]) -> Values:
    return {str(key).removesuffix("_"): value for key, value in row.items() if value is not None}
