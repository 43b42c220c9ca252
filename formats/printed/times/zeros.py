"""Whether 0:00 is midnight, or what a program wrote where there is no time."""

from collections.abc import Sequence
from itertools import groupby, pairwise

from ..reading import PrintedTrain
from ..shapes.steps import HOUR, step_s
from .printed_times import PrintedTime
from .running_times import UsualRunningTimes


def is_zero(time: PrintedTime) -> bool:
    """`24:00`, `12:00 am` and a midnight with its date are never fillers."""
    cell = time.placed.cell
    return cell.times == (0,) and not (cell.has_half or cell.day)


def without_false_zeros(
    train: PrintedTrain, printed: Sequence[PrintedTime], others: UsualRunningTimes
) -> list[PrintedTime]:
    """The times, with only those zeros at which the train would be due at about midnight."""
    real = [time for time in printed if not is_zero(time)]
    kept = []
    for _, of_call in groupby(printed, lambda time: time.call):
        times = list(of_call)
        if not any(map(is_zero, times)) or _is_due_at_midnight(train, times[0].call, real, others):
            kept += times
        else:
            kept += [time for time in times if not is_zero(time)]
    return kept


def _is_due_at_midnight(
    train: PrintedTrain, call: int, real: Sequence[PrintedTime], others: UsualRunningTimes
) -> bool:
    before = [time for time in real if time.call < call]
    own = [time for time in real if time.call == call]
    after = [time for time in real if time.call > call]
    nearest = before[-1:] + after[:1]
    if own:
        # The zero is the arrival or the departure, and midnight must fall on that side.
        zero = next(placed for placed in train.calls[call].cells if placed.cell.times == (0,))
        is_first = zero is train.calls[call].cells[0]
        falls = sum(step_s(a.seconds, b.seconds) for a, b in pairwise(real)) < 0
        sides = before[-1:] if is_first != falls else after[:1]
        if falls and zero.row != own[0].placed.row:
            sides = nearest
        if not sides and others.has_dwells_at_ends:
            return 0 < step_s(0, own[0].seconds) * (1 if is_first else -1) < HOUR
        is_near = abs(step_s(own[0].seconds, 0)) < HOUR
        return is_near and any(_spans_midnight(own[0], time) for time in sides)
    if before and after:
        # It may pass at about midnight without a stop, but then not after a usual run.
        stations = (train.calls[at].station for at in (before[-1].call, call))
        usual_s, gap_s = others.usual_s(*stations), abs(step_s(before[-1].seconds, 0))
        is_usual = not usual_s or abs(gap_s - usual_s) <= 180 + usual_s / 4
        is_only = _is_only_zero(train, before[-1], after[0], call)
        return is_usual and is_only and _spans_midnight(*nearest)
    if not nearest:
        return False
    # At an end of the journey, midnight must come next, and a usual run away.
    inward = before[::-1] or after
    gap_s = step_s(inward[0].seconds, 0)
    steps = [step_s(b.seconds, a.seconds) for a, b in pairwise(inward) if a.call != b.call]
    turns_back = any(step * gap_s < 0 for step in steps[:1])
    if turns_back or not _is_only_zero(train, inward[0], None, call):
        return False
    if usual_s := others.usual_s(train.calls[inward[0].call].station, train.calls[call].station):
        return usual_s / 2 - 120 <= abs(gap_s) <= 2 * usual_s + 300
    return abs(gap_s) <= 3 * max(map(abs, steps), default=2 * HOUR)


def _spans_midnight(first: PrintedTime, second: PrintedTime) -> bool:
    to_s, from_s = step_s(first.seconds, 0), step_s(0, second.seconds)
    return to_s * from_s > 0 and abs(to_s + from_s) < 12 * HOUR


def _is_only_zero(
    train: PrintedTrain, first: PrintedTime, last: PrintedTime | None, call: int
) -> bool:
    """No train is at two stations at midnight."""
    low, high = sorted((first.call, last.call if last else call))
    between = (train.calls[at] for at in range(low + 1, high) if at != call)
    return not any(placed.cell.times == (0,) for other in between for placed in other.cells)
