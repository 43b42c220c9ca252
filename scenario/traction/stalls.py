"""Where a train stalls, in words that name the kilometre."""

from collections.abc import Sequence
from itertools import pairwise

from ..routes.itinerary import Visit
from ..routes.network import Network
from .course import SAME_PLACE_M
from .driving import StallError

_REMEDY = "lighten it, or give it more effort"


def stall_words(stall: StallError, visits: Sequence[Visit], network: Network) -> str:
    """Of a train that cannot run as planned."""
    return f"it {_fate(stall, visits, network)}; {_REMEDY}"


def no_restart(stall: StallError, at: int, visits: Sequence[Visit], network: Network) -> str:
    """Of a train that gets through only if it is not stopped at this station of its route."""
    fate = _fate(stall, visits, network)
    if "would stall" in fate:
        fate = f"could not start again and reach the next station, as it {fate}"
    return f"if it were stopped at {visits[at].station!r}, it {fate}; {_REMEDY}"


def _fate(stall: StallError, visits: Sequence[Visit], network: Network) -> str:
    km = stall.at_m / 1000
    for before, visit in pairwise(visits):
        length_km = network.sections[visit.section or 0].length_km or 0.0
        if km < length_km - SAME_PLACE_M or visit is visits[-1]:
            name, first, second = (
                before.station,
                *(network.stations[one.station].km for one in (before, visit)),
            )
            break
        km -= length_km
    slope = f"on a gradient of {stall.gradient:g} per mille"
    if first is None or second is None:
        post = f"km {stall.at_m / 1000:.1f} of its journey"
    else:
        post = f"km {first + (second - first) * km / length_km:.1f}"
    if km < SAME_PLACE_M:
        return f"could not start from {name!r}, at {post}, {slope}"
    return f"would stall at {post}, which is {km:.1f} km after {name!r}, {slope}"
