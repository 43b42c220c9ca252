"""How every public function takes its keywords: under either name, and with a hint for a typo."""

import inspect
from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar, cast

from .errors import InputError, suggestion

Function = TypeVar("Function", bound=Callable[..., Any])

#: Two names for one thing. The manual uses the first.
SYNONYMS = (
    ("plan", "start"),
    ("max_evaluations", "evaluations"),
    ("validation_days", "fresh_days"),
    ("path", "directory"),
)
_OTHER_NAME = {**dict(SYNONYMS), **{second: first for first, second in SYNONYMS}}


def checks_options(*further: Callable[..., Any] | str) -> Callable[[Function], Function]:
    """Make a function or a class refuse unknown keywords, and accept the `SYNONYMS` of its own.

    `further` says what its `**options` may be: single names, or the functions that they go on to.
    """

    def decorate(function: Any) -> Any:
        if inspect.isclass(function):
            function.__init__ = decorate(function.__init__)  # type: ignore[method-assign]
            return function
        own = _parameters(function)
        known = {*own}.union(*map(keywords_of, further)) - {"self"}
        title = function.__qualname__.removesuffix(".__init__")

        @wraps(function)
        def checked(*arguments: Any, **options: Any) -> Any:
            for name in [name for name in options if name not in known]:
                if (other := _OTHER_NAME.get(name)) not in known:
                    choices = f"; it takes {', '.join(sorted(known)) or 'none'}"
                    hint = suggestion(name, known) or choices
                    raise InputError(f"{title} has no option {name!r}{hint}")
                if other in options or other in own[: len(arguments)]:
                    raise InputError(f"{other} and {name} are the same option; give only one")
                options[other] = options.pop(name)
            return function(*arguments, **options)

        vars(checked)["keywords"] = known
        return checked

    return cast(Callable[[Function], Function], decorate)


def _parameters(function: Callable[..., Any]) -> list[str]:
    every = inspect.signature(function).parameters.values()
    return [one.name for one in every if one.kind not in (one.VAR_POSITIONAL, one.VAR_KEYWORD)]


def keywords_of(source: Any) -> set[str]:
    """What can be passed on: all but the positional parameters, which the caller fills itself."""
    if isinstance(source, str):
        return {source}
    function = source.__init__ if inspect.isclass(source) else source
    every = inspect.signature(function).parameters.values()
    filled = {one.name for one in every if one.kind != one.KEYWORD_ONLY}
    return set(getattr(function, "keywords", _parameters(function))) - filled
