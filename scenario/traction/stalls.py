"""Where a train stalls, in words that name the kilometre."""

from bisect import bisect_right
from collections.abc import Sequence
from itertools import accumulate

from ..routes.itinerary import Visit
from ..routes.network import Network
from .course import SAME_PLACE_M
from .driving import StallError

_REMEDY = "lighten it, or give it more effort"


def stall_words(stall: StallError, visits: Sequence[Visit], network: Network) -> str:
    """Of a train that cannot run as planned."""
    return f"it {_fate(stall, visits, network, 'would stall')}; {_REMEDY}"


def no_restart(stall: StallError, at: int, visits: Sequence[Visit], network: Network) -> str:
    """Of a train that gets through only if it is not stopped at this station of its route."""
    fate = _fate(stall, visits, network, "could not start again on the climb, and would stall")
    return f"if it were stopped at {visits[at].station!r}, it {fate}; {_REMEDY}"


def _fate(stall: StallError, visits: Sequence[Visit], network: Network, stalls: str) -> str:
    lengths_km = network.lengths_km(visit.section or 0 for visit in visits[1:])
    starts_km, journey_km = [0.0, *accumulate(lengths_km[:-1])], stall.at_m / 1000
    at = bisect_right(starts_km, journey_km + SAME_PLACE_M) - 1
    name, km = visits[at].station, journey_km - starts_km[at]
    first, second = (network.stations[visit.station].km for visit in visits[at : at + 2])
    if first is None or second is None:
        post = f"km {journey_km:.1f} of its journey"
    else:
        post = f"km {first + (second - first) * km / lengths_km[at]:.1f}"
    slope = f"on a gradient of {stall.gradient:g} per mille"
    if km < SAME_PLACE_M:
        return f"could not start from {name!r}, at {post}, {slope}"
    return f"{stalls} at {post}, which is {km:.1f} km after {name!r}, {slope}"
