"""Finding the rough shape of a timetable, before any departure is finely tuned.

Once trains fit each other closely, no long move pays, so the long moves must come first. This is
dynamically dimensioned search in batches: ever fewer trains move at once, each by a long way.
"""

import math
import random

from ...agents.rules.state.codes import SHIFT
from .candidate import Candidate, Change, shift_of, shifted
from .evaluator import Evaluation, Evaluator, best_of

_BATCH = 4
_RADIUS = 0.3  # A move's deviation, as a share of the train's range.


def coarse_search(evaluator: Evaluator, start: Evaluation, evaluations: int) -> Evaluation:
    """The best departures that so many evaluations find; the start, if none may move."""
    best = start
    for spent in range(1, evaluations if evaluator.movable else 0, _BATCH):
        if evaluator.is_optimal(best.value):
            break
        share = 1 - math.log(spent) / math.log(evaluations)
        trials = evaluator.trials(
            [_shaken(evaluator, best.candidate, share) for _ in range(_BATCH)]
        )
        best = best_of([*trials, best])
    return best


def _shaken(evaluator: Evaluator, candidate: Candidate, share: float) -> Candidate:
    moved = [train for train in evaluator.movable if random.random() < share]
    change: Change = {}
    for train in moved or [random.choice(list(evaluator.movable))]:
        movable = evaluator.movable[train]
        low, high = movable.low, movable.high
        shift_s = round(random.normalvariate(shift_of(candidate, train), _RADIUS * (high - low)))
        reflected_s = 2 * min(max(shift_s, low), high) - shift_s
        change[SHIFT, train, 0] = shifted(train, movable.rounded(reflected_s))
    return candidate | change
