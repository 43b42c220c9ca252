"""The PettingZoo environment, under the names that PettingZoo's own modules use."""

from typing import Any

from . import MultiAgentDispatchEnv as raw_env

__all__ = ["env", "raw_env"]


def env(*arguments: Any, **options: Any) -> Any:
    """`raw_env` in PettingZoo's wrapper that refuses calls before `reset`."""
    from pettingzoo.utils import OrderEnforcingWrapper

    return OrderEnforcingWrapper(raw_env(*arguments, **options))
