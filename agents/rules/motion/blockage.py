"""A section blocked by hand while the model runs, and where in a section a train is.

These serve a person who is watching, so the compiled engine does not need them.
"""

from ..disturbances.failures import share_at
from ..journey import replan_section
from ..state.codes import EN_ROUTE, FAILURE, NOBODY
from ..state.rail import Rail
from ..state.records import SectionState, TrainState
from ..track.admission import bring_up_to_date
from ..waiting.reasons import record_wait, wake_gate
from .cellular import ACTUAL, cells


def trains_inside(rail: Rail, section: SectionState) -> list[int]:
    """The trains in a section, line by line."""
    found, line = [], section.number
    while line != NOBODY:
        found += rail.inside[2 * line] + rail.inside[2 * line + 1]
        line = rail.lines[line].next_line
    return found


def share_covered(rail: Rail, train: TrainState) -> float:
    """How far a running train is through its section now, from 0 to 1."""
    now, call = rail.day.now, rail.calls[train.call - 1]
    section = rail.sections[call.section]
    if train.approach != EN_ROUTE:
        return 1.0
    if rail.settings.cellular:
        bring_up_to_date(rail, section)
        cell = rail.runners[2 * train.number + ACTUAL].cell
        return min(cell / cells(rail.settings, section.length_m), 1.0)
    for part in range(section.parts):
        passage = rail.passages[train.first_passage + part]
        if now < passage.end_s:
            start, end = (share_at(rail, section, call.way, done) for done in (part, part + 1))
            start_s = passage.start_s
            if passage.halted_s > 0:
                start, start_s = train.halt_share, train.halt_end_s
            return start + (end - start) * max(now - start_s, 0) / max(
                passage.end_s - start_s, 1e-9
            )
    return 1.0


def block_section(rail: Rail, section: SectionState, duration_s: float) -> None:
    """Fail the middle part of a section now, or lengthen the failure that it has."""
    now = rail.day.now
    bring_up_to_date(rail, section)
    if section.fails_s > now:
        section.fails_s, section.repaired_s = now, now
        section.failed_part = section.parts // 2
    section.repaired_s = max(section.repaired_s, now + duration_s)
    for number in trains_inside(rail, section):
        _halt(rail, rail.trains[number], section)
    replan_section(rail, section)
    wake_gate(rail, section.number)


def _halt(rail: Rail, train: TrainState, section: SectionState) -> None:
    """Stop a train that is in the failed part, short of its middle. Others stop before the part."""
    now, way = rail.day.now, rail.calls[train.call - 1].way
    part = section.parts - 1 - section.failed_part if way & 1 else section.failed_part
    start, end = (share_at(rail, section, way, done) for done in (part, part + 1))
    share, passage = share_covered(rail, train), rail.passages[train.first_passage + part]
    if not start <= share <= (start + end) / 2:
        return
    if rail.settings.cellular:
        train.halt_end_s = section.repaired_s
    elif passage.start_s <= now:
        from_s = max(now, train.halt_end_s)
        until_s = max(section.repaired_s, now + train.stop_s) + train.start_s
        if until_s > from_s:
            record_wait(rail, FAILURE, train.call - 1, NOBODY, from_s, until_s, share)
            passage.halted_s += until_s - from_s
            train.halt_end_s, train.halt_share = until_s, share
