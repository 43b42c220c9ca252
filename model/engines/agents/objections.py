"""Refusals for a reason that a user's station or segment gives.

The rules know such a wait as `held`. Its words are kept in `World.objections`, by the train and the
time at which the wait began, and are put into the day's log when that is read.
"""

import math
from numbers import Real
from typing import TYPE_CHECKING, Any

from ....agents.policies.errors import PolicyError
from ....agents.rules.state.codes import GO, GRANTED, HELD, NOBODY, OWN_REASON, Verdict
from ....agents.rules.state.rail import Rail
from ....agents.rules.waiting.reasons import set_reason
from ....scenario.notation.clock import DAY_S, format_clock

if TYPE_CHECKING:
    from ....agents.base import Gatekeeper
    from ....agents.train import Train
    from ....agents.world import World

_LONGEST_S = 7 * DAY_S  # Beyond this, an objection counts as one for ever.
_LONGEST_SILENCE_S = 3600.0


def check_objection(rail: Rail, train: "Train") -> Verdict:
    """Ask the gatekeeper, in place of the rule of this name."""
    world, now, gatekeeper = train.model, rail.day.now, train.gatekeeper
    with train.left_alone(gatekeeper, "reason_to_refuse"):
        reason, until_s = _read(gatekeeper, train, gatekeeper.reason_to_refuse(train))
    if until_s <= now:
        reason = ""
    if reason != train.objection:
        if train.reason == HELD:
            set_reason(rail, train, GO, NOBODY)
        world.objections[train.number, now] = reason
    if not reason:
        return GRANTED
    if now > train.ready_s + _LONGEST_S:
        raise _fault(gatekeeper, train, f"refuses it for ever: {reason}")
    world.refused_by_policy[train.number] = train
    # The reason may hang on the clock, which moves without any event.
    every_s = min(world.step_s, _LONGEST_SILENCE_S)
    return HELD, NOBODY, min(until_s, (math.floor(now / every_s + 1e-9) + 1) * every_s)


def _read(gatekeeper: "Gatekeeper", train: "Train", answer: object) -> tuple[str, float]:
    match answer:
        case None | False:
            return "", math.inf
        case str():
            return answer, math.inf
        case (str() as reason, Real() as until_s) if not math.isnan(until_s):
            return reason, float(until_s)
    raise _fault(gatekeeper, train, f"answered {answer!r}, not None, a reason or (reason, until_s)")


def _fault(gatekeeper: "Gatekeeper", train: "Train", what: str) -> PolicyError:
    now = format_clock(train.model.now_s)
    return PolicyError(f"{gatekeeper!r}, asked about train {train.id!r} at {now}, {what}")


def named(
    world: "World", log: list[tuple[Any, ...]]
) -> tuple[list[tuple[Any, ...]], tuple[str, ...]]:
    """The log with a kind of its own for each reason, and those reasons in order."""
    if not world.objections:
        return log, ()
    reasons = tuple(filter(None, dict.fromkeys(world.objections.values())))
    kinds = {reason: kind for kind, reason in enumerate(reasons, OWN_REASON)}

    def kind_of(kind: int, call: int, blocker: int, start_s: float) -> int:
        if kind != HELD or blocker != NOBODY:
            return kind
        return kinds.get(world.objections.get((world.rail.calls[call].train, start_s), ""), kind)

    return [(kind_of(*entry[:4]), *entry[1:]) for entry in log], reasons
