"""The time that one more pair of trains, one each way, takes of each line section.

On single track a pair takes both running times, and what is lost at each end between one train
coming out and the other going in. That loss depends on which of them stops there, and what spares
one line section costs its neighbour, so the stops are chosen along the whole route together.
"""

from collections.abc import Iterator, Sequence

from ...agents.rules.state.codes import NEVER, ROUNDING_S
from ...model.occupation.separation import between_arrivals
from ...model.occupation.slow_runs import loop_loss_s
from ...model.state.layout import Layout
from .line_sections import line_sections
from .pushing import Queue, compressed
from .transits import Transit, spans, transit


class Pair:
    """The two trains of a layout, alone. They cross at every station where these two can."""

    def __init__(self, layout: Layout) -> None:
        self._rail, lines = layout.railway, line_sections(layout)
        ways = list(spans(self._rail, lines))
        transits = [transit(self._rail, lines[n], first, last, {}) for n, first, last in ways]
        half = len(ways) // 2
        #: In the order in which the first train comes to them, as are the transits.
        self.lines = [lines[index] for index, _, _ in ways[:half]]
        self._out, self._back = transits[:half], transits[half:][::-1]

    def cycles_s(self, free_s: Sequence[float]) -> list[float]:
        """What a pair takes of each line, with the stops that fit most pairs into the free time."""
        ways = [(0.0, self._turn_s(self._back[0], self._out[0]), list[float]())]
        for index, free in enumerate(free_s):
            onward = []
            for behind_s, ahead_s in self._losses(index):
                tried = []
                for worst, lost_s, cycles in ways:
                    cycle_s = self._cycle_s(index, lost_s + behind_s)
                    load = max(worst, round(cycle_s / max(free, 1.0), 12))
                    tried.append((load, sum(cycles) + cycle_s, [*cycles, cycle_s]))
                load, _, cycles = min(tried)
                onward.append((load, ahead_s, cycles))
            ways = onward
        return ways[0][2]

    def _cycle_s(self, index: int, lost_s: float) -> float:
        both = self._out[index], self._back[index]
        single_s = lost_s + sum(one.run_s for one in both)
        pairs, single = divmod(len(self.lines[index].tracks), 2)
        if not pairs:
            return single_s
        pair_s = max(compressed(self._rail, [one]).cycle_s for one in both)
        return pair_s and single_s and 1 / (pairs / pair_s + single / single_s)

    def _turn_s(self, first: Transit, second: Transit) -> float:
        """How long a single track is empty between a train's exit and the other's entry."""
        queue = Queue(self._rail)
        queue.add(first)
        return queue.lags_s(second)[0] - first.run_s

    def _losses(self, index: int) -> Iterator[tuple[float, float]]:
        """For each way to cross at the end of a line section, what that and the next one lose."""
        behind = self._turn_s(self._out[index], self._back[index])
        if index + 1 == len(self.lines):
            yield behind, 0.0
            return
        ahead = self._turn_s(self._back[index + 1], self._out[index + 1])
        # Where each direction has its own tracks, neither train waits for the other.
        behind = behind if len(self.lines[index].tracks) % 2 else -NEVER
        ahead = ahead if len(self.lines[index + 1].tracks) % 2 else -NEVER
        out, back = (
            self._rail.calls[self._out[index].last],
            self._rail.calls[self._back[index].first],
        )
        apart_s, both_brake = between_arrivals(self._rail, out, back), out.brake_s and back.brake_s
        # The train going out arrives at time 0, and the other at `lag_s`.
        turning_points = {0, apart_s, -apart_s, behind - back.dwell_s, out.dwell_s - ahead}
        for lag_s in sorted(lag for lag in turning_points if apart_s <= abs(lag) < NEVER):
            back_leaves_s = max(lag_s + back.dwell_s, behind)
            out_leaves_s = max(out.dwell_s, lag_s + ahead)
            stands = [(out_leaves_s > ROUNDING_S, back_leaves_s > lag_s + ROUNDING_S)]
            if stands == [(False, False)] and min(behind, ahead) > -NEVER and both_brake:
                stands = [(True, False), (False, True)]  # One brakes before the other is in.
            for out_stands, back_stands in stands:
                behind_s = out.brake_s * out_stands + back.restart_s * back_stands
                ahead_s = back.brake_s * back_stands + out.restart_s * out_stands
                behind_s += max(back_leaves_s, 0)
                ahead_s += max(out_leaves_s - lag_s, 0)
                for back_s, out_s in self._loop_losses(index, min(behind, ahead) > -NEVER):
                    yield behind_s + back_s, ahead_s + out_s

    def _loop_losses(self, index: int, crosses: bool) -> list[tuple[float, float]]:
        """What the train coming back, or else the one going out, loses by taking the loop."""
        calls = self._back[index].first, self._out[index].last
        back_s, out_s = (loop_loss_s(self._rail, at) for at in calls)
        if not crosses or len({self._rail.calls[at].pool for at in calls}) > 1:
            return [(0.0, 0.0)]
        return [way for way in ((back_s, 0.0), (0.0, out_s)) if any(way)] or [(0.0, 0.0)]
