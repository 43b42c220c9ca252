"""When trains pass a new loop, so that they keep their times at the stations on either side."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise
from math import ceil, floor, inf
from typing import TYPE_CHECKING, NamedTuple

from ..notation.clock import DAY_S
from ..records.tables import Restriction, Section, Station
from ..records.trains import Call, Train
from ..routes.itinerary import PlannedTime, Visit, planned_times
from ..traction.restricted import restricted_runs_s
from ..traffic.services import TOLERANCE_S
from .typed_calls import typed_calls

if TYPE_CHECKING:
    from ..scenario import Scenario

#: A passing time is a multiple of the first of these that leaves the train its running times.
_STEPS_S = (60, 30, 1)
#: The physics of a run, worked out in two pieces, differs by less than this in any case.
_NOISE_S = 0.01


class _Run(NamedTuple):
    """A published train's way through the loop."""

    leaves_s: float
    arrives_s: float
    earliest_s: float
    latest_s: float
    #: When it would pass at an even pace.
    even_s: float
    train: Train
    loop: Visit
    beyond: Visit


def with_times_kept(before: "Scenario", after: "Scenario", loop: str) -> "Scenario":
    """`after`, which has the new loop, with the calls that keep its trains to their old times."""
    runs, changes = defaultdict(list), []
    for train in after.trains:
        visits = after.itineraries[train.id]
        for at in (at for at, visit in enumerate(visits) if visit.station == loop):
            changes += _losses_kept(train, before.itineraries[train.id], visits, at)
    if changes:
        after = after.replace(calls=typed_calls(after, changes))
    drawn = {row.train for row in after.draws if row.station == loop}
    for train in (train for train in after.trains if train.id not in drawn):
        for at, (visit, beyond) in enumerate(pairwise(after.itineraries[train.id])):
            if visit.station == loop and beyond.arrive is not None:
                runs[visit.section, visit.call and visit.call.line].append(_run(after, train, at))
    passings = [one for own in runs.values() for one in _in_turn(after, sorted(own, key=_order))]
    if not passings:
        return after
    station = _fit_for(after, loop, passings)
    calls = []
    for run, time_s in passings:
        call = run.loop.call or Call(train=run.train.id, station=loop)
        times = {"arrive": time_s, "depart": time_s, "loop": False if station.loop_loss_s else None}
        calls.append([call.model_copy(update=times), run.beyond.call])
    stations = [station if row.id == loop else row for row in after.stations]
    return after.replace(stations=stations, calls=typed_calls(after, calls))


def _order(run: _Run) -> tuple[float, float]:
    return run.leaves_s, run.arrives_s


def _losses_kept(
    train: Train, old: Sequence[Visit], new: Sequence[Visit], at: int
) -> Iterator[list[Call]]:
    """A train with traction may still be gathering speed at the loop, or be braking already.

    That part of its loss now counts as running time, and would earn a supplement.
    """
    supplement = train.supplement * (old[at].arrive is None)
    stands = at == 1 or new[at - 1].stops, at + 2 == len(new) or new[at + 1].stops
    whole, first, second = old[at], new[at], new[at + 1]
    excess_s = (first.run_s + second.run_s - whole.run_s) * (1 + supplement)
    excess_s += (first.start_s - whole.start_s) * stands[0]
    excess_s += (second.stop_s - whole.stop_s) * stands[1]
    for visit, loss, is_made in zip((first, second), ("start_s", "stop_s"), stands, strict=True):
        if is_made and abs(excess_s) > _NOISE_S:
            loss_s = max(getattr(visit, loss) - excess_s, 0.0)
            excess_s -= getattr(visit, loss) - loss_s
            call = visit.call or Call(train=train.id, station=visit.station)
            yield [call.model_copy(update={loss: loss_s})]


def _run(scenario: "Scenario", train: Train, at: int) -> _Run:
    visits = scenario.itineraries[train.id]
    # No supplement is added to a run that has a published arrival.
    plain = [
        visit._replace(run_s=visit.run_s / (1 + train.supplement * (visit.arrive is not None)))
        for visit in visits
    ]
    times = planned_times(train, plain)
    start, loop, beyond = visits[at - 1 : at + 2]
    leaves_s, arrives_s = times[at - 1].depart_s, beyond.arrive or 0.0
    moves_s = leaves_s + loop.start_s * (at == 1 or _stands(start, times[at - 1]))
    if start.call and start.call.loop:
        moves_s += scenario.network.stations[start.station].loop_loss_s
    reaches_s = arrives_s - (beyond.call.outside_s if beyond.call else 0.0)
    there = PlannedTime(arrives_s, beyond.not_before or 0.0)
    brakes_s = reaches_s - beyond.stop_s * (beyond is visits[-1] or _stands(beyond, there))
    first_s, second_s = loop.run_s, beyond.run_s
    share = first_s / (first_s + second_s) if first_s else 0.0
    for row in scenario.restrictions:
        if held_s := _held_s(row, leaves_s, arrives_s):
            sections = scenario.network.sections_covered(row.from_, row.to)
            slow_s = restricted_runs_s(scenario, train, sections, row.max_speed_kmh)
            # To pass too soon does no harm, so one that holds for a while counts only beyond.
            if held_s >= arrives_s - leaves_s - TOLERANCE_S:
                first_s = max(first_s, slow_s.get(loop.section or 0, 0.0))
            second_s = max(second_s, slow_s.get(beyond.section or 0, 0.0))
    even_s = leaves_s + share * (reaches_s - leaves_s)
    window = moves_s + first_s, brakes_s - second_s
    return _Run(leaves_s, arrives_s, *window, even_s, train, loop, beyond)


def _stands(visit: Visit, time: PlannedTime) -> bool:
    waits = time.arrive_s + TOLERANCE_S < time.depart_s
    return visit.stops or waits or bool(visit.call and visit.call.brakes)


def _held_s(row: Restriction, from_s: float, to_s: float) -> float:
    """For how long a restriction holds between two times."""
    if row.start is None:
        return to_s - from_s
    days = range(floor((from_s - row.start) / DAY_S) - 1, ceil((to_s - row.start) / DAY_S) + 1)
    starts = [row.start + DAY_S * day for day in (days if row.daily else [0])]
    return sum(max(min(start + row.duration_s, to_s) - max(start, from_s), 0) for start in starts)


def _in_turn(scenario: "Scenario", runs: Sequence[_Run]) -> Iterator[tuple[_Run, float]]:
    """The passing times of trains that follow each other on one line, each in its headway."""
    sections = [scenario.network.sections[v.section or 0] for v in (runs[0].loop, runs[0].beyond)]
    gaps_s = [_gap_s(sections, leader, run) for leader, run in pairwise(runs)]
    latest_s = [run.latest_s for run in runs]
    for at in reversed(range(len(gaps_s))):
        latest_s[at] = min(latest_s[at], latest_s[at + 1] - gaps_s[at])
    time_s = -inf
    for run, gap_s, last_s in zip(runs, [0.0, *gaps_s], latest_s, strict=True):
        first_s = max(run.earliest_s, min(time_s + gap_s, run.latest_s))
        time_s = _roundest(run.even_s, first_s, max(first_s, last_s))
        yield run, time_s


def _gap_s(sections: Sequence[Section], leader: _Run, run: _Run) -> float:
    """The rules ask for no more at the loop than the trains keep at both ends of the section."""
    if sections[0].following == "block":
        return 0.0
    return min(run.leaves_s - leader.leaves_s, run.arrives_s - leader.arrives_s, 600)


def _roundest(time_s: float, first_s: float, last_s: float) -> float:
    for step in _STEPS_S:
        first, last = ceil((first_s - TOLERANCE_S) / step), floor((last_s + TOLERANCE_S) / step)
        if first <= last:
            return float(step * min(max(floor(time_s / step + 0.5), first), last))
    return min(max(time_s, first_s), last_s)


def _fit_for(scenario: "Scenario", loop: str, passings: list[tuple[_Run, float]]) -> Station:
    """The loop, without what would hold up the published trains."""
    station = next(row for row in scenario.stations if row.id == loop)
    return station
