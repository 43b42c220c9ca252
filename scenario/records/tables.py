"""The rows that describe the railway itself. Python spells `from` as `from_`."""

import math
import re
from itertools import accumulate
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, field_validator, model_validator

from ..checks.limits import MAX_SECTION_TRACKS, MAX_TRACKS
from ..notation.clock import DAY_S, format_clock
from .fields import (
    Clock,
    Duration,
    Name,
    NonNegative,
    Number,
    Positive,
    PositiveDuration,
    Record,
    RuleName,
    Text,
)

#: What `inferred` says of a loop that an import added, so that trains could meet.
WHOLE_STATION = "the whole station"


def _few_enough(tracks: int) -> int:
    if tracks > MAX_SECTION_TRACKS:
        raise ValueError(f"the limit is {MAX_SECTION_TRACKS} tracks in a section, not {tracks}")
    return tracks


SectionTracks = Annotated[int, Field(ge=1), AfterValidator(_few_enough)]


class Station(Record):
    """A place where trains can stand. Track 1 is the main line; platforms count from it."""

    id: Name
    name: Text = None
    km: Number | None = None
    tracks: int | Literal["unlimited"] = 2
    platforms: Annotated[int, Field(ge=0)] | None = None
    loop_m: Positive | None = None
    dwell_s: Duration = 0.0
    mosque: bool = False
    lat: Annotated[Number, Field(ge=-90, le=90)] | None = None
    lon: Annotated[Number, Field(ge=-180, le=180)] | None = None
    #: Whether each direction has half the tracks. The default depends on the scenario's format.
    directional: bool | None = None
    #: The least time between arrivals from opposite sides.
    arrival_gap_s: Duration = 0.0
    #: What a train loses by taking a track other than the main one.
    loop_loss_s: Duration = 0.0
    #: The columns that an import had to infer, for the user to correct.
    inferred: Text = None

    @field_validator("tracks", mode="before")
    @classmethod
    def _count_or_unlimited(cls, value: Any) -> Any:
        text = str(value).strip().removesuffix(".0")
        if text != "unlimited" and not (text.isdecimal() and int(text) >= 1):
            raise ValueError(f'must be a whole number from 1, or "unlimited", not {value!r}')
        if text != "unlimited" and int(text) > MAX_TRACKS:
            raise ValueError(f'the limit is {MAX_TRACKS:,} tracks; for more, write "unlimited"')
        return text if text == "unlimited" else int(text)

    @model_validator(mode="after")
    def _platforms_need_tracks(self) -> Self:
        if self.tracks != "unlimited" and (self.platforms or 0) > self.tracks:
            raise ValueError(f"{self.platforms} platforms, but only {self.tracks} tracks")
        return self

    @property
    def label(self) -> str:
        """What a reader should see."""
        return self.name or self.id


class Section(Record):
    """The open line between two neighbouring stations."""

    from_: Name = Field(alias="from")
    to: Name
    length_km: Positive | None = None
    tracks: SectionTracks = 1
    max_speed_kmh: Positive | None = None
    following: Literal["block", "headway"] = "block"
    headway_s: Duration = 0.0
    spacing_m: NonNegative = 0.0
    #: The most trains that follow each other on one track, if that is fewer than would fit.
    max_trains: Annotated[int, Field(ge=1, le=1_000_000)] | None = None
    clearance_s: Duration = 0.0
    parts_km: tuple[Positive, ...] = ()
    mtbf_s: Annotated[Number, Field(ge=1)] | None = None
    repair_s: PositiveDuration | None = None
    rule: RuleName | None = None
    #: When a train takes its track at the station ahead. The default depends on the format.
    reserve: Literal["entry", "arrival"] | None = None
    two_way: bool = False
    inferred: Text = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.from_ == self.to:
            raise ValueError(f"the section starts and ends at {self.to!r}")
        if (self.mtbf_s is None) != (self.repair_s is None):
            raise ValueError("failures need both mtbf_s and repair_s")
        total = sum(self.parts_km)
        if total and self.length_km and abs(total - self.length_km) > 0.005 * self.length_km:
            raise ValueError(f"parts_km add up to {total:g}, but length_km is {self.length_km:g}")
        return self

    @property
    def label(self) -> str:
        """What a reader should see."""
        return f"{self.from_}–{self.to}"

    @property
    def lines(self) -> tuple[int, ...]:
        """The tracks in lines: 2 is a pair with one for each direction, 1 is used both ways."""
        pairs, singles = (0, self.tracks) if self.two_way else divmod(self.tracks, 2)
        return (2,) * pairs + (1,) * singles

    def closed_on_lines(self, tracks_closed: int | None) -> tuple[int, ...]:
        """How many tracks of each line a possession closes, working back from the last line."""
        still_open = 0 if tracks_closed is None else self.tracks - tracks_closed
        ends = zip(self.lines, accumulate(self.lines), strict=True)
        return tuple(min(max(end - still_open, 0), tracks) for tracks, end in ends)


def inferred_values(row: Station | Section) -> dict[str, Any]:
    """The cells that a row marks as inferred. Files show them even where they are defaults."""
    if not row.inferred:
        return {}
    marked = re.findall(r"\w+", row.inferred.replace(WHOLE_STATION, "tracks"))
    cells = row.model_dump(mode="json", by_alias=True, exclude_none=True)
    return {column: value for column, value in cells.items() if column in marked}


def _window_s(what: str, start: float, end: float) -> float:
    if (duration_s := end - start + (DAY_S if end < start else 0.0)) <= 0:
        raise ValueError(
            f"the {what} starts at {format_clock(start)} and ends at {format_clock(end)}, "
            "which leaves it no time"
        )
    return duration_s


class Maintenance(Record):
    """A possession of every section between two stations."""

    from_: Name = Field(alias="from")
    to: Name
    start: Clock
    end: Clock
    daily: bool = True
    tracks_closed: SectionTracks | None = None

    @field_validator("tracks_closed", mode="before")
    @classmethod
    def _all_is_the_default(cls, value: Any) -> Any:
        return None if value == "all" else value

    @model_validator(mode="after")
    def _has_a_duration(self) -> Self:
        _window_s("possession", self.start, self.end)
        return self

    @property
    def duration_s(self) -> float:
        """An end before the start lies on the next day."""
        return _window_s("possession", self.start, self.end)


class Restriction(Record):
    """A lower speed limit on every section between two stations. Without times it always holds."""

    from_: Name = Field(alias="from")
    to: Name
    start: Clock | None = None
    end: Clock | None = None
    max_speed_kmh: Positive
    daily: bool = True

    @model_validator(mode="after")
    def _has_a_duration(self) -> Self:
        if (self.start is None) != (self.end is None):
            raise ValueError("give both start and end, or neither for a limit that always holds")
        if self.duration_s == math.inf and not self.daily:
            raise ValueError("a restriction that is not daily needs a start and an end")
        return self

    @property
    def duration_s(self) -> float:
        """An end before the start lies on the next day. Without times, it is infinite."""
        if self.start is None or self.end is None:
            return math.inf
        return _window_s("restriction", self.start, self.end)


class PrayerTime(Record):
    """A daily prayer window at one station, or at every station if none is named."""

    station: Name | None = None
    prayer: Name
    opens: Clock
    closes: Clock

    @model_validator(mode="after")
    def _opens_first(self) -> Self:
        if self.closes <= self.opens:
            raise ValueError(
                f"the window closes at {format_clock(self.closes)}, before it opens at "
                f"{format_clock(self.opens)}; write a time after midnight as 24:30"
            )
        if self.closes - self.opens >= DAY_S:
            raise ValueError("the window lasts a day or more, but windows repeat daily")
        return self
