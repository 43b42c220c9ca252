"""A user's own modules, which may differ from what a worker would import, or once imported."""

import os
import site
import sys
from contextlib import ExitStack, suppress
from pathlib import Path
from types import ModuleType

import cloudpickle

_FOLDERS = (Path(os.__file__).parent, site.getusersitepackages(), *site.getsitepackages())
_INSTALLED = tuple(f"{folder}{os.sep}" for folder in _FOLDERS)


def _user_modules() -> list[ModuleType]:
    return [
        module
        for name, module in list(sys.modules.items())
        if type(module) is ModuleType and vars(module).get("__name__") == name
        if (vars(module).get("__file__") or "").endswith(".py") and is_users(name)
    ]


def is_users(name: str | None) -> bool:
    """Whether a module is neither ours, nor Python's, nor an installed library's."""
    file = getattr(sys.modules.get(name or ""), "__file__", None) or ""
    is_ours = (name or "").partition(".")[0] in ("meetpass", *sys.builtin_module_names)
    return not (is_ours or file.startswith(_INSTALLED))


def edits() -> list[float]:
    """When each of their files last changed."""
    files = (Path(str(module.__file__)) for module in _user_modules())
    return [file.stat().st_mtime for file in files if file.exists()]


def pickled_with_modules(thing: object) -> bytes | None:
    """With a copy of what it uses from those modules, and not just the names; if that can be."""
    already = cloudpickle.list_registry_pickle_by_value()
    modules = [module for module in _user_modules() if module.__name__ not in already]
    with ExitStack() as undo, suppress(Exception):  # Such as for a lock among the globals.
        for module in modules:
            cloudpickle.register_pickle_by_value(module)
            undo.callback(cloudpickle.unregister_pickle_by_value, module)
        return bytes(cloudpickle.dumps(thing))
    return None
