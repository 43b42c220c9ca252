"""The trains and stations that an edit names, as a person spells them."""

from typing import TYPE_CHECKING, Any

from ..checks.validation import Ids, unknown_name
from ..errors import InputError
from ..notation.text import folded
from ..records.trains import Train
from ..traffic.services import Services

if TYPE_CHECKING:
    from ..scenario import Scenario


def trains_named(scenario: "Scenario", name: str) -> tuple[str, list[Train]]:
    """The id of a train or a service, and its trains."""
    known = dict.fromkeys(id_ for row in scenario.trains for id_ in (row.service, row.id) if id_)
    services, id_ = Services(scenario.trains), Ids(known).find(str(name))
    if id_ is None:
        raise InputError(unknown_name(str(name), "trains", known))
    if not services.named(id_):
        raise InputError(services.unknown(id_))
    return id_, services.named(id_)


def station_id(scenario: "Scenario", name: str) -> str:
    """The station that has this id, or else the only one that has this name."""
    names = {row.id: row.name for row in scenario.stations}
    if (id_ := Ids(names).find(str(name))) in names:
        return id_ or ""
    found = [id_ for id_, own in names.items() if own and folded(own) == folded(str(name))]
    if len(found) > 1:
        raise InputError(f"{name!r} is the name of {' and '.join(map(repr, found))}; write its id")
    if not found:
        raise InputError(unknown_name(str(name), "stations", names))
    return found[0]


def section_ends(scenario: "Scenario", between: Any) -> Any:
    """The ids of the stations in `between`. What is no list is left for its reader to refuse."""
    if not isinstance(between, tuple | list):
        return between
    return tuple(station_id(scenario, name) for name in between)
