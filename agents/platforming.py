"""Stations that choose their tracks.

The rules only count the tracks that are alike, in rows of `rail.tracks`. Where a station chooses,
the tracks have their numbers while the day runs, and a choice settles which row is counted down.
"""

from collections.abc import Callable, Sequence
from itertools import accumulate
from numbers import Integral
from typing import TYPE_CHECKING

from .policies.errors import ask_agent, fault_of_agent
from .rules.deadlock.guard import is_safe
from .rules.deadlock.planned_order import has_order
from .rules.deadlock.sequence import fits_sequence
from .rules.state.codes import NEVER, NOBODY, STANDING, TRACK_TYPES
from .rules.state.rail import Rail
from .rules.state.records import TrainState
from .rules.track.tracks import wanted_call

if TYPE_CHECKING:
    from .train import Train


class Platforming:
    """`counts` has each station's rows and their sizes. `copy_of` copies a railway's state."""

    def __init__(
        self,
        rail: Rail,
        counts: Sequence[Sequence[tuple[int, int]]],
        copy_of: Callable[[Rail], Rail],
    ) -> None:
        self._rail, self._copy_of = rail, copy_of
        #: By call: the number of its track, or 0 if it has taken none.
        self.numbers = [0] * len(rail.calls)
        self._in_row = {
            row: range(last - count + 1, last + 1)
            for own in counts
            for (row, count), last in zip(own, accumulate(n for _, n in own), strict=True)
        }
        self._turns: dict[int, list[int]] = {}
        for at, call in enumerate(rail.calls):
            if call.turn != NOBODY:
                self._turns.setdefault(call.turn, []).append(at)
        self._last_calls: dict[tuple[int, int], list[int]] = {}  # By row and number.
        for train in rail.trains:  # A day that resumes has trains on their tracks.
            if train.track != NOBODY and not self.numbers[train.call]:
                self._take(train.call, train.track, self._free(train.track)[0])

    def assign(self, train: "Train") -> None:
        """The train is about to make a move that was granted. Settle the track that it takes."""
        rail, at, offered = self._rail, wanted_call(train), train.offered_track
        if offered == NOBODY or self.numbers[at]:  # It needs none yet, or its vehicle has one.
            return
        station = train.model.stations[rail.calls[at].station]
        rows = [offered, *(row for row in self._other_rows(at, offered) if self._safe(train, row))]
        row_of = {number: row for row in rows for number in self._free(row)}
        chosen = ask_agent(station, train, "choose_track", train, list(row_of))
        if chosen is None:
            chosen = next(iter(row_of))
        if isinstance(chosen, bool) or not isinstance(chosen, Integral) or chosen not in row_of:
            what = f"answered {chosen!r}, not None or one of the tracks {sorted(row_of)}"
            raise fault_of_agent(station, train, "choose_track", what)
        row = train.offered_track = row_of[int(chosen)]
        if row != offered and _matters(rail):
            adopted = _works(rail, train)  # The guard takes over the way out that it found.
            assert adopted
        self._take(at, row, int(chosen))

    def _other_rows(self, at: int, offered: int) -> list[int]:
        """Those with a free track that suits the call, the least valuable first."""
        call = self._rail.calls[at]
        pools = (pool for pool in (call.pool, call.station) if pool != NOBODY)
        rows = (pool * TRACK_TYPES + kind for pool in pools for kind in range(call.fits, -1, -1))
        return [row for row in rows if row != offered and self._rail.tracks[row].free > 0]

    def _safe(self, train: "Train", row: int) -> bool:
        rail, step = self._rail, train.guard_step + 1
        if not _matters(rail):
            return True
        takes_line = train.phase == STANDING and rail.steps[step].on_line
        if not takes_line and fits_sequence(rail, train, step, row):
            return True
        # A search changes what the guard plans and may spend, so it is tried on a copy.
        has_order(rail)  # A copy could not rehearse it.
        copy = self._copy_of(rail)
        copy.trains[train.number].offered_track = row
        return _works(copy, copy.trains[train.number])

    def _free(self, row: int) -> list[int]:
        """Used tracks come first, from the longest free, as in any other timetable."""
        calls, freed_s = self._rail.calls, {}
        for number in self._in_row[row]:
            last = self._last_calls.get((row, number), ())
            freed_s[number] = max((calls[at].departure_s for at in last), default=None)
        used = sorted((s, number) for number, s in freed_s.items() if s is not None and s < NEVER)
        return [number for _, number in used] + [n for n, s in freed_s.items() if s is None]

    def _take(self, at: int, row: int, number: int) -> None:
        """The trains of a turn-round share one track."""
        sharing = self._last_calls[row, number] = self._turns.get(self._rail.calls[at].turn, [at])
        for call in sharing:
            self.numbers[call] = number


def _matters(rail: Rail) -> bool:
    """On an ordinary railway, a station's tracks are all alike to the guard."""
    return rail.settings.guarded and not rail.settings.ordinary


def _works(rail: Rail, train: TrainState) -> bool:
    """Whether the guard allows just what is offered, and does not offer something else."""
    offer = train.offered_way, train.offered_track
    return is_safe(rail, train) and offer == (train.offered_way, train.offered_track)
