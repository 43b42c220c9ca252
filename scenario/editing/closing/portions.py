"""The part of a train that runs between two stations of its route, at the train's own times."""

from collections import defaultdict
from typing import TYPE_CHECKING, Any, NamedTuple

from ...notation.clock_step import TOLERANCE_S, ClockStep
from ...records.trains import Call, Train
from ...routes.itinerary import Visit, stands_at
from ..differences import given_times
from ..rows import single_rows
from ..vehicles import arrival_s

if TYPE_CHECKING:
    from ...scenario import Scenario

#: A train, and a place in its itinerary.
Place = tuple[str, int]

_AT_AN_END = {"pickup": True, "drop_off": True, "brakes": False, "dwell_rounding_s": 0.0}
#: No run ends at a train's origin.
_WITHOUT_RUN: dict[str, Any] = dict.fromkeys(("arrive", "run_s", "start_s", "stop_s", "line"))
_WITHOUT_RUN |= {"outside_s": 0.0, "run_rounding_s": 0.0}


class Portion(NamedTuple):
    """`first` and `last` are places in the itinerary of `train`, which is the whole one."""

    train: Train
    first: int
    last: int
    row: Train
    calls: list[Call]
    depart_s: float
    arrive_s: float


class Portions:
    """Says where the trains of a scenario can turn, and cuts them there."""

    def __init__(self, scenario: "Scenario") -> None:
        self._scenario, self._network = scenario, scenario.network
        self._rows = single_rows(scenario)
        self._longest_m: dict[str, float] = defaultdict(lambda: -1.0)
        for train in scenario.trains:
            for end in (train.from_, train.to):
                self._longest_m[end] = max(self._longest_m[end], train.length_m)
        self._restricted = {
            section
            for row in scenario.restrictions
            for section in self._network.sections_covered(row.from_, row.to)
        }

    def turning_places(self, train: Train) -> list[int]:
        """Its ends, and the stations that suit it and have a loop or are some train's end."""
        visits = self._scenario.itineraries[train.id]
        needs_platform = any(visit.stops for visit in visits)

        def suits(name: str) -> bool:
            station, longest_m = self._network.stations[name], self._longest_m[name]
            fits = train.length_m <= max(station.loop_m or train.length_m, longest_m)
            has_room = station.tracks != 1 or longest_m >= 0
            return has_room and fits and not (needs_platform and station.platforms == 0)

        between = (at for at, visit in enumerate(visits[1:-1], 1) if suits(visit.station))
        return [0, *between, len(visits) - 1]

    def cut(self, train: Train, first: int, last: int, id_: str) -> Portion | None:
        """None if a row cannot describe it, because there is a shorter way between its two ends."""
        every = self._scenario.itineraries[train.id]
        visits = every[first : last + 1]
        depart_s, arrive_s = self._times(train, first, last)
        calls = {visit.station: visit.call for visit in visits}
        if len(visits) == len(every):
            own = [call for call in calls.values() if call]
            return Portion(train, first, last, self._rows[train.id], own, depart_s, arrive_s)
        route = list(calls)
        via = () if self._network.path(route[0], route[-1]) == route else tuple(route[1:-1])
        if self._network.path(route[0], *via, route[-1]) != route:
            return None
        columns: dict[str, Any] = {"id": id_, "from_": route[0], "to": route[-1], "via": via}
        ends = [every[at] for at in (first, last) if 0 < at < len(every) - 1]
        # A dwell that was rounded to nothing no longer says that the train stops.
        if train.stops is not None or any(end.stops and not end.dwell_s for end in ends):
            stopping = [visit.station for visit in every if visit.stops]
            listed = stopping if train.stops is None else train.stops
            stops = {*listed, *(end.station for end in ends if stopping)}
            columns["stops"] = tuple(name for name in route if name in stops)
        if first:
            columns["depart"] = depart_s
            calls[route[0]] = self._at_new_end(visits[0], "depart", depart_s, _WITHOUT_RUN)
        if last < len(every) - 1:
            calls[route[-1]] = self._at_new_end(visits[-1], "arrive", arrive_s, {"depart": None})
            if train.due is not None:
                late_s = train.due - arrival_s(self._scenario, train)
                columns["due"] = max(arrive_s + late_s, depart_s)
        own = [call.model_copy(update={"train": id_}) for call in calls.values() if call]
        row = self._rows[train.id].model_copy(update=columns)
        return Portion(train, first, last, row, own, depart_s, arrive_s)

    def _at_new_end(
        self, visit: Visit, event: str, time_s: float, cleared: dict[str, Any]
    ) -> Call | None:
        columns = cleared | _AT_AN_END
        if getattr(visit.call, event, None) is not None:
            columns[event] = time_s
        # A train dwells at its ends. That must not hold a track for longer than was planned.
        blank = Call(train="portion", station=visit.station)
        call = visit.call or blank
        if call.dwell_rounding_s or visit.dwell_s != self._network.stations[visit.station].dwell_s:
            columns["dwell_s"] = visit.dwell_s
        call = call.model_copy(update=columns | {"train": blank.train})
        return None if call == blank else call

    def _with_losses(self, visit: Visit) -> Visit:
        """Under cellular motion, starting and braking follow from the speed, to within a step."""
        motion = self._scenario.motion
        if motion.model != "cellular" or visit.section is None:
            return visit
        speed_ms = self._network.lengths_km([visit.section])[0] * 1000 / visit.run_s
        rates = motion.acceleration_ms2, motion.braking_ms2
        start_s, stop_s = (speed_ms / (2 * rate) + motion.step_s for rate in rates)
        return visit._replace(start_s=start_s, stop_s=stop_s)

    def _times(self, train: Train, first: int, last: int) -> tuple[float, float]:
        """Where it used to pass, it leaves sooner to start, or arrives later for braking."""
        visits = [self._with_losses(visit) for visit in self._scenario.itineraries[train.id]]
        times = given_times(self._scenario, train)

        def stands(at: int) -> bool:
            if not 0 < at < len(visits) - 1:
                return True
            name = visits[at].station
            waits = times[name, "depart"] > times[name, "arrive"] + TOLERANCE_S
            return stands_at(visits[at], waits)

        def in_hand_s(at: int) -> float:
            """What a published run to this station has to spare."""
            before, visit = visits[at - 1], visits[at]
            if visit.arrive is None or visit.section in self._restricted:
                return 0.0
            least_s = visit.run_s + visit.start_s * stands(at - 1) + visit.stop_s * stands(at)
            if before.call and before.call.loop:
                least_s += self._network.stations[before.station].loop_loss_s
            return max(visit.arrive - times[before.station, "depart"] - least_s, 0.0)

        step = ClockStep(0) if visits[last].arrive is None else ClockStep.of(times.values())
        start_s = visits[first + 1].start_s * (not stands(first))
        early_s = step.up(max(start_s - in_hand_s(first + 1), 0.0))
        stop_s = visits[last].stop_s * (not stands(last)) + (start_s - early_s) * (last - first < 2)
        late_s = step.up(max(stop_s - in_hand_s(last), 0.0))
        depart_s = max(times[visits[first].station, "depart"] - early_s, 0.0)
        return depart_s, times[visits[last].station, "arrive"] + late_s
