"""The dispatcher that plans from what is known now, follows that plan, and plans again.

A plan that is fitted to one forecast is brittle. So each time it drafts a few, tries them in the
same sampled futures beside its last plan and beside no plan at all, and follows the best.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from ...agents.rules.state import codes
from ...agents.rules.state.codes import NEVER
from ...agents.rules.state.records import Directive, TrainState
from ...agents.rules.waiting.directives import obey_from_now
from ...model.engines.clock import uncounted
from ...model.look_ahead.decision import mean_journey_s
from ...model.look_ahead.futures import IMAGINED
from ...model.look_ahead.planner import Planner
from ...model.look_ahead.rollouts import Rollouts
from ...model.state.directives import Directives, combine
from ...model.state.setup import Setup
from ...scenario import InputError
from ...scenario.checks.counts import check_count
from ...scenario.options import checks_options
from ..local_search.graph.workspace import compile_search, is_compiled
from .drafts import Draft, drafted
from .expectations import CallTimes, Expectations, times_under

if TYPE_CHECKING:
    from ...model import Railway

_LOOK_EVERY_S = 120.0
#: On a disturbed day, one draft is for the median future and these are for sampled ones.
_SAMPLED_DRAFTS = 2
#: Where nothing varies, the first plan is likely to be the last, so it gets the effort of so many.
_FIRST_PLAN = 100
_FUTURES_TO_EXPECT_BY = 5
_SECONDS_PER_CALL = 3e-3


@checks_options()
@dataclass(frozen=True)
class Replan(Planner):
    """A dispatch policy that solves the problem again as the day unfolds.

    It plans every `interval_s`, and whenever a train is `drift_s` from where it was expected. Each
    time it searches the next `horizon_s` for `max_evaluations`, and tries what it finds in so many
    `futures`. By default the horizon is two average journeys, from two to eight hours. Beyond the
    interval, those futures follow `rule` and `hold`, which are as for `LookAhead`.
    """

    name: ClassVar[str] = "replan"

    interval_s: float = 1800.0
    drift_s: float = 60.0
    horizon_s: float | None = None
    max_evaluations: int = 360
    futures: int = 32
    rule: Any = None
    hold: Any = "auto"

    def __post_init__(self) -> None:
        for name in ("interval_s", "drift_s", "horizon_s"):
            value = getattr(self, name)
            if not (isinstance(value, int | float | np.number) and value > 0) and (name, value) != (
                "horizon_s",
                None,
            ):
                raise InputError(f"replan's {name} must be seconds above 0, not {value!r}")
        for name in ("max_evaluations", "futures"):
            check_count(f"replan's {name}", getattr(self, name) or 0, 1)

    def check(self, setup: Setup) -> None:
        if setup.user_objective:
            raise InputError(
                f"replan cannot plan for the objective {setup.objective_name!r}; give it a "
                "built-in one, or use look-ahead"
            )

    def day_seconds(self, setup: Setup) -> float:
        return len(setup.layout.calls) * _SECONDS_PER_CALL

    def take_charge(self, model: "Railway") -> Callable[[], None]:
        replanner = Replanner(self, model)
        model.at(model.now_s, replanner.watch)
        return replanner.look  # A train that enters may leave at once, on a plan that is stale.


class Replanner:
    """One day under `Replan`."""

    def __init__(self, policy: Replan, model: "Railway") -> None:
        self._policy, self._model, rail = policy, model, model.rail
        self._layout, self._varies = model.setup.layout, model.setup.disturbed
        usual_s = min(max(2 * mean_journey_s(model.description), 2 * 3600), 8 * 3600)
        self._horizon_s = policy.horizon_s or (usual_s if self._varies else NEVER)
        self._every_s = min(_LOOK_EVERY_S, policy.interval_s)
        self._plans, self._planned_s = 0, -NEVER
        self._followed: Draft | None = None
        #: The times of the last draft for the median future, and those that it expects to see.
        self._drafted: CallTimes | None = None
        self._expected: CallTimes | None = None
        # What its own directives overwrite.
        self._given, self._patience_s = len(rail.directives), rail.day.patience_s
        self._calls = [(call.first_meet, call.hold_until_s) for call in rail.calls]

    @cached_property
    def _rollouts(self) -> Rollouts:
        rollouts = Rollouts(self._model.setup)
        if rollouts.can_compile:
            with uncounted(not is_compiled()):
                compile_search()
        return rollouts

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_rollouts"}

    def watch(self) -> None:
        """Look now, and again soon."""
        self._model.at(self._model.now_s + self._every_s, self.watch)
        self.look()

    def look(self) -> None:
        """Plan again if that is due."""
        rail, policy = self._model.rail, self._policy
        next_s = rail.day.now + self._every_s
        trains = [train for train in rail.trains if _is_about(train, next_s)]
        is_old = self._varies and rail.day.now >= self._planned_s + policy.interval_s
        if trains and (is_old or any(map(self._has_drifted, trains))):
            self.plan()

    def _has_drifted(self, train: TrainState) -> bool:
        """Whether its last move was off the expected time, or its next one is overdue."""
        if self._expected is None:
            return True
        rail, (arrival_s, departure_s), at = self._model.rail, self._expected, train.call
        moved_s = meant_s = -NEVER
        if train.phase == codes.STANDING:
            moved_s, meant_s = rail.calls[at].arrival_s, arrival_s[at]
        elif train.phase == codes.RUNNING:
            moved_s, meant_s = rail.calls[at - 1].departure_s, departure_s[at - 1]
        due_s = (departure_s if train.phase == codes.STANDING else arrival_s)[at]
        off_s = abs(moved_s - meant_s) if moved_s >= self._planned_s else 0.0
        return bool(max(off_s, rail.day.now - due_s) > self._policy.drift_s)

    def plan(self) -> None:
        """Replace the plan in force with the best that it can find now."""
        rail, rollouts = self._model.rail, self._rollouts
        self._withdraw()
        self._plans, self._planned_s = self._plans + 1, rail.day.now
        rail.dispatch.choices = IMAGINED + self._plans  # Each time brings other futures.
        rollouts.copy(rail)
        drafts = [*self._drafts(), self._followed, None]
        plans = [self._directives(draft) for draft in drafts]
        futures = range(self._policy.futures if self._varies else 1)
        costs: dict[bytes, float] = {}
        for plan in plans:
            if plan.tobytes() not in costs:
                costs[plan.tobytes()] = sum(rollouts.follow(plan, self._horizon_s, futures))
        best = min(range(len(plans)), key=lambda number: costs[plans[number].tobytes()])
        times = times_under(rollouts, plans[best], self._horizon_s, futures[:_FUTURES_TO_EXPECT_BY])
        self._followed = drafts[best]
        self._expected = CallTimes(*np.sort(times, axis=0)[len(times) // 2])
        rail.directives += [Directive(*row) for row in plans[best].tolist()]
        obey_from_now(rail, self._given, len(rail.directives))

    def _drafts(self) -> list[Draft | None]:
        """Each starts from the better of the last draft and the plan in force."""
        rollouts, varies = self._rollouts, self._varies
        expected = Expectations(self._layout, rollouts, self._planned_s, varies)
        (times,) = times_under(rollouts, self._directives(self._followed), NEVER, [0])
        guides = [guide := CallTimes(*times)]
        if not np.isfinite(guide.departure_s).all():
            return []  # Without the deadlock guard, the day may never end.
        if self._drafted:
            guides.append(expected.past.or_else(self._drafted).or_else(guide))
        samples = [None, *range(_SAMPLED_DRAFTS * varies)]
        effort = _FIRST_PLAN if self._plans == 1 and not varies else 1
        changes = effort * self._policy.max_evaluations // len(samples)
        drafts = []
        for number, sample in enumerate(samples, self._plans * len(samples)):
            start = expected.tables(sample, self._horizon_s, guide)
            draft = drafted(self._layout, start, guides, changes, number, rollouts.can_compile)
            drafts.append(draft)
        self._drafted = drafts[0].times if drafts[0] else self._drafted
        return drafts

    def _directives(self, draft: Draft | None) -> Directives:
        ahead_s = self._policy.interval_s if self._varies else NEVER
        return draft.until(self._planned_s + ahead_s) if draft else combine([])

    def _withdraw(self) -> None:
        rail = self._model.rail
        for directive in rail.directives[self._given :]:
            call = rail.calls[directive.target]
            call.first_meet, call.hold_until_s = self._calls[directive.target]
        del rail.directives[self._given :]
        rail.day.patience_s, rail.dispatch.holds_from_s = self._patience_s, -NEVER


def _is_about(train: TrainState, until_s: float) -> bool:
    """Whether it has a move to make, or by the timetable will have by then."""
    if train.phase == codes.EXPECTED:
        return train.appear_s + train.plan_shift_s <= until_s
    return train.phase not in (codes.FINISHING, codes.GONE)
