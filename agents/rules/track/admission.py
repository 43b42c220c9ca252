"""Whether a section can take a train now: failures, possessions, and the trains inside it."""

from ..disturbances.failures import catch_up
from ..motion import cellular
from ..motion.slowing import losses_ahead
from ..shared import inlined, replaceable, shared
from ..state.codes import FAILURE, FOLLOWING, GRANTED, MAINTENANCE, NEVER, NOBODY, OPPOSING, Verdict
from ..state.rail import Rail
from ..state.records import SectionState, TrainState
from .possessions import open_from, possession_end
from .queues import crowded_out_by


@shared
def bring_up_to_date(rail: Rail, section: SectionState) -> None:
    """Fix the section's past, before its future is changed or looked at."""
    if rail.settings.cellular:
        line = section.number
        while line != NOBODY:
            cellular.keep_up(rail, section, 2 * line)
            cellular.keep_up(rail, section, 2 * line + 1)
            line = rail.lines[line].next_line
    catch_up(rail, section)


@inlined
def check_failure(rail: Rail, section: SectionState) -> Verdict:
    if section.repaired_s <= rail.day.now:
        bring_up_to_date(rail, section)
    return (FAILURE, NOBODY, section.repaired_s) if section.fails_s <= rail.day.now else GRANTED


@shared
def exit_gap(section: SectionState, run_s: float) -> float:
    """The least time between a leader's exit and that of a follower with this running time."""
    if section.spacing_m == 0.0:
        return section.headway_s
    spacing = section.spacing_m / section.length_m
    spaced_s = spacing * run_s if spacing < 1.0 else run_s
    return spaced_s if spaced_s > section.headway_s else section.headway_s


@shared
def has_stood(rail: Rail, train: TrainState) -> bool:
    """Whether a train that leaves its station now must start from a stand."""
    return rail.calls[train.call].arrival_s < rail.day.now or train.exit_speed == 0


@shared
def expected_exit(rail: Rail, train: TrainState, section: SectionState, way: int) -> float:
    """When the train would clear the section at planned speeds, behind any slower leader."""
    ahead = rail.calls[train.call + 1]
    restart_s = rail.calls[train.call].restart_s if has_stood(rail, train) else 0.0
    exit_s = rail.day.now + train.run_s + restart_s
    if rail.settings.slowed:
        loop_s, restricted_s = losses_ahead(rail, train, restart_s)
        exit_s += loop_s + restricted_s
    exit_s = max(exit_s, ahead.pace_s + train.shift_s)
    if not section.block:
        exit_s = max(exit_s, rail.ways[way].expected_exit_s + exit_gap(section, train.run_s))
    return exit_s + ahead.brake_s  # It cannot know that it will run through.


@replaceable
def allowed_entry(rail: Rail, train: TrainState, section: SectionState) -> float:
    """The maintenance policy's answer; by default that of the possessions."""
    return maintenance_entry(rail, train, section)


@shared
def maintenance_entry(rail: Rail, train: TrainState, section: SectionState) -> float:
    """The first time from now at which the possessions let the train enter."""
    if section.possessions == 0:  # The first line is the last to be closed.
        return rail.day.now
    entry_s, line = NEVER, section.number
    while line != NOBODY:
        entry_s = min(entry_s, _line_opens(rail, train, section, _way_on(rail, train, line)))
        line = rail.lines[line].next_line
    return entry_s


@shared
def _way_on(rail: Rail, train: TrainState, line: int) -> int:
    return 2 * line + (rail.calls[train.call].way & 1)


@shared
def _line_opens(rail: Rail, train: TrainState, section: SectionState, way: int) -> float:
    now, line = rail.day.now, rail.lines[way >> 1]
    end_s = possession_end(rail, line, False, now, expected_exit(rail, train, section, way))
    if end_s == now:
        return now
    losses_s = rail.calls[train.call].restart_s + rail.calls[train.call + 1].brake_s
    return open_from(rail, line, end_s, train.run_s + losses_s)


@inlined
def check_maintenance(rail: Rail, train: TrainState, section: SectionState) -> Verdict:
    entry_s = allowed_entry(rail, train, section)
    return (MAINTENANCE, NOBODY, entry_s) if entry_s > rail.day.now else GRANTED


@inlined
def wrong_line_until(rail: Rail, train: TrainState, section: SectionState, way: int) -> float:
    """Until when the train's own track is closed. It is the one against the section's direction."""
    now, line = rail.day.now, rail.lines[way >> 1]
    if line.possessions == 0 or way & 1 == 0:
        return now
    return possession_end(rail, line, True, now, expected_exit(rail, train, section, way))


@inlined
def _check_way(rail: Rail, train: TrainState, section: SectionState, own: int) -> Verdict:
    """Whether a line is clear: first of opposing trains, then of those ahead."""
    now, line, opposite = rail.day.now, rail.lines[own >> 1], rail.ways[own ^ 1]
    closed_s = wrong_line_until(rail, train, section, own) if line.possessions > 0 else now
    trains, left_s, retry_s = len(rail.inside[own ^ 1]), opposite.left_s, NEVER
    if closed_s > now:
        retry_s = closed_s
    elif line.double:
        trains, left_s = opposite.wrong_line, opposite.wrong_line_left_s
    if trains > 0:
        return OPPOSING, opposite.last_in, retry_s
    if left_s + section.clearance_s > now:
        return OPPOSING, opposite.last_out, min(left_s + section.clearance_s, retry_s)
    return _check_following(rail, train, section, own, closed_s)


@inlined
def _check_following(
    rail: Rail, train: TrainState, section: SectionState, own: int, closed_s: float
) -> Verdict:
    way, inside = rail.ways[own], rail.inside[own]
    if section.block:
        clear_s = NEVER if len(inside) > 0 else way.left_s + section.clearance_s
    else:
        clear_s = way.entered_s + section.headway_s
        if len(inside) > 0:
            clear_s = max(clear_s, rail.trains[inside[len(inside) - 1]].spaced_s)
            if len(inside) >= section.sure_room and clear_s <= rail.day.now:
                last = crowded_out_by(rail, train, section, own)
                if last != NOBODY:
                    return FOLLOWING, last, NEVER
        if closed_s > rail.day.now:
            # On the wrong line it must be sure to get off again, so those ahead need tracks.
            for number in inside:
                if rail.trains[number].track == NOBODY:
                    return FOLLOWING, number, closed_s
    return (FOLLOWING, way.last_in, clear_s) if clear_s > rail.day.now else GRANTED


@inlined
def offer_line(rail: Rail, train: TrainState, section: SectionState) -> Verdict:
    """Set `train.offered_way` to the line that gets it through soonest, or say why none is free."""
    train.offered_way, train.open_lines, train.retry_s = rail.calls[train.call].way, 0, NEVER
    if rail.lines[section.number].next_line == NOBODY:
        return _check_way(rail, train, section, train.offered_way)
    return _choose_line(rail, train, section)


@shared
def _choose_line(rail: Rail, train: TrainState, section: SectionState) -> Verdict:
    now, line, call = rail.day.now, section.number, rail.calls[train.call]
    # If every line is closed, a user's maintenance policy has overruled the possessions.
    heeds_possessions = maintenance_entry(rail, train, section) == now
    refusal, best_s, bit = GRANTED, NEVER, 1
    while line != NOBODY:
        way = _way_on(rail, train, line)
        opens_s = _line_opens(rail, train, section, way) if heeds_possessions else now
        verdict = (
            (MAINTENANCE, NOBODY, opens_s)
            if opens_s > now
            else _check_way(rail, train, section, way)
        )
        if verdict[0]:
            train.retry_s = min(train.retry_s, verdict[2])
            refusal = refusal if refusal[0] else verdict
        else:
            train.open_lines |= bit
            is_booked = call.has_booked_line and way == call.line_way
            exit_s = -NEVER if is_booked else expected_exit(rail, train, section, way)
            if exit_s < best_s:
                train.offered_way, best_s = way, exit_s
        line, bit = rail.lines[line].next_line, 2 * bit
    return GRANTED if train.open_lines else (refusal[0], refusal[1], train.retry_s)
