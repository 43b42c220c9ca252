"""A scenario's settings: disturbances, prayer, motion and publication."""

import datetime
import math
from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from ..checks.limits import BEYOND_HORIZON, HORIZON_S
from .fields import Duration, Name, NonNegative, Number, Positive, PositiveDuration, Record, Text

_PARAMETERS = {
    "uniform": ("low", "high"),
    "exponential": ("mean",),
    "lognormal": ("mean", "sd"),
    "triangular": ("low", "mode", "high"),
    "empirical": ("values",),
}


class Distribution(Record):
    """A random quantity. A lognormal's `mean` and `sd` are those of the quantity itself."""

    dist: Literal["uniform", "exponential", "lognormal", "triangular", "empirical"]
    low: Number | None = None
    mode: Number | None = None
    high: Number | None = None
    mean: Positive | None = None
    sd: NonNegative | None = None
    values: Annotated[tuple[Number, ...], Field(min_length=1)] | None = None

    @model_validator(mode="after")
    def _has_its_parameters(self) -> Self:
        needed = _PARAMETERS[self.dist]
        given = {name for name, value in self if value is not None} - {"dist"}
        if given != set(needed):
            raise ValueError(f"the {self.dist} distribution takes {', '.join(needed)}")
        bounds = [value for value in (self.low, self.mode, self.high) if value is not None]
        if bounds != sorted(bounds):
            raise ValueError(f"{', '.join(needed)} must be in rising order")
        return self

    @property
    def minimum(self) -> float:
        """No draw is lower."""
        return min(self.values) if self.values else self.low or 0.0

    @property
    def typical_low(self) -> float:
        """The minimum or, where draws can come as near to 0 as they like, a value below most."""
        if self.mean is None:
            return self.minimum
        return self.mean / math.hypot(1, self.sd / self.mean if self.sd is not None else 1)


class Disturbances(Record):
    """What varies from day to day. Track failures are set on the sections."""

    entry_shift_s: Distribution | None = None
    extra_dwell_s: Distribution | None = None
    speed_factor: Distribution | None = None
    #: The standard deviation of a factor, with mean 1, that all of a day's `delays` share.
    day_spread: Annotated[Number, Field(ge=0, le=10)] = 0.0

    @field_validator("entry_shift_s", "extra_dwell_s")
    @classmethod
    def _within_the_horizon(cls, times: Distribution | None) -> Distribution | None:
        for name in _PARAMETERS[times.dist] if times else ():
            value = getattr(times, name)
            if max(map(abs, value if name == "values" else [value])) > HORIZON_S:
                raise ValueError(f"{name} {BEYOND_HORIZON}")
        return times

    @model_validator(mode="after")
    def _physically_possible(self) -> Self:
        if self.extra_dwell_s and self.extra_dwell_s.minimum < 0:
            raise ValueError("extra_dwell_s cannot be a negative time")
        speed = self.speed_factor
        if speed and speed.mean is None and speed.minimum <= 0:
            raise ValueError("speed_factor must stay above 0")
        return self


class Prayer(Record):
    """How trains stop for prayer, and how to compute the windows if no table gives them."""

    stop_s: PositiveDuration = 1200.0
    policy: Literal["first", "wait-anyway", "planned"] = "first"
    penalty_s: Duration = 3000.0
    #: Delay that a train allows for when it judges what it will owe and which mosques it can reach.
    margin_s: Duration = 0.0
    prayers: tuple[Name, ...] | None = None
    method: Name | None = None
    date: datetime.date | None = None
    timezone: Name | None = None
    window_s: PositiveDuration | None = None


class Motion(Record):
    """How trains move between stations. All but `model` apply to the cellular automaton."""

    model: Literal["running-times", "cellular"] = "running-times"
    acceleration_ms2: Positive = 0.5
    braking_ms2: Positive = 0.5
    min_distance_m: NonNegative = 0.0
    slowing_probability: Annotated[Number, Field(ge=0, le=0.9)] = 0.0
    step_s: Annotated[Number, Field(ge=0.1, le=60)] = 1.0
    cell_m: Annotated[Number, Field(ge=0.0001)] = 0.01

    @model_validator(mode="before")
    @classmethod
    def _name_alone(cls, data: Any) -> Any:
        return {"model": data} if isinstance(data, str) else data

    @model_validator(mode="after")
    def _cells_resolve_the_rates(self) -> Self:
        if min(self.acceleration_ms2, self.braking_ms2) * self.step_s**2 < self.cell_m:
            raise ValueError(
                "a train must gain or lose at least one cell per step in a step; "
                "use a smaller cell_m or a longer step_s"
            )
        return self


class Publication(Record):
    """Whose timetable it is, and for which day. A GTFS export says so; no train runs otherwise."""

    date: datetime.date | None = None
    timezone: Name | None = None
    agency: Text = None
    url: Text = None
