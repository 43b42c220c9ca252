"""Gives Gymnasium and PettingZoo the environments' ids, without importing either.

Neither looks for plug-ins, and each takes long to import. So one that is already loaded is told at
once, and the other as soon as something else imports it.
"""

import sys
from importlib.machinery import ModuleSpec
from importlib.util import find_spec
from types import ModuleType
from typing import Any

ID = "meetpass/Dispatch-v0"
_DEFAULTS = {"scenario": "busy-line"}


def _tell_gymnasium(gymnasium: Any) -> None:
    # The short one is for "meetpass:Dispatch-v0", where the first word names a module to import.
    for name in (ID, ID.partition("/")[2]):
        if name not in gymnasium.registry:
            gymnasium.register(name, f"{__package__}:DispatchEnv", kwargs=dict(_DEFAULTS))


def _tell_pettingzoo(pettingzoo: Any) -> None:
    if ID not in pettingzoo.aec_registry:
        pettingzoo.register("aec", ID, f"{__package__}.dispatch_v0:env", kwargs=dict(_DEFAULTS))


_LIBRARIES = {"gymnasium": _tell_gymnasium, "pettingzoo": _tell_pettingzoo}


def _tell(module: ModuleType) -> None:
    # Older versions of PettingZoo have no registry.
    if module.__name__ in _LIBRARIES and hasattr(module, "register"):
        _LIBRARIES[module.__name__](module)


class _ImportWatcher:
    """Leaves the finding and loading to Python, and tells a library once it has loaded."""

    def __init__(self) -> None:
        self._finding: set[str] = set()

    def find_spec(self, name: str, *_: object) -> ModuleSpec | None:
        if name not in _LIBRARIES or name in self._finding:
            return None
        self._finding.add(name)  # The search comes by here again, also through other hooks.
        try:
            spec = find_spec(name)
        finally:
            self._finding.remove(name)
        if spec and spec.loader:
            load = spec.loader.exec_module

            def load_and_tell(module: ModuleType) -> None:
                load(module)
                _tell(module)

            spec.loader.exec_module = load_and_tell  # type: ignore[method-assign]
        return spec


def register() -> None:
    """Have both libraries know the ids, whether they are imported before Meetpass or after."""
    for name in _LIBRARIES:
        if module := sys.modules.get(name):
            _tell(module)
    sys.meta_path.insert(0, _ImportWatcher())
