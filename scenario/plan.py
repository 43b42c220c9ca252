"""The decisions that a search makes, named so that a person can read and edit them."""

from collections.abc import Mapping
from typing import Annotated, Any, Self

from pydantic import (
    AfterValidator,
    Field,
    TypeAdapter,
    ValidationError,
    field_validator,
    model_validator,
)

from .checks.validation import field_problems
from .errors import ScenarioError
from .notation import formula
from .notation.notebook import outline_html
from .records.fields import Duration, Name, Number, Offset, Record, RuleName
from .records.neural import NeuralNetwork

#: Format 2 adds `parameters` and `hold_when`, format 3 `network` and array parameters, and format 4
#: `arrivals` and `round_s`. A plan is written in the lowest format that can hold it.
PLAN_FORMAT = 4

_ONE_NUMBER = TypeAdapter(Number, config={"allow_inf_nan": False})
_MOST_DIMENSIONS = 32


def _numbers(value: Any, depth: int = 0) -> Any:
    """A number, nested lists of them, or a dictionary of them."""
    value = value.tolist() if hasattr(value, "tolist") else value
    if isinstance(value, Mapping) and not depth and all(isinstance(key, str) for key in value):
        return {key: _numbers(one, _MOST_DIMENSIONS) for key, one in value.items()}
    if isinstance(value, list | tuple) and depth < _MOST_DIMENSIONS:
        return [_numbers(one, depth + 1) for one in value]
    return _ONE_NUMBER.validate_python(value)


class SectionRule(Record):
    """The rule that ranks the requests for one section."""

    from_: Name = Field(alias="from")
    to: Name
    rule: RuleName


class Shift(Record):
    """Move a train's departure, and its calls and due time with it."""

    train: Name
    shift_s: Offset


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
    until_s: Duration


class Plan(Record):
    """Changes to a scenario's running. The empty plan changes nothing."""

    format: int = 1
    rules: tuple[SectionRule, ...] = ()
    departures: tuple[Shift, ...] = ()
    prayers: tuple[PrayerStop, ...] = ()
    meets: tuple[Meet, ...] = ()
    holds: tuple[Hold, ...] = ()
    #: Each of these trains runs so slowly that it does not reach the station before that time.
    arrivals: tuple[Hold, ...] = ()
    #: The step of the rounded railway for which it was found, and on which it is to be published.
    round_s: Duration = 0.0
    #: On a disturbed day, the longest that a train waits to keep a planned meet.
    patience_s: Duration = 1800.0
    #: No train is held for another before this time, so what came earlier stays as it was.
    meets_from_s: Duration = 0.0
    #: Values for the `Param`s of the policy, by name.
    parameters: dict[Name, Annotated[Any, AfterValidator(_numbers)]] = Field(default_factory=dict)
    #: A holding rule as a formula. It takes the place of the policy's own hold.
    hold_when: str | None = None
    #: The same as a neural network.
    network: NeuralNetwork | None = None

    def __init__(self, /, **data: Any) -> None:
        try:
            super().__init__(**data)
        except ValidationError as error:
            raise ScenarioError(field_problems(error, type(self))) from None

    @field_validator("format")
    @classmethod
    def _known_format(cls, number: int) -> int:
        if not 1 <= number <= PLAN_FORMAT:
            raise ValueError(f"this Meetpass reads plan formats 1 to {PLAN_FORMAT}, not {number}")
        return number

    @field_validator("hold_when")
    @classmethod
    def _readable_formula(cls, text: str | None) -> str | None:
        return None if text is None else formula.spell(formula.parse(text))

    @model_validator(mode="after")
    def _settle_format(self) -> Self:
        if self.hold_when and self.network:
            raise ValueError("a plan can have hold_when or a network, but not both")
        vars(self)["format"] = self._least_format
        return self

    @property
    def _least_format(self) -> int:
        if self.arrivals or self.round_s:
            return 4
        if self.network or any(isinstance(one, list | dict) for one in self.parameters.values()):
            return 3
        return 2 if self.parameters or self.hold_when else 1

    def _repr_html_(self) -> str:
        return outline_html(
            "Plan", self.model_dump(mode="json", by_alias=True, exclude_defaults=True)
        )

    def __hash__(self) -> int:
        values = vars(self) | {"parameters": frozenset(self.parameters)}
        return hash(tuple(values.values()))

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> Self:
        """A plan from the contents of `plan.json`."""
        return cls(**data)

    def to_dict(self) -> dict[str, Any]:
        """Plain data that `from_dict` reads back equal."""
        data = self.model_dump(mode="json", by_alias=True, exclude_defaults=True)
        return {"format": self._least_format} | {k: v for k, v in data.items() if k != "format"}
