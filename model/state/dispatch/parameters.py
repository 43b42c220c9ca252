"""A plan's `parameters` as rows of `Rail.parameters`, and back."""

from collections.abc import Iterator, Mapping
from typing import Any

from ....agents.policies.parameters import checked_value, flattened, places_of
from ....agents.rules.state.codes import SET_PARAMETER
from . import Dispatching


def parameter_rows(
    dispatching: Dispatching, values: Mapping[str, Any]
) -> Iterator[tuple[int, int, int, float]]:
    """A directive for each number. Refuses an unknown name, or a value that does not fit."""
    known = dispatching.policies.parameters
    for name, value in values.items():
        numbers = flattened(checked_value(known, name, value, dispatching.name)).values()
        for place, number in zip(places_of(known)[name], numbers, strict=True):
            yield SET_PARAMETER, place, 0, number


def parameters_from(dispatching: Dispatching, numbers: Mapping[int, float]) -> dict[str, Any]:
    """The values of the parameters that have any of these rows."""
    known = dispatching.policies.parameters
    defaults = [one.default for one in dispatching.policies.elements.values()]
    return {
        name: known[name].shaped([numbers.get(place, defaults[place]) for place in places])
        for name, places in places_of(known).items()
        if any(place in numbers for place in places)
    }
