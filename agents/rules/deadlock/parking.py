"""Where a train can stay without being in the way. When no train is in the way, all can finish.

At an ordinary station, a train is in the way only if the station is trapped: it is full, and so
is every ordinary station that its trains go to next, and so on. On a one-way stretch, it is in
the way only if the stretch is full. Anywhere else, it is in the way if it leaves no room for some
train that comes there.

So with none in the way, trains can run freely from one ordinary station or stretch to the next,
and the result of Doshi et al. applies to them. Those that stand elsewhere can then go one by one.
"""

from ..shared import shared
from ..state.codes import NEVER, NO_TYPE, NOBODY, TRACK_TYPES
from ..state.rail import Rail
from ..state.records import TrainState
from ..track.tracks import FINAL, SPARE, best_track


@shared
def in_the_way(rail: Rail, train: TrainState) -> bool:
    return train.claim != NOBODY and is_obstacle(rail, train.guard_step, train.claim, SPARE)


@shared
def is_obstacle(rail: Rail, index: int, track: int, count: int) -> bool:
    """Whether a train on the track of this step is in the way: now, or at the sequence's end."""
    place, stretch = rail.tracks[track].place, rail.tracks[track].stretch
    if stretch != NOBODY:
        return (
            rail.stretches[stretch].spare if count == SPARE else rail.stretches[stretch].final
        ) <= 0
    if place >= rail.settings.stations:
        return True
    if rail.stations[place].ordinary:
        return _is_trapped(rail, place, rail.steps[index].next_ordinary, count)
    return _takes_last_room(rail, track, count)


@shared
def _takes_last_room(rail: Rail, track: int, count: int) -> bool:
    """Whether some train could use this claimed track, and has no other."""
    station = rail.tracks[track].place
    pool, track_type = divmod(track, TRACK_TYPES)
    for number in range(2 * station, 2 * station + 2):
        side = rail.sides[number]
        usable = NO_TYPE < track_type <= side.strictest and (pool == station or pool == side.pool)
        if usable and best_track(rail, station, side.pool, side.strictest, count) == NOBODY:
            return True
    return False


@shared
def _is_trapped(rail: Rail, station: int, next_station: int, count: int) -> bool:
    rail.day.checks += 1
    rail.frontier.clear()
    if _leads_out(rail, station, count) or _leads_out(rail, next_station, count):
        return False
    position = 0
    while position < len(rail.frontier):
        place = rail.frontier[position]
        position += 1
        for number in rail.claims[place]:
            index = rail.trains[number].guard_step
            stays = count == SPARE or leaves_at(rail, index) == NEVER
            if stays and _leads_out(rail, rail.steps[index].next_ordinary, count):
                return False
        if count == FINAL:
            for index in rail.bookings[place]:
                stays = not rail.steps[index].clears and leaves_at(rail, index) == NEVER
                if stays and _leads_out(rail, rail.steps[index].next_ordinary, count):
                    return False
    return True


@shared
def _leads_out(rail: Rail, station: int, count: int) -> bool:
    """Whether there is room at an ordinary station. A full one joins the frontier."""
    if station == NOBODY:
        return True
    if rail.stations[station].seen == rail.day.checks:
        return False
    if count == SPARE:
        if rail.stations[station].spare > 0:
            return True
    elif best_track(rail, station, NOBODY, TRACK_TYPES - 1, FINAL) != NOBODY:
        return True
    rail.stations[station].seen = rail.day.checks
    rail.frontier.append(station)
    return False


@shared
def leaves_at(rail: Rail, index: int) -> float:
    """The rank at which the sequence frees the track of a step."""
    train = rail.trains[rail.steps[index].train]
    if index < train.last_step:
        return rail.steps[index + 1].rank
    rank = 0.0
    for number in rail.leaving[rail.calls[train.last_call].turn]:
        rank = max(rank, rail.steps[rail.trains[number].first_step + 1].rank)
    return rank
