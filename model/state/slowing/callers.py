"""What each call knows beforehand of its choice between the main track and a loop."""

from collections.abc import Mapping
from itertools import chain

import numpy as np

from ....agents.rules.state import records
from ....agents.rules.state.codes import MAIN, NOBODY, TRACK_TYPES
from ....scenario import Scenario
from ..tables import Table, table


def caller_table(scenario: Scenario, tables: Mapping[str, Table]) -> Table:
    """By call, if any train has to choose between the main track and a loop."""
    calls, stations = tables["calls"], tables["stations"]
    if not (stations["loop_loss_s"].any() or any(row.loop is not None for row in scenario.calls)):
        return table(records.Caller, 0)
    visits = chain.from_iterable(scenario.itineraries.values())
    loops = [visit.call.loop if visit.call else None for visit in visits]
    counts = tables["tracks"]["free"][: tables["settings"]["pools"][0] * TRACK_TYPES]
    is_loop = np.arange(TRACK_TYPES) != MAIN
    loops_up_to = (counts.reshape(-1, TRACK_TYPES) * is_loop).cumsum(axis=1)
    suitable = loops_up_to[calls["station"], calls["fits"]]
    suitable += loops_up_to[calls["pool"], calls["fits"]] * (calls["pool"] != NOBODY)
    starts, rows = np.roll(calls["section"], 1) == NOBODY, np.arange(len(calls))
    last_loop = np.roll(np.maximum.accumulate(rows * (starts | (suitable > 0))), 1)
    sets_off_s = np.where(
        starts, calls["planned_s"] - calls["dwell_s"], calls["planned_s"][last_loop]
    )
    found = table(
        records.Caller,
        len(calls),
        booked=[loop is not None for loop in loops],
        loop=[bool(loop) for loop in loops],
        needs_main=suitable == 0,
        sets_off_s=sets_off_s,
    )
    order = np.lexsort((sets_off_s, calls["station"]))
    order = order[~(starts & (calls["turn"] != NOBODY))[order]]  # Those get their vehicle's track.
    places = calls["station"][order]
    same = places[1:] == places[:-1]
    found["next_caller"][order[:-1][same]] = order[1:][same]
    leads = np.append(True, ~same)
    stations["first_caller"][places[leads]] = order[leads]
    return found
