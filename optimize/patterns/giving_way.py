"""Holding single trains, such as freights, until they leave the services their minutes."""

import numpy as np
from numpy.typing import NDArray

from ...agents.rules.state import codes
from ...model.engines.simulator import Simulator
from ...model.results.day import Recording
from ...model.state.directives import Directives, combine, directives
from ...scenario.notation.clock_step import TOLERANCE_S
from .keeping import PatternKeeper

#: How often a train may have to be held for one other, before the plan is given up.
_ROUNDS_PER_PAIR = 5


class GivingWay:
    """The first train that is later than with the services alone gets what it lacked, and so on."""

    def __init__(self, simulator: Simulator, keeper: PatternKeeper, step_s: float) -> None:
        self._keeper, goes_first = keeper, keeper.takes_part
        self._simulator, self._step_s, layout = simulator, step_s, simulator.layout
        self._calls, self._origins = layout.calls, layout.trains["first_call"]
        self._goes_first = goes_first[layout.calls["train"]]
        self._is_fixed = layout.trains["fixed"][layout.calls["train"]]
        self._runs = np.flatnonzero(~self._goes_first & (layout.calls["section"] != codes.NOBODY))
        self._rounds = _ROUNDS_PER_PAIR * int(goes_first.sum() * (~goes_first).sum())

    def holds(self, plan: Directives) -> Directives:
        """For a plan under which the services keep a pattern alone. They may not be enough."""
        alone = self._keeper.alone(plan)
        until_s: dict[tuple[int, int], float] = {}
        due_s, holds = self._events_s(alone), plan[:0]
        for _ in range(self._rounds):
            day = self._simulator.record(combine([plan, holds]))
            events_s = self._events_s(day)
            is_early = (events_s < due_s - TOLERANCE_S) & ~self._is_fixed[:, None]
            differs = is_early | (events_s > due_s + TOLERANCE_S)
            if not (differs.any() and self._keeper.off_pattern_s(day)):
                break
            first = int(np.where(differs, np.minimum(events_s, due_s), np.inf).argmin())
            (call, arrives), time_s = divmod(first, 2), float(due_s.flat[first])
            if is_early.flat[first]:  # Another train has spared it the slow loop, for example.
                found = {
                    (codes.ARRIVE_AFTER if arrives else codes.HOLD_UNTIL, call + arrives): time_s
                }
            else:
                found = self._hold(day, alone, call, time_s)
            if found.items() <= until_s.items():
                break
            until_s |= found
            holds = directives(codes.HOLD_UNTIL, [n for _, n in until_s], value=[*until_s.values()])
            holds["kind"] = [kind for kind, _ in until_s]
        return holds

    def _events_s(self, day: Recording) -> NDArray[np.float64]:
        """By call: its departure, and the arrival that follows."""
        events = np.column_stack([day.departure_s, np.roll(day.arrival_s, -1)])
        events[~self._goes_first | (self._calls["section"] == codes.NOBODY)] = np.inf
        return events

    def _hold(
        self, day: Recording, alone: Recording, call: int, due_s: float
    ) -> dict[tuple[int, int], float]:
        """The train in the way of a run waits before its latest move, until that one has passed."""
        train_of, station_of, log = self._calls["train"], self._calls["station"], day.log
        waits = log[(log["kind"] < codes.PRAYED) & (log["kind"] != codes.FAILURE)]
        waits = waits[(train_of[waits["subject"]] == train_of[call]) & (waits["end_s"] > due_s)]
        waits = waits[waits["start_s"] <= due_s]
        if (waits["kind"] == codes.MEET).any():  # The plan itself has it wait.
            return {}
        runs, ends = self._runs, station_of[call : call + 2]
        is_standing = np.isin(runs, self._origins) & (day.departure_s[runs] > due_s)
        moved_s = np.where(is_standing, day.arrival_s[runs], day.departure_s[runs])
        is_named = np.isin(train_of[runs], waits["other"])
        # One that has only taken the better track is not named.
        is_near = np.isin(station_of[runs], ends) | np.isin(station_of[runs + 1], ends)
        ranks = np.abs(moved_s - due_s), ~is_near & ~is_named, ~is_named, moved_s > due_s
        run = int(runs[chosen := np.lexsort(ranks)[0]])
        if moved_s[chosen] > due_s:
            return {}
        times_s = [day.departure_s[run] + self._step_s]
        for own in np.flatnonzero((train_of == train_of[call]) & (station_of == station_of[run])):
            follows = self._calls["section"][own] == self._calls["section"][run]
            times_s += [alone.departure_s[own] + self._step_s if follows else alone.arrival_s[own]]
        found = {(codes.HOLD_UNTIL, run): max(times_s)}
        if run in self._origins:  # It leaves the track there to others meanwhile.
            found[codes.ENTER_AFTER, train_of[run]] = max(times_s) - self._calls["dwell_s"][run]
        return found
