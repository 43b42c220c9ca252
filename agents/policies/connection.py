"""Whether to wait for a connection, as a policy."""

from functools import partial
from typing import TYPE_CHECKING, NamedTuple, Protocol

from ..rules.links import connections as rules
from ..rules.state.codes import CONNECTION
from ..rules.state.rail import Rail
from ..rules.state.records import ConnectionState
from .built_in import AskingTrain, BuiltIn, note_refusal, noted
from .errors import consult
from .views import TrainView

if TYPE_CHECKING:
    from ..train import Train


class ConnectionView(NamedTuple):
    """A connection whose passengers are not on board yet. The first six are its table's columns."""

    from_: str
    to: str
    station: str
    transfer_s: float
    max_wait_s: float  # Infinite if there is no limit.
    penalty_s: float
    feeder: TrainView  # The train that brings them.
    ready_s: float  # When they will be on board, if nothing hinders that train again.
    in_time: bool  # That is within the longest wait.


class ConnectionPolicy(Protocol):
    """Decides which connections are kept. A missed one is reported and penalised."""

    def waits(self, train: TrainView, connection: ConnectionView) -> bool:
        """Whether a train that is ready to leave waits. It is asked again after every move."""
        ...


class WaitIfInTime(BuiltIn):
    """The default: waits for passengers who are expected within `max_wait_s`."""

    def waits(self, train: TrainView, connection: ConnectionView) -> bool:
        """Whether the connection can be kept."""
        return noted(train, lambda: connection.in_time)


def waits_for_connection(
    policy: ConnectionPolicy, rail: Rail, train: "Train", connection: ConnectionState
) -> bool:
    """A user's policy in place of the rule of this name."""
    view, ask = AskingTrain(train), partial(_ask, policy, connection)
    if waits := ask(view):
        note_refusal(view, CONNECTION, waits, ask)
    return waits


def _ask(policy: ConnectionPolicy, connection: ConnectionState, asking: AskingTrain) -> bool:
    train, rail = asking._agent, asking._agent.model.rail
    feeder = train.model.trains[rail.calls[connection.feeder].train]
    view = ConnectionView(
        feeder.id,
        train.id,
        train.station.id,
        connection.transfer_s,
        connection.max_wait_s,
        connection.penalty_s,
        TrainView(feeder),
        rules.passengers_ready_s(rail, connection),
        rules.can_be_kept(rail, train, connection),
    )
    return bool(consult(policy, train, policy.waits, asking, view))
