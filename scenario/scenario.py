"""The validated description of a railway and its traffic."""

import hashlib
from collections import defaultdict
from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import Annotated, Any, Self

from pydantic import Field, ValidationError, field_validator

from .checks import limits, validation
from .checks.possessions import possession_problems
from .errors import Fault, InputError, ScenarioError
from .notation.clock import DAY_S
from .prayer import prayer_windows
from .records.fields import Name, Number, ObjectiveName, Record, Text
from .records.settings import Disturbances, Motion, Prayer
from .records.tables import Call, Maintenance, PrayerTime, Section, Station, Train
from .routes.itinerary import Visit, itinerary
from .routes.network import Network

FORMAT = 1


class Scenario(Record):
    """Settings and flat tables. Rows may be given as dictionaries; faults raise `ScenarioError`."""

    format: int = FORMAT
    name: Name = "Railway"
    notes: Text = None
    objective: ObjectiveName = "travel_time"
    #: λ in `unplanned_stops`: the weight of waiting behind a train, against waiting to meet one.
    following_weight: Annotated[Number, Field(ge=0, le=1)] = 0.7
    disturbances: Disturbances = Disturbances()
    prayer: Prayer = Prayer()
    motion: Motion = Motion()
    stations: tuple[Station, ...]
    sections: tuple[Section, ...] = ()
    trains: tuple[Train, ...]
    calls: tuple[Call, ...] = ()
    maintenance: tuple[Maintenance, ...] = ()
    prayer_times: tuple[PrayerTime, ...] = ()

    def __init__(self, /, **data: Any) -> None:
        _refuse(limits.size_problems(data))
        try:
            super().__init__(**data)
        except ValidationError as error:
            faults = validation.field_problems(error, type(self))
            raise ScenarioError([*faults, *validation.reference_problems(data)]) from None
        _refuse(validation.reference_problems(dict(self)))
        _refuse(validation.layout_problems(self))
        _refuse(limits.traffic_problems(self))
        # Resolving these finds the remaining faults now, not in the middle of a run.
        _ = self.itineraries, self.prayer_windows
        _refuse(limits.horizon_problems(self))
        _refuse(possession_problems(self))

    @field_validator("format")
    @classmethod
    def _known_format(cls, number: int) -> int:
        if number != FORMAT:
            raise ValueError(f"this Meetpass reads format {FORMAT}, not {number}")
        return number

    @field_validator("stations", "trains")
    @classmethod
    def _not_empty(cls, rows: tuple[Any, ...]) -> tuple[Any, ...]:
        if not rows:
            raise ValueError("the table has no rows")
        return rows

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> Self:
        """A scenario from the contents of a TOML or JSON file."""
        return cls(**data)

    def to_dict(self) -> dict[str, Any]:
        """Plain data that `from_dict` reads back equal; defaults are left out."""
        data = self.model_dump(mode="json", by_alias=True, exclude_defaults=True)
        return {"format": FORMAT, **data}

    def replace(self, **changes: Any) -> Self:
        """A validated copy with some settings or tables replaced."""
        return type(self)(
            **{name: getattr(self, name) for name in type(self).model_fields} | changes
        )

    def repeated(self, days: int) -> Self:
        """The same traffic on several days running. The second day's `WB1` is `WB1+1`."""
        if days < 1:
            raise InputError(f"days must be at least 1, not {days}")

        def on_day(row: Train | Call, day: int, name: str, *times: str) -> Train | Call:
            given = [time for time in times if getattr(row, time) is not None]
            changes = {time: getattr(row, time) + day * DAY_S for time in given}
            changes[name] = getattr(row, name) + (f"+{day}" if day else "")
            return row.model_copy(update=changes)

        return self.replace(
            trains=[on_day(t, d, "id", "depart", "due") for d in range(days) for t in self.trains],
            calls=[on_day(c, d, "train", "depart") for d in range(days) for c in self.calls],
        )

    @cached_property
    def network(self) -> Network:
        """The stations and sections, with implied sections and lengths filled in."""
        return Network(self.stations, self.sections)

    @cached_property
    def itineraries(self) -> Mapping[str, tuple[Visit, ...]]:
        """Each train's journey, by id, in table order."""
        calls: dict[str, dict[str, Call]] = defaultdict(dict)
        for call in self.calls:
            calls[call.train][call.station] = call
        journeys, problems = {}, []
        for number, train in enumerate(self.trains, 1):
            try:
                journeys[train.id] = itinerary(train, calls[train.id], self.network)
            except InputError as error:
                problems.append(Fault(f"train {train.id!r}: {error}", "trains", number))
        _refuse(problems)
        return journeys

    @cached_property
    def prayer_windows(self) -> tuple[PrayerTime, ...]:
        """One daily window for each station and prayer, from the table or computed."""
        return prayer_windows(self)

    @cached_property
    def fingerprint(self) -> str:
        """A digest that differs between any two different scenarios."""
        return hashlib.sha256(self.model_dump_json(exclude_defaults=True).encode()).hexdigest()

    @property
    def is_disturbed(self) -> bool:
        """Whether one day can differ from another."""
        return (
            self.disturbances != Disturbances()
            or any(section.mtbf_s for section in self.sections)
            or (self.motion.model == "cellular" and self.motion.slowing_probability > 0)
        )

    def __repr__(self) -> str:
        return f"<Scenario {self.name!r}: {len(self.stations)} stations, {len(self.trains)} trains>"

    __str__ = __repr__


def _refuse(problems: Iterable[Fault]) -> None:
    if found := list(problems):
        raise ScenarioError(found)
