"""A new loop at any kilometre, which changes no train's times."""

from collections import Counter
from collections.abc import Iterator
from itertools import pairwise
from math import isfinite
from statistics import median
from typing import TYPE_CHECKING, Any

from ...errors import InputError, first_few, suggestion
from ...records.fields import tidy
from ...records.tables import Station
from ...routes.network import Network
from .passing import with_times_kept
from .splitting import Site, split

if TYPE_CHECKING:
    from ...scenario import Scenario

#: A place that is closer to a station than this is the station's own.
_AT_STATION_KM = 0.001
#: The columns that say where a station is and what it has. The others are rules of working.
_OF_PLACE = {"id", "name", "km", "lat", "lon", "inferred"}
_OF_PLACE |= {"tracks", "platforms", "loop_m", "directional", "dwell_s", "mosque"}

#: Two neighbouring stations, each with its kilometre.
_Span = tuple[tuple[str, float], tuple[str, float]]


def with_loop(
    scenario: "Scenario", id: str, km: float, *, between: tuple[str, str] | None = None
) -> "Scenario":
    """The scenario with a loop at `km`, which every train passes without changing its times.

    `between` names the section, where several have that kilometre. Where its stations have no
    `km`, it counts from the first of the two, or without `between` from the start of the line.
    """
    network = scenario.network
    if not isinstance(id, str) or not id.strip():
        raise InputError(f"a new loop needs an id, not {id!r}")
    if (id := tidy(id)) in network.stations or any(row.name == id for row in scenario.stations):
        raise InputError(f"there is a station {id!r} already; give the new loop another id")
    if isinstance(km, bool) or not isinstance(km, int | float) or not isfinite(km):
        raise InputError(f"the km of a new loop must be a finite number, not {km!r}")
    spans = [_named_span(network, between)] if between is not None else _spans(network)
    site = _site(network, spans, km)
    # Beside the main tracks, it has one that serves both directions.
    mains = network.sections[site.section].tracks
    columns: dict[str, Any] = {"tracks": mains + 1, "directional": mains > 1 or None}
    if _has_posts(network, *site.ends(network)):
        columns["km"] = float(km)
    after = split(scenario, site, loop_at(scenario, site, id).model_copy(update=columns))
    return with_times_kept(scenario, after, id)


def loop_at(scenario: "Scenario", site: Site, id: str) -> Station:
    """A station of two tracks, which is worked to the stricter of its neighbours' rules."""
    first, second = (scenario.network.stations[name] for name in site.ends(scenario.network))
    place = {
        column: values[0] * (1 - site.share) + values[1] * site.share
        for column in ("km", "lat", "lon")
        if None not in (values := [getattr(first, column), getattr(second, column)])
    }
    rules = {key: max(value, getattr(second, key)) for key, value in first if key not in _OF_PLACE}
    return Station(id=id, **place, **rules | {"loop_loss_s": usual_loop_loss_s(scenario)})


def usual_loop_loss_s(scenario: "Scenario") -> float:
    """The middle one of those that the line's loops have."""
    return median([row.loop_loss_s for row in scenario.stations if row.loop_loss_s] or [0.0])


def _has_posts(network: Network, *ends: str) -> bool:
    return len({network.stations[name].km for name in ends} - {None}) == 2


def _by_posts(network: Network, first: str, second: str) -> _Span:
    return (first, network.stations[first].km or 0.0), (second, network.stations[second].km or 0.0)


def _named_span(network: Network, between: tuple[str, str]) -> _Span:
    if not isinstance(between, tuple | list) or len(between) != 2:
        raise InputError(f"between must name the two ends of a section, not {between!r}")
    for name in between:
        if name not in network.stations:
            raise InputError(f"unknown station {name!r}{suggestion(str(name), network.stations)}")
    first, second = between
    if (number := network.section_between(first, second)) is None:
        raise InputError(f"there is no section between {first!r} and {second!r}")
    if _has_posts(network, first, second):
        return _by_posts(network, first, second)
    return (first, 0.0), (second, network.lengths_km([number])[0])


def _spans(network: Network) -> list[_Span]:
    ends = [(row.from_, row.to) for row in network.sections]
    posted = [_by_posts(network, *two) for two in ends if _has_posts(network, *two)]
    return posted or list(pairwise(_measured_from_the_start(network)))


def _measured_from_the_start(network: Network) -> Iterator[tuple[str, float]]:
    touching = Counter(name for row in network.sections for name in (row.from_, row.to))
    termini = [name for name in network.stations if touching[name] == 1]
    if len(termini) != 2 or not network.is_tree:
        raise InputError(
            "the stations have no km, and the railway is no plain line, so name the section as "
            "well; km then counts from the first of its two stations"
        )
    km = 0.0
    lengths_km = network.lengths_km(network.sections_along(*termini))
    for name, length_km in zip(network.path(*termini), [*lengths_km, 0.0], strict=True):
        yield name, km
        km += length_km


def _site(network: Network, spans: list[_Span], km: float) -> Site:
    posts = dict(end for span in spans for end in span)
    for name, own_km in posts.items():
        if abs(own_km - km) < _AT_STATION_KM:
            raise InputError(
                f"station {name!r} is at km {own_km:g} already; for a loop there, raise its tracks"
            )
    sites = []
    for (first, first_km), (second, second_km) in spans:
        if 0 < (share := (km - first_km) / (second_km - first_km)) < 1:
            number = network.section_between(first, second) or 0
            is_forward = network.sections[number].from_ == first
            sites.append(Site(number, share if is_forward else 1 - share))
    if len(sites) > 1:
        labels = first_few([network.sections[site.section].label for site in sites])
        raise InputError(f"km {km:g} lies in several sections ({labels}), so name the one meant")
    if not sites:
        low, *_, high = sorted(posts, key=posts.__getitem__)
        hint = "; where stations have no km, name the section as well"
        raise InputError(
            f"km {km:g} is in no section from {low!r} at km {posts[low]:g} to {high!r} at km "
            f"{posts[high]:g}" + hint * (1 < len(spans) < len(network.sections))
        )
    return sites[0]
