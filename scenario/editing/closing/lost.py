"""The journeys that no train makes any more, for which buses are needed."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, NamedTuple

from ...records.trains import Train
from ...routes.itinerary import serves_passengers
from ..differences import given_times
from .portions import Portion
from .workings import Gaps

if TYPE_CHECKING:
    from ...scenario import Scenario


class LostStop(NamedTuple):
    """A journey's first stop has no arrival, and its last no departure."""

    station: str
    arrive_s: float | None
    depart_s: float | None


class LostJourney(NamedTuple):
    """A train or a part of one, at the times that it had. `stops` includes the two ends."""

    train: str
    from_: str
    to: str
    depart_s: float
    arrive_s: float
    #: "closure", "no vehicle", or "closure and no vehicle".
    cause: str
    stops: tuple[LostStop, ...]


def lost_journeys(
    scenario: "Scenario", running: Sequence[Portion], gaps: Gaps
) -> Iterator[LostJourney]:
    """What lies before, between and after the portions that run."""
    covered: dict[str, list[int]] = defaultdict(list)
    for portion in running:
        covered[portion.train.id] += portion.first, portion.last
    for train in scenario.trains:
        ends = 0, *covered[train.id], len(scenario.itineraries[train.id]) - 1
        for first, last in zip(ends[::2], ends[1::2], strict=True):
            gap = gaps.get(train.id)
            causes = ["closure"] * bool(gap and first <= gap[0] < last)
            causes += ["no vehicle"] * (gap != (first, last))
            if first < last:
                yield _journey(scenario, train, first, last, " and ".join(causes))


def _journey(scenario: "Scenario", train: Train, first: int, last: int, cause: str) -> LostJourney:
    start, *between, end = scenario.itineraries[train.id][first : last + 1]
    times = given_times(scenario, train)
    depart_s, arrive_s = times[start.station, "depart"], times[end.station, "arrive"]
    meets = {row.station for row in scenario.meets if row.train == train.id}
    stops = (
        LostStop(start.station, None, depart_s),
        *(
            LostStop(visit.station, times[visit.station, "arrive"], times[visit.station, "depart"])
            for visit in between
            if serves_passengers(train, visit, visit.station in meets)
        ),
        LostStop(end.station, arrive_s, None),
    )
    return LostJourney(train.id, start.station, end.station, depart_s, arrive_s, cause, stops)
