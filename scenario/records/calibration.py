"""What a calibrated scenario remembers of the records that it was fitted to."""

import datetime
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from .fields import Name, Number, Offset, Record, Share

MISSING: Literal["missing"] = "missing"
Reports = tuple[Offset | Literal["missing"], ...]


class Blend(Record):
    """How a forecast weighs the simulation against history, and how far it stretches their band."""

    simulation_share: Share = 0.5
    band_factor: Annotated[Number, Field(ge=0, le=100)] = 1.0


class Fitted(Record):
    """The setting `calibration`. No train runs differently for it."""

    #: The days that were fitted, on which a comparison with the records flatters the model.
    dates: tuple[datetime.date, ...] = ()
    #: For the forecast of a train by its last report: under a minute late, later, or none yet.
    on_time: Blend = Blend()
    late: Blend = Blend()
    not_started: Blend = Blend()


class PastCall(Record):
    """How late one call was on each of the last of `calibration.dates`.

    The names are those of the records, so the row outlives any change to the scenario.
    """

    recorded_train: Name
    recorded_station: Name
    arrival_lateness_s: Reports = ()
    departure_lateness_s: Reports = ()

    @model_validator(mode="after")
    def _on_the_same_days(self) -> Self:
        if len(self.arrival_lateness_s) != len(self.departure_lateness_s):
            raise ValueError(f"give as many arrivals as departures, with {MISSING} for no report")
        return self
