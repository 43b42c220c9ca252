"""When trains pass a new loop, so that they keep their times at the stations on either side."""

import warnings
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import accumulate, islice, pairwise
from math import ceil, floor, inf
from typing import TYPE_CHECKING, Any, NamedTuple

from ...errors import InputWarning
from ...notation.clock import DAY_S
from ...notation.clock_step import TOLERANCE_S, ClockStep
from ...records.tables import Restriction, Section, Station
from ...records.trains import Call, Train
from ...routes.itinerary import PlannedTime, Visit, planned_times, stands_at
from ...traction.restricted import restricted_runs_s
from .following import SplitRun, crowded, holds, widest_spacing_m
from .typed_calls import typed_calls

if TYPE_CHECKING:
    from ...scenario import Scenario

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
    #: The times between which it leaves room for the trains ahead and behind.
    from_s: float = -inf
    by_s: float = inf

    def carried_s(self, passes_s: float) -> float:
        """What rounding must move from its second run to its first, for it to pass then."""
        carried_s = passes_s - max(self.earliest_s, min(passes_s, self.latest_s))
        return carried_s if abs(carried_s) > TOLERANCE_S else 0.0

    def rounded_s(self, passes_s: float, from_s: float, by_s: float) -> float:
        """A passing time as round as its other two, which publishing again would otherwise move."""
        step = ClockStep(ClockStep.of((self.leaves_s, self.arrives_s)).step_s or 1)
        times_s = [
            time_s
            for time_s in (step.down(passes_s), step.up(passes_s))
            if max(from_s, self.from_s) <= time_s <= min(by_s, self.by_s)
            if not (s := self.carried_s(time_s)) or -self.loop.run_s < s < self.beyond.run_s
        ]
        # As in publishing, a run may take from a later one. Only at need does it give.
        exact_s = [time_s for time_s in times_s if not self.carried_s(time_s)]
        return min(exact_s or times_s[:1] or [passes_s], key=lambda s: abs(s - passes_s))

    def parts(self, passes_s: float) -> dict[int | None, SplitRun]:
        """Its two runs, by section."""
        reaches_s = self.arrives_s - (self.beyond.call.outside_s if self.beyond.call else 0.0)
        first = self.leaves_s, passes_s, passes_s, self.earliest_s - self.leaves_s
        second = passes_s, reaches_s, self.arrives_s, reaches_s - self.latest_s
        return {
            self.loop.section: SplitRun(self.train, *first),
            self.beyond.section: SplitRun(self.train, *second),
        }


def with_times_kept(
    before: "Scenario", after: "Scenario", loop: str, *, keeps_rules: bool = False
) -> "Scenario":
    """`after`, which has the new loop, with the calls that keep its trains to their old times.

    Unless it `keeps_rules`, those that would hold up a published train are eased, with a warning.
    """
    is_cellular = after.motion.model == "cellular"
    if is_cellular and not keeps_rules:
        _warn(
            f"cellular motion runs each section in whole steps, so {loop!r} changes times a little"
        )
    if changes := list(_losses_kept(before, after, loop)):
        after = after.replace(calls=typed_calls(after, changes))
    runs = defaultdict(list)
    for train, at in _passing(after, loop):
        visit, beyond = after.itineraries[train.id][at : at + 2]
        if beyond.arrive is not None:
            runs[visit.section, visit.call and visit.call.line].append(_run(after, train, at))
    lines = [
        list(_in_turn(after.network.sections, sorted(own, key=_order))) for own in runs.values()
    ]
    if not (passings := [passing for own in lines for passing in own]):
        return after
    station = next(row for row in after.stations if row.id == loop)
    if not keeps_rules:
        after = _with_room(after, [[run.parts(time_s) for run, time_s in own] for own in lines])
        station = _fit_for(after, station, passings)
    calls = []
    for run, time_s in passings:
        # A cellular train that came a moment early would stop dead, and have to start again.
        times: dict[str, Any] = {} if is_cellular else {"arrive": time_s, "depart": time_s}
        times["loop"] = False if station.loop_loss_s else None
        first, second = _call(run.train, run.loop, **times), _call(run.train, run.beyond)
        carried_s = 0.0 if is_cellular else run.carried_s(time_s)
        calls.append([_longer(first, carried_s), _longer(second, -carried_s)])
    stations = [station if row.id == loop else row for row in after.stations]
    return after.replace(stations=stations, calls=typed_calls(after, calls))


def _order(run: _Run) -> tuple[float, float]:
    return run.leaves_s, run.arrives_s


def _call(train: Train, visit: Visit, **changes: Any) -> Call:
    return (visit.call or Call(train=train.id, station=visit.station)).model_copy(update=changes)


def _longer(call: Call, by_s: float) -> Call:
    return call.model_copy(update={"run_rounding_s": call.run_rounding_s + by_s}) if by_s else call


def _passing(scenario: "Scenario", loop: str) -> Iterator[tuple[Train, int]]:
    """Each train that passes the loop, with the loop's place in its journey."""
    for train in scenario.trains:
        visits = enumerate(scenario.itineraries[train.id])
        yield from ((train, at) for at, visit in visits if visit.station == loop)


def _losses_kept(before: "Scenario", after: "Scenario", loop: str) -> Iterator[list[Call]]:
    """A train with traction may still be gathering speed at the loop, or be braking already.

    That part of its loss now counts as running time, and would earn a supplement.
    """
    for train, at in _passing(after, loop):
        whole, visits = before.itineraries[train.id][at], after.itineraries[train.id]
        start, first, second = visits[at - 1 : at + 2]
        losses = [(first, "start_s")] * (at == 1 or start.stops)
        losses += [(second, "stop_s")] * (second is visits[-1] or second.stops)
        supplement = train.supplement if whole.arrive is None else 0.0
        excess_s = (first.run_s + second.run_s - whole.run_s) * (1 + supplement)
        excess_s += sum(getattr(visit, loss) - getattr(whole, loss) for visit, loss in losses)
        for visit, loss in losses:
            if abs(excess_s) > _NOISE_S:
                less_s = min(excess_s, getattr(visit, loss))
                excess_s -= less_s
                yield [_call(train, visit, **{loss: getattr(visit, loss) - less_s})]


def _run(scenario: "Scenario", train: Train, at: int) -> _Run:
    visits = scenario.itineraries[train.id]
    times = planned_times(train, visits)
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
    return stands_at(visit, waits)


def _held_s(row: Restriction, from_s: float, to_s: float) -> float:
    """For how long a restriction holds between two times."""
    if row.start is None:
        return to_s - from_s
    days = range(floor((from_s - row.start) / DAY_S) - 1, ceil((to_s - row.start) / DAY_S) + 1)
    starts = [row.start + DAY_S * day for day in (days if row.daily else [0])]
    return sum(max(min(start + row.duration_s, to_s) - max(start, from_s), 0) for start in starts)


def _in_turn(sections: Sequence[Section], runs: list[_Run]) -> Iterator[tuple[_Run, float]]:
    """The passing times of the trains that follow each other on one line, a headway apart."""
    section, beyond = (sections[visit.section or 0] for visit in (runs[0].loop, runs[0].beyond))
    # Where a part is too short for two trains, the first should be out before the second enters.
    for at in range(len(runs) - 1):
        first, second = runs[at : at + 2]
        if not holds(section, [first.train, second.train]) and first.earliest_s <= second.leaves_s:
            runs[at] = first._replace(by_s=second.leaves_s)
        if not holds(beyond, [first.train, second.train]) and first.arrives_s <= second.latest_s:
            runs[at + 1] = second._replace(from_s=first.arrives_s)
    gap_s = section.headway_s * (section.following == "headway")
    backwards = (min(run.latest_s, run.by_s) for run in reversed(runs))
    latest_s = list(accumulate(backwards, lambda next_s, own_s: min(own_s, next_s - gap_s)))
    # A spacing is a distance, so trains that are close must keep the pace that they had.
    pairs = pairwise(runs if section.spacing_m else ())
    close = {run.train.id for a, b in pairs if b.leaves_s < a.arrives_s for run in (a, b)}
    time_s = -inf
    for run, (last_s, next_s) in zip(runs, pairwise([*reversed(latest_s), inf]), strict=True):
        from_s = time_s + gap_s
        first_s = max(run.earliest_s, run.from_s, min(from_s, run.latest_s))
        time_s = max(first_s, min(run.even_s, last_s))
        if run.earliest_s <= run.latest_s + TOLERANCE_S and run.train.id not in close:
            time_s = run.rounded_s(time_s, from_s, next_s - gap_s)
        yield run, time_s


def _with_room(scenario: "Scenario", lines: list[list[dict[int | None, SplitRun]]]) -> "Scenario":
    """The two sections, changed with a warning where they would hold up the published trains."""
    rows = list(scenario.sections)
    for number in sorted(number or 0 for number in lines[0][0]):
        usual = scenario.network.sections[number]
        runs = [[parts[number] for parts in own] for own in lines]
        if changes := _told(usual.label, usual, spacing_m=widest_spacing_m(usual, runs)):
            rows[number] = rows[number].model_copy(update=changes)
            continue
        for follower, leader in islice(crowded(usual, runs), 1):
            _warn(
                f"{follower!r} follows {leader!r} too closely for the {usual.length_km:.3g} km of "
                f"{usual.label}, so it will be late; move one of them, or the loop"
            )
    return scenario if rows == list(scenario.sections) else scenario.replace(sections=rows)


def _told(name: str, row: Station | Section, **values: float) -> dict[str, float]:
    """The values that differ from the row's, each with a warning."""
    changes = {column: value for column, value in values.items() if value != getattr(row, column)}
    for column, value in changes.items():
        _warn(
            f"{name} gets {column} = {value:g} instead of {getattr(row, column):g}, or the "
            "published trains that come there close together could not keep their times"
        )
    return changes


def _fit_for(scenario: "Scenario", station: Station, passings: list[tuple[_Run, float]]) -> Station:
    """The loop, changed with a warning where it would hold up the published trains."""
    sides = [[one for one in passings if one[0].loop.side == side] for side in (0, 1)]
    at_once = [_most_at_once(scenario, side) for side in sides]
    in_order = pairwise(sorted(passings, key=lambda one: one[1]))
    gaps_s = [b_s - a_s for (a, a_s), (b, b_s) in in_order if a.loop.side != b.loop.side]
    most = max(at_once)
    # Each direction has half the tracks, and an odd one serves both.
    tracks = 2 * most - (min(at_once) < most) if station.directional else most
    fit = {
        "tracks": max(int(station.tracks), tracks),
        "arrival_gap_s": min([station.arrival_gap_s, *map(floor, gaps_s)]),
        "loop_loss_s": station.loop_loss_s * (most == 1),
    }
    return Station(**dict(station) | _told(repr(station.id), station, **fit))


def _most_at_once(scenario: "Scenario", passings: list[tuple[_Run, float]]) -> int:
    """How many of the loop's tracks some trains hold together."""
    steps = []
    for run, time_s in passings:
        on_entry = scenario.network.sections[run.loop.section or 0].reserve == "entry"
        steps += [(run.leaves_s if on_entry else time_s, 1), (time_s + TOLERANCE_S, -1)]
    return max(accumulate(step for _, step in sorted(steps)), default=0)


def _warn(message: str) -> None:
    warnings.warn(message, InputWarning, stacklevel=2)
