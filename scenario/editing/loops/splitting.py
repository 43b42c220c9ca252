"""One section cut in two by a new station, in every table that mentions it or a run over it."""

from collections.abc import Iterator, Sequence
from itertools import accumulate, pairwise
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

from ...records.delays import Delay
from ...records.fields import Record
from ...records.realised import Draw, TrackFailure
from ...records.tables import Maintenance, Restriction, Section, Station
from ...records.traction import ProfileRow, Runtime
from ...records.trains import Call, Train
from ...routes.network import Network
from ...traffic.defaults import Defaults
from .typed_calls import typed_calls

if TYPE_CHECKING:
    from ...scenario import Scenario

Row = TypeVar("Row", bound=Record)
#: The columns of a call that describe the way there, and not the stay.
_OF_THE_RUN = {"run_s", "run_rounding_s", "start_s", "stop_s", "line"}
#: Less than this is what rounding leaves of a part that ends at the new station.
_SLIVER_KM = 1e-9


class Site(NamedTuple):
    """A section's index, and the share of it that lies between its `from` and the site."""

    section: int
    share: float

    def ends(self, network: Network) -> tuple[str, str]:
        """The section's `from` and `to`."""
        return network.sections[self.section].from_, network.sections[self.section].to


class _Side(NamedTuple):
    """One of the two new sections, with the lengths of its parts by their old numbers."""

    ends: dict[str, str]
    share: float
    parts_km: dict[int, float]


def split(scenario: "Scenario", site: Site, station: Station) -> "Scenario":
    """The scenario with the station at the site. Routes and running times add up as before."""
    cut = _Cut(scenario, site, station)
    return scenario.replace(
        stations=cut.stations,
        sections=cut.sections,
        trains=list(cut.trains()),
        calls=typed_calls(scenario, cut.calls()),
        connections=scenario.typed("connections"),
        maintenance=list(cut.covering(scenario.maintenance)),
        restrictions=list(cut.covering(scenario.restrictions)),
        profile=list(cut.profile()),
        runtimes=list(cut.runtimes()),
        delays=list(cut.delays()),
        draws=list(cut.draws()),
        failures=list(cut.failures()),
    )


class _Cut:
    """The new rows of each table.

    A row that names two stations holds for the shortest way between them, so it can mostly stay as
    it is. On a ring, a section more can make another way the shortest. The row then becomes one for
    each section of the way that it meant.
    """

    def __init__(self, scenario: "Scenario", site: Site, station: Station) -> None:
        self._scenario, self._old = scenario, scenario.network
        self._site, self._id = site, station.id
        self._ends = first, second = site.ends(self._old)
        edges = [0.0, *accumulate(self._old.sections[site.section].parts_km or [1.0])]
        at_km = site.share * edges[-1]
        self._sides = (
            _Side({"to": station.id}, site.share, _parts([min(km, at_km) for km in edges])),
            _Side({"from_": station.id}, 1 - site.share, _parts([max(km, at_km) for km in edges])),
        )
        self.stations, self.sections = list(scenario.stations), list(scenario.sections)
        row = min(n for n, row in enumerate(self.stations) if row.id in (first, second))
        self.stations.insert(row + 1, station)
        if self.sections:
            whole = self.sections[site.section]
            self.sections[site.section : site.section + 1] = [_part(whole, s) for s in self._sides]
        self._new = Network(self.stations, self.sections, scenario.format)

    def _through(self, way: Sequence[str]) -> list[str]:
        """A way over the old sections, with the new station where it passes that."""
        found = [way[0]]
        for ends in pairwise(way):
            found += [self._id, ends[1]] if set(ends) == set(self._ends) else [ends[1]]
        return found

    def _described(self, start: str, end: str) -> list[str]:
        """The way of a row in which two neighbours stand for the section between them."""
        are_neighbours = self._old.section_between(start, end) is not None
        return self._through([start, end] if are_neighbours else self._old.path(start, end))

    def _holds(self, way: list[str]) -> bool:
        return self._new.path(way[0], way[-1]) == way

    def _legs(self, way: list[str]) -> Iterator[tuple[dict[str, str], float]]:
        """The sections of a way, each with its share of the whole."""
        lengths = []
        for ends in pairwise(way):
            side = self._sides[self._ends[1] in ends] if self._id in ends else None
            number = self._site.section if side else self._old.section_between(*ends) or 0
            km = self._old.sections[number].length_km or 1.0
            lengths.append(km * side.share if side else km)
        for (start, end), length in zip(pairwise(way), lengths, strict=True):
            yield {"from_": start, "to": end}, length / sum(lengths)

    def _runs(self) -> Iterator[tuple[str, str, Sequence[_Side]]]:
        """Each train that uses the section, the station that it makes for, and its two runs."""
        for train, visits in self._scenario.itineraries.items():
            for visit in (visit for visit in visits if visit.section == self._site.section):
                yield train, visit.station, self._sides[:: 1 if visit.forward else -1]

    def trains(self) -> Iterator[Train]:
        defaults = Defaults(self._scenario)
        for row in self._scenario.typed("trains"):
            train = defaults.train(row)
            way = self._through(self._old.path(train.from_, *train.via, train.to))
            is_kept = self._new.path(train.from_, *train.via, train.to) == way
            yield row if is_kept else row.model_copy(update={"via": tuple(way[1:-1])})

    def calls(self) -> Iterator[tuple[Call, ...]]:
        """A stop at the new station costs a train what one at the ends of the old run does."""
        own = {(call.train, call.station): call for call in self._scenario.calls}
        for train, station, sides in self._runs():
            call = own.get((train, station))
            if call and (run := call.model_dump(include=_OF_THE_RUN, exclude_defaults=True)):
                rows = Call(train=train, station=self._id, **run), call
                yield tuple(
                    _scaled(row, side.share, "run_s", "run_rounding_s")
                    for row, side in zip(rows, sides, strict=True)
                )

    def covering(self, rows: Sequence[Maintenance | Restriction]) -> Iterator[Record]:
        for row in rows:
            way = self._through(self._old.path(row.from_, row.to))
            if self._holds(way):
                yield row
            else:
                yield from (row.model_copy(update=ends) for ends, _ in self._legs(way))

    def profile(self) -> Iterator[ProfileRow]:
        spans: dict[tuple[str, str], list[ProfileRow]] = {}
        for row in self._scenario.profile:
            spans.setdefault((row.from_, row.to), []).append(row)
        for span, rows in spans.items():
            if len(way := self._described(*span)) == 2 or self._holds(way):
                yield from rows
                continue
            start_km = 0.0
            for first, second in pairwise(way):
                (km,) = self._new.lengths_km([self._new.section_between(first, second) or 0])
                begun = [row for row in rows if row.km <= start_km][-1]
                for row in (begun, *(row for row in rows if 0 < row.km - start_km < km)):
                    place = {"from_": first, "to": second, "km": max(row.km - start_km, 0.0)}
                    yield row.model_copy(update=place)
                start_km += km

    def runtimes(self) -> Iterator[Runtime]:
        for row in self._scenario.runtimes:
            way = self._described(row.from_, row.to)
            if {row.from_, row.to} != set(self._ends) and self._holds(way):
                yield row
            else:
                yield from (_scaled(row, share, "run_s", **ends) for ends, share in self._legs(way))

    def delays(self) -> Iterator[Delay]:
        taken = {(row.class_, *row.place) for row in self._scenario.delays}
        for row in self._scenario.delays:
            way = self._through(self._old.path(*row.place)) if row.to else []
            if not way or self._holds(way):
                yield row
                continue
            for ends, share in self._legs(way):
                if (key := (row.class_, *ends.values())) not in taken:
                    taken.add(key)
                    yield _scaled(row, share, "mean_s", "sd_s", "incident_chance", **ends)

    def draws(self) -> Iterator[Draw]:
        runs = {(train, station): sides for train, station, sides in self._runs()}
        for row in self._scenario.draws:
            sides = runs.get((row.train, row.station))
            if not (sides and (row.extra_run_s or row.speed_factors)):
                yield row
                continue
            way = 1 if sides[0] is self._sides[0] else -1
            factors = row.speed_factors[::way]
            first = Draw(train=row.train, station=self._id, extra_run_s=row.extra_run_s)
            for draw, side in zip((first, row), sides, strict=True):
                own = factors and tuple(factors[part] for part in side.parts_km)[::way]
                yield _scaled(draw, side.share, "extra_run_s", speed_factors=own)

    def failures(self) -> Iterator[TrackFailure]:
        """A part in which the new station lies fails on both sides of it."""
        for row in self._scenario.failures:
            if {row.from_, row.to} != set(self._ends):
                yield row
                continue
            for side in (side for side in self._sides if row.part - 1 in side.parts_km):
                ends = dict(zip(("from_", "to"), self._ends, strict=True)) | side.ends
                part = list(side.parts_km).index(row.part - 1) + 1
                yield row.model_copy(update={**ends, "part": part})


def _parts(edges_km: list[float]) -> dict[int, float]:
    lengths = enumerate(end - start for start, end in pairwise(edges_km))
    return {number: km for number, km in lengths if km > _SLIVER_KM}


def _part(whole: Section, side: _Side) -> Section:
    """It has the section's rules, and its share of the length and of the failures."""
    parts_km = tuple(side.parts_km.values()) if whole.parts_km else ()
    mtbf_s = whole.mtbf_s and whole.mtbf_s / side.share
    return _scaled(whole, side.share, "length_km", parts_km=parts_km, mtbf_s=mtbf_s, **side.ends)


def _scaled(row: Row, share: float, /, *columns: str, **changes: Any) -> Row:
    shares = {key: value * share for key in columns if (value := getattr(row, key))}
    return row.model_copy(update=shares | changes)
