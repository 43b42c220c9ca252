"""The same day as in `DispatchEnv`, with each question put to the train that it concerns."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import gymnasium
import numpy as np
from pettingzoo import AECEnv
from pettingzoo.utils import BaseWrapper, OrderEnforcingWrapper, TerminateIllegalWrapper

from ..agents.policies.errors import consult, fault, name_of
from ..agents.train import Train
from ..model.look_ahead.decision import LookAhead
from ..model.results.day import Day
from ..scenario import InputError, Scenario
from ..scenario.errors import InputWarning, suggestion
from ..scenario.options import checks_options
from .chooser import Act, Chooser, Mask, Observation, blank_question
from .environment import DispatchEnv, spaces
from .rendering import METADATA
from .wrapped import called_through

_UNCHANGED = [
    kind.observe for kind in (BaseWrapper, OrderEnforcingWrapper, TerminateIllegalWrapper)
]


@checks_options(DispatchEnv)
class MultiAgentDispatchEnv(AECEnv):  # type: ignore[misc]
    """A PettingZoo environment whose agents are the trains, named by their ids.

    The train that is selected goes with action 0, or waits for a contender, as in `DispatchEnv`,
    whose options this takes. The trains are a team: each gets an equal share of every reward, so
    that all their rewards add up to minus the day's objective. A train's choices have effects after
    it has arrived, so all of them terminate together, when the day ends.
    """

    metadata = METADATA | {"name": "dispatch_v0", "is_parallelizable": False}
    fields = DispatchEnv.fields

    def __init__(
        self, scenario: Scenario | str | Path, *, render_mode: str | None = None, **options: Any
    ) -> None:
        super().__init__()
        self._env = DispatchEnv(scenario, render_mode=render_mode, **options)
        self.render_mode = render_mode
        self.possible_agents = list(self._env.train_ids)
        self.agents: list[str] = []
        self.observation_spaces, self.action_spaces = {}, {}
        for train in self.possible_agents:
            observations, actions = spaces()
            masks = gymnasium.spaces.Box(0, 1, (int(actions.n),), np.int8)
            both = {"observation": observations, "action_mask": masks}
            self.observation_spaces[train] = gymnasium.spaces.Dict(dict(both))
            self.action_spaces[train] = actions
        self._question = blank_question()
        self._asked: str | None = None
        self._changed_by: list[str] = []  # Wrappers that the last `reset` came through.

    def observation_space(self, agent: str) -> gymnasium.spaces.Dict:
        """The `observation` of `DispatchEnv`, and an `action_mask`."""
        return self.observation_spaces[self._known(agent)]

    def action_space(self, agent: str) -> "gymnasium.spaces.Discrete[Any]":
        """Go, or wait for one of four contenders."""
        return self.action_spaces[self._known(agent)]

    def _known(self, train: str) -> str:
        if train not in self.action_spaces:
            hint = suggestion(str(train), self.possible_agents)
            raise InputError(f"unknown train {train!r}{hint}")
        return train

    def reset(self, seed: int | None = None, options: dict[str, Any] | None = None) -> None:
        """Begin a day, as `DispatchEnv.reset` does."""
        options = options or {}
        if unknown := set(options) - {"day"}:
            # PettingZoo requires an environment to put up with any option.
            message = f"reset knows only the option 'day', and ignores {min(unknown)!r}"
            warnings.warn(message, InputWarning, stacklevel=2)
        known = {name: options[name] for name in set(options) - unknown}
        observation, info = self._env.reset(seed=seed, options=known)
        self._changed_by, layer = [], called_through(self, "reset")
        while isinstance(layer, BaseWrapper):
            self._changed_by += [type(layer).__name__] * (type(layer).observe not in _UNCHANGED)
            layer = layer.env
        self.agents = list(self.possible_agents)
        self.rewards = dict.fromkeys(self.agents, 0.0)
        self._cumulative_rewards = dict.fromkeys(self.agents, 0.0)
        self.terminations = dict.fromkeys(self.agents, False)
        self.truncations = dict.fromkeys(self.agents, False)
        self.infos = {train: {"seed": info["seed"], "day": info["day"]} for train in self.agents}
        # No episode may be over before it has begun, so without any choice one train must say "go".
        self._ask(self._env.asked_train or self.agents[0], observation)

    def _ask(self, train: str, observation: Observation) -> None:
        self.agent_selection = self._asked = train
        self._question = observation, self._env.action_masks()

    def observe(self, agent: str) -> dict[str, Any]:
        """The question, for the train that is asked. For any other, both arrays are zeros."""
        observation, mask = (
            self._question if self._known(agent) == self._asked else blank_question()
        )
        return {"observation": observation.copy(), "action_mask": mask.copy()}

    def step(self, action: Any) -> None:
        """Answer for the selected train. Once the day is over, each train leaves with `None`."""
        if self.agents and self.terminations[self.agent_selection]:
            self._was_dead_step(action)
            return
        observation, reward, ended, _, info = self._env.step(action)
        self._cumulative_rewards[self.agent_selection] = 0.0
        self.rewards = dict.fromkeys(self.agents, reward / len(self.agents))
        self._accumulate_rewards()
        if ended:
            self.terminations = dict.fromkeys(self.agents, True)
            self.infos = {
                train: own | {"value": info["value"]} for train, own in self.infos.items()
            }
            self.agent_selection, self._asked = self.agents[0], None
        else:
            self._ask(str(self._env.asked_train), observation)

    def render(self) -> Any:
        """The day so far, as `DispatchEnv` shows it."""
        return self._env.render()

    def close(self) -> None:
        """Close the window, if there is one."""
        self._env.close()

    def result(self) -> Day:
        """The tables of the episode that has just ended."""
        return self._env.result()

    def as_policy(self, act: Act | Mapping[str, Act], name: str | None = None) -> LookAhead:
        """A policy for `simulate`, `compare` or the app, from `act(observation, action_mask)`.

        `act` is one function for all trains, or a mapping with a function for each train's id.
        """
        if self._changed_by:
            names = " and ".join(self._changed_by)
            message = f"the policy will see observations without {names}, so it must do their work"
            warnings.warn(message, InputWarning, stacklevel=2)
        if not isinstance(act, Mapping):
            return self._env.as_policy(act, name)
        if not act:
            raise InputError("as_policy was given no train's function")
        policies = [self._env.as_policy(act[self._known(train)]) for train in act]
        name = name or "+".join(dict.fromkeys(map(name_of, policies)))
        return replace(policies[0], chooser=TrainChooser(dict(act), name))


@dataclass(frozen=True)
class TrainChooser(Chooser):
    """Asks each train's own function."""

    act: Any

    def answer(self, train: Train, observation: Observation, mask: Mask) -> Any:
        if train.id not in self.act:
            raise fault(self, train, "has no function for that train")
        return consult(self, train, self.act[train.id], observation, mask)
