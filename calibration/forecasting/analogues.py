"""What history alone expects of one train: its other days, replayed from its last report.

Each day lends the time that it lost or gained at each step. Days count for more if the train was
about as late then, and for less if by now they would have brought a report that has not come.
"""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .history import RunningHistory
from .runs import EARLY_S, RecordedRun, Seconds

#: The low edge of the band, the forecast and the high edge.
LEVELS = (0.1, 0.5, 0.9)
#: A late train is taken to leave after so long, even if it is planned to stand for longer.
LEAST_DWELL_S = 60.0

#: What other trains' runs weigh together, and made-up days, beside 1 for each of its own.
_OTHERS_WEIGH, _MADE_UP_WEIGH = 3.0, 0.5
#: The made-up days lose these multiples of the root of the seconds ahead: up to 5 min in an hour.
_MADE_UP_DRIFT = np.array([-1.0, -0.5, 0, 0, 0, 0, 1.0, 2.0, 5.0])
#: Too few days are kept to show incidents, so these are added: 2 minutes to 4 hours, ever rarer.
_INCIDENTS_S = 120 * 1.3 ** np.arange(19)
_INCIDENT_CHANCES = 0.03 * _INCIDENTS_S**-0.8 / (_INCIDENTS_S**-0.8).sum()
#: The chance that a report is missing where nothing is known, and that the next one is too.
_MISSING, _MISSING_AGAIN = 0.02, 0.7
_GUESS_WEIGHS = 5
#: A report that is missing more often than this has a cause of its own.
_REGULAR = 0.2
#: Two latenesses are alike if they differ by less than this, or else by their ratio.
_ALIKE_S = 120.0


@dataclass(frozen=True, eq=False)
class Analogues:
    """Times by event. Those up to the last report mean nothing."""

    #: A row for each of the `LEVELS`, given that the event is still to come. NaN if it cannot be.
    levels_s: Seconds
    #: The chance that it is.
    to_come: Seconds
    #: The median by the last report alone, and with the silence since.
    due_s: Seconds
    likely_s: Seconds
    #: Whether any real day took part.
    is_informed: bool


def missing_share(runs: Iterable[RecordedRun]) -> float:
    """How many of the reports have been missing so far, with a guess for a day just begun."""
    passed = (run.actual_s[: run.last + 1][run.exists[: run.last + 1]] for run in runs)
    missing = np.isnan(np.concatenate([np.zeros(0), *passed]))
    return float((missing.sum() + _GUESS_WEIGHS * _MISSING) / (len(missing) + _GUESS_WEIGHS))


def analogues(run: RecordedRun, history: RunningHistory, now_s: float, missing: float) -> Analogues:
    """Replay the train's history from its last report. `missing` is today's `missing_share`."""
    own_s, others_s = history.like(run)
    days_s = np.vstack([own_s, others_s])
    weights = np.r_[
        np.ones(len(own_s)), np.full(len(others_s), _OTHERS_WEIGH / (len(others_s) or 1))
    ]
    reported = ~np.isnan(days_s)
    start = run.last if run.last >= 0 else 1
    usable = reported[:, max(start - 1, 0) : start + 1].any(axis=1) & reported[:, start:].any(
        axis=1
    )
    was_late_s, steps_s = _steps(run, days_s[usable], weights[usable])
    weights = weights[usable]
    if run.last >= 0:
        unlike = np.arcsinh(was_late_s[:, start] / _ALIKE_S) - np.arcsinh(run.late_s / _ALIKE_S)
        weights = weights / (1 + 4 * unlike**2)

    ahead_s = (run.planned_s - run.planned_s[max(run.last, 0)]).clip(0) + 600 * (run.last < 0)
    made_up_s = np.outer(_MADE_UP_DRIFT, np.diff(np.sqrt(ahead_s), prepend=0))
    made_up_weigh = _MADE_UP_WEIGH / len(made_up_s) / (1 + weights.sum())
    weights = np.r_[weights, np.full(len(made_up_s), made_up_weigh)]
    late_s = _replayed(run, np.vstack([steps_s, made_up_s]))
    usual_s = quantiles(late_s, weights, 0.5)[0]
    incidents_s = np.tile(_steps(run, usual_s[None], np.ones(1))[1], (len(_INCIDENTS_S), 1))
    incidents_s[:, run.last + 1] += _INCIDENTS_S
    times_s = np.vstack([late_s, _replayed(run, incidents_s)]) + run.planned_s
    weights = np.r_[weights / weights.sum(), _INCIDENT_CHANCES]

    weights *= _silence(run, own_s if len(own_s) else others_s, times_s <= now_s, missing)
    still = weights[:, None] * (times_s > now_s)
    return Analogues(
        quantiles(times_s, still, LEVELS),
        still.sum(axis=0) / weights.sum(),
        usual_s + run.planned_s,
        quantiles(times_s, weights, 0.5)[0],
        bool(usable.any()),
    )


def quantiles(values: Seconds, weights: Seconds, levels: ArrayLike) -> Seconds:
    """Of each column, with a weight for each row or each value. NaN where all weigh nothing."""
    order = np.argsort(values, axis=0, kind="stable")
    weights = np.broadcast_to(weights.reshape(len(values), -1), values.shape)
    below = np.take_along_axis(weights, order, 0).cumsum(axis=0)
    ranks = (below >= np.reshape(levels, (-1, 1, 1)) * below[-1]).argmax(axis=1)
    found = np.take_along_axis(values, np.take_along_axis(order, ranks, 0), 0)
    return np.where(below[-1] > 0, found, np.nan)


def _carried(run: RecordedRun, late_s: Seconds, event: int, is_early: ArrayLike) -> Seconds:
    """Lateness at an event if nothing new happens. Few leave early, and a late one hurries."""
    if event % 2 == 0:
        return late_s
    spare_s = max(run.planned_s[event] - run.planned_s[event - 1] - LEAST_DWELL_S, 0)
    return np.maximum(late_s - spare_s, np.where(is_early, np.minimum(late_s, 0), 0))


def _steps(run: RecordedRun, days_s: Seconds, weights: Seconds) -> tuple[Seconds, Seconds]:
    """Each day's lateness with its gaps filled by the usual steps, and what each step added."""
    late_s, steps_s = days_s.copy(), np.zeros_like(days_s)
    before_s = np.zeros(len(days_s))
    for event in range(days_s.shape[1]):
        carried_s = _carried(run, before_s, event, event > 1 and late_s[:, event - 2] < -EARLY_S)
        step_s = days_s[:, event] - carried_s
        known = ~np.isnan(step_s)
        if not known.any():
            step_s[:] = 0
        elif not known.all():
            step_s[~known] = quantiles(step_s[known, None], weights[known], 0.5).item()
        steps_s[:, event], before_s = step_s, carried_s + step_s
        late_s[:, event] = before_s
    return late_s, steps_s


def _replayed(run: RecordedRun, steps_s: Seconds) -> Seconds:
    late_s = np.full_like(steps_s, run.late_s)
    for event in range(run.last + 1, steps_s.shape[1]):
        left_s = late_s[:, event - 2] if event - 2 > run.last else -run.early_s
        carried_s = _carried(run, late_s[:, event - 1], event, left_s < -EARLY_S)
        late_s[:, event] = carried_s + steps_s[:, event]
    return late_s


def _silence(run: RecordedRun, days_s: Seconds, passed: NDArray[np.bool_], today: float) -> Seconds:
    """The chance that no report has come since the last, if each row's events had passed."""
    events, missing = run.awaited, (np.isnan(days_s).sum(axis=0) + today) / (len(days_s) + 1)
    # A few days without a gap do not make one report surer than the train's other regular ones.
    regular = missing[run.exists & (missing < _REGULAR)]
    missing = np.maximum(missing[events], regular.mean() if len(regular) else 0.0)
    # Reports go missing in spells, so the least likely gap counts and each further one a little.
    again = np.cumprod(np.r_[1, np.maximum(missing[1:], _MISSING_AGAIN)])
    chances: Seconds = np.r_[1, np.minimum.accumulate(missing) * again]
    return np.asarray(chances[passed[:, events].sum(axis=1)])
