"""Time that is added to a run as it starts: for leaving a slow loop, and for speed restrictions."""

import math

from ....scenario.notation.clock import DAY_S
from ..shared import separate, shared
from ..state.codes import MAIN, NEVER, NOBODY, ROUNDING_S, TRACK_TYPES
from ..state.rail import Rail
from ..state.records import TrainState


@shared
def is_loop(group: int) -> bool:
    """Whether a group of station tracks is any but the main track."""
    return group % TRACK_TYPES != MAIN


@shared
def losses_ahead(rail: Rail, train: TrainState, restart_s: float) -> tuple[float, float]:
    """What a train that leaves now loses to its loop, and to restrictions."""
    call, loop_s = rail.calls[train.call], 0.0
    if is_loop(train.track):
        loop_s = rail.stations[call.station].loop_loss_s
    moving_s = rail.day.now + call.start_s + restart_s + loop_s
    running_s = train.run_s - call.start_s - call.stop_s
    return loop_s, _loss_from(rail, train.call, moving_s, running_s)


@shared
def restriction_loss_s(rail: Rail, at: int, entry_s: float, starting_s: float) -> float:
    """What the planned run from a call loses. `starting_s` is beyond its planned loss."""
    call = rail.calls[at]
    running_s = call.run_s - call.start_s - call.stop_s
    return _loss_from(rail, at, entry_s + call.start_s + starting_s, running_s)


@separate
def _loss_from(rail: Rail, at: int, time_s: float, running_s: float) -> float:
    """What the run from a call loses, if it is up to speed at `time_s`.

    It goes at the restricted pace while a restriction holds, and at its own before and after. So a
    later start never gives an earlier end.
    """
    if not rail.settings.restricted:
        return 0.0
    lost_s, to_go = 0.0, 1.0
    while True:
        pace_s, until_s = _pace(rail, at, time_s + ROUNDING_S, running_s)
        if time_s + to_go * pace_s <= until_s:
            return lost_s + to_go * (pace_s - running_s)
        share = (until_s - time_s) / pace_s
        lost_s, to_go, time_s = lost_s + share * (pace_s - running_s), to_go - share, until_s


@shared
def _pace(rail: Rail, row: int, time_s: float, running_s: float) -> tuple[float, float]:
    """How long the whole run takes under the limit of this moment, and until when that holds."""
    until_s = NEVER
    while row != NOBODY:
        run = rail.restricted_runs[row]
        start_s = run.start_s
        if run.daily:
            start_s += (math.floor((time_s - start_s - run.duration_s) / DAY_S) + 1) * DAY_S
        if time_s < start_s:
            until_s = min(until_s, start_s)
        elif time_s < start_s + run.duration_s:
            running_s, until_s = max(running_s, run.run_s), min(until_s, start_s + run.duration_s)
        row = run.next_row
    return running_s, until_s
