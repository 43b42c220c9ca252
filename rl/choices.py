"""What a learning agent is asked, and what its answer does. Both engines use these rules."""

from ..agents.rules.dispatch.contenders import list_contenders
from ..agents.rules.dispatch.facts import gather_facts
from ..agents.rules.dispatch.records import NUMBERS
from ..agents.rules.shared import shared
from ..agents.rules.state.codes import NOBODY
from ..agents.rules.state.rail import Rail
from ..agents.rules.state.records import TrainState
from ..model.look_ahead.contenders import occupation_s
from ..model.look_ahead.futures import let_go_first

#: How many trains an agent is offered to wait for, at most.
CONTENDERS = 4
#: The columns of an observation. It has a row for each contender.
FIELDS = tuple(f"{whose}.{name}" for whose in ("train", "other") for name in NUMBERS)
#: No number in an observation lies further from 0.
BOUND = 1e9
# A train that has stood this long is not asked again, so that no agent can make a day endless.
_LONGEST_WAIT_S = 6 * 3600.0


@shared
def open_choice(rail: Rail, train: TrainState) -> int:
    """How many contenders the train may wait for. They are listed, and its own facts gathered."""
    if rail.day.now > train.ready_s + _LONGEST_WAIT_S:
        return 0
    count = list_contenders(rail, train, rail.dispatch.reach * occupation_s(rail, train))
    if count > 0:
        gather_facts(rail, train, train.call, rail.facts)
    return min(count, CONTENDERS)


@shared
def take_action(rail: Rail, train: TrainState, action: int, count: int) -> None:
    """Wait for the contender of this number, from 1 to `count`. Any other action means go."""
    let_go_first(rail, train, rail.contenders[action - 1].call if 0 < action <= count else NOBODY)
    train.decided_s = rail.day.now
