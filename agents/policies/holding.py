"""Dispatch policies that are plain functions: priority rules and holding rules."""

from collections.abc import Callable, Mapping
from functools import partial
from numbers import Real
from typing import Any, overload

import numpy as np

from ...scenario import InputError, Scenario
from ...scenario.options import checks_options
from ..rules.dispatch.facts import gather_facts
from ..rules.dispatch.holding import WITHIN_S
from ..rules.dispatch.records import Facts
from ..rules.motion.advice import advise
from ..rules.state.codes import NEVER
from ..rules.state.rail import Rail
from ..rules.state.records import TrainState
from .built_in import noted
from .dispatch import SlowDown, advised_exit, rank_requests
from .errors import PolicyError, describe_exception, fault, fault_at
from .parameters import Param, Tunable, places_of
from .views import RailwayView, TrainView


class Rule(Tunable):
    """A dispatch policy that only ranks. It can still be called like its function."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function, ("train",))

    def rank(self, train: TrainView) -> Any:
        """The train's key."""
        return self.function(train, **self.defaults)

    def hold(self, train: TrainView, railway: RailwayView) -> None:
        """Never."""


class HoldingRule(Tunable):
    """A dispatch policy that says whether a train should wait for another."""

    def __init__(self, function: Callable[..., Any], within_s: float = WITHIN_S) -> None:
        super().__init__(function, ("train", "other"))
        if not isinstance(within_s, Real) or not within_s >= 0:
            raise InputError(f"within_s must be a time of 0 or more, not {within_s!r}")
        self.within_s: float = float(within_s)

    def hold(self, train: TrainView, railway: RailwayView) -> TrainView | SlowDown | None:
        """What the rule would do with the train, as an answer for a policy object's `hold`."""
        return noted(train, partial(self._first_answer, train, railway))

    def _first_answer(self, train: TrainView, railway: RailwayView) -> TrainView | SlowDown | None:
        blame = partial(fault, self, train._agent)
        for own, other in railway.pairs(train, self.within_s):
            if isinstance(answer := self(own, other), SlowDown):
                answer = answer._replace(other=answer.other or other)
                if advised_exit(train._rail, train._agent, answer, blame) > -NEVER:
                    return answer
            elif answer:
                return other
        return None


@checks_options()
def rule(function: Callable[..., Any]) -> Rule:
    """Make a priority rule of a function from a train to a key. The lowest key goes first."""
    return Rule(function)


@overload
def hold(function: Callable[..., Any], *, within_s: float = ...) -> HoldingRule: ...
@overload
def hold(*, within_s: float = ...) -> Callable[[Callable[..., Any]], HoldingRule]: ...
@checks_options()
def hold(function: Callable[..., Any] | None = None, *, within_s: float = WITHIN_S) -> Any:
    """Make a holding rule of a function that says whether `train` should wait for `other`.

    When a train could go, the function is asked about each contender for the section ahead,
    soonest first. Those are the trains due there within `within_s`, or within three times the run
    to the next loop if that is longer. The train waits for the first that gets a yes.
    With the answer `SlowDown`, it goes at a lower speed instead.
    """
    if function is None:
        return partial(HoldingRule, within_s=within_s)
    return HoldingRule(function, within_s)


class Asker:
    """Asks a rule or hold in Python. It needs only a `Rail`, with or without agents."""

    def __init__(
        self, policy: Tunable, scenario: Scenario, parameters: Mapping[str, Param]
    ) -> None:
        self._policy, self._scenario = policy, scenario
        self._places = places_of(parameters)

    def holds(self, rail: Rail) -> bool:
        """Whether `rail.facts` should wait for `rail.other`, or is now to slow down for it."""
        answer = self._call(rail, rail.facts, rail.other)
        if isinstance(answer, SlowDown):
            train = rail.trains[rail.facts.train_index]
            other = answer.other or TrainView.of(rail.other, rail, self._scenario)
            blame = partial(self._fault, rail, train)
            exit_s = advised_exit(rail, train, answer._replace(other=other), blame)
            return advise(train, exit_s, other.train_index)
        if not (answer is None or (isinstance(answer, Real | np.bool_) and answer == answer)):
            train = rail.trains[rail.facts.train_index]
            raise self._fault(rail, train, f"answered {answer!r}, which is neither yes nor no")
        return bool(answer)

    def shortlist(self, rail: Rail, gate: int) -> None:
        """Rank the requests at a gate."""
        rank_requests(rail, gate, partial(self._key, rail), partial(self._fault, rail))

    def _key(self, rail: Rail, train: TrainState) -> Any:
        gather_facts(rail, train, train.call, rail.facts)
        return self._call(rail, rail.facts)

    def _call(self, rail: Rail, *trains: Facts) -> Any:
        views = [TrainView.of(facts, rail, self._scenario) for facts in trains]
        numbers, values = [row.value for row in rail.parameters], {}
        for name, one in self._policy.parameters.items():
            at = self._places[name]
            values[name] = one.shaped(numbers[at.start : at.stop]) if one.shape else numbers[at[0]]
        try:
            return self._policy.function(*views, **values)
        except Exception as error:
            train = rail.trains[trains[0].train_index]
            raise self._fault(rail, train, f"raised {describe_exception(error)}") from error

    def _fault(self, rail: Rail, train: TrainState, what: str) -> PolicyError:
        name = self._scenario.trains[train.number].id
        station = self._scenario.stations[rail.calls[train.call].station].id
        return fault_at(self._policy, name, station, rail.day.now, what)
