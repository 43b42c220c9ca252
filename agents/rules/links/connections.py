"""Connections: a train waits for another's passengers, as long as that can be of any use."""

from ..dispatch.estimates import expected_departure
from ..shared import inlined, replaceable, shared
from ..state.codes import CONNECTION, GRANTED, NEVER, ROUNDING_S, Verdict
from ..state.rail import Rail
from ..state.records import ConnectionState, TrainState


@shared
def passengers_ready_s(rail: Rail, connection: ConnectionState) -> float:
    """When the passengers will have changed trains, if nothing hinders theirs again."""
    call, before = rail.calls[connection.feeder], rail.calls[connection.feeder - 1]
    arrival_s, feeder = call.arrival_s, rail.trains[call.train]
    if arrival_s == NEVER:
        left_s = before.departure_s
        if left_s == NEVER:
            left_s = expected_departure(rail, feeder, connection.feeder - 1)
        arrival_s = max(left_s + before.run_s, rail.day.now)
    return arrival_s + connection.transfer_s


@shared
def latest_departure_s(rail: Rail, train: TrainState, connection: ConnectionState) -> float:
    return rail.calls[train.call].planned_s + train.shift_s + connection.max_wait_s


@shared
def can_be_kept(rail: Rail, train: TrainState, connection: ConnectionState) -> bool:
    """Whether the passengers are expected within the longest wait that is allowed."""
    latest_s = latest_departure_s(rail, train, connection)
    if (
        rail.calls[connection.feeder].arrival_s == NEVER
        and rail.day.now >= latest_s - connection.transfer_s
    ):
        return False
    return passengers_ready_s(rail, connection) <= latest_s + ROUNDING_S


@replaceable
def waits_for_connection(rail: Rail, train: TrainState, connection: ConnectionState) -> bool:
    """The connection policy's answer, for passengers who are not on board yet."""
    return can_be_kept(rail, train, connection)


@shared
def _is_made(rail: Rail, connection: ConnectionState) -> bool:
    ready_s = rail.calls[connection.feeder].arrival_s + connection.transfer_s
    return ready_s <= rail.day.now + ROUNDING_S


@shared
def check_connections(rail: Rail, train: TrainState) -> Verdict:
    call = rail.calls[train.call]
    for index in range(call.first_connection, call.first_connection + call.connections):
        connection = rail.connections[index]
        feeder = rail.calls[connection.feeder]
        train.transferring = feeder.arrival_s < NEVER
        if _is_made(rail, connection) or (train.excused_connection and not train.transferring):
            continue
        if waits_for_connection(rail, train, connection):
            if train.transferring:
                return CONNECTION, feeder.train, feeder.arrival_s + connection.transfer_s
            rail.trains[feeder.train].is_awaited = True
            give_up_s = latest_departure_s(rail, train, connection) - connection.transfer_s
            return CONNECTION, feeder.train, give_up_s if give_up_s > rail.day.now else NEVER
    return GRANTED


@inlined
def count_missed(rail: Rail, train: TrainState) -> None:
    """The train departs."""
    call = rail.calls[train.call]
    for index in range(call.first_connection, call.first_connection + call.connections):
        if not _is_made(rail, rail.connections[index]):
            rail.day.missed_connections += 1
            rail.day.connection_penalty_s += rail.connections[index].penalty_s
