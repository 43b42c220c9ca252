"""Rows of `delays` that cannot apply, or that probably do not apply as was meant."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from ..errors import Fault, InputError, suggestion

if TYPE_CHECKING:
    from ..scenario import Scenario


def delay_problems(scenario: "Scenario") -> Iterator[Fault]:
    """Duplicates, and runs that the railway cannot have."""
    seen: dict[object, int] = {}
    for number, row in enumerate(scenario.delays, 1):
        if (first := seen.setdefault((row.kind, row.class_, row.place), number)) != number:
            yield Fault(f"row {first} has the same kind, class and place", "delays", number)
        if row.kind == "run" and scenario.motion.model == "cellular":
            message = "cellular motion works out running times itself; remove the row"
            yield Fault(message, "delays", number, "kind")
        elif row.kind == "run" and row.place:
            try:
                scenario.network.path(*row.place)
            except InputError as error:
                yield Fault(str(error), "delays", number)


def delay_slips(scenario: "Scenario") -> Iterator[Fault]:
    """A class may outlive its trains, but one that is nearly another's name is misspelt."""
    if scenario.disturbances.day_spread and not scenario.delays:
        message = "it scales the table of delays, which has no rows"
        yield Fault(message, column="disturbances.day_spread")
    classes = {train.class_ for train in scenario.trains if train.class_}
    seen = set(classes)
    for number, row in enumerate(scenario.delays, 1):
        if row.class_ and row.class_ not in seen:
            seen.add(row.class_)
            if hint := suggestion(row.class_, sorted(classes)):
                message = f"no train has the class {row.class_!r}{hint}"
                yield Fault(message, "delays", number, "class")
