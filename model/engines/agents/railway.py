"""The Mesa model: one railway on one day, with time jumping from event to event."""

import math
from functools import cached_property, partial
from typing import Any, cast

from mesa import Agent, DataCollector, Model

from ....agents.rules import journey
from ....agents.rules.state import codes
from ....agents.rules.state.events import LATER, next_event
from ....agents.rules.state.records import Directive
from ....agents.rules.waiting.directives import obey
from ....agents.rules.waiting.reasons import wake, wake_gate
from ....agents.rules.waiting.refusals import break_standstill
from ....agents.segment import Segment
from ....agents.station import Station
from ....agents.train import Train
from ....agents.world import Message
from ....scenario import InputError, Plan, Scenario
from ...look_ahead.contenders import faces_choice
from ...look_ahead.decision import decide
from ...look_ahead.rollouts import Rollouts
from ...results.day import Day, Recording
from ...state.directives import Directives, encode
from ...state.setup import Setup, check_seed
from ..engine import judge
from . import live
from .standstill import explain_standstill


class Railway(Model):
    """Trains, stations and segments negotiating for track.

    `step()` advances `step_s` seconds of railway time; `run()` goes to the end. The other
    keyword arguments are those of `simulate`: `objective`, `disturbances` and the policies.
    """

    def __init__(
        self,
        description: Scenario | Setup,
        policy: Any = None,
        *,
        plan: Plan | Directives | None = None,
        seed: int = 0,
        day: int = 0,
        step_s: float = 60.0,
        trace: bool = True,
        **options: Any,
    ) -> None:
        super().__init__(rng=check_seed(seed))
        if not step_s > 0:
            raise InputError(f"step_s must be above 0, not {step_s}")
        given = description
        self.setup = given if isinstance(given, Setup) else Setup.of(given, policy, **options)
        self.description = self.setup.scenario  # Mesa reserves the name `scenario`.
        self.policies = self.setup.policies
        self.prayer_names = self.setup.layout.prayer_names
        self.step_s = step_s
        self.now_s = 0.0
        self.trace: list[Message] | None = [] if trace else None
        self.refused_by_policy: dict[int, Train] = {}
        self.rail = self.setup.layout.start.rail(
            trains=partial(Train, self),
            stations=partial(Station, self),
            sections=partial(Segment, self),
        )
        self.rail.replaced = self.policies.replacements()
        self.trains = cast(list[Train], self.rail.trains)
        self.stations = cast(list[Station], self.rail.stations)
        self.segments = cast(list[Segment], self.rail.sections)
        # Mesa 3.3 keeps every model alive as a key of this table.
        getattr(Agent, "_ids", {}).pop(self, None)
        self.rail.directives = [Directive(*row) for row in encode(self.setup.layout, plan).tolist()]
        self.rail.day.logging = True
        obey(self.rail, 0, len(self.rail.directives))
        journey.start_day(self.rail, int(seed), int(day))

    def step(self) -> None:
        """Advance by `step_s`, and collect data."""
        self.advance_to(self.now_s + self.step_s)
        self.datacollector.collect(self)

    def run(self) -> Day:
        """Advance until the last train has left."""
        self.advance_to(math.inf)
        return self.result()

    def advance_to(self, time_s: float) -> None:
        """Let everything happen that is due by this time."""
        rail, trains = self.rail, self.trains
        while self.running and (number := next_event(rail, time_s)) != LATER:
            if number != codes.NOBODY:
                trains[number].act()
            elif rail.day.unfinished == 0:
                journey.end_day(rail)
                self.running: bool = False
            elif not break_standstill(rail):
                raise explain_standstill(self)
        self.now_s = max(self.now_s, time_s if self.running else rail.day.now)

    def announce_move(self) -> None:
        """Have the trains that a user's policy refused ask again."""
        while self.refused_by_policy:
            _, train = self.refused_by_policy.popitem()
            if train.reason != codes.GO and train.ready_s <= self.rail.day.now:
                wake(self.rail, train)

    def weigh(self, train: Train) -> bool:
        """Let the look-ahead decide on a train that could go. If it did, the train asks again."""
        if not faces_choice(self.rail, train):
            return False
        wake_gate(self.rail, train.segment.gate)
        self._rollouts.copy(self.rail)
        decide(self.rail, self._rollouts, train)
        return True

    @cached_property
    def _rollouts(self) -> Rollouts:
        return Rollouts(self.setup)

    @cached_property
    def datacollector(self) -> DataCollector:
        """What `step` collects. Assign another `DataCollector` to collect something else."""

        def count(*phases: int) -> Any:
            return lambda model: sum(train.phase in phases for train in model.trains)

        return DataCollector(
            model_reporters={
                "time_s": "now_s",
                "running": count(codes.RUNNING),
                "waiting": lambda model: sum(bool(train.reason) for train in model.trains),
                "finished": count(codes.GONE),
            }
        )

    def block(self, from_: str, to: str, duration_s: float) -> None:
        """Have the section between two stations fail now, for so long."""
        live.block(self, from_, to, duration_s)
        self.advance_to(self.now_s)

    def delay(self, train: str, duration_s: float) -> None:
        """Lengthen a train's present dwell, or else its next one."""
        live.delay(self, train, duration_s)

    def recording(self) -> Recording:
        """The day so far, as arrays."""
        return Recording.of(
            self.rail, self.rail.log + (live.open_entries(self) if self.running else [])
        )

    def result(self) -> Day:
        """The day so far. Times still to come are NaN."""
        recording = self.recording()
        if self.setup.user_objective and not self.running:
            recording.metrics["value"] = judge(self.setup, recording)
        return Day(self.setup.layout, recording)
