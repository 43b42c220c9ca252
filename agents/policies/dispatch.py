"""Dispatching: which of the waiting trains goes first, and whether one that could go should."""

from collections.abc import Callable
from functools import partial
from numbers import Real
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol

import numpy as np

from ...scenario import RULES, InputError, Section
from ...scenario.notation.clock import DAY_S
from ..rules.dispatch import holding, ranking
from ..rules.dispatch.priority import USER_RULE, rule_key
from ..rules.motion import advice
from ..rules.shared import REPLACEABLE
from ..rules.state.codes import GRANTED, HELD, NEVER, NOBODY, Verdict
from ..rules.state.rail import Rail
from ..rules.state.records import TrainState
from ..rules.waiting.directives import wait_for
from .built_in import AskingTrain, BuiltIn, note_refusal
from .errors import consult, fault, seconds
from .views import RailwayView, TrainView

if TYPE_CHECKING:
    from ..train import Train

# Past either of these, a train that is held again and again counts as held for ever.
LONGEST_HOLD_S = 7 * DAY_S
MOST_HOLDS = 50_000


class SlowDown(NamedTuple):
    """A hold's answer: the train goes now, but slowly, in place of standing at the next station.

    It runs at `speed_kmh`, or takes `run_s` through the section. With neither, it arrives just as
    the opposing train `other` has cleared its way. An `@hold` function need not name `other`.
    """

    speed_kmh: float | None = None
    run_s: float | None = None
    other: TrainView | None = None


class DispatchPolicy(Protocol):
    """Ranks requests, holds trains, or both; either method may be left out.

    Like any policy it may also have `start_day(railway)` and `end_day(railway)`.
    """

    def rank(self, train: TrainView) -> Any:
        """A key: a number or a tuple. The lowest goes first; ties go by table order."""
        ...

    def hold(
        self, train: TrainView, railway: RailwayView
    ) -> bool | float | TrainView | SlowDown | None:
        """Asked of a train that could safely go now.

        `None` or `False` lets it go. A number holds it so many seconds at most. `True` holds
        it until another train moves. Another train holds it until that one has entered the
        section, unless that one cannot come. The policy is asked again after every move.
        `SlowDown` lets it go at a lower speed.
        """
        ...


class PriorityRule(BuiltIn):
    """The default: ranks by one of the named rules, or with no name by each section's own."""

    rule: str | None = None

    def __init__(self, rule: str | None = None) -> None:
        self.rule = rule or self.rule

    def rank(self, train: TrainView) -> float:
        """The rule's key."""
        agent, rail = train._agent, train._rail
        section = train._scenario.network.sections[rail.calls[agent.call].section]
        return rule_key(rail, agent, self.code_for(section))

    def code_for(self, section: Section) -> int:
        """The number by which the engines know the rule for a section."""
        names: tuple[str, ...] = RULES
        if (rule := self.rule or section.rule or "fcfs") not in names:
            raise InputError(f"unknown rule {rule!r}; choose from {', '.join(names)}")
        return names.index(rule)

    def hold(self, train: TrainView, railway: RailwayView) -> None:
        """Never."""


_built_in_shortlist = REPLACEABLE[ranking.shortlist]
_holding_rule = REPLACEABLE[holding.check_hold]


def shortlist(policy: DispatchPolicy, rail: Rail, gate: int) -> None:
    """A user's policy in place of the rule of this name."""

    def key_of(train: Any) -> Any:
        return consult(policy, train, policy.rank, TrainView(train))

    rank_requests(rail, gate, key_of, lambda train, what: fault(policy, train, what))


def rank_requests(
    rail: Rail, gate: int, key_of: Callable[[Any], Any], blame: Callable[[Any, str], Exception]
) -> None:
    """Fill `rail.shortlist` by a user's keys, where the gate follows the user's rule."""
    if gate >= rail.settings.sections or rail.sections[gate].rule != USER_RULE:
        _built_in_shortlist(rail, gate)
        return
    trains = [rail.trains[number] for number in rail.requests[gate]]
    keys = {train.number: key_of(train) for train in trains if train.ready_s <= rail.day.now}
    for number, key in keys.items():
        parts = key if isinstance(key, tuple | list) else (key,)
        if any(part is None or (isinstance(part, Real) and part != part) for part in parts):
            raise blame(rail.trains[number], f"gave the key {key!r}, which has no order")
    try:
        rail.shortlist[:] = sorted(keys, key=lambda number: (keys[number], number))
    except (TypeError, ValueError):
        first = rail.trains[next(iter(keys))]
        raise blame(first, f"gave keys with no order: {[*keys.values()]}") from None


def check_hold(policy: DispatchPolicy, rail: Rail, train: "Train") -> Verdict:
    """Whether the policy keeps a train that could go."""
    if not rail.dispatch.holding:  # A holding rule withdraws its own advice.
        train.advised_s = -NEVER
    verdict: Verdict = _holding_rule(rail, train)
    if verdict[0] or train.fixed or not hasattr(policy, "hold"):
        return verdict
    now, view, ask = rail.day.now, AskingTrain(train), partial(_ask_hold, policy)
    if isinstance(answer := ask(view), TrainView):
        verdict = _hold_for(policy, train, answer)
        if answer is view._built_in_answer:
            verdict = verdict[0], verdict[1], holding.recheck_s(rail, train)
    elif isinstance(answer, SlowDown):
        exit_s = advised_exit(rail, train, answer, partial(fault, policy, train))
        advice.advise(train, exit_s, answer.other.train_index if answer.other else NOBODY)
    elif answer is None or isinstance(answer, bool | np.bool_):
        verdict = (HELD, NOBODY, NEVER) if answer else GRANTED
    elif not isinstance(answer, Real):
        raise fault(policy, train, f"answered {answer!r}, not None, True, seconds or a train")
    else:
        until_s = now + seconds(policy, train, answer)
        verdict = (HELD, NOBODY, until_s) if until_s > now else GRANTED
    if verdict[0]:
        train.holds += 1
        if train.holds > MOST_HOLDS or (
            verdict[1] == NOBODY and now > train.ready_s + LONGEST_HOLD_S
        ):
            raise fault(policy, train, "holds it for ever")
        note_refusal(view, verdict[0], answer, ask)
    return verdict


def advised_exit(
    rail: Rail, train: TrainState, answer: SlowDown, blame: Callable[[str], Exception]
) -> float:
    """The rule of this name, for advice that may make no sense."""
    speed_kmh, run_s, other = answer
    given = [number for number in (speed_kmh, run_s) if number is not None]
    if len(given) > 1 or not all(isinstance(one, Real) and -NEVER < one < NEVER for one in given):
        raise blame(f"answered {answer!r}; give a finite speed_kmh or run_s, and not both")
    if not (other is None or (isinstance(other, TrainView) and other.train_index != train.number)):
        raise blame(f"answered {answer!r}, where `other` must be another train")
    users = rail.users[rail.calls[train.call].section]
    at = next((at for at in users if other and rail.calls[at].train == other.train_index), NOBODY)
    if at == NOBODY and not given:
        raise blame(f"answered {answer!r}, which needs a speed, a time or a user of that section")
    figures = (NEVER if number is None else float(number) for number in (speed_kmh, run_s))
    exit_s = advice.advised_exit(rail, train, at, *figures)
    if exit_s < advice.IMPOSSIBLE:
        return exit_s
    if rail.settings.cellular:
        raise blame("advised a speed, which cellular motion cannot follow")
    if speed_kmh and not rail.sections[rail.calls[train.call].section].length_m > 0:
        raise blame("advised a speed on a section without a length; give run_s")
    raise blame(f"answered {answer!r}, which would add more than a day to its run")


def _ask_hold(policy: DispatchPolicy, view: AskingTrain) -> object:
    train = view._agent
    return consult(policy, train, policy.hold, view, RailwayView(train.model))


def _hold_for(policy: DispatchPolicy, train: "Train", other: TrainView) -> Verdict:
    rail = train.model.rail
    for at in rail.users[train.segment.number]:
        if rail.calls[at].train == other._agent.number != train.number:
            return wait_for(rail, train, at, NEVER)
    raise fault(policy, train, f"holds it for {other.id!r}, which is no other user of that section")
