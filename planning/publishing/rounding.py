"""The day that is published: the planned one, or the nearest to it whose times are whole steps."""

from collections.abc import Callable, Iterator
from itertools import product

import numpy as np

from ...agents.rules.motion.slowing import restriction_loss_s
from ...model import Day
from ...model.occupation.slow_runs import loop_loss_s
from ...model.rounding.railway import rounded_loss_s, rounded_railway
from ...model.state.layout import Layout
from ...scenario import Hold, Meet, Plan, PrayerStop, Scenario
from ...scenario.notation.clock import DAY_S
from ...scenario.notation.clock_step import TOLERANCE_S, ClockStep
from .booking import public_times
from .meets import whole_order

Run = Callable[[Scenario, Plan], Day]

#: The order is given up if it makes journeys so many times as long as the plan's meets alone.
_WORTH_THE_ORDER = 1.25
_MISSED = ("missed_prayers", "missed_connections")


def day_on_steps(planned: Day, plan: Plan, step: ClockStep, run: Run) -> Day:
    """The planned order on the rounded railway, unless keeping it costs too much."""
    times = public_times(planned).ravel()
    is_whole = np.abs([*map(step.up, times.tolist())] - times).max() <= TOLERANCE_S
    if is_whole and not any(_last_chances(planned, planned.scenario)):
        return planned
    own_meets = [*planned.scenario.meets, *plan.meets]
    layout, shifts_s = planned.layout, planned.recording.shift_s.tolist()
    as_planned_s = restricted_on(layout, planned, step)
    first_railway = rounded_railway(layout, step, as_planned_s, shifts_s)
    holds, arrivals = (
        [hold.model_copy(update={"until_s": step.up(hold.until_s)}) for hold in own]
        for own in (plan.holds, plan.arrivals)
    )
    made = planned.prayers[["train", "prayer", "station"]].to_numpy().tolist()

    def with_meets(meets: list[Meet]) -> Day:
        """Each prayer that the longer times would cost gets a stop, which may cost another.

        Likewise, each run that they move into a restriction gets the time for that.
        """
        stops = [PrayerStop(train=train, prayer=name, station=at) for train, name, at in made]
        waits, railway, restricted_s = holds, first_railway, as_planned_s
        while True:
            decisions = {"holds": waits, "arrivals": arrivals, "meets": meets, "prayers": stops}
            day = run(railway, Plan(rules=plan.rules, **decisions))
            longer_s = list(map(max, restricted_s, restricted_on(layout, day, step)))
            if longer_s != restricted_s:
                railway, restricted_s = rounded_railway(layout, step, longer_s, shifts_s), longer_s
                continue
            more = {
                stop: Hold(train=stop.train, station=stop.station, until_s=step.up(end_s))
                for stop, end_s in _last_chances(day, planned.scenario)
            }
            if not (more := {stop: hold for stop, hold in more.items() if hold not in waits}):
                return day
            stops, waits = [*stops, *more], [*waits, *more.values()]

    def losses(day: Day) -> tuple[float, ...]:
        missed = (day.metrics[name] - planned.metrics[name] for name in _MISSED)
        return *(max(more, 0) for more in missed), len(_closed_for(day) - _closed_for(planned))

    in_order = with_meets([*whole_order(planned), *own_meets])
    freer = with_meets(own_meets)
    times_s = [day.metrics["mean_travel_time_s"] for day in (in_order, freer)]
    too_dear = (losses(in_order), times_s[0]) > (losses(freer), times_s[1] * _WORTH_THE_ORDER)
    return freer if too_dear else in_order


def restricted_on(layout: Layout, day: Day, step: ClockStep) -> list[float]:
    """By call: what the restrictions would add to its run on a day, in whole steps."""
    rail, found = layout.railway, [0.0] * len(layout.calls)
    for at, entry_s in enumerate(day.recording.departure_s.tolist() * rail.settings.restricted):
        call, loop_s = rail.calls[at], loop_loss_s(rail, at)
        starts_s = product((-call.start_s, 0.0, call.restart_s), (0.0, loop_s))
        lost_s = max(restriction_loss_s(rail, at, entry_s, sum(start)) for start in starts_s)
        found[at] = rounded_loss_s(call.run_s, lost_s, step)
    return found


def _last_chances(day: Day, real: Scenario) -> Iterator[tuple[PrayerStop, float]]:
    """Where a published train would stop for each prayer that the day misses, and until when."""
    if not day.metrics["missed_prayers"]:
        return
    windows = {(row.station, row.prayer): row for row in real.prayer_windows}
    for train, prayer, opens_s in day.missed_prayers[["train", "prayer", "opens_s"]].to_numpy():
        for visit in reversed(real.itineraries[train][1:-1]):
            window = windows.get((visit.station, prayer))
            if window and real.network.stations[visit.station].mosque:
                later_s = round((opens_s - window.opens) / DAY_S) * DAY_S
                arrival_s = day.recording.arrival_s[day.layout.call_number[train, visit.station]]
                end_s = max(arrival_s, window.opens + later_s) + real.prayer.stop_s
                if end_s <= window.closes + later_s + TOLERANCE_S:
                    yield PrayerStop(train=train, prayer=prayer, station=visit.station), end_s
                    break


def _closed_for(day: Day) -> set[tuple[str, str]]:
    """The trains that wait for a possession, and where."""
    waits = day.waits[day.waits["reason"] == "maintenance"]
    return set(zip(waits["train"], waits["station"], strict=True))
