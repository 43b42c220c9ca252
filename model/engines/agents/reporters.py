"""What a model's data collector records unless told otherwise. Named functions, so they pickle."""

import math
from typing import Any

from ....agents.rules.state import codes


def running(model: Any) -> int:
    """The trains that are in a section."""
    return sum(train.phase == codes.RUNNING for train in model.trains)


def waiting(model: Any) -> int:
    """The trains that have been refused."""
    return sum(train.reason != codes.GO for train in model.trains)


def finished(model: Any) -> int:
    """The trains that have left the railway."""
    return len(model.trains) - int(model.rail.day.unfinished)


def value(model: Any) -> float:
    """The objective. It is NaN until the day is over, so that half a day cannot pass for one."""
    return math.nan if model.rail.day.unfinished else float(model.result().metrics["value"])


DEFAULT: dict[str, Any] = {
    "time_s": "now_s",
    **{reporter.__name__: reporter for reporter in (running, waiting, finished, value)},
    "seed": "seed",
}
