"""Turns whatever goes wrong in a user's code into one message that says where."""

import math
import warnings
from collections.abc import Callable
from difflib import get_close_matches
from numbers import Real
from traceback import walk_tb
from types import FrameType
from typing import TYPE_CHECKING, Any, TypeVar

from ...scenario.errors import InputError, InputWarning, suggestion
from ...scenario.notation.clock import format_clock

if TYPE_CHECKING:
    from ..train import Train

_Answer = TypeVar("_Answer")


class PolicyError(InputError):
    """A user's policy raised, gave an answer that means nothing, or holds a train for ever."""


def name_of(policy: object) -> str:
    """A policy's `name`, or else that of its function or class."""
    return str(getattr(policy, "name", getattr(policy, "__name__", type(policy).__name__)))


def describe_exception(error: BaseException) -> str:
    """The exception, and the line that it came from in the file that we called."""
    places = [(_source_of(frame), line) for frame, line in walk_tb(error.__traceback__)][1:]
    own = [f" in {source}, line {line}" for source, line in places if source == places[0][0]]
    where = own[-1] if own else ""
    misspelt = isinstance(error, AttributeError) and error.name
    hint = suggestion(misspelt, dir(getattr(error, "obj", None))) if misspelt else ""
    return f"{type(error).__name__}{where}: {error}{hint}"


def _source_of(frame: FrameType) -> str:
    """Cloudpickle's copy of a function forgets its file, but its module's `__file__` is kept."""
    if frame.f_code.co_filename != "<dynamic-code>":
        return frame.f_code.co_filename
    return str(frame.f_globals.get("__file__", f"{frame.f_code.co_name}()"))


def fault(policy: object, train: "Train", what: str) -> PolicyError:
    """An error that names the policy, the train, the place and the time."""
    return fault_at(policy, train.id, train.station.id, train.model.rail.day.now, what)


def fault_at(policy: object, train: str, station: str, now_s: float, what: str) -> PolicyError:
    """The same where there are no agents, as in the look-ahead's futures."""
    return PolicyError(
        f"policy {name_of(policy)!r}, asked about train {train!r} at {station!r} "
        f"at {format_clock(now_s)}, {what}"
    )


def consult(
    policy: object, train: "Train", method: Callable[..., _Answer], *arguments: Any
) -> _Answer:
    """Call one of a policy's methods."""
    try:
        return method(*arguments)
    except Exception as error:
        raise fault(policy, train, f"raised {describe_exception(error)}") from error


def ask_agent(agent: Any, train: "Train", method: str, *arguments: Any) -> Any:
    """Call a method through which a user's agent decides something about a train."""
    with train.left_alone(agent, method):
        try:
            return getattr(agent, method)(*arguments)
        except Exception as error:
            cause = f"raised {describe_exception(error)}"
            raise fault_of_agent(agent, train, method, cause) from error


def fault_of_agent(agent: object, train: "Train", method: str, what: str) -> PolicyError:
    """An error that names the agent, its method, the train and the time."""
    now = format_clock(train.model.now_s)
    return PolicyError(f"{method} of {agent!r}, asked about train {train.id!r} at {now}, {what}")


def seconds(policy: object, train: "Train", answer: object) -> float:
    """An answer that must be a number of seconds."""
    if not isinstance(answer, Real) or math.isnan(answer) or float(answer) < 0:
        raise fault(policy, train, f"answered {answer!r}, where a time of 0 or more was expected")
    return float(answer)


def check_methods(policy: object, kind: str, needed: tuple[str, ...]) -> None:
    """Refuse a policy that has none of the `needed` methods, and warn of a misspelt one."""
    lacking = [name for name in (*needed, "start_day", "end_day") if not hasattr(policy, name)]
    hints = [
        f"a method {name!r}, which Meetpass does not call; did you mean {close[0]!r}?"
        for name in dir(policy)
        if not name.startswith("_") and (close := get_close_matches(name.lower(), lacking, 1, 0.7))
        if name not in ("start_day", "end_day") and callable(getattr(policy, name, None))
    ]
    if set(needed) <= set(lacking):
        wanted, hint = " or ".join(map(repr, needed)), f". It has {hints[0]}" if hints else ""
        raise InputError(f"{policy!r} is no {kind}: it needs a method {wanted}{hint}")
    for hint in hints:
        warnings.warn(f"policy {name_of(policy)!r} has {hint}", InputWarning, stacklevel=2)
