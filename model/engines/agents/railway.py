"""The Mesa model: one railway on one day, with time jumping from event to event."""

import math
from collections.abc import Callable, Mapping
from copy import deepcopy
from functools import cached_property, partial
from heapq import heappop, heappush
from typing import Any, ClassVar, Self, cast

import numpy as np
from mesa import Agent, DataCollector, Model
from mesa.discrete_space import Cell, Network

from ....agents.base import RailwayAgent
from ....agents.rules import journey
from ....agents.rules.motion.blockage import block_section
from ....agents.rules.state import codes
from ....agents.rules.state.events import LATER, next_event
from ....agents.rules.waiting.directives import obey
from ....agents.rules.waiting.reasons import wake, wake_gate
from ....agents.rules.waiting.refusals import break_standstill
from ....agents.segment import Segment
from ....agents.station import Station
from ....agents.train import Train
from ....agents.world import Message
from ....scenario import InputError, Plan, Scenario, State
from ....scenario.options import checks_options
from ...look_ahead.contenders import faces_choice
from ...look_ahead.decision import decide
from ...look_ahead.rollouts import Rollouts
from ...results.day import Day, Recording
from ...results.own_metrics import extended
from ...state.directives import Directives, encode
from ...state.setup import Setup, own_objective
from ..engine import judge
from . import live, mesa_private, moments, objections, overrides, reporters
from .arguments import setup_for, take_seed
from .rehearsals import give_plan
from .space import Space
from .standstill import explain_standstill


@checks_options(Setup.of, "seed", "rng", "description", "setup")
class Railway(Model):
    """Trains, stations and segments negotiating for track.

    `step()` advances `step_s` seconds of railway time; `run()` goes to the end. `seed` (or Mesa's
    `rng`) and `day` choose the disturbances; the seed is 0 unless given, and `None` draws one.
    The other keywords are those of `simulate`: `objective`, `disturbances` and the policies.

    A subclass may name its own classes of agent, and add any other Mesa agents.
    """

    train_class: ClassVar[type[Train]] = Train
    station_class: ClassVar[type[Station]] = Station
    segment_class: ClassVar[type[Segment]] = Segment
    #: What the default data collector records after each step.
    model_reporters: ClassVar[dict[str, Any]] = reporters.DEFAULT
    # Mesa 3.5 keeps this name for its own parameter sets. While it holds one, SolaraViz replaces
    # the argument of that name on every reset. Our scenario is `description`.
    scenario: Any = None

    def __init__(
        self,
        scenario: Scenario | Setup | None = None,
        policy: Any = None,
        *,
        plan: Plan | Directives | None = None,
        day: int = 0,
        step_s: float = 60.0,
        trace: bool = True,
        **kwargs: Any,
    ) -> None:
        self.seed, self.day = take_seed(kwargs), int(day)
        super().__init__(rng=[self.seed, self.day % 2**64] if day else self.seed)
        self.scenario = None
        if not step_s > 0:
            raise InputError(f"step_s must be above 0, not {step_s}")
        if "objective" in kwargs:
            kwargs["objective"] = own_objective(kwargs["objective"], type(self))
        self.setup = setup_for(scenario, policy, kwargs)
        self.description = self.setup.scenario
        self.policies = self.setup.policies
        self.prayer_names = self.setup.layout.prayer_names
        self.step_s = step_s
        self.trace: list[Message] | None = [] if trace else None
        self.refused_by_policy: dict[int, Train] = {}
        self.refusals_passed_on: dict[Train, Callable[[], bool]] = {}
        self.objections: dict[tuple[int, float], str] = {}
        self.lengthened_dwells: list[live.AddedDelay] = []
        self._blocked_until_s: dict[int, float] = {}
        #: Whether `fork` made it. A model that looks ahead by forking must not do so in a fork.
        self.is_fork = False
        self._acting = codes.NOBODY
        self._callbacks: list[tuple[float, int, Callable[..., object], tuple[Any, ...]]] = []
        self.chooser_memory: Any = None  # What a trained agent remembers of this day.
        self._callbacks_made = self._agents_made = 0
        self._advancing = self._measuring = False
        self._space: Space | None = None
        self._make_agents()
        planner, given = self.setup.planner, encode(self.setup.layout, plan)
        given = planner.plan_day(self.setup, given, self.seed, self.day) if planner else given
        give_plan(self.rail, self.setup.layout, given)
        self.rail.day.logging = True
        obey(self.rail, 0, len(self.rail.directives))
        journey.start_day(self.rail, self.seed, self.day)
        self._after_entry = planner.take_charge(self) if planner else None
        self.policies.announce("start_day", self)

    def _make_agents(self) -> None:
        kinds = (self.train_class, self.station_class, self.segment_class)
        for kind, base in zip(kinds, (Train, Station, Segment), strict=True):
            if not (isinstance(kind, type) and issubclass(kind, base)):
                name = base.__name__
                raise InputError(f"{name.lower()}_class must be a subclass of agents.{name}")
        trains, stations, sections = (
            partial(kind.checked if kind.extended else kind, self) for kind in kinds
        )
        self.rail = self.setup.layout.start.rail(
            trains=trains, stations=stations, sections=sections
        )
        overrides.replace_rules(self)
        self.platforming = overrides.platforming_for(self)
        self.trains = cast(list[Train], self.rail.trains)
        self.stations = cast(list[Station], self.rail.stations)
        self.segments = cast(list[Segment], self.rail.sections)
        self.gatekeepers: list[Segment | Station] = [*self.segments, *self.stations]

    def register_agent(self, agent: Agent) -> None:
        """Mesa calls this for each new agent."""
        mesa_private.forget_id_counter(self)
        agent.unique_id = self._agents_made = self._agents_made + 1
        super().register_agent(agent)

    @property
    def now_s(self) -> float:
        """The railway's clock, in seconds from the first midnight."""
        return self.rail.day.now

    def step(self) -> None:
        """Step the agents that have a `step`, advance by `step_s`, and collect data."""
        if self.running:
            self.step_agents()
            self._reconsider()
        self.advance_to(self.now_s + self.step_s)
        self.datacollector.collect(self)

    def step_agents(self) -> None:
        """Class by class, oldest agent first. Override it for another order of activation."""
        members = [(agent, kind) for kind in self._stepping() for agent in kind]
        for agent, kind in members:
            if agent in kind:  # An earlier one may have removed it.
                agent.step()

    def _stepping(self) -> list[Any]:
        by_type = self.agents_by_type.items()
        return [agents for kind, agents in by_type if kind.step is not Agent.step]

    def run(self) -> Day:
        """Advance until the last train has left."""
        self.finish()
        return self.result()

    def finish(self) -> None:
        """`run` without the result. It takes steps only while something depends on them."""
        kind = type(self)
        own_steps = kind.step is not Railway.step or kind.step_agents is not Railway.step_agents
        while self.running:
            if own_steps or self._stepping() or mesa_private.has_scheduled_events(self):
                self.take_step()
            else:
                may_add_agents = kind is not Railway or self._callbacks
                self.advance_to(self.now_s + self.step_s if may_add_agents else math.inf)

    def take_step(self) -> None:
        """`step`, for a loop that must not go on for ever if an override stops the clock."""
        before_s = self.now_s
        self.step()
        if self.running and self.now_s == before_s:
            raise InputError(f"{type(self).__name__}.step() must call super().step()")

    def at(self, time_s: float, callback: Callable[..., object], *arguments: Any) -> None:
        """Call `callback(*arguments)` at this time, before the trains' moves of that instant."""
        if not callable(callback):
            raise InputError(f"at() takes a time and then a function, not {callback!r}")
        if isinstance(time_s, str) or not self.now_s <= time_s < math.inf:
            raise InputError(f"at() needs seconds from {self.now_s:g} (now) on, not {time_s!r}")
        self._callbacks_made += 1
        heappush(self._callbacks, (float(time_s), self._callbacks_made, callback, arguments))

    def advance_to(self, time_s: float) -> None:
        """Let everything happen that is due by this time. It takes no step."""
        if self._advancing:
            raise InputError("an agent or a callback cannot advance the model; use model.at()")
        self._advancing = True
        try:
            self._advance(time_s)
        finally:
            self._advancing = False

    def _advance(self, time_s: float) -> None:
        rail, trains, callbacks = self.rail, self.trains, self._callbacks
        while self.running:
            calling = callbacks and callbacks[0][0] <= time_s
            until_s = math.nextafter(callbacks[0][0], -math.inf) if calling else time_s
            if (number := next_event(rail, until_s)) >= 0:
                self._acting = number
                trains[number].act()
            elif number == LATER and not calling:
                rail.day.now = max(rail.day.now, time_s)
                return
            elif number == LATER:
                self._acting = codes.NOBODY
                rail.day.now, _, callback, arguments = heappop(callbacks)
                callback(*arguments)
                self._reconsider()
            elif rail.day.unfinished == 0:
                journey.end_day(rail)
                self.running: bool = False
                self.policies.announce("end_day", self)
            elif not break_standstill(rail):
                raise explain_standstill(self)

    def moved(self, train: Train) -> None:
        """A train has moved, so those that a user's code refused ask again."""
        if self._after_entry and train.call == train.first_call:
            self.at(self.now_s, self._after_entry)
        if self.refusals_passed_on:
            self.refusals_passed_on.pop(train, None)
            for refused, is_overruled in self.refusals_passed_on.items():
                if is_overruled():
                    wake(self.rail, refused)
        while self.refused_by_policy:
            _, refused = self.refused_by_policy.popitem()
            if refused.reason != codes.GO and refused.ready_s <= self.now_s:
                wake(self.rail, refused)
        if self._space:
            self._space.follow(train)

    def _reconsider(self) -> None:
        """A user's code has run, and may have lifted an objection."""
        for train in self.refused_by_policy.values():
            if train.objection:
                wake(self.rail, train)

    def weigh(self, train: Train) -> bool:
        """Let the look-ahead decide on a train that could go. If it did, the train asks again."""
        if not faces_choice(self.rail, train):
            return False
        wake_gate(self.rail, train.segment.gate)
        if chooser := self.setup.look_ahead and self.setup.look_ahead.chooser:
            chooser(self.rail, train)
        else:
            self._rollouts.copy(self.rail)
            decide(self.rail, self._rollouts, train)
        return True

    @cached_property
    def _rollouts(self) -> Rollouts:
        return Rollouts(self.setup)

    @cached_property
    def policy_rng(self) -> np.random.Generator:
        """The random numbers of users' policies, which belong to the seed and the day."""
        return np.random.default_rng(self.rail.day.stream)

    @cached_property
    def datacollector(self) -> DataCollector:
        """What `step` collects. Assign another `DataCollector` to collect something else."""
        return DataCollector(model_reporters=self.model_reporters)

    def cell_of(self, agent: RailwayAgent) -> Cell | None:
        """Where one of our agents is in `grid`."""
        return self._made_space().cells.get(agent)

    def _made_space(self) -> Space:
        # Most days need none, and moving the trains through it takes time.
        self._space = self._space or Space(self)
        return self._space

    @cached_property
    def grid(self) -> Network:
        """A Mesa network with a cell for each station and segment. Trains move through them."""
        return self._made_space().grid

    def block(self, from_: str, to: str, duration_s: float) -> None:
        """Have the section between two stations fail now. Trains short of its middle stop."""
        segment = live.segment_between(self, from_, to)
        self._intervene(self._block, segment, duration_s)
        if not self._advancing:
            self.advance_to(self.now_s)  # The trains that it stops learn of it at once.

    def _block(self, segment: Segment, duration_s: float) -> None:
        block_section(self.rail, segment, duration_s)
        before_s = self._blocked_until_s.get(segment.number, 0.0)
        self._blocked_until_s[segment.number] = max(before_s, self.now_s + duration_s)

    def delay(self, train: str, duration_s: float) -> None:
        """Lengthen a train's present dwell, or else its next one."""
        agent = live.train_to_delay(self, self.setup.layout.train_number, train)
        self._intervene(self._add_delay, agent, duration_s)

    def _add_delay(self, train: Train, duration_s: float) -> None:
        self.lengthened_dwells.append(live.delay(train, duration_s))

    def _intervene(self, change: Callable[[Any, float], None], agent: Any, long_s: float) -> None:
        if not 0 <= long_s < math.inf:
            raise InputError(f"the duration must be 0 or more and finite, not {long_s}")
        if long_s > 0 and self._advancing:
            # Never in the middle of a move, which was granted on the railway as it then was.
            self.at(self.now_s, change, agent, long_s)
        elif long_s > 0:
            change(agent, long_s)

    def state(self) -> State:
        """What a dispatcher knows now, for `reschedule`. It has no draw that is still hidden."""
        return moments.state_of(self, self.result(), self._blocked_until_s)

    def fork(self, seed: int | None = 0) -> Self:
        """A copy with the same past and a new future. A deep copy would know the true one.

        The same seed gives the same future, and `None` draws a seed.
        """
        if self.setup.is_yardstick:
            raise InputError(f"{self.setup.policy_name} has planned for this day's own future")
        copies: dict[int, Any] = {}
        seed, other = take_seed({"seed": seed}), deepcopy(self, copies)
        other._callbacks = [
            (time_s, number, moments.on_copies(callback, copies), arguments)
            for time_s, number, callback, arguments in other._callbacks
        ]
        other.is_fork, other._advancing = True, False
        acting = self._acting if self._advancing else codes.NOBODY
        moments.draw_new_future(other.rail, seed, acting, self._blocked_until_s)
        other.rng = np.random.default_rng([other.rail.day.stream, 1])
        other.random.seed(other.rail.day.stream)
        other.__dict__.pop("policy_rng", None)
        return other

    def recording(self) -> Recording:
        """The day so far, as arrays."""
        log = live.log_so_far(self) if self.rail.day.unfinished else self.rail.log
        log, reasons = objections.named(self, log)
        numbers = np.array(self.platforming.numbers) if self.platforming else None
        found = Recording.of(self.rail, log)._replace(own_reasons=reasons, track_number=numbers)
        if self.rail.day.unfinished or self._measuring or not self.has_metrics():
            return found
        self._measuring = True  # So that `metrics` can itself read `result()`.
        try:
            return found._replace(metrics=extended(found.metrics, self))
        finally:
            self._measuring = False

    def metrics(self) -> Mapping[str, float]:
        """Override this to add your own figures to a finished day's. Each can be an objective."""
        return {}

    @classmethod
    def has_metrics(cls) -> bool:
        """Whether the class has figures of its own."""
        return overrides.overrides(cls, Railway, "metrics")

    def result(self) -> Day:
        """The day so far. Times still to come are NaN."""
        recording = self.recording()
        if self.setup.user_objective and not (self.rail.day.unfinished or self._measuring):
            recording.metrics["value"] = judge(self.setup, recording)
        return Day(self.setup.layout, recording)

    def __getstate__(self) -> dict[str, Any]:
        # The look-ahead's memory is found by address, and is quick to make again.
        return {name: value for name, value in vars(self).items() if name != "_rollouts"}

    def __copy__(self) -> Self:
        # Two models that shared their agents would corrupt each other.
        return deepcopy(self)
