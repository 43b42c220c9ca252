"""The rows that say how trains are delayed, by class and place."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from .fields import Duration, Name, Number, Record, Share, Text

DelayKind = Literal["entry", "run", "dwell"]
#: The longest tail that a row may have, as a ratio of `sd_s` to `mean_s`.
MOST_SPREAD = 10.0

_ONLY_FOR = {
    "station": ("entry", "dwell"),
    "from_": ("run",),
    "to": ("run",),
    "recovery": ("run",),
    "least_dwell_s": ("dwell",),
}


class Delay(Record):
    """Primary delay of one kind. A row without a class or a place is for all that have no other.

    An entry or a dwell is at a `station`, and a run goes `from` one station `to` another, however
    many sections lie between them.
    """

    kind: DelayKind
    class_: Text = Field(default=None, alias="class")
    station: Name | None = None
    from_: Name | None = Field(default=None, alias="from")
    to: Name | None = None
    #: The share of trains that meet an everyday delay, and its size. `sd_s` defaults to the mean.
    chance: Share = 1.0
    mean_s: Duration = 0.0
    sd_s: Duration | None = None
    #: The share that meet an incident instead, and its mean length.
    incident_chance: Share = 0.0
    incident_s: Duration = 0.0
    #: What a late train makes up: a share of its running time, and all of a dwell beyond the least.
    recovery: Annotated[Number, Field(ge=0, le=0.9)] = 0.0
    least_dwell_s: Duration | None = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        for name, kinds in _ONLY_FOR.items():
            if self.kind not in kinds and getattr(self, name) != Delay.model_fields[name].default:
                column = name.removesuffix("_")
                raise ValueError(f"{column} is for the kind {' or '.join(kinds)}, not {self.kind}")
        if (self.from_ is None) != (self.to is None):
            raise ValueError("a run needs both from and to, or neither")
        if self.from_ is not None and self.from_ == self.to:
            raise ValueError(f"the run starts and ends at {self.to!r}")
        if bool(self.incident_chance) != bool(self.incident_s):
            raise ValueError("incidents need both incident_chance and incident_s")
        if (self.sd_s or 0.0) > MOST_SPREAD * self.mean_s:
            raise ValueError(f"sd_s can be at most {MOST_SPREAD:g} times mean_s")
        return self

    @property
    def place(self) -> tuple[str, ...]:
        """The station, the two ends of the run, or nothing."""
        return tuple(name for name in (self.station, self.from_, self.to) if name is not None)

    @property
    def expected_s(self) -> float:
        """The mean delay of all the trains, before any is made up."""
        everyday_s = (1 - self.incident_chance) * self.chance * self.mean_s
        return everyday_s + self.incident_chance * self.incident_s
