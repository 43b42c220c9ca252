"""Writing a path into the scenario, and judging the day on which the engine runs it."""

import numpy as np
from numpy.typing import ArrayLike

from ...model import Day
from ...model.occupation.slow_runs import chooses_track
from ...scenario import Call, Train
from ...scenario.notation.clock import format_clock
from ...scenario.notation.clock_step import TOLERANCE_S
from ..publishing.booking import listed_stops, public_times
from .free_intervals import FreeIntervals
from .quickest import FoundPath


def booked_path(free: FreeIntervals, path: FoundPath) -> tuple[Train, list[Call]]:
    """The new train's times are published, so that it waits where the path has it wait."""
    train = free.train
    own = {call.station: call for call in train.calls}
    for at, (visit, loop) in enumerate(zip(train.visits, path.loops, strict=True)):
        if chooses_track(train.layout.railway, at):
            call = own.get(visit.station) or Call(train=train.row.id, station=visit.station)
            own[visit.station] = call.model_copy(update={"loop": loop})
    calls = [own[train.row.from_]] if train.row.from_ in own else []
    for at, (line, run_s, stands) in enumerate(path.runs, 1):
        visit, (arrive_s, depart_s) = train.visits[at], path.times[at]
        section = free.scenario.network.sections[visit.section or 0]
        lost_s = arrive_s - path.times[at - 1][1] - run_s
        booked = {
            "arrive": arrive_s,
            "depart": None if visit.station == train.row.to else depart_s,
            "line": line if len(section.lines) > 1 else None,
            "outside_s": lost_s if section.spacing_m and lost_s > TOLERANCE_S else 0.0,
            # A stand of no time looks like running through, which the other train does here.
            "brakes": stands and arrive_s == depart_s and free.is_passed(at, arrive_s),
        }
        call = own.get(visit.station) or Call(train=train.row.id, station=visit.station)
        calls.append(call.model_copy(update=booked))
    stops = listed_stops(train.row, train.visits, path.times)
    return train.row.model_copy(update={"depart": path.ends[0], "stops": stops}), calls


class PathTrial:
    """`before` is the day without the train, and `today` the day with it, if it is replaced."""

    def __init__(self, train: Train, before: Day, today: Day | None) -> None:
        self._train, self._before, self._latest = train.id, before, _by_call(before)
        # Taking a train out can delay a published one, which must not then stay late.
        published = dict(
            zip(before.layout.train_ids, before.layout.trains["published"], strict=True)
        )
        for call, times in _by_call(today).items() if today else ():
            if published.get(call[0]):
                self._latest[call] = np.minimum(self._latest[call], times)

    def fault(self, after: Day, path: FoundPath) -> str:
        """What goes wrong when the train runs on this path among the others, or nothing."""
        before, calls = self._before, list(_by_call(after))
        own = (call for call in calls if call[0] == self._train)
        latest = self._latest | dict(zip(own, [path.ends[:1] * 2, *path.times[1:]], strict=True))
        planned = np.array([latest[call] for call in calls])
        late = public_times(after) > planned + TOLERANCE_S
        if late.any():
            late[after.layout.trains["first_call"], 0] = False
            call, column = divmod(int(np.where(late, planned, np.inf).argmin()), 2)
            # A wait in a section counts at the station before it.
            row = after.timetable.iloc[call - (column == 0)]
            why = row["reason"] + f", {row['caused_by']}" * bool(row["caused_by"])
            station = after.scenario.network.label(row["station"])
            cause = f"{row['train']} would be held up at or beyond {station}"
            cause += f" ({why})" * bool(why)
        elif after.metrics["missed_prayers"] > before.metrics["missed_prayers"]:
            cause = "a prayer would be missed"
        elif after.metrics["missed_connections"] > before.metrics["missed_connections"]:
            cause = "a connection would be missed"
        else:
            return ""
        return f"The tracks have room to leave at {format_clock(path.ends[0])}, but {cause}."


def _by_call(day: Day) -> dict[tuple[str, str], ArrayLike]:
    """The arrival and departure of each train at each station."""
    return {day.layout.call_names(at): times for at, times in enumerate(public_times(day))}
