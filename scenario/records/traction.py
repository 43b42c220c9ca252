"""The rows and columns from which running times are worked out, and the slips of unit in them."""

from collections.abc import Callable
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, Field

from .fields import Name, NonNegative, Number, Positive, PositiveDuration, Record

#: No train climbs much more by adhesion.
MAX_GRADIENT = 100.0
PER_CENT = "a gradient is in per mille, not per cent, so 1.2% is written 12"


def _at_most(limit: float, unit: str, slip: str) -> Callable[[float], float]:
    def check(value: float) -> float:
        if value > limit:
            raise ValueError(f"{value:,.12g} {unit} is more than any train has; {slip}")
        return value

    return check


def _not_in_per_cent(value: Any) -> Any:
    if isinstance(value, str) and "%" in value:
        raise ValueError(PER_CENT)
    return value


def _climbable(gradient: float) -> float:
    if abs(gradient) > MAX_GRADIENT:
        raise ValueError(
            f"{gradient:g} per mille is steeper than the limit of {MAX_GRADIENT:g}; "
            "1.25 per cent, or 1 in 80, is 12.5"
        )
    return gradient


def _a_factor(value: float) -> float:
    if not 1 <= value <= 2:
        raise ValueError(f"is a factor from 1 to 2, such as 1.06 for 6% more, not {value:g}")
    return value


def _three_terms(terms: tuple[float, ...]) -> tuple[float, ...]:
    if len(terms) != 3:
        raise ValueError(
            f"needs the three terms A, B and C of A + B·v + C·v², with v in km/h, not {len(terms)}"
        )
    return terms


_NOT_NEWTONS = AfterValidator(_at_most(20_000, "kN", "give kilonewtons, not newtons"))
Mass = Annotated[Positive, AfterValidator(_at_most(150_000, "t", "give tonnes, not kilograms"))]
Power = Annotated[Positive, AfterValidator(_at_most(100_000, "kW", "give kilowatts, not watts"))]
Braking = Annotated[Positive, AfterValidator(_at_most(10, "m/s²", "0.2 to 1 is usual"))]
StartingEffort = Annotated[Positive, _NOT_NEWTONS]
RotatingMass = Annotated[Number, AfterValidator(_a_factor)]
Resistance = Annotated[tuple[NonNegative, ...], AfterValidator(_three_terms)]
Gradient = Annotated[Number, BeforeValidator(_not_in_per_cent), AfterValidator(_climbable)]


class ProfileRow(Record):
    """The line from `km`, which counts from the station `from`, to the next row's."""

    from_: Name = Field(alias="from")
    to: Name
    km: NonNegative
    max_speed_kmh: Positive | None = None
    #: In per mille, rising from `from` to `to`.
    gradient: Gradient = 0.0


class Effort(Record):
    """The greatest tractive effort of a class at one speed. It is straight between two rows."""

    class_: Name = Field(alias="class")
    speed_kmh: NonNegative
    effort_kn: Annotated[NonNegative, _NOT_NEWTONS]


class Runtime(Record):
    """The running time of a class between two stations, both ways unless the other has a row."""

    class_: Name = Field(alias="class")
    from_: Name = Field(alias="from")
    to: Name
    run_s: PositiveDuration
