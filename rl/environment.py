"""One day of dispatching as an episode, stepped on the compiled engine."""

import warnings
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import gymnasium
import numpy as np

from ..agents.policies.errors import name_of
from ..agents.train import Train
from ..formats import load
from ..model.engines.agents.railway import Railway
from ..model.engines.event_loop import FAILED
from ..model.look_ahead.decision import LookAhead
from ..model.results.day import Day
from ..model.state.directives import encode
from ..model.state.setup import Setup, check_seed
from ..scenario import InputError, Plan, Scenario
from ..scenario.errors import InputWarning
from ..scenario.options import checks_options
from .choices import BOUND, CONTENDERS, FIELDS
from .chooser import Act, Chooser, Mask, Observation, as_action, blank_question
from .rendering import METADATA, DaySoFar, Screen
from .stepping import BEGIN, stepper
from .wrapped import AnyEnv, WrappedChooser, called_through, detached, observation_changers


def spaces() -> "tuple[gymnasium.Space[Any], gymnasium.spaces.Discrete[Any]]":
    """The spaces of observations and of actions. Each new pair draws its own samples."""
    observations = gymnasium.spaces.Box(-BOUND, BOUND, (CONTENDERS, len(FIELDS)), np.float32)
    return observations, gymnasium.spaces.Discrete(CONTENDERS + 1)


class _UnansweredError(Exception):
    """A replay has come to the question that is open."""


@dataclass(frozen=True)
class _Replay(Chooser):
    """Gives the actions of an episode again, from an iterator."""

    act: Any

    def answer(self, train: Train, observation: Observation, mask: Mask) -> int:
        if (action := next(self.act, None)) is None:
            raise _UnansweredError
        return int(action)


@checks_options()
class DispatchEnv(gymnasium.Env[Observation, Any]):
    """Each step asks about one train that could go, while others will soon want its section.

    Action 0 lets it go, and action `k` has it wait for the contender in row `k - 1` of the
    observation. An action that `info["action_mask"]` marks as closed also means go. A day's
    rewards add up to minus its objective.

    Contenders are the trains due at the section within `reach` runs through it. `rule` is the
    built-in rule that ranks requests. The other arguments are those of `simulate`, and the
    scenario may also be anything that `load` takes.
    """

    metadata = METADATA
    #: The name of each column of an observation, such as "train.weight" or "other.loss_s".
    fields = FIELDS
    _window: Screen | None = None
    _changed_by: Sequence[str] = ()  # Wrappers that the last `reset` came through.

    def __init__(
        self,
        scenario: Scenario | str | Path,
        *,
        objective: str | None = None,
        disturbances: bool = True,
        plan: Plan | None = None,
        rule: str | None = None,
        reach: float = 3.0,
        render_mode: str | None = None,
    ) -> None:
        if render_mode not in (None, *METADATA["render_modes"]):
            modes = ", ".join(map(repr, METADATA["render_modes"]))
            raise InputError(f"render_mode is one of {modes} or None, not {render_mode!r}")
        scenario = load(scenario) if isinstance(scenario, str | Path) else scenario
        for name, given in (("objective", objective), ("rule", rule)):
            if not isinstance(given, str | None):
                raise InputError(f"the environment takes a built-in {name}'s name, not {given!r}")
        self._asking = LookAhead(futures=1, reach=reach, rule=rule, hold=None)
        self._options: dict[str, Any] = {"objective": objective, "disturbances": disturbances}
        self._setup = Setup.of(scenario, self._asking, **self._options)
        self._directives = encode(self._setup.layout, plan)
        self.observation_space, self.action_space = spaces()
        self.render_mode = render_mode
        self._seed: int | None = None
        self._day = 0
        self._actions: list[int] = []
        self._under_way = False
        self._start_engine()

    def _start_engine(self) -> None:
        self._stepper = stepper(self._setup.layout, self._directives)
        self._mask = blank_question()[1]

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Observation, dict[str, Any]]:
        """Begin the first day that `simulate` gives for this seed; without a seed, the next day.

        `options={"day": n}` chooses another of that seed's days.
        """
        super().reset(seed=seed if seed is None else check_seed(seed))
        if unknown := set(options or ()) - {"day"}:
            raise InputError(f"reset knows only the option 'day', not {min(unknown)!r}")
        self._day += 1
        if seed is not None or self._seed is None:
            self._seed = int(self.np_random.integers(2**62) if seed is None else seed)
            self._day = 0
        self._day = int((options or {}).get("day", self._day))
        self._actions, self._under_way = [], True
        self._changed_by = observation_changers(called_through(self, "reset"))
        observation = self._begin(self._seed)
        if self.render_mode == "human":
            self.render()
        return observation, {"action_mask": self._mask, "seed": self._seed, "day": self._day}

    def _begin(self, seed: int) -> Observation:
        self._stepper.begin(seed, self._day)
        return self._advance(BEGIN)[0]

    def _advance(self, action: int) -> tuple[Observation, float]:
        observation, self._mask = blank_question()
        return observation, self._stepper.step(action, observation, self._mask)

    def step(self, action: Any) -> tuple[Observation, float, bool, bool, dict[str, Any]]:
        """Answer the question, and run on to the next one or to the end of the day."""
        if not self._under_way:
            raise gymnasium.error.ResetNeeded("no day is under way: call reset() first")
        if (number := as_action(action)) is None:
            raise InputError(f"an action is a whole number from 0 to {CONTENDERS}, not {action!r}")
        self._actions.append(number)
        observation, reward = self._advance(number)
        info: dict[str, Any] = {"action_mask": self._mask}
        if self._stepper.has_ended:
            self._under_way, episode = False, self._stepper.episode
            if episode.train == FAILED:
                self.result()  # The scenario cannot be finished at all, and the agents say why.
            info["value"] = float(episode.paid)
        if self.render_mode == "human":
            self.render()
        return observation, reward, not self._under_way, False, info

    @property
    def train_ids(self) -> tuple[str, ...]:
        """The id of each train."""
        return self._setup.layout.train_ids

    @property
    def asked_train(self) -> str | None:
        """The id of the train that is asked, if any is."""
        is_asking = self._under_way and not self._stepper.has_ended
        return self.train_ids[self._stepper.episode.train] if is_asking else None

    def action_masks(self) -> Mask:
        """The present mask, under the name that libraries for masked actions look for."""
        return self._mask

    def result(self) -> Day:
        """The tables of the episode that has just ended, from a replay on the Mesa agents."""
        if self._under_way or self._seed is None:
            raise InputError("the result is there once the episode has ended")
        return self._replay(self._seed).model.result()

    def _replay(self, seed: int) -> DaySoFar:
        policy = replace(self._asking, chooser=_Replay(iter(self._actions), "agent"))
        setup = Setup.of(self._setup.scenario, policy, **self._options)
        model = Railway(setup, plan=self._directives, seed=seed, day=self._day)
        with suppress(_UnansweredError):
            model.finish()
        episode = self._stepper.episode
        return DaySoFar(model, episode.train if model.running else None, episode.contenders)

    def render(self) -> Any:
        """The day so far: a train graph as pixels or in a window, or with "ansi" in words."""
        if self.render_mode is None:
            warnings.warn(
                "render() shows nothing without a render_mode", InputWarning, stacklevel=2
            )
            return None
        if self._seed is None:
            raise gymnasium.error.ResetNeeded("there is no day to show: call reset() first")
        day = self._replay(self._seed)
        if self.render_mode != "human":
            return day.frame(self.render_mode)
        self._window = self._window or Screen()
        self._window.show(day)
        return None

    def close(self) -> None:
        """Close the window, if there is one."""
        if self._window:
            self._window.close()
        self._window = None

    def get_wrapper_attr(self, name: str) -> Any:
        """Gymnasium's way to reach through wrappers. `as_policy` then works through them too."""
        if name == "as_policy" and (env := called_through(self, "get_wrapper_attr")) is not self:
            return partial(self.as_policy, env=env)
        return getattr(self, name)

    def as_policy(
        self, act: Act, name: str | None = None, *, env: AnyEnv | None = None
    ) -> LookAhead:
        """A policy for `simulate`, `compare` or the app, from `act(observation, action_mask)`.

        `env` is this environment in the wrappers that the agent was trained through. Each day then
        starts with a copy of them as they are now.
        """
        if not callable(act):
            raise InputError(
                f"as_policy takes a function of an observation and a mask, not {act!r}"
            )
        if env is None and self._changed_by:
            message = (
                f"the policy will see observations without {' and '.join(self._changed_by)}; "
                "give as_policy the environment that the agent saw, as env="
            )
            warnings.warn(message, InputWarning, stacklevel=2)
        name = name or name_of(act)
        if env is None or env is self:
            return replace(self._asking, chooser=Chooser(act, name))
        if not isinstance(env, gymnasium.Wrapper) or env.unwrapped is not self:
            raise InputError(f"env must be this environment in its wrappers, not {env!r}")
        return replace(self._asking, chooser=WrappedChooser(act, name, detached(env)))

    def __getstate__(self) -> dict[str, Any]:
        # The engine's memory is found by address, so a copy replays the episode in its own.
        return vars(self) | {"_stepper": None, "_window": None}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _actions=list(state["_actions"]))
        self._start_engine()
        if self._seed is not None:
            self._begin(self._seed)
            for action in self._actions:
                self._advance(action)
