"""Give each train a track, where the timetable does not say which one it took.

A timetable is sound if any assignment works. Trains are taken in order of time, and all the ways
of placing those that still matter are carried along, so the work grows in step with the trains.
"""

from collections.abc import Callable, Hashable, Iterator, Sequence
from typing import Generic, TypeVar

#: With more ways than this, the earliest train is forgotten. That can hide a conflict, but it
#: never invents one.
MOST_WAYS = 256

Place = TypeVar("Place", bound=Hashable)
#: For each place, which sort it is and the trains on it. Sorting makes mirror images equal.
Way = tuple[tuple[int, tuple[int, ...]], ...]


class Assignment(Generic[Place]):
    """Trains, numbered in order of time, to be spread over `places`, best first.

    `earlier[n]` are the trains before `n` that may be in its way. `fits(n, place, others)` says
    whether it can use a place that `others` of them have. Equal places are interchangeable.
    """

    def __init__(
        self,
        places: Sequence[Place],
        earlier: Sequence[Sequence[int]],
        fits: Callable[[int, Place, Sequence[int]], bool],
    ) -> None:
        self._places, self._earlier, self._fits = places, earlier, fits
        self._matters_until = list(range(len(earlier)))
        for train, others in enumerate(earlier):
            for other in others:
                self._matters_until[other] = train

    def unplaced(self) -> Iterator[int]:
        """The trains that find no place, however those before them are placed."""
        first = last = 0
        for train, until in enumerate(self._matters_until):
            last = max(last, until)
            if train == last:
                group, first = range(first, last + 1), last + 1
                if not self._first_fit_works(group):
                    yield from self._search(group)

    def _first_fit_works(self, trains: range) -> bool:
        taken: dict[int, int] = {}
        for train in trains:
            for number, place in enumerate(self._places):
                if self._fits(
                    train, place, [n for n in self._earlier[train] if taken[n] == number]
                ):
                    taken[train] = number
                    break
            else:
                return False
        return True

    def _search(self, trains: range) -> Iterator[int]:
        ways: set[Way] = {tuple((self._places.index(place), ()) for place in self._places)}
        present: list[int] = []
        for train in trains:
            if longer := {new for way in ways for new in self._extensions(way, train)}:
                ways = longer
                present.append(train)
            else:
                yield train
            present = [other for other in present if self._matters_until[other] > train]
            while len(ways := {_keeping(way, present) for way in ways}) > MOST_WAYS:
                del present[0]

    def _extensions(self, way: Way, train: int) -> Iterator[Way]:
        earlier = self._earlier[train]
        for number, (sort, there) in enumerate(way):
            if self._fits(train, self._places[sort], [n for n in there if n in earlier]):
                yield (*way[:number], (sort, (*there, train)), *way[number + 1 :])


def _keeping(way: Way, trains: Sequence[int]) -> Way:
    return tuple(sorted((sort, tuple(n for n in there if n in trains)) for sort, there in way))
