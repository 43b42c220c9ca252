"""The rows and the setting that fix one day of a disturbed railway."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from ..notation.clock import format_clock
from .fields import Clock, Duration, Name, Offset, Positive, Record


class Draw(Record):
    """What befell one train at one station, and on its run to there."""

    train: Name
    station: Name
    entry_shift_s: Offset = 0.0
    #: These two are negative where a late train can make up time.
    extra_dwell_s: Offset = 0.0
    extra_run_s: Offset = 0.0
    #: One for each part of the section, in the order in which the train runs over them.
    speed_factors: tuple[Positive, ...] = ()


class TrackFailure(Record):
    """One part of a section is blocked. Parts count from 1 at the section's own `from` end."""

    from_: Name = Field(alias="from")
    to: Name
    start: Clock
    end: Clock
    part: Annotated[int, Field(ge=1)] = 1

    @model_validator(mode="after")
    def _starts_first(self) -> Self:
        if self.end <= self.start:
            raise ValueError(
                f"the failure ends at {format_clock(self.end)}, but starts at "
                f"{format_clock(self.start)}; write a time after midnight as 24:30"
            )
        return self


class RealisedDay(Record):
    """Which day was fixed. Draws too many to list, such as random slowing, are made from it."""

    #: Text, since a spreadsheet keeps only 15 digits of a number.
    seed: Annotated[str, Field(pattern=r"^\d{1,19}$")] | None = None
    day: Annotated[int, Field(ge=0, lt=2**49)] = 0
    #: How late a dispatcher takes a train to enter, while it has not yet appeared.
    mean_entry_shift_s: Duration = 0.0
