"""A train that could go faces a real choice if another will soon want the same track."""

from ...agents.rules.dispatch.estimates import expected_departure
from ...agents.rules.shared import shared
from ...agents.rules.state.codes import NEVER
from ...agents.rules.state.rail import Rail
from ...agents.rules.state.records import TrainState
from ...agents.rules.track.tracks import spare_tracks
from ..results.objectives import TRAVEL_TIME

MOST_CONTENDERS = 4


@shared
def occupation_s(rail: Rail, train: TrainState) -> float:
    """For how long the train would keep others out of the section ahead."""
    section = rail.sections[rail.calls[train.call].section]
    return train.run_s + section.clearance_s + section.headway_s


@shared
def faces_choice(rail: Rail, train: TrainState) -> bool:
    """List in `rail.contenders` the soonest few trains that it might be worth waiting for."""
    day, own = rail.day, rail.calls[train.call]
    rail.dispatch.contenders = 0
    if train.decided_s == day.now or train.excused:
        return False
    latest_s = day.now + rail.dispatch.reach * occupation_s(rail, train)
    for at in rail.users[own.section]:
        call = rail.calls[at]
        if call.train == train.number or call.departure_s < NEVER:
            continue
        if _competes(rail, train, at):
            expected_s = expected_departure(rail, rail.trains[call.train], at)
            if expected_s < latest_s:
                _add_contender(rail, at, expected_s)
    if spare_tracks(rail, rail.calls[train.call + 1].station) == 1:
        _add_contenders_for_track(rail, train, day.now + occupation_s(rail, train))
    return rail.dispatch.contenders > 0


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
                    _add_contender(rail, at, expected_s)


@shared
def _competes(rail: Rail, train: TrainState, at: int) -> bool:
    own, call = rail.calls[train.call], rail.calls[at]
    if call.way != own.way:
        section = rail.sections[own.section]
        return not section.double or section.possessions > 0
    # Letting an equal train overtake gains no travel time, and sampling to learn that is dear.
    costly = rail.settings.disturbed and rail.settings.objective == TRAVEL_TIME
    other = rail.trains[call.train]
    to_go_s = rail.calls[other.last_call].offset_s - call.offset_s
    return not costly or to_go_s < rail.calls[train.last_call].offset_s - own.offset_s


@shared
def _add_contender(rail: Rail, at: int, expected_s: float) -> None:
    place = rail.dispatch.contenders
    rail.dispatch.contenders = min(place + 1, MOST_CONTENDERS)
    while place > 0 and expected_s < rail.contenders[place - 1].expected_s:
        if place < MOST_CONTENDERS:
            before = rail.contenders[place - 1]
            rail.contenders[place].call, rail.contenders[place].expected_s = (
                before.call,
                before.expected_s,
            )
        place -= 1
    if place < MOST_CONTENDERS:
        rail.contenders[place].call, rail.contenders[place].expected_s = at, expected_s
