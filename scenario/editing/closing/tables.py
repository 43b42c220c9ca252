"""The scenario in which the portions run in place of the trains."""

from collections.abc import Sequence
from itertools import pairwise
from typing import TYPE_CHECKING

from ..rows import with_rows
from .portions import Portion

if TYPE_CHECKING:
    from ...scenario import Scenario


def with_portions(scenario: "Scenario", running: Sequence[Portion]) -> "Scenario":
    """Connections, meets and draws go to the portions that they are about, or are dropped."""
    leaving, arriving, on, ahead = {}, {}, {}, {}
    for train, first, last, row, *_ in running:
        for a, b in pairwise(scenario.itineraries[train.id][first : last + 1]):
            leaving[train.id, a.station] = arriving[train.id, b.station] = row.id
            on[train.id, b.section], ahead[train.id, a.station] = row.id, b.section
    connections = [
        row.model_copy(update={"from_": feeder, "to": onward})
        for row in scenario.connections
        if (feeder := arriving.get((row.from_, row.station)))
        and (onward := leaving.get((row.to, row.station)))
    ]
    meets = [
        row.model_copy(update={"train": leaving[key], "after": other})
        for row in scenario.meets
        if (key := (row.train, row.station)) in leaving
        and (
            other := leaving.get((row.after, row.leaves))
            if row.leaves
            else on.get((row.after, ahead[key]))
        )
    ]
    # What befalls a train at its origin depends on whether it waits for a vehicle.
    drawn = arriving | {
        (train.id, train.from_): row.id
        for train, first, _, row, *_ in running
        if not first and bool(row.after) == bool(train.after)
    }
    draws = [
        row.model_copy(update={"train": drawn[row.train, row.station]})
        for row in scenario.draws
        if (row.train, row.station) in drawn
    ]
    return with_rows(
        scenario,
        [portion.row for portion in running],
        calls=[call for portion in running for call in portion.calls],
        connections=connections,
        meets=meets,
        draws=draws,
    )
