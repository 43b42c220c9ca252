"""An agent that was trained through Gymnasium's wrappers, at work on the Mesa agents.

A wrapper may keep state in `reset` and `step`, as a stack of frames does, so calling its
`observation` is not enough. Each day gets its own copy of the wrappers, around a stand-in for the
environment that hands them the agents' questions one by one.
"""

import inspect
import io
import math
import pickle
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from operator import getitem
from types import ModuleType
from typing import Any

import cloudpickle
import gymnasium
import numpy as np
from gymnasium import wrappers

from ..agents.policies.errors import consult, fault
from ..agents.train import Train
from ..scenario import InputError
from .choices import FIELDS
from .chooser import Chooser, Mask, Observation, as_action
from .rendering import DaySoFar

AnyEnv = gymnasium.Env[Any, Any]

# These change no observation, and would write files, open windows or end the day early.
_LEFT_OUT = (
    wrappers.Autoreset,
    wrappers.HumanRendering,
    wrappers.PassiveEnvChecker,
    wrappers.RecordEpisodeStatistics,
    wrappers.RecordVideo,
    wrappers.RenderCollection,
)


def layers(env: AnyEnv) -> Iterator[gymnasium.Wrapper[Any, Any, Any, Any]]:
    """The wrappers, from the outside in."""
    while isinstance(env, gymnasium.Wrapper):
        yield env
        env = env.env


def called_through(env: Any, method: str) -> Any:
    """The outermost wrapper of `env` whose method of this name is running, or else `env`.

    An environment is told nothing of its wrappers, so only the call stack knows.
    """
    outermost, frame = env, inspect.currentframe()
    while frame:
        if frame.f_code.co_name == method:
            caller = frame.f_locals.get("self")
            if hasattr(type(caller), "unwrapped") and getattr(caller, "unwrapped", None) is env:
                outermost = caller
        frame = frame.f_back
    return outermost


def observation_changers(env: AnyEnv) -> list[str]:
    """The names of the wrappers that can be seen to change observations."""
    return [
        type(layer).__name__
        for layer in layers(env)
        if isinstance(layer, gymnasium.ObservationWrapper)
        or layer.observation_space is not layer.env.observation_space
    ]


class StandIn(gymnasium.Env[Observation, Any]):
    """Gives the question that was last put into it, and notes what the wrappers pass on."""

    fields = FIELDS

    def __init__(self, env: Any) -> None:
        self.observation_space, self.action_space = env.observation_space, env.action_space
        self.metadata, self.render_mode = env.metadata, env.render_mode
        self.train_ids = env.train_ids
        self.calls: list[Any] = []

    def put(self, train: Train, observation: Observation, mask: Mask) -> None:
        """Have this question ready."""
        self._model: Any = train.model
        self._asked, self.asked_train = train.number, train.id
        self._observation, self._mask, self.calls = observation, mask, []

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Observation, dict[str, Any]]:
        super().reset(seed=seed)
        self.calls.append(None)
        model = self._model
        return self._observation, {"action_mask": self._mask, "seed": model.seed, "day": model.day}

    def step(self, action: Any) -> tuple[Observation, float, bool, bool, dict[str, Any]]:
        # The agents work out no rewards. NaN betrays a wrapper that would show one to the policy.
        self.calls.append(as_action(action))
        return self._observation, math.nan, False, False, {"action_mask": self._mask}

    def action_masks(self) -> Mask:
        """As in the environment."""
        return self._mask

    def render(self) -> Any:
        day = DaySoFar(self._model, self._asked, int(self._mask.sum()) - 1)
        return day.frame(self.render_mode) if self.render_mode else None

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_model": None}  # The next question brings it again.


def detached(env: AnyEnv) -> AnyEnv:
    """A copy of the wrappers as they are now, around a stand-in."""
    for layer in layers(env):
        if isinstance(layer, gymnasium.ActionWrapper) or (
            layer.action_space != layer.env.action_space
        ):
            name = type(layer).__name__
            raise InputError(f"as_policy cannot work through {name}, which changes actions")
    try:
        return _copied(env, StandIn(env.unwrapped))
    except Exception as error:
        raise InputError(f"as_policy cannot copy the wrappers of {env}: {error}") from error


def _copied(env: AnyEnv, innermost: AnyEnv | None = None) -> AnyEnv:
    """Unlike `deepcopy`, this copies lambdas too, which may refer to the environment."""
    kept: list[Any] = []
    replaced = env.unwrapped if innermost else object()

    class Writer(cloudpickle.Pickler):  # type: ignore[misc]
        def persistent_id(self, thing: Any) -> int | None:
            if thing is not replaced and not isinstance(thing, type | ModuleType):
                return None
            kept.append(innermost if thing is replaced else thing)
            return len(kept) - 1

        def reducer_override(self, thing: Any) -> Any:
            if isinstance(thing, _LEFT_OUT):
                return getitem, ([thing.env], 0)
            return super().reducer_override(thing)

    class Reader(pickle.Unpickler):
        def persistent_load(self, number: int) -> Any:
            return kept[number]

    Writer(data := io.BytesIO()).dump(env)
    copy: AnyEnv = Reader(io.BytesIO(data.getvalue())).load()
    return copy


@dataclass
class _Memory:
    """One day's wrappers, and the action that they have yet to hear of."""

    env: AnyEnv
    action: int | None = None

    def __deepcopy__(self, memo: Any) -> "_Memory":
        return _Memory(_copied(self.env), self.action)


@dataclass(frozen=True)
class WrappedChooser(Chooser):
    """Shows each question to `act` as the wrappers would. Every day starts from `env`."""

    env: AnyEnv

    def answer(self, train: Train, observation: Observation, mask: Mask) -> Any:
        model: Any = train.model
        # The model keeps it, so that days do not mix, and a copy of the model has its own.
        memory = model.chooser_memory = model.chooser_memory or _Memory(_copied(self.env))
        stand_in = memory.env.unwrapped
        assert isinstance(stand_in, StandIn)
        stand_in.put(train, observation, mask)
        seen, *_, info = consult(self, train, _pass_on, memory, model.seed, model.day)
        if stand_in.calls != [memory.action]:
            raise fault(self, train, "has a wrapper that changes, repeats or skips actions")
        if _has_nan(seen):
            raise fault(self, train, "has a wrapper that gives NaN; none may observe the reward")
        answer = super().answer(train, seen, info.get("action_mask", mask))
        memory.action = as_action(answer)
        return answer


def _pass_on(memory: _Memory, seed: int, day: int) -> tuple[Any, ...]:
    if memory.action is None:
        return memory.env.reset(seed=seed, options={"day": day})
    return memory.env.step(memory.action)


def _has_nan(seen: Any) -> bool:
    if isinstance(seen, Mapping | tuple | list):
        return any(map(_has_nan, seen.values() if isinstance(seen, Mapping) else seen))
    return bool(np.any(seen != seen))
