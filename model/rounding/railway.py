"""A stand-in for a scenario, in which every duration is a whole number of steps.

Rounding a finished timetable breaks headways and closes up crossings. Here the inputs are rounded
instead, so any day on this railway has all its times on whole steps. Runs and dwells carry their
fractions along. Everything else is rounded to its safe side, and allows for those fractions.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from itertools import accumulate, pairwise
from typing import Any, TypeVar

from ...agents.rules.state.codes import NO_LIMIT
from ...agents.rules.state.records import SectionState
from ...scenario import Call, InputError, Maintenance, Motion, Scenario, Section, Station, Train
from ...scenario.errors import ScenarioError
from ...scenario.notation.clock_step import ClockStep
from ...scenario.records.fields import Record
from ...scenario.routes.itinerary import Visit
from ..occupation.separation import on_one_track
from ..occupation.slow_runs import loop_loss_s, most_loss_s
from ..state.layout import Layout
from .fractions import allowed_times_s, behind_s, has_loop, stages

Row = TypeVar("Row", bound=Record)


def railway_as_published(layout: Layout, step: ClockStep) -> Scenario:
    """The railway on which a search can move trains, and the result needs no more rounding.

    Every run has its whole supplement, and the time for its restrictions at any hour.
    """
    shifts_s = [0.0] * len(layout.trains)
    return _Rounding(layout, step, most_restricted_s(layout, step), shifts_s, True).scenario()


def rounded_railway(
    layout: Layout, step: ClockStep, restricted_s: Sequence[float], shifts_s: Sequence[float]
) -> Scenario:
    """The railway with a plan's departures built in, on which its meets can be played again.

    A supplement stays time in hand, with which a train that has waited catches up. In place of the
    restrictions, the run from each call is longer by its `restricted_s`.
    """
    rounded = _Rounding(layout, step, restricted_s, shifts_s, False).scenario()
    trains = [train.model_copy(update={"fixed": False}) for train in rounded.trains]
    return rounded.replace(trains=trains, meets=())


def most_restricted_s(layout: Layout, step: ClockStep) -> list[float]:
    """By call: the most that restrictions can add to its run, which then takes whole steps."""
    rail = layout.railway
    losses_s = (most_loss_s(rail, at) - loop_loss_s(rail, at) for at in range(len(rail.calls)))
    runs = zip(rail.calls, losses_s, strict=True)
    return [rounded_loss_s(call.run_s, lost_s, step) for call, lost_s in runs]


def rounded_loss_s(run_s: float, lost_s: float, step: ClockStep) -> float:
    """A loss on a run, made so long that the run takes whole steps."""
    return step.up(run_s + lost_s) - run_s if lost_s else 0.0


class _Rounding:
    def __init__(
        self,
        layout: Layout,
        step: ClockStep,
        restricted_s: Sequence[float],
        shifts_s: Sequence[float],
        keeps_supplement: bool,
    ) -> None:
        self._layout, self._step, self._restricted_s = layout, step, restricted_s
        self._shifts_s, self._keeps_supplement = shifts_s, keeps_supplement
        #: By section, its slowest run. By call, how far the real train is behind as it arrives.
        self._slowest_s = defaultdict[int, float](float)
        self._behind_s = [0.0] * len(layout.calls)

    def scenario(self) -> Scenario:
        try:
            return self._rounded()
        except ScenarioError as error:
            steps = f"With its times on multiples of {self._step.step_s:g} s"
            causes = "; ".join(fault.message for fault in error.problems)
            raise InputError(f"{steps}, this railway cannot run: {causes}") from None

    def _rounded(self) -> Scenario:
        layout, step, scenario = self._layout, self._step, self._layout.scenario
        trains = [self._train(number) for number in range(len(scenario.trains))]
        calls = [call for number in range(len(trains)) for call in self._calls(number)]
        behind_s = self._most_behind_s(lambda _: True)
        at_loops_s = self._most_behind_s(has_loop)
        stop_s = scenario.prayer.stop_s + max(self._most_behind_s(lambda row: row.mosque))
        prayer = scenario.prayer.model_copy(update={"stop_s": stop_s})
        connections = []
        for row in scenario.connections:
            transfer_s = row.transfer_s + self._behind_s[layout.call_number[row.from_, row.station]]
            connections.append(_up(row.model_copy(update={"transfer_s": transfer_s}), step))
        possessions = []
        for closed in scenario.maintenance:
            sections = scenario.network.sections_along(closed.from_, closed.to)
            possessions.append(_possession(closed, max(behind_s[n] for n in sections), step))
        windows = [
            row.model_copy(update={"opens": step.up(row.opens), "closes": step.down(row.closes)})
            for row in scenario.prayer_windows
        ]
        computed = dict.fromkeys(("method", "date", "timezone", "window_s"))
        sections_now = zip(scenario.network.sections, layout.railway.sections, strict=True)
        return scenario.replace(
            supplement=0.0,
            motion=Motion(),
            stations=[_up(row, step) for row in scenario.network.stations.values()],
            sections=[
                _section(row, state, self._slowest_s[n], at_loops_s[n], step)
                for n, (row, state) in enumerate(sections_now)
            ],
            trains=trains,
            calls=calls,
            connections=connections,
            restrictions=(),
            maintenance=possessions,
            prayer=_up(prayer, step).model_copy(update=computed),
            prayer_times=[row for row in windows if row.opens < row.closes],
        )

    def _most_behind_s(self, counts: Callable[[Station], bool]) -> list[float]:
        """By section: the most that a train is behind as it leaves it for a station that counts."""
        scenario = self._layout.scenario
        found = [0.0] * len(scenario.network.sections)
        visits = (visit for journey in scenario.itineraries.values() for visit in journey)
        for visit, late_s in zip(visits, self._behind_s, strict=True):
            if visit.section is not None and counts(scenario.network.stations[visit.station]):
                found[visit.section] = max(found[visit.section], late_s)
        return found

    def _train(self, number: int) -> Train:
        scenario = self._layout.scenario
        row = scenario.trains[number]
        rounded = row.model_copy(update={"start_s": row.start_s or self._restart_s(number)})
        changes = {"depart": self._depart_s(number), "tolerance_s": row.tolerance_s}
        # A dwell that is rounded down to nothing is still a stop.
        stops = tuple(visit.station for visit in scenario.itineraries[row.id] if visit.stops)
        return _up(rounded, self._step).model_copy(
            update=changes | {"supplement": 0.0, "stops": stops}
        )

    def _depart_s(self, number: int) -> float:
        rail = self._layout.railway
        origin = rail.calls[rail.trains[number].first_call]
        return self._step.up(origin.not_before_s + self._shifts_s[number])

    def _restart_s(self, number: int) -> float:
        """Cellular motion has its starting in its running times, unless a train is stopped."""
        rail = self._layout.railway
        own = rail.calls[rail.trains[number].first_call : rail.trains[number].last_call + 1]
        return max(call.restart_s for call in own) if rail.settings.cellular else 0.0

    def _calls(self, number: int) -> Iterator[Call]:
        rail, step, shift_s = self._layout.railway, self._step, self._shifts_s[number]
        train, first = self._layout.scenario.trains[number], rail.trains[number].first_call
        origin, *visits = self._layout.scenario.itineraries[train.id]
        journey = list(stages(self._layout, number, step, self._restricted_s, shift_s))
        start_s, restart_s = self._depart_s(number), self._restart_s(number)
        allowed_s = allowed_times_s(start_s, journey, step)
        ends_s = [start_s + seconds for seconds in accumulate(allowed_s)]
        late_s = behind_s(journey, allowed_s)
        least_s = [
            step.up(stage.needs_s + before_s - after_s)
            for stage, (before_s, after_s) in zip(journey, pairwise(late_s), strict=True)
        ]
        least_s.append(step.up(visits[-1].dwell_s))
        yield _call(train, origin, step.up(origin.dwell_s), depart=start_s)
        for n, visit in enumerate(visits):
            before, call, run = rail.calls[first + n], rail.calls[first + n + 1], 2 * n
            self._behind_s[first + n + 1] = late_s[run + 1]
            is_fixed = self._keeps_supplement and visit.arrive is None
            is_paced = not is_fixed and journey[run].earliest_s > -math.inf
            # What a planned stop loses is in the run already.
            has_stood = before.start_s or before.stops or n == 0
            start_s = 0.0 if has_stood else step.up(visit.start_s or restart_s)
            stop_s = 0.0 if before.stop_s else step.up(visit.stop_s)
            losses_s = start_s + stop_s + step.up(loop_loss_s(rail, first + n))
            slowest_s = max(self._slowest_s[before.section], least_s[run] + losses_s)
            self._slowest_s[before.section] = max(slowest_s, allowed_s[run] + stop_s)
            yield _call(
                train,
                visit,
                least_s[run + 1] * visit.stops,
                run_s=allowed_s[run] if is_fixed else least_s[run],
                start_s=start_s,
                stop_s=stop_s,
                arrive=ends_s[run] if is_paced else None,
                depart=step.up(call.not_before_s + shift_s),
            )


def _call(train: Train, visit: Visit, dwell_s: float, **times: Any) -> Call:
    """Lateness counts at the same calls as before, so it gets a departure only if it had one."""
    typed = visit.call or Call(train=train.id, station=visit.station)
    times |= {"depart": None} if typed.depart is None else {}
    doors = {"pickup": typed.pickup, "drop_off": typed.drop_off}
    return Call(train=train.id, station=visit.station, dwell_s=dwell_s, **doors, **times)


def _section(
    row: Section, state: SectionState, slowest_s: float, behind_s: float, step: ClockStep
) -> Section:
    """A spacing becomes the headway that it asks of the slowest train, and a count of trains.

    A train that waits at a loop must not leave before the other is really off the single track.
    """
    headway_s = 0.0 if state.block else on_one_track(state, True, slowest_s, slowest_s)[0].seconds
    is_limited = state.spacing_m and state.sure_room < NO_LIMIT
    most = state.sure_room if is_limited else row.max_trains
    changes = {"headway_s": headway_s, "spacing_m": 0.0, "max_trains": most}
    changes["clearance_s"] = row.clearance_s + behind_s * (1 in row.lines)
    return _up(row.model_copy(update=changes), step)


def _possession(row: Maintenance, behind_s: float, step: ClockStep) -> Maintenance:
    start_s = step.down(max(row.start - behind_s, 0.0))
    return row.model_copy(update={"start": start_s, "end": step.up(row.start + row.duration_s)})


def _up(row: Row, step: ClockStep) -> Row:
    """Every duration of a row, so that a new rule's least time is rounded too."""
    given = {name: step.up(value) for name, value in row if name.endswith("_s") and value}
    return row.model_copy(update=given)
