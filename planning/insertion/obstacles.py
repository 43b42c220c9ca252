"""Why no path fits."""

from collections.abc import Callable, Sequence

from ...scenario.notation.clock import format_clock
from ..ranges import Range
from .free_intervals import FreeIntervals
from .links import Link
from .quickest import PathSearch

_NAMED_TRAINS = 6


def links_in_the_way(links: Sequence[Link], fits: Callable[[Sequence[Link]], bool]) -> list[str]:
    """The links that alone rule out every path, or else some that do so together."""
    if not links or not fits([]):
        return []
    if alone := [link for link in links if not fits([link])]:
        return [f"No path keeps {link.words}." for link in alone]
    needed = list(links)
    for link in links:
        if not fits(others := [own for own in needed if own is not link]):
            needed = others
    return [f"No path keeps all of these: {'; '.join(link.words for link in needed)}."]


def traffic_in_the_way(
    free: FreeIntervals, search: PathSearch, window: Range, wait_s: float
) -> list[str]:
    """How far the train can get, and the trains and possessions that stop it there."""
    position, stays = search.furthest
    station, places = free.scenario.network.label(free.train.visits[position].station), []
    if position:
        until_s = max(min(stay.until_s, stay.ready.floor_s + wait_s) for stay in stays)
        window = min(stay.ready.floor_s for stay in stays), until_s
    times = "between {} and {}".format(*(format_clock(time_s)[:-3] for time_s in window))
    if position:
        found = [f"It can get as far as {station}, but cannot go on from there {times}."]
    else:
        found = [f"It cannot leave {station} {times}."]
        taken = window[0] - free.train.visits[0].dwell_s, window[1]
        places.append((f"station {station}", free.occupants(0, taken)))
    for place, names in [*places, *(free.obstacles(position, window) if stays else ())]:
        more = f" and {len(names) - _NAMED_TRAINS} more" * (len(names) > _NAMED_TRAINS)
        if names:
            found.append(f"In the way in {place}: {', '.join(names[:_NAMED_TRAINS])}{more}.")
    if len(found) == 1 and free.scenario.prayer_windows:
        found.append("It would owe a prayer that it cannot make in time.")
    return found
