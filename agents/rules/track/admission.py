"""Whether a section can take a train now: failures, possessions, and the trains inside it."""

from ..disturbances.failures import catch_up
from ..motion import cellular
from ..shared import replaceable, shared
from ..state.codes import FAILURE, FOLLOWING, GRANTED, MAINTENANCE, NEVER, NOBODY, OPPOSING, Verdict
from ..state.rail import Rail
from ..state.records import SectionState, TrainState
from .possessions import open_from, possession_end


@shared
def bring_up_to_date(rail: Rail, section: SectionState) -> None:
    """Fix the section's past, before its future is changed or looked at."""
    if rail.settings.cellular:
        cellular.keep_up(rail, section, 2 * section.number)
        cellular.keep_up(rail, section, 2 * section.number + 1)
    catch_up(rail, section)


@shared
def check_failure(rail: Rail, section: SectionState) -> Verdict:
    if section.repaired_s <= rail.day.now:
        bring_up_to_date(rail, section)
    return (FAILURE, NOBODY, section.repaired_s) if section.fails_s <= rail.day.now else GRANTED


@shared
def exit_gap(section: SectionState, run_s: float) -> float:
    """The least time between a leader's exit and that of a follower with this running time."""
    if section.spacing_m == 0:
        return section.headway_s
    return max(section.headway_s, min(section.spacing_m / section.length_m, 1.0) * run_s)


@shared
def expected_exit(rail: Rail, train: TrainState, section: SectionState) -> float:
    """When the train would clear the section at planned speeds, behind any slower leader."""
    call = rail.calls[train.call]
    exit_s = rail.day.now + train.run_s
    if call.arrival_s < rail.day.now or train.exit_speed == 0:
        exit_s += call.restart_s
    if section.block:
        return exit_s
    return max(exit_s, rail.ways[call.way].expected_exit_s + exit_gap(section, train.run_s))


@replaceable
def allowed_entry(rail: Rail, train: TrainState, section: SectionState) -> float:
    """The maintenance policy's answer; by default that of the possessions."""
    return maintenance_entry(rail, train, section)


@shared
def maintenance_entry(rail: Rail, train: TrainState, section: SectionState) -> float:
    """The first time from now at which the possessions let the train enter."""
    now = rail.day.now
    if section.possessions == 0:
        return now
    end_s = possession_end(rail, section, False, now, expected_exit(rail, train, section))
    if end_s == now:
        return now
    return open_from(rail, section, end_s, train.run_s + rail.calls[train.call].restart_s)


@shared
def check_maintenance(rail: Rail, train: TrainState, section: SectionState) -> Verdict:
    entry_s = allowed_entry(rail, train, section)
    return (MAINTENANCE, NOBODY, entry_s) if entry_s > rail.day.now else GRANTED


@shared
def wrong_line_until(rail: Rail, train: TrainState, section: SectionState) -> float:
    """Until when the train's own track is closed. It is the one against the section's direction."""
    now = rail.day.now
    if section.possessions == 0 or rail.calls[train.call].way & 1 == 0:
        return now
    return possession_end(rail, section, True, now, expected_exit(rail, train, section))


@shared
def check_opposing(rail: Rail, train: TrainState, section: SectionState) -> Verdict:
    now, facing = rail.day.now, rail.calls[train.call].way ^ 1
    way = rail.ways[facing]
    trains, left_s, retry_s = len(rail.inside[facing]), way.left_s, NEVER
    if section.double:
        retry_s = wrong_line_until(rail, train, section)
        if retry_s == now:
            trains, left_s, retry_s = way.wrong_line, way.wrong_line_left_s, NEVER
    if trains > 0:
        return OPPOSING, way.last_in, retry_s
    if left_s + section.clearance_s > now:
        return OPPOSING, way.last_out, min(left_s + section.clearance_s, retry_s)
    return GRANTED


@shared
def check_following(rail: Rail, train: TrainState, section: SectionState) -> Verdict:
    own = rail.calls[train.call].way
    way, inside = rail.ways[own], rail.inside[own]
    if section.block:
        clear_s = NEVER if len(inside) > 0 else way.left_s + section.clearance_s
    else:
        clear_s = way.entered_s + section.headway_s
        if len(inside) > 0:
            clear_s = max(clear_s, rail.trains[inside[len(inside) - 1]].spaced_s)
    return (FOLLOWING, way.last_in, clear_s) if clear_s > rail.day.now else GRANTED


@shared
def check_line(rail: Rail, train: TrainState, section: SectionState) -> Verdict:
    """Whether the other trains leave room on the section."""
    verdict = check_opposing(rail, train, section)
    return verdict if verdict[0] else check_following(rail, train, section)
