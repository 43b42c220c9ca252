"""The decisions that a search makes, named so that a person can read and edit them."""

from collections.abc import Mapping
from typing import Any, Self

from pydantic import Field, ValidationError, field_validator

from .checks.validation import field_problems
from .errors import ScenarioError
from .records.fields import Name, NonNegative, Number, Record, RuleName

PLAN_FORMAT = 1


class SectionRule(Record):
    """The rule that ranks the requests for one section."""

    from_: Name = Field(alias="from")
    to: Name
    rule: RuleName


class Shift(Record):
    """Move a train's departure, and its calls and due time with it."""

    train: Name
    shift_s: Number


class PrayerStop(Record):
    """Where a train makes a prayer."""

    train: Name
    prayer: Name
    station: Name


class Meet(Record):
    """`train` waits at `station` until `after` has entered the section ahead, from either end.

    With `leaves`, it waits until `after` has left that station instead, which settles who gets a
    track that both are heading for.
    """

    train: Name
    station: Name
    after: Name
    leaves: Name | None = None


class Hold(Record):
    """`train` does not leave `station`, or without one enter the railway, before `until_s`."""

    train: Name
    station: Name | None = None
    until_s: NonNegative


class Plan(Record):
    """Changes to a scenario's running. The empty plan changes nothing."""

    format: int = PLAN_FORMAT
    rules: tuple[SectionRule, ...] = ()
    departures: tuple[Shift, ...] = ()
    prayers: tuple[PrayerStop, ...] = ()
    meets: tuple[Meet, ...] = ()
    holds: tuple[Hold, ...] = ()
    #: On a disturbed day, the longest that a train waits to keep a planned meet.
    patience_s: NonNegative = 1800.0
    #: No train is held for another before this time, so what came earlier stays as it was.
    meets_from_s: NonNegative = 0.0

    def __init__(self, /, **data: Any) -> None:
        try:
            super().__init__(**data)
        except ValidationError as error:
            raise ScenarioError(field_problems(error, type(self))) from None

    @field_validator("format")
    @classmethod
    def _known_format(cls, number: int) -> int:
        if number != PLAN_FORMAT:
            raise ValueError(f"this Meetpass reads plan format {PLAN_FORMAT}, not {number}")
        return number

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> Self:
        """A plan from the contents of `plan.json`."""
        return cls(**data)

    def to_dict(self) -> dict[str, Any]:
        """Plain data that `from_dict` reads back equal."""
        data = self.model_dump(mode="json", by_alias=True, exclude_defaults=True)
        return {"format": PLAN_FORMAT, **data}
