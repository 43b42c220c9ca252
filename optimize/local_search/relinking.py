"""Walking from one plan toward another. Two good plans are often good in different places."""

import random
from collections import defaultdict

from .candidate import Candidate, Change, difference, trains_in
from .evaluator import Evaluation, Evaluator, best_of

_STEPS_TRIED, _LONGEST_PATH = 12, 16


def relink(evaluator: Evaluator, origin: Evaluation, guide: Evaluation) -> Evaluation:
    """The best plan strictly between the two, or `origin` if there is none.

    Each step takes over whichever part of the difference scores best.
    """
    path, current = [], origin
    for _ in range(_LONGEST_PATH):
        steps = _parts(evaluator, difference(current.candidate, guide.candidate))
        if not steps:
            break
        steps = random.sample(steps, min(len(steps), _STEPS_TRIED))
        current = best_of(evaluator.trials([current.candidate | step for step in steps]))
        path.append(current)
    return best_of(path or [origin])


def _parts(evaluator: Evaluator, change: Change) -> list[Change]:
    """Parts that stand a chance alone: one train's decisions, or those before or after a train."""
    by_train: dict[int, Change] = defaultdict(dict)
    parts: list[Change] = []
    for subject, rows in change.items():
        for train in trains_in(subject):
            by_train[train][subject] = rows
        if not trains_in(subject):
            parts.append({subject: rows})
    in_turn = sorted(by_train, key=evaluator.routes.layout.trains["appear_s"].item)
    parts += [by_train[train] for train in in_turn]
    for _ in range(len(in_turn) // 2):
        cut = random.randrange(1, len(in_turn))
        side = in_turn[:cut] if random.random() < 0.5 else in_turn[cut:]
        parts.append({subject: rows for train in side for subject, rows in by_train[train].items()})
    return [part for part in parts if len(part) < len(change)]


def tidy(evaluator: Evaluator, trial: Evaluation, start: Candidate) -> Evaluation:
    """Take back each change from the start that gains nothing, so that people have less to read."""
    undoings = [{subject: rows} for subject, rows in difference(trial.candidate, start).items()]
    alone = evaluator.trials([trial.candidate | undoing for undoing in undoings])
    harmless = [u for u, undone in zip(undoings, alone, strict=True) if not trial.beats(undone)]
    for undoing in harmless:
        (undone,) = evaluator.trials([trial.candidate | undoing])
        trial = trial if trial.beats(undone) else undone
    return trial
