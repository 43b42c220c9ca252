"""The base of every row and setting, and the kinds of value that they hold."""

from typing import Annotated, Any, Literal, get_args

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainSerializer,
    StringConstraints,
    model_validator,
)

from meetpass.scenario.clock import format_clock, parse_clock


def _not_a_flag(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError(f"expected a number, not {value}")
    return value


def _read_clock(value: Any) -> Any:
    return parse_clock(value) if isinstance(value, str) else _not_a_flag(value)


def _write_clock(seconds: float) -> str | float:
    return format_clock(seconds) if seconds == round(seconds) else seconds


Name = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1)]
Number = Annotated[float, BeforeValidator(_not_a_flag)]
NonNegative = Annotated[Number, Field(ge=0)]
Positive = Annotated[Number, Field(gt=0)]
Clock = Annotated[
    float,
    Field(ge=0),
    BeforeValidator(_read_clock),
    PlainSerializer(_write_clock, when_used="json"),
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

ObjectiveName = Literal["travel_time", "lateness", "unplanned_stops", "total_delay"]
OBJECTIVES: tuple[ObjectiveName, ...] = get_args(ObjectiveName)


def _in_seconds(minutes: Any) -> Any:
    """Scale a duration, or every parameter of a distribution of durations."""
    if isinstance(minutes, dict):
        return {key: v if key == "dist" else _in_seconds(v) for key, v in minutes.items()}
    if isinstance(minutes, list | tuple):
        return [_in_seconds(value) for value in minutes]
    try:
        return float(_not_a_flag(minutes)) * 60
    except (TypeError, ValueError):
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
        data = dict(data)
        for key in [key for key in data if str(key).endswith("_min")]:
            seconds = key.removesuffix("min") + "s"
            if seconds in cls.model_fields:
                if seconds in data:
                    raise ValueError(f"give {key} or {seconds}, not both")
                data[seconds] = _in_seconds(data.pop(key))
        return data
