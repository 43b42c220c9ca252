"""The validated description of a railway and its traffic."""

import hashlib
from collections.abc import Mapping
from functools import cached_property
from importlib import import_module
from typing import Any, Self

from pydantic import PrivateAttr, ValidationError, field_validator

from .checks import limits, validation
from .checks.delays import delay_problems
from .checks.plausibility import warn_of_slips
from .checks.possessions import possession_problems
from .checks.realised import realised_problems
from .checks.traction import traction_problems
from .editing.cancelling import with_cancellations
from .editing.closing import with_closure
from .editing.loops import with_loop
from .editing.moving import with_moves
from .editing.names import section_ends
from .errors import InputError, ScenarioError, refuse
from .notation.clock import DAY_S
from .notation.notebook import outline_html
from .plan import Meet
from .prayer import prayer_windows
from .records.calibration import Fitted, PastCall
from .records.delays import Delay
from .records.fields import Duration, Name, ObjectiveName, Record, Share, Text
from .records.realised import Draw, RealisedDay, TrackFailure
from .records.settings import Disturbances, Motion, Prayer, Publication
from .records.tables import Maintenance, PrayerTime, Restriction, Section, Station, inferred_values
from .records.traction import Effort, ProfileRow, Runtime
from .records.trains import ON_TIME_S, Call, Connection, Train, TrainClass
from .routes.itinerary import Visit
from .routes.network import Network
from .traction.timing import RunTimer
from .traffic.actual import actual_traffic
from .traffic.defaults import Defaults, with_required_columns
from .traffic.services import moved
from .traffic.turns import Turn, find_turns

#: The newest format. Format 1 differs only in the defaults of `directional` and `reserve`.
FORMAT = 2


class Scenario(Record):
    """Settings and flat tables. Rows may be given as dictionaries; faults raise `ScenarioError`.

    `trains`, `calls` and `connections` hold the actual trains: one for each departure of a
    service, with the defaults of its class. `to_dict` and saved files keep the rows as typed.
    """

    format: int = 1
    name: Name = "Railway"
    notes: Text = None
    objective: ObjectiveName = "travel_time"
    #: λ in `unplanned_stops`: the weight of waiting behind a train, against waiting to meet one.
    following_weight: Share = 0.7
    #: Defaults for the trains' columns of the same names, and for a connection's `penalty_s`.
    supplement: Share = 0.0
    on_time_s: Duration = ON_TIME_S
    connection_penalty_s: Duration = 0.0
    disturbances: Disturbances = Disturbances()
    prayer: Prayer = Prayer()
    motion: Motion = Motion()
    publication: Publication = Publication()
    calibration: Fitted = Fitted()
    realised_day: RealisedDay = RealisedDay()
    stations: tuple[Station, ...]
    sections: tuple[Section, ...] = ()
    profile: tuple[ProfileRow, ...] = ()
    classes: tuple[TrainClass, ...] = ()
    effort: tuple[Effort, ...] = ()
    runtimes: tuple[Runtime, ...] = ()
    trains: tuple[Train, ...]
    calls: tuple[Call, ...] = ()
    connections: tuple[Connection, ...] = ()
    meets: tuple[Meet, ...] = ()
    maintenance: tuple[Maintenance, ...] = ()
    restrictions: tuple[Restriction, ...] = ()
    prayer_times: tuple[PrayerTime, ...] = ()
    delays: tuple[Delay, ...] = ()
    draws: tuple[Draw, ...] = ()
    failures: tuple[TrackFailure, ...] = ()
    past_calls: tuple[PastCall, ...] = ()

    _typed: dict[str, tuple[Any, ...]] = PrivateAttr(default_factory=dict)

    def __init__(self, /, **data: Any) -> None:
        self._read(data, None)

    def _read(self, data: dict[str, Any], before: "Scenario | None") -> None:
        refuse(limits.size_problems(data))
        try:
            self._build(with_required_columns(data), before)
        except ScenarioError as error:
            raise ScenarioError(validation.with_misspelt_classes(error.problems, data)) from None
        warn_of_slips(self, data, before)

    def _build(self, data: dict[str, Any], before: "Scenario | None") -> None:
        try:
            super().__init__(**data)
        except ValidationError as error:
            faults = validation.field_problems(error, type(self))
            raise ScenarioError([*faults, *validation.reference_problems(data)]) from None
        refuse(validation.reference_problems(dict(self)))
        refuse([*validation.layout_problems(self), *traction_problems(self, before)])
        self._typed = {name: getattr(self, name) for name in ("trains", "calls", "connections")}
        vars(self).update(actual_traffic(self)._asdict())
        # Resolving these finds the remaining faults now, not in the middle of a run.
        _ = self.prayer_windows
        refuse(possession_problems(self))
        refuse(delay_problems(self))
        refuse(realised_problems(self))

    @field_validator("format")
    @classmethod
    def _known_format(cls, number: int) -> int:
        if not 1 <= number <= FORMAT:
            raise ValueError(f"this Meetpass reads formats 1 and {FORMAT}, not {number}")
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

    def typed(self, table: str) -> tuple[Any, ...]:
        """A table's rows as they were given, before services and defaults were worked out."""
        rows: tuple[Any, ...] = self._typed.get(table, getattr(self, table))
        return rows

    def to_dict(self) -> dict[str, Any]:
        """Plain data that `from_dict` reads back equal; defaults are left out unless inferred."""
        typed = self.model_copy(update=self._typed)
        data = typed.model_dump(mode="json", by_alias=True, exclude_defaults=True)
        for table, index, values in self._overrides():
            data[table][index] |= values
        for table in ("stations", "sections"):
            for row, cells in zip(getattr(self, table), data.get(table, ()), strict=True):
                cells.update(inferred_values(row))
        return {"format": self.format, **data}

    def _overrides(self) -> list[tuple[str, int, dict[str, Any]]]:
        """A weight of 1 is no default to leave out, where the train's class has another."""
        defaults = Defaults(self)
        return [
            (table, index, row.model_dump(mode="json", by_alias=True, include=fields))
            for table in ("trains", "connections")
            for index, row in enumerate(self.typed(table))
            if (fields := set(defaults.overridden(row)))
        ]

    def replace(self, **changes: Any) -> Self:
        """A validated copy with some settings or tables replaced. The others stay as typed."""
        kept = {name: self.typed(name) for name in type(self).model_fields}
        if isinstance(trains := changes.get("trains"), list | tuple) and any(
            row.get("service") if isinstance(row, dict) else getattr(row, "service", None)
            for row in trains
        ):
            # These are a service's actual trains, so each needs its own calls and connections.
            kept |= {"calls": self.calls, "connections": self.connections}
        copy = type(self).__new__(type(self))
        copy._read(kept | changes, self)
        return copy

    def add_loop(self, id: str, km: float, *, between: tuple[str, str] | None = None) -> "Scenario":
        """A copy with a loop at `km`, which changes no train's times.

        `between` names the section, where the kilometre alone does not.
        """
        return with_loop(self, id, km, between=section_ends(self, between))

    def move(self, train: str, by_s: float) -> "Scenario":
        """A copy in which a train or a whole service runs so much later, or if negative earlier."""
        return with_moves(self, [(train, by_s)])

    def cancel(self, train: str) -> "Scenario":
        """A copy without a train or a whole service, and without the rows that name it."""
        return with_cancellations(self, [train])

    def close(self, from_: str, to: str, start: str | float, end: str | float) -> "Scenario":
        """A copy in which this stretch is closed once, and its trains are cut back meanwhile.

        The times are "H:MM" or seconds. `meetpass.edit` also lists the journeys that are lost.
        """
        return with_closure(self, from_, to, start, end).scenario

    def repeated(self, days: int) -> Self:
        """The same traffic on several days running. The second day's `WB1` is `WB1+1`."""
        if not 1 <= days <= limits.HORIZON_DAYS:
            limit = f"at most {limits.HORIZON_DAYS}, the limit"
            raise InputError(f"days must be at least 1 and {limit}, not {days}")
        tables = ("trains", "calls", "connections", "meets")
        refuse(limits.size_problems({t: range(days * len(getattr(self, t))) for t in tables}))
        trains, calls, connections, meets = [], [], [], []
        for day in range(days):
            later_s, mark = day * DAY_S, f"+{day}" if day else ""
            for train in self.trains:
                after = {"after": tuple(name + mark for name in train.after)} if train.after else {}
                trains.append(moved(train, later_s, id=train.id + mark, **after))
            calls += [moved(call, later_s, train=call.train + mark) for call in self.calls]
            connections += [
                row.model_copy(update={"from_": row.from_ + mark, "to": row.to + mark})
                for row in self.connections
            ]
            meets += [
                row.model_copy(update={"train": row.train + mark, "after": row.after + mark})
                for row in self.meets
            ]
        return self.replace(trains=trains, calls=calls, connections=connections, meets=meets)

    def realised(self, seed: int = 0, day: int = 0) -> Self:
        """One day as an undisturbed scenario, with its draws and failures listed in two tables.

        It simulates to that day's value. A scenario without disturbances is its own only day.
        """
        realise = import_module("..model.realising", __package__).realise  # The engines draw.
        found: Self = realise(self, seed, day)
        return found

    def upgraded(self) -> Self:
        """The same railway in format 2, with format 1's defaults spelt out where they differ."""
        old, new = self.network, Network(self.stations, self.sections, FORMAT)
        stations = [
            row if old.stations[row.id] == new.stations[row.id] else old.stations[row.id]
            for row in self.stations
        ]
        sections = [
            row if before == now else row.model_copy(update={"reserve": before.reserve})
            for row, before, now in zip(self.sections, old.sections, new.sections, strict=False)
        ]
        return self.replace(format=FORMAT, stations=stations, sections=sections)

    @cached_property
    def stations_changed_by_format_2(self) -> frozenset[str]:
        """Where format 2 would give each direction its own tracks, or reserve them on arrival."""
        old, new = self.network, Network(self.stations, self.sections, FORMAT)
        changed = {name for name in old.stations if old.stations[name] != new.stations[name]}
        for before, now in zip(old.sections, new.sections, strict=True):
            changed |= {now.from_, now.to} if before != now else set()
        return frozenset(name for name in changed if old.stations[name].tracks != "unlimited")

    @cached_property
    def network(self) -> Network:
        """The stations and sections, with implied sections, lengths and defaults filled in."""
        return Network(self.stations, self.sections, self.format)

    @cached_property
    def run_timer(self) -> RunTimer:
        """What works out running times from the profile, the traction and the table `runtimes`."""
        return RunTimer(self)

    @cached_property
    def itineraries(self) -> Mapping[str, tuple[Visit, ...]]:
        """Each train's journey, by id, in table order."""
        return actual_traffic(self).itineraries

    @cached_property
    def turns(self) -> tuple[Turn, ...]:
        """The turn-rounds: trains linked by `after` that keep one track between them."""
        return find_turns(self.trains, self.itineraries)

    @cached_property
    def prayer_windows(self) -> tuple[PrayerTime, ...]:
        """One daily window for each station and prayer, from the table or computed."""
        return prayer_windows(self)

    @cached_property
    def fingerprint(self) -> str:
        """A digest that differs between any two different scenarios."""
        text = self.model_copy(update=self._typed).model_dump_json(exclude_defaults=True)
        return hashlib.sha256(f"{text}{self._overrides() or ''}".encode()).hexdigest()

    @property
    def is_realised(self) -> bool:
        """Whether it is one particular day, with that day's draws or failures."""
        return bool(self.draws or self.failures) or self.realised_day != RealisedDay()

    @property
    def is_disturbed(self) -> bool:
        """Whether one day can differ from another."""
        slows = self.motion.model == "cellular" and self.motion.slowing_probability > 0
        return (
            self.disturbances != Disturbances()
            or bool(self.delays)
            or any(section.mtbf_s for section in self.sections)
            or (slows and self.realised_day.seed is None)
        )

    def __repr__(self) -> str:
        return f"<Scenario {self.name!r}: {len(self.stations)} stations, {len(self.trains)} trains>"

    __str__ = __repr__

    def _repr_html_(self) -> str:
        data = self.to_dict()
        data.pop("name", None)
        heading = f"{self.name}: {len(self.stations)} stations, {len(self.trains)} trains"
        return outline_html(heading, data)
