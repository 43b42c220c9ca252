"""A model in mid-run: its log so far, and what a person watching can do to it."""

from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import TYPE_CHECKING, Any, NamedTuple

from ....agents.rules.disturbances.failures import failure_after, share_at
from ....agents.rules.motion.approach import brake
from ....agents.rules.state import codes
from ....agents.rules.state.events import RELEASE, schedule
from ....agents.rules.waiting.reasons import set_reason, wake_gate
from ....scenario.errors import InputError, suggestion

if TYPE_CHECKING:
    from ....agents.segment import Segment
    from ....agents.train import Train
    from ....agents.world import World


def log_so_far(model: "World") -> list[tuple[Any, ...]]:
    """The log up to the present. A stand short of a blockage is on record from its start."""
    now = model.now_s
    return [
        (*entry[:4], min(entry[4], now), *entry[5:]) if entry[0] == codes.FAILURE else entry
        for entry in model.rail.log
        if entry[0] != codes.FAILURE or entry[3] < now
    ] + _open_entries(model)


def _open_entries(model: "World") -> list[tuple[Any, ...]]:
    """Log entries for the waits and failures that are going on, or not yet on record."""
    now = model.now_s
    entries: list[tuple[Any, ...]] = []
    for train in model.trains:
        if train.reason != codes.GO and train.since_s < now:
            outside = train.phase == codes.RUNNING  # At the far end of the section behind.
            at, place = (train.call - 1, 1.0) if outside else (train.call, 0.0)
            entries.append((train.reason, at, train.blocker, train.since_s, now, place, 0.0))
    for section in model.segments:
        if not model.rail.settings.cellular:
            en_route = [train for train in section.trains if train.approach == codes.EN_ROUTE]
            entries += [entry for train in en_route for entry in _stands(model, train)]
        failure = section.failures, section.fails_s, section.repaired_s, section.failed_part
        while failure[1] <= now:
            count, start_s, end_s, part = failure
            entries.append((codes.FAILED_PART, section.number, part, start_s, end_s, 0.0, 0.0))
            failure = failure_after(model.rail, section, count + 1, end_s)
    return entries


def _stands(model: "World", train: "Train") -> Iterator[tuple[Any, ...]]:
    """Where a running train has stood so far, which the rules record only once it arrives."""
    rail, section, now, at = model.rail, train.segment, model.now_s, train.call - 1
    passages = rail.passages[train.first_passage : train.first_passage + section.parts]
    for done, (behind, ahead) in enumerate(pairwise(passages), 1):
        if behind.end_s < (end_s := min(ahead.start_s, now)):
            place = share_at(rail, section, rail.calls[at].way, done)
            following = ahead.stood_for == codes.FOLLOWING
            reason = codes.FOLLOWING if following else codes.FAILURE
            blocker = ahead.leader if following else codes.NOBODY
            yield reason, at, blocker, behind.end_s, end_s, place, 0.0


def segment_between(model: "World", from_: str, to: str) -> "Segment":
    """The segment that joins two stations."""
    number = model.description.network.section_between(from_, to)
    if number is None:
        raise InputError(f"there is no section between {from_!r} and {to!r}")
    return model.segments[number]


def train_to_delay(model: "World", numbers: Mapping[str, int], name: str) -> "Train":
    """The train of this id, if it can still be delayed."""
    if name not in numbers:
        raise InputError(f"unknown train {name!r}{suggestion(str(name), numbers)}")
    if model.trains[numbers[name]].phase == codes.GONE:
        raise InputError(f"train {name!r} has left the railway")
    return model.trains[numbers[name]]


class AddedDelay(NamedTuple):
    """A longer dwell at one call, which the engine does not log as a wait.

    It ends at `ready_s` if the train was standing there, and otherwise `overstay_s` after the
    usual dwell.
    """

    train: int
    call: int
    duration_s: float
    ready_s: float | None
    overstay_s: float

    def lost_s(self, model: "World") -> float:
        """How much of it has passed, leaving out any time that the train was to stand anyway."""
        call, end_s = model.rail.calls[self.call], self.ready_s
        if end_s is None:
            end_s = call.arrival_s + call.dwell_s + self.overstay_s
        not_before_s = call.not_before_s + model.trains[self.train].shift_s
        return max(min(model.now_s, end_s) - max(end_s - self.duration_s, not_before_s), 0.0)


def delay(train: "Train", duration_s: float) -> AddedDelay:
    """Lengthen a train's present dwell, or else its next one."""
    model, rail = train.model, train.model.rail
    call = rail.calls[train.call]
    if train.rolling:
        brake(rail, train, codes.NOBODY)
    if train.phase not in (codes.STANDING, codes.FINISHING):
        call.delay_s += duration_s
        return AddedDelay(train.number, train.call, duration_s, None, call.delay_s)
    set_reason(rail, train, codes.GO, codes.NOBODY)
    train.ready_s = max(train.ready_s, model.now_s) + duration_s
    call.delay_s = train.ready_s - call.arrival_s - call.dwell_s
    schedule(
        rail, train, train.ready_s, RELEASE if train.phase == codes.FINISHING else train.ready_s
    )
    wake_gate(rail, train.segment.gate)  # It may have been about to ask on behalf of others.
    return AddedDelay(train.number, train.call, duration_s, train.ready_s, call.delay_s)
