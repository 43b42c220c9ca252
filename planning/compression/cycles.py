"""The time that one more train, or one more pair of trains, takes of each line section.

On single track a pair takes both running times, and what is lost at each end between one train
coming out and the other going in. That loss depends on which of them stops there, and what spares
one line section costs its neighbour, so the stops are chosen along the whole route together.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby, product
from typing import NamedTuple

from ...scenario import Scenario
from ..extra_train import ExtraTrain
from ..occupation import LineRun
from .line_sections import Crossing, Leg, uses


class RoutePart(NamedTuple):
    """A line section on a train's route: its number, and the positions of its two ends."""

    group: int
    first: int
    last: int


def route_parts(train: ExtraTrain, group_of: Mapping[int, int]) -> list[RoutePart]:
    """In running order."""
    hops = groupby(range(len(train.run_s)), lambda at: group_of[train.visits[at + 1].section or 0])
    return [RoutePart(group, (own := list(hop))[0], own[-1] + 1) for group, hop in hops]


def headway_s(scenario: Scenario, train: ExtraTrain, part: RoutePart) -> float:
    """How closely such trains can follow each other on one track of a line section."""
    legs, time_s = [], 0.0
    for position in range(part.first, part.last):
        visit = train.visits[position + 1]
        exit_s = time_s + train.unhindered_s(position)
        run = LineRun(time_s, exit_s, "", visit.forward, visit.run_s)
        time_s = exit_s + visit.dwell_s
        halt_freed_s = time_s if position + 1 < part.last else -math.inf
        legs.append(Leg(visit.section or 0, run, halt_freed_s, 0.0))
    return next(uses(scenario, [Crossing(0.0, legs)])).takes_s


class Pair:
    """A train and one that comes back the same way."""

    def __init__(
        self, scenario: Scenario, out: ExtraTrain, back: ExtraTrain, parts: Sequence[RoutePart]
    ) -> None:
        self._scenario, self._out, self._back, self._parts = scenario, out, back, parts
        self._end = len(out.run_s)
        numbers = [out.visits[part.last].section or 0 for part in parts]
        self._sections = [scenario.network.sections[number] for number in numbers]

    def cycles_s(self, free_s: Sequence[float]) -> list[float]:
        """What a pair takes of each part, with the stops that fit most pairs into the free time."""
        ways: list[tuple[float, float, list[float]]] = [
            (0.0, ahead_s, []) for _, ahead_s in self._losses(-1)
        ]
        for index, free in enumerate(free_s):
            onward = []
            for behind_s, ahead_s in self._losses(index):
                tried = []
                for worst, lost_s, cycles in ways:
                    cycle_s = self._cycle_s(index, lost_s + behind_s)
                    load = max(worst, cycle_s / max(free, 1.0))
                    tried.append((load, sum(cycles) + cycle_s, [*cycles, cycle_s]))
                load, _, cycles = min(tried)
                onward.append((load, ahead_s, cycles))
            ways = onward
        return min(ways, key=lambda way: (way[0], sum(way[2])))[2]

    def _cycle_s(self, index: int, lost_s: float) -> float:
        part, section = self._parts[index], self._sections[index]
        mirrored = part._replace(first=self._end - part.last, last=self._end - part.first)
        both = (self._out, part), (self._back, mirrored)
        single_s = lost_s + sum(_inside_s(*one) for one in both)
        if section.tracks == 1:
            return single_s
        pair_s = max(headway_s(self._scenario, *one) for one in both)
        if not (pair_s and single_s):
            return 0.0
        return 1 / (section.tracks // 2 / pair_s + section.tracks % 2 / single_s)

    def _losses(self, index: int) -> set[tuple[float, float]]:
        """For each way to cross at the station after a part, what that part and the next lose."""
        at = self._parts[index].last if index >= 0 else 0
        out, back, mirror = self._out, self._back, self._end - at
        # The last entry is a stand-in at the two ends, where nothing is lost.
        start_out_s, start_back_s = (*out.start_s, 0.0)[at], (*back.start_s, 0.0)[mirror]
        if at in (0, self._end):
            lost_s = self._sections[max(index, 0)].clearance_s + start_out_s + start_back_s
            lost_s += (back if at == 0 else out).row.stop_s
            return {(lost_s, lost_s)}
        return {
            (
                behind_s + out.row.stop_s * out_stands + start_back_s * back_stands,
                ahead_s + back.row.stop_s * back_stands + start_out_s * out_stands,
            )
            for out_stands, back_stands in product(
                {out.stands(at), True}, {back.stands(mirror), True}
            )
            for behind_s, ahead_s in self._waits(index, at, out_stands, back_stands)
        }

    def _waits(
        self, index: int, at: int, out_stands: bool, back_stands: bool
    ) -> Iterator[tuple[float, float]]:
        """How long the line behind the station, and that ahead, is empty between the two trains."""
        visit = self._out.visits[at]
        gap_s = self._scenario.network.stations[visit.station].arrival_gap_s
        dwell_out_s, dwell_back_s = visit.dwell_s, self._back.visits[self._end - at].dwell_s
        behind, ahead = (
            section.clearance_s if section.tracks % 2 else -math.inf
            for section in self._sections[index : index + 2]
        )
        # The train going out arrives at time 0, and the other at `lag_s`.
        turning_points = (0, gap_s, -gap_s, behind - dwell_back_s, dwell_out_s - ahead)
        for lag_s in (lag for lag in turning_points if gap_s <= abs(lag) < math.inf):
            back_leaves_s = max(lag_s + dwell_back_s, behind)
            out_leaves_s = max(dwell_out_s, lag_s + ahead)
            if (back_stands or back_leaves_s == lag_s) and (out_stands or out_leaves_s == 0):
                yield max(back_leaves_s, 0.0), max(out_leaves_s - lag_s, 0.0)


def _inside_s(train: ExtraTrain, part: RoutePart) -> float:
    """From end to end of a line section, without braking and starting at those ends."""
    total_s = sum(train.run_s[part.first : part.last])
    for halt in filter(train.stands, range(part.first + 1, part.last)):
        total_s += train.row.stop_s + train.visits[halt].dwell_s + train.start_s[halt]
    return total_s
