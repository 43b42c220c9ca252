"""A model in mid-run: where its trains are, and what a person watching can do to it."""

from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import TYPE_CHECKING, Any

from ....agents.rules import journey
from ....agents.rules.disturbances.failures import failure_after, share_at
from ....agents.rules.motion.cellular import ACTUAL, cells
from ....agents.rules.state import codes
from ....agents.rules.state.events import RELEASE, schedule
from ....agents.rules.track.admission import bring_up_to_date
from ....agents.rules.waiting.reasons import set_reason, wake_gate
from ....scenario.errors import InputError, suggestion

if TYPE_CHECKING:
    from ....agents.segment import Segment
    from ....agents.train import Train
    from ....agents.world import World


def share_of_section(model: "World", train: "Train") -> float:
    """How far a running train is through its section now, from 0 to 1."""
    rail, section = model.rail, train.segment
    if rail.settings.cellular:
        bring_up_to_date(rail, section)
        cell = rail.runners[2 * train.number + ACTUAL].cell
        return min(cell / cells(rail.settings, section.length_m), 1.0)
    way, now = rail.calls[train.call - 1].way, model.now_s
    for part in range(section.parts):
        passage = rail.passages[train.first_passage + part]
        if now < passage.end_s:
            start, end = (share_at(rail, section, way, done) for done in (part, part + 1))
            if now <= passage.start_s:
                return start
            return start + (end - start) * (now - passage.start_s) / (
                passage.end_s - passage.start_s
            )
    return 1.0


def open_entries(model: "World") -> list[tuple[Any, ...]]:
    """Log entries for the waits and failures that are going on, or not yet on record."""
    now = model.now_s
    entries: list[tuple[Any, ...]] = [
        (train.reason, train.call, train.blocker, train.since_s, now, 0.0, 0.0)
        for train in model.trains
        if train.reason != codes.GO and train.since_s < now
    ]
    for section in model.segments:
        if not model.rail.settings.cellular:
            entries += [entry for train in section.trains for entry in _stands(model, train)]
        failure = section.failures, section.fails_s, section.repaired_s, section.failed_part
        while failure[1] <= now:
            count, start_s, end_s, part = failure
            entries.append((codes.FAILED_PART, section.number, part, start_s, end_s, 0.0, 0.0))
            failure = failure_after(section, count + 1, end_s)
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
            yield (
                reason,
                at,
                ahead.leader if following else codes.NOBODY,
                behind.end_s,
                end_s,
                place,
                0.0,
            )


def segment_between(model: "World", from_: str, to: str) -> "Segment":
    """The segment that joins two stations."""
    number = model.description.network.section_between(from_, to)
    if number is None:
        raise InputError(f"there is no section between {from_!r} and {to!r}")
    return model.segments[number]


def block(section: "Segment", duration_s: float) -> None:
    """Fail the middle part of a section, or lengthen the failure that it has."""
    model, rail, number = section.model, section.model.rail, section.number
    bring_up_to_date(rail, section)
    if section.fails_s > model.now_s:
        section.fails_s, section.repaired_s = model.now_s, model.now_s
        section.failed_part = section.parts // 2
    section.repaired_s = max(section.repaired_s, model.now_s + duration_s)
    for way in (2 * number, 2 * number + 1):
        journey.replan_runs(rail, section, way)
    wake_gate(rail, section.gate)


def train_to_delay(model: "World", numbers: Mapping[str, int], name: str) -> "Train":
    """The train of this id, if it can still be delayed."""
    if name not in numbers:
        raise InputError(f"unknown train {name!r}{suggestion(str(name), numbers)}")
    if model.trains[numbers[name]].phase == codes.GONE:
        raise InputError(f"train {name!r} has left the railway")
    return model.trains[numbers[name]]


def delay(train: "Train", duration_s: float) -> None:
    """Lengthen a train's present dwell, or else its next one."""
    model, rail = train.model, train.model.rail
    call = rail.calls[train.call]
    if train.phase not in (codes.STANDING, codes.FINISHING):
        call.delay_s += duration_s
        return
    set_reason(rail, train, codes.GO, codes.NOBODY)
    train.ready_s = max(train.ready_s, model.now_s) + duration_s
    call.delay_s = train.ready_s - call.arrival_s - call.dwell_s
    schedule(
        rail, train, train.ready_s, RELEASE if train.phase == codes.FINISHING else train.ready_s
    )
    wake_gate(rail, train.segment.gate)  # It may have been about to ask on behalf of others.
