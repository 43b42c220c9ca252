"""Keeping compiled code on disk, and never using it once it is stale.

Numba notices a change only in a cached function's own file. So each function's name in the cache
carries a digest of every module that it can draw on, and of the compiler's version.
"""

import hashlib
import re
import sys
from collections.abc import Callable, Iterator
from importlib.util import resolve_name
from pathlib import Path
from typing import Any

import numba

OPTIONS = {"error_model": "numpy", "no_cfunc_wrapper": True}

# Parsing every module would add a quarter of a second to each start.
_IMPORT = re.compile(r"^from (\.[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)


def sources_of(module: str) -> dict[str, str]:
    """The text of a loaded module, and of those of ours that it imports, however indirectly."""
    found, waiting = {}, [module]
    while waiting:
        if (name := waiting.pop()) not in found:
            found[name] = Path(str(sys.modules[name].__file__)).read_text(encoding="utf-8")
            waiting.extend(_imported(name, found[name]))
    return found


def _imported(module: str, text: str) -> Iterator[str]:
    for source, names in _IMPORT.findall(text):
        base = resolve_name(source, sys.modules[module].__package__)
        for name in re.findall(r"\w+", names):
            yield f"{base}.{name}" if f"{base}.{name}" in sys.modules else base


def digest_of(module: str) -> str:
    """Differs whenever code compiled from this module might."""
    parts = sorted(sources_of(module).items()), numba.__version__
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:12]


def cached(function: Callable[..., Any], digest: str, **options: Any) -> Any:
    """The function for Numba to compile on first use, and to keep under this digest."""
    function.__qualname__ += f"_{digest}"
    try:
        return numba.njit(nogil=True, cache=True, **OPTIONS, **options)(function)
    except RuntimeError:  # There is nowhere to write a cache.
        return numba.njit(nogil=True, **OPTIONS, **options)(function)


def is_cached(function: Any) -> bool:
    """Whether a function from `cached` can run without compiling."""
    if function.signatures:
        return True
    folder, version = function.stats.cache_path, "".join(map(str, sys.version_info[:2]))
    pattern = f"*{function.py_func.__qualname__}*.py{version}*.nbc"
    return bool(folder and any(Path(folder).glob(pattern)))
