"""The changes to a railway that are worth trying, and the scenario with some of them built."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import count
from statistics import fmean, median
from typing import Any, Literal, NamedTuple

from ...scenario import Scenario, Station
from ...scenario.editing.loops import loop_at, usual_loop_loss_s
from ...scenario.editing.loops.passing import with_times_kept
from ...scenario.editing.loops.splitting import Site, split
from ...scenario.errors import ScenarioError
from ..tables import section_rows

UpgradeKind = Literal["extend", "track", "loop", "double"]
#: The kinds that are built at a station. The others are built in a section.
AT_STATION = ("extend", "track")
_WORDS = {"extend": "extend", "track": "track at", "loop": "loop in", "double": "double"}


class Upgrade(NamedTuple):
    """Longer loops or a track more at a station; a loop or a second track in a section."""

    kind: UpgradeKind
    #: The station, or the two ends of the section.
    stations: tuple[str, ...]

    @property
    def place(self) -> str:
        """`B`, or `B–C`."""
        return "–".join(self.stations)

    @property
    def name(self) -> str:
        """`extend B`, `track at B`, `loop in B–C` or `double B–C`."""
        return f"{_WORDS[self.kind]} {self.place}"


def candidates(scenario: Scenario, loop_m: float | None = None) -> list[Upgrade]:
    """Every single change where trains run. A section is long if it takes the median or more.

    Those of a kind are in the order of the day's journeys, which no name or table has a say in.
    """
    network, runs, visited = scenario.network, defaultdict(list), {}
    for train in sorted(scenario.trains, key=lambda train: train.depart):
        for visit in scenario.itineraries[train.id]:
            visited[visit.station] = network.stations[visit.station].tracks
            if visit.section is not None and network.sections[visit.section].tracks == 1:
                runs[visit.section].append(visit.run_s)
    takes_s = {number: round(fmean(own), 6) for number, own in runs.items()}
    ends = {n: (network.sections[n].from_, network.sections[n].to) for n in takes_s}
    long_s = median(takes_s.values()) if takes_s else 0.0
    return [
        *(Upgrade("extend", (name,)) for name in visited if _would_admit(scenario, name, loop_m)),
        *(Upgrade("track", (name,)) for name, tracks in visited.items() if tracks != "unlimited"),
        *(Upgrade("loop", ends[n]) for n, run_s in takes_s.items() if run_s >= long_s),
        *(Upgrade("double", ends[n]) for n in takes_s),
    ]


def loops_at(scenario: Scenario, station: str) -> float:
    """How many tracks a station has beside its main ones."""
    groups = scenario.network.track_groups(station)
    return sum(group.count for group in groups if group.kind != "main")


def length_m(scenario: Scenario, upgrade: Upgrade, loop_m: float | None) -> float | None:
    """How long a train its loop holds: `loop_m`, or else the longest that passes. None is any.

    A station's loops have one length, so a track more is as long as those beside it.
    """
    if upgrade.kind == "double":
        return None
    if upgrade.kind == "track" and loops_at(scenario, *upgrade.stations):
        return scenario.network.stations[upgrade.stations[0]].loop_m
    return loop_m or max(_lengths_m(scenario, upgrade.stations), default=0.0) or None


def _lengths_m(scenario: Scenario, places: tuple[str, ...]) -> Iterator[float]:
    """Of the trains that come to a station, or run over a section."""
    section = scenario.network.section_between(*places) if len(places) == 2 else -1
    for train in (train for train in scenario.trains if train.length_m):
        visits = scenario.itineraries[train.id]
        if any((visit.station,) == places or visit.section == section for visit in visits):
            yield train.length_m


def _would_admit(scenario: Scenario, station: str, loop_m: float | None) -> bool:
    """Whether longer loops would take a train that they now turn away."""
    now_m = scenario.network.stations[station].loop_m
    if now_m is None or not loops_at(scenario, station):
        return False
    return any(now_m < own <= (loop_m or own) for own in _lengths_m(scenario, (station,)))


def built(scenario: Scenario, upgrades: Iterable[Upgrade], loop_m: float | None = None) -> Scenario:
    """The scenario with the upgrades in place. Its trains and their running times are the same."""
    stations, sections = list(scenario.stations), section_rows(scenario)
    position = {row.id: number for number, row in enumerate(stations)}
    loops: dict[Site, Station] = {}
    for upgrade in upgrades:
        (kind, places), holds_m = upgrade, length_m(scenario, upgrade, loop_m)
        if kind in AT_STATION:
            row = stations[position[places[0]]]
            more: dict[str, Any] = {}
            if holds_m and (kind == "extend" or not loops_at(scenario, row.id)):
                more["loop_m"] = holds_m
            if not loops_at(scenario, row.id):
                more["loop_loss_s"] = row.loop_loss_s or usual_loop_loss_s(scenario)
            if kind == "track":
                more["tracks"] = int(row.tracks) + 1
                more["platforms"] = row.platforms and row.platforms + (row.platforms == row.tracks)
            stations[position[row.id]] = row.model_copy(update=more)
            continue
        number = scenario.network.section_between(*places) or 0
        if kind == "double":
            sections[number] = sections[number].model_copy(update={"tracks": 2})
        else:
            site, taken = Site(number, 0.5), {*position, *(loop.id for loop in loops.values())}
            loop, whole = _loop(scenario, site, places, taken), scenario.network.sections[number]
            loops[site] = loop.model_copy(update={"loop_m": holds_m})
            room = whole.max_trains and (whole.max_trains + 1) // 2  # Each half has half of it.
            halved = {"length_km": whole.length_km, "max_trains": room}
            sections[number] = sections[number].model_copy(update=halved)
    scenario = scenario.replace(stations=stations, sections=sections)
    for earlier, (site, loop) in enumerate(sorted(loops.items())):
        before = scenario
        scenario = split(before, site._replace(section=site.section + earlier), loop)
        # A run without a published time gets the supplement again. Other trains may pass sooner.
        if any(train.supplement for train in scenario.trains):
            scenario = with_times_kept(before, scenario, loop.id, keeps_rules=True)
    return scenario


def obstacle(scenario: Scenario, upgrade: Upgrade, loop_m: float | None) -> str | None:
    """Why a new loop cannot lie there: too short a section, or a bank too steep to start on."""
    if upgrade.kind == "loop" and (holds_m := length_m(scenario, upgrade, loop_m)):
        network = scenario.network
        km = network.sections[network.section_between(*upgrade.stations) or 0].length_km
        if km and holds_m > 1000 * km:
            return f"a loop of {holds_m:,.6g} m is longer than that section"
    if scenario.profile and upgrade.kind in ("track", "loop"):
        try:
            built(scenario, [upgrade])
        except ScenarioError as error:
            return error.problems[0].message
    return None


def _loop(scenario: Scenario, site: Site, ends: tuple[str, ...], taken: set[str]) -> Station:
    names = (f"{'-'.join(ends)} loop{f' {n}' * (n > 1)}" for n in count(1))
    loop = loop_at(scenario, site, next(name for name in names if name not in taken))
    is_named = any(scenario.network.stations[end].name for end in ends)
    name = f"Loop in {scenario.network.label(*ends)}" if is_named else None
    return loop.model_copy(update={"name": name})
