"""A train that could go faces a real choice if another will soon want the same track."""

from ...agents.rules.dispatch.contenders import add_contender, list_contenders
from ...agents.rules.dispatch.estimates import expected_departure
from ...agents.rules.dispatch.facts import gather_contender, gather_facts
from ...agents.rules.dispatch.holding import choose_contender
from ...agents.rules.shared import shared
from ...agents.rules.state.codes import NEVER, NOBODY
from ...agents.rules.state.rail import Rail
from ...agents.rules.state.records import TrainState
from ...agents.rules.track.tracks import spare_tracks
from ..results.objectives import TRAVEL_TIME

MOST_ALTERNATIVES = 4
# A wait is not tried if it costs more than delaying the other by so many times the next two runs.
_HOPELESS = 1.5


@shared
def occupation_s(rail: Rail, train: TrainState) -> float:
    """For how long the train would keep others out of the section ahead."""
    section = rail.sections[rail.calls[train.call].section]
    return train.run_s + section.clearance_s + section.headway_s


@shared
def faces_choice(rail: Rail, train: TrainState) -> bool:
    """List in `rail.contenders` the soonest few trains that it might be worth waiting for.

    The one that the hold would wait for, `rail.dispatch.usual`, is always among them.
    """
    now, dispatch = rail.day.now, rail.dispatch
    dispatch.contenders = 0
    if train.decided_s == now or train.excused or train.fixed:
        return False
    dispatch.usual = choose_contender(rail, train)
    found = list_contenders(rail, train, dispatch.reach * occupation_s(rail, train))
    dispatch.contenders = 0
    gather_facts(rail, train, train.call, rail.facts)
    for index in range(found):
        contender = rail.contenders[index]
        if contender.call != dispatch.usual and _is_worth_trying(rail, train, index):
            add_contender(rail, contender.call, contender.expected_s, MOST_ALTERNATIVES)
    if spare_tracks(rail, rail.calls[train.call + 1].station) == 1:
        _add_contenders_for_track(rail, train, now + occupation_s(rail, train))
    if dispatch.usual != NOBODY:
        add_contender(rail, dispatch.usual, now, MOST_ALTERNATIVES + 1)
    return dispatch.contenders > 0


@shared
def _add_contenders_for_track(rail: Rail, train: TrainState, latest_s: float) -> None:
    """The train would take a station's last track: list those about to ask from another side."""
    station, own = rail.calls[train.call + 1].station, rail.calls[train.call].section
    for gate in rail.approaches[station]:
        if gate == own or gate >= rail.settings.sections:
            continue
        for at in rail.users[gate]:
            call = rail.calls[at]
            if call.departure_s == NEVER and rail.calls[at + 1].station == station:
                expected_s = expected_departure(rail, rail.trains[call.train], at)
                if expected_s < latest_s:
                    add_contender(rail, at, expected_s, MOST_ALTERNATIVES)


@shared
def _is_worth_trying(rail: Rail, train: TrainState, index: int) -> bool:
    """Sampling is dear, so on a disturbed day it skips the waits that can hardly pay."""
    if not rail.settings.disturbed:
        return True
    own, call = rail.calls[train.call], rail.calls[rail.contenders[index].call]
    if call.way == own.way and rail.settings.objective == TRAVEL_TIME:
        # Letting an equal train overtake gains no travel time.
        to_go_s = rail.calls[rail.trains[call.train].last_call].offset_s - call.offset_s
        if to_go_s >= rail.calls[train.last_call].offset_s - own.offset_s:
            return False
    if not rail.dispatch.skips_hopeless:
        return True
    gather_contender(rail, train, index)
    facts = rail.facts
    most_saved = _HOPELESS * rail.other.delay_cost * (facts.loop_gap_s + facts.next_run_s)
    return facts.delay_cost * (facts.loss_s - facts.free_delay_s) <= most_saved
