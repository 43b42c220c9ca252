"""Holding a train that could safely go, because a holding rule puts another first."""

from ..shared import replaceable, shared
from ..state.codes import GRANTED, NEVER, NOBODY, Verdict
from ..state.rail import Rail
from ..state.records import TrainState
from ..waiting.directives import wait_for
from .contenders import list_contenders
from .facts import gather_contender, gather_facts
from .formula import formula_holds
from .neural import network_output

#: A hold hears of the trains due within this time, or within so many runs if that is longer.
WITHIN_S, WITHIN_RUNS = 3600.0, 3.0
#: A held train asks again this often, since time alone can change the answer. It stops doing so
#: in the end, because the engines notice a standstill only once nothing more is due.
RECHECK_S, RECHECK_FOR_S = 120.0, 7200.0
#: In `awaits_until_s`: the look-ahead agrees with the hold, while that keeps to its choice.
WHILE_HELD = -NEVER


def ask_user_hold(rail: Rail) -> bool:
    """Whether `rail.facts` should wait for `rail.other`. The compiled engine has its own."""
    return bool(rail.replaced["ask_user_hold"](rail))


@replaceable
def check_hold(rail: Rail, train: TrainState) -> Verdict:
    """Whether the dispatch policy keeps the train. A priority rule never does."""
    now, looking_ahead = rail.day.now, rail.dispatch.looking_ahead
    if train.decided_s == now or (looking_ahead and train.awaits_until_s != WHILE_HELD):
        return GRANTED
    awaited = choose_contender(rail, train)
    if awaited == NOBODY or (looking_ahead and awaited != train.awaits):
        return GRANTED
    reason, blocker, _ = wait_for(rail, train, awaited, NEVER)
    return reason, blocker, recheck_s(rail, train)


@shared
def recheck_s(rail: Rail, train: TrainState) -> float:
    """When a train that a holding rule keeps asks again."""
    now = rail.day.now
    return now + RECHECK_S if now < train.ready_s + RECHECK_FOR_S else NEVER


@shared
def choose_contender(rail: Rail, train: TrainState) -> int:
    """The call of the soonest contender that the hold says to wait for, or `NOBODY`.

    A user's hold may advise a lower speed instead, and then the train waits for nobody.
    """
    if not (rail.dispatch.formula_end > 0 or rail.dispatch.holding):
        return NOBODY
    train.advised_s = -NEVER
    if train.fixed or train.excused or rail.day.now < rail.day.meets_from_s:
        return NOBODY
    if rail.day.now < rail.dispatch.holds_from_s:
        return NOBODY
    contenders = list_contenders(rail, train, window_s(rail, train))
    if contenders > 0:
        gather_facts(rail, train, train.call, rail.facts)
    for index in range(contenders):
        gather_contender(rail, train, index)
        if _says_wait(rail):
            return rail.contenders[index].call if train.advised_s == -NEVER else NOBODY
    return NOBODY


@shared
def _says_wait(rail: Rail) -> bool:
    """A plan's formula or network takes the place of the policy's hold."""
    dispatch = rail.dispatch
    if dispatch.formula_end > 0:
        return formula_holds(rail, rail.facts, rail.other)
    is_planned = dispatch.network_first != NOBODY
    if not (is_planned or dispatch.neural):
        return ask_user_hold(rail)
    weights, first = (rail.directives, dispatch.network_first) if is_planned else (rail.network, 0)
    return network_output(weights, first, rail.stack, rail.facts, rail.other) > 0


@shared
def window_s(rail: Rail, train: TrainState) -> float:
    """How soon another train must be due, for a hold to be asked about it."""
    is_planned = rail.dispatch.formula_end > 0 or rail.dispatch.network_first != NOBODY
    within_s = WITHIN_S if is_planned else rail.dispatch.within_s
    return max(within_s, WITHIN_RUNS * rail.outlooks[train.call].to_loop_s)
