"""The rows that describe the traffic. Python spells `from` as `from_` and `class` as `class_`."""

from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, model_validator

from ..notation.clock import format_clock
from .fields import Clock, Duration, Name, NonNegative, Offset, Positive, Record, Share, Text
from .traction import Braking, Mass, Power, Resistance, RotatingMass, StartingEffort

#: A train that is no later than this is on time, unless the scenario says otherwise.
ON_TIME_S = 300.0


def _one_or_several(value: Any) -> Any:
    return (value,) if isinstance(value, str) else value


Names = Annotated[tuple[Name, ...], BeforeValidator(_one_or_several)]
Interval = Annotated[Duration, Field(ge=1)]


class Train(Record):
    """One journey, or with `every_s` and `until` a service that repeats it.

    It dwells at its two ends whatever `stops` lists.
    """

    id: Name
    from_: Name = Field(alias="from")
    to: Name
    via: Names = ()
    depart: Clock
    due: Clock | None = None
    speed_kmh: Positive | None = None
    length_m: NonNegative = 0.0
    class_: Text = Field(default=None, alias="class")
    weight: NonNegative = 1.0
    stops: Names | None = None
    tolerance_s: Duration | None = None
    #: The time lost in starting from a stand, and in braking to one.
    start_s: Duration = 0.0
    stop_s: Duration = 0.0
    #: The trains whose vehicle it takes over, and the least time that this takes.
    after: Names = ()
    turn_s: Duration = 0.0
    #: Whether that vehicle waits in a siding, and leaves the platform free meanwhile.
    stabled: bool = False
    every_s: Interval | None = None
    until: Clock | None = None
    #: The service that it is one train of. A search moves those of a service together.
    service: Text = None
    fixed: bool = False
    supplement: Share = 0.0
    on_time_s: Duration = ON_TIME_S
    #: The number that passengers know it by, which need not be unique.
    number: Text = None
    #: With these, its running times are worked out from its traction.
    mass_t: Mass | None = None
    rotating_mass: RotatingMass | None = None
    resistance_kn: Resistance | None = None
    braking_ms2: Braking | None = None
    power_kw: Power | None = None
    starting_effort_kn: StartingEffort | None = None


class TrainClass(Record):
    """Defaults for the trains whose `class` is this `id`."""

    id: Name
    from_: Name | None = Field(default=None, alias="from")
    to: Name | None = None
    via: Names | None = None
    depart: Clock | None = None
    due: Clock | None = None
    speed_kmh: Positive | None = None
    length_m: NonNegative | None = None
    weight: NonNegative | None = None
    stops: Names | None = None
    tolerance_s: Duration | None = None
    start_s: Duration | None = None
    stop_s: Duration | None = None
    after: Names | None = None
    turn_s: Duration | None = None
    stabled: bool | None = None
    every_s: Interval | None = None
    until: Clock | None = None
    fixed: bool | None = None
    supplement: Share | None = None
    on_time_s: Duration | None = None
    number: Text = None
    mass_t: Mass | None = None
    rotating_mass: RotatingMass | None = None
    resistance_kn: Resistance | None = None
    braking_ms2: Braking | None = None
    power_kw: Power | None = None
    starting_effort_kn: StartingEffort | None = None


class Call(Record):
    """A train's own timings at one station. `arrive` and `depart` are its published times."""

    train: Name
    station: Name
    run_s: Duration | None = None
    #: The time that the run to here loses in starting and in braking, in place of the train's.
    start_s: Duration | None = None
    stop_s: Duration | None = None
    dwell_s: Duration | None = None
    arrive: Clock | None = None
    depart: Clock | None = None
    #: What rounding adds to that run and to this dwell. Over a whole journey, these cancel out.
    run_rounding_s: Offset = 0.0
    dwell_rounding_s: Offset = 0.0
    #: What times alone cannot say of the run to here: its line of the section, and how long the
    #: train waits outside the station. If it `brakes`, it has no stop but is planned to be stopped.
    line: Annotated[int, Field(ge=1)] | None = None
    outside_s: Duration = 0.0
    brakes: bool = False
    #: Whether the train is booked to take a loop here, or the main track. `None` leaves it open.
    loop: bool | None = None
    #: Of the trains that ask for a track here at one instant, the highest is served first.
    precedence: Annotated[int, Field(ge=0, le=1000)] = 0
    #: Whether passengers may get on and off. The trains run the same either way.
    pickup: bool = True
    drop_off: bool = True

    @model_validator(mode="after")
    def _arrives_first(self) -> Self:
        if self.arrive is not None and self.depart is not None and self.depart < self.arrive:
            raise ValueError(
                f"it departs at {format_clock(self.depart)}, before it arrives at "
                f"{format_clock(self.arrive)}; write a time after midnight as 24:30"
            )
        if self.arrive is None and (self.outside_s or self.brakes):
            raise ValueError("outside_s and brakes describe a published arrival, so give arrive")
        return self


class Connection(Record):
    """Train `to` waits at `station` for the passengers of train `from`, up to `max_wait_s`."""

    from_: Name = Field(alias="from")
    to: Name
    station: Name
    transfer_s: Duration = 0.0
    max_wait_s: Duration | None = None
    #: What the objective is charged if the connection is missed.
    penalty_s: Duration = 0.0

    @model_validator(mode="after")
    def _two_trains(self) -> Self:
        if self.from_ == self.to:
            raise ValueError(f"{self.to!r} cannot connect with itself")
        return self
