"""The base of every row and setting, and the kinds of value that they hold."""

import datetime
import unicodedata
from typing import Annotated, Any, Literal, get_args

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainSerializer,
    model_validator,
)

from ..checks.limits import BEYOND_HORIZON, HORIZON_S
from ..notation.clock import exact_clock, parse_clock


def _not_a_flag(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError(f"expected a number, not {value}")
    return value


def _read_clock(value: Any) -> Any:
    if isinstance(value, datetime.timedelta):
        return value.total_seconds()
    if isinstance(value, str | datetime.time):
        return parse_clock(str(value))
    return _not_a_flag(value)


def _on_the_timeline(seconds: float) -> float:
    if seconds < 0:
        raise ValueError("cannot be a negative time")
    if seconds > HORIZON_S:
        raise ValueError(f"the time {BEYOND_HORIZON}")
    return seconds


def _within_the_horizon(seconds: float) -> float:
    _on_the_timeline(abs(seconds))
    return seconds


def tidy(text: str) -> str:
    """Text as a record keeps it: trimmed, with composed accents and ordinary spaces."""
    return unicodedata.normalize("NFC", text.strip().replace("\xa0", " "))


def _tidy_name(text: str) -> str:
    if not text.strip():
        raise ValueError("cannot be empty")
    return tidy(text)


Name = Annotated[str, AfterValidator(_tidy_name)]
#: Free text; blank is the same as none.
Text = Annotated[str | None, AfterValidator(lambda text: tidy(text or "") or None)]
Number = Annotated[float, BeforeValidator(_not_a_flag)]
NonNegative = Annotated[Number, Field(ge=0)]
Positive = Annotated[Number, Field(gt=0)]
Share = Annotated[Number, Field(ge=0, le=1)]
Duration = Annotated[Number, AfterValidator(_on_the_timeline)]
PositiveDuration = Annotated[Positive, AfterValidator(_on_the_timeline)]
#: A move in time, earlier or later.
Offset = Annotated[Number, AfterValidator(_within_the_horizon)]
Clock = Annotated[
    float,
    BeforeValidator(_read_clock),
    AfterValidator(_on_the_timeline),
    PlainSerializer(exact_clock, when_used="json"),
]

RuleName = Literal[
    "fcfs",
    "lcfs",
    "shortest-travel",
    "longest-travel",
    "shortest-remaining",
    "longest-remaining",
    "weight",
]
#: The first six are the published genes 1 to 6, in order.
RULES: tuple[RuleName, ...] = get_args(RuleName)

ObjectiveName = Literal[
    "travel_time", "lateness", "unplanned_stops", "total_delay", "stop_lateness"
]
OBJECTIVES: tuple[ObjectiveName, ...] = get_args(ObjectiveName)


def _in_seconds(minutes: Any) -> Any:
    """Scale a duration, or every parameter of a distribution of durations."""
    if isinstance(minutes, dict):
        return {key: v if key == "dist" else _in_seconds(v) for key, v in minutes.items()}
    if isinstance(minutes, list | tuple):
        return [_in_seconds(value) for value in minutes]
    try:
        return float(_not_a_flag(minutes)) * 60
    except (TypeError, ValueError, OverflowError):
        return minutes  # The field's own check names the fault.


class Record(BaseModel):
    """Immutable, refuses unknown names, and takes `x_min` for any duration `x_s`."""

    model_config = ConfigDict(
        frozen=True,
        extra="forbid",
        populate_by_name=True,
        allow_inf_nan=False,
        coerce_numbers_to_str=True,
    )

    @model_validator(mode="before")
    @classmethod
    def _minutes_to_seconds(cls, data: Any) -> Any:
        if not isinstance(data, dict):
            return data
        for key in [key for key in data if str(key).endswith("_min")]:
            seconds = key.removesuffix("min") + "s"
            if seconds in cls.model_fields:
                if seconds in data:
                    raise ValueError(f"give {key} or {seconds}, not both")
                data = dict(data)
                data[seconds] = _in_seconds(data.pop(key))
        return data

    @classmethod
    def columns(cls) -> list[str]:
        """The names of the fields as a file spells them."""
        return [field.alias or name for name, field in cls.model_fields.items()]
