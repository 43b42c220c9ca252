"""Simulated annealing in small batches, with detours.

Changing one meet often costs time until the meets that it upsets have been changed too. A detour
makes such a change anyway, mends the waits that it caused, and is judged as one step.
"""

import random
from statistics import median

from .candidate import Change, difference, merged
from .evaluator import Evaluation, Evaluator, best_of, is_lower
from .moves.situation import Situation

_FIRST_BATCH, _BATCH = 24, 6
_COOLING = 0.05  # The last temperature, as a share of the first.
_FOCUS, _DETOUR_FOCUS = 0.4, 0.9
#: The chance of one when no move of a batch gains. Departures offer more ways that gain at once.
_DETOURS, _DETOURS_WITH_DEPARTURES = 0.7, 0.25


def anneal(evaluator: Evaluator, start: Evaluation, evaluations: int, heat: float) -> Evaluation:
    """The best plan that a walk from `start` meets in about so many evaluations.

    The first temperature is `heat` times what a typical move changes.
    """
    run, best, current = evaluator.run, start, start
    first, now = run.evaluations, evaluator.observe(start.candidate)
    trials = _neighbours(evaluator, now, current, _FIRST_BATCH)
    gaps = [abs(trial.value - start.value) for trial in trials if trial.value != start.value]
    hottest = heat * median([gap for gap in gaps if gap < run.problem.barrier / 2] or [0.0])
    detours = _DETOURS_WITH_DEPARTURES if evaluator.movable else _DETOURS
    while trials:
        temperature = hottest * _COOLING ** ((run.evaluations - first) / evaluations)
        limit = current.value + temperature * random.expovariate(1)
        trial = best_of(trials)
        costly = [one for one in trials if is_lower(limit, one.value)]
        if costly and not trial.beats(current) and random.random() < detours:
            mended = _detour(evaluator, now, best_of(random.choices(costly, k=2)), limit)
            trial = trial if is_lower(limit, mended.value) else mended
        best = trial if trial.beats(best) else best
        if evaluator.is_optimal(best.value) or run.evaluations - first >= evaluations:
            break
        if not is_lower(limit, trial.value):
            current, now = trial, evaluator.observe(trial.candidate, now, _FOCUS)
        trials = _neighbours(evaluator, now, current, _BATCH)
    return best


def _neighbours(
    evaluator: Evaluator,
    now: Situation,
    current: Evaluation,
    count: int,
    settled: Change | None = None,
) -> list[Evaluation]:
    """Some changes on their own, and those that gain all together."""
    changes = evaluator.neighbourhood.changes(now, count, settled)
    trials = evaluator.trials([now.candidate | change for change in changes])
    gaining = [index for index, trial in enumerate(trials) if trial.beats(current)]
    gaining.sort(key=lambda index: trials[index].value)
    if len(gaining) > 1 and (together := merged(changes[i] for i in gaining)) not in changes:
        trials += evaluator.trials([now.candidate | together])
    return trials


def _detour(evaluator: Evaluator, home: Situation, trial: Evaluation, limit: float) -> Evaluation:
    """Keep a change that costs too much, and work on the waits that it caused while that pays."""
    settled = difference(home.candidate, trial.candidate)
    while is_lower(limit, trial.value):
        now = evaluator.observe(trial.candidate, home, _DETOUR_FOCUS)
        mended = best_of(
            [trial, *_neighbours(evaluator, now, trial, _BATCH * bool(now.fresh), settled)]
        )
        if not mended.beats(trial):
            break
        trial = mended
    return trial
