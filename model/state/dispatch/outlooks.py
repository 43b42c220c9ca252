"""What is known of each call before the day: who shares its section, its loops, and its costs."""

import numpy as np

from ....agents.rules.dispatch import records
from ....agents.rules.state.codes import NEVER, NOBODY
from ....scenario import Scenario
from ..tables import Table, table


def outlook_tables(scenario: Scenario, trains: Table, calls: Table) -> dict[str, Table]:
    """`outlooks` and `user_lists`."""
    outlooks = table(records.Outlook, len(calls))
    user_lists = table(records.UserList, len(scenario.network.sections))
    order = np.lexsort((calls["planned_s"], calls["section"]))
    order = order[calls["section"][order] != NOBODY]
    sections = calls["section"][order]
    same = sections[1:] == sections[:-1]
    outlooks["next_user"][order[:-1][same]] = order[1:][same]
    leads = np.append(True, ~same)
    user_lists["first"][sections[leads]] = order[leads]

    # A journey's two ends count as loops, since the train is off the line beyond them.
    rows, ends = np.arange(len(calls)), calls["section"] == NOBODY
    has_loop = np.array([station.tracks != 1 for station in scenario.stations])[calls["station"]]
    loops = np.flatnonzero(has_loop | ends | np.roll(ends, 1))
    ahead = loops[np.minimum(np.searchsorted(loops, rows, "right"), len(loops) - 1)]
    behind = loops[np.searchsorted(loops, rows, "right") - 1]
    offset_s = calls["offset_s"]
    beyond_next_s = offset_s[ahead - 1] - offset_s + calls["run_s"][ahead - 1]
    outlooks["to_loop_s"] = np.where(ends, 0.0, beyond_next_s)
    outlooks["from_loop_s"] = offset_s - offset_s[behind]
    _price_delays(scenario.objective, trains, calls, outlooks)
    return {"outlooks": outlooks, "user_lists": user_lists}


def _price_delays(objective: str, trains: Table, calls: Table, outlooks: Table) -> None:
    """Fill in what a delay at each call costs, and how much of it the train can make up."""
    own = trains[calls["train"]]
    arrival_offset_s = calls["offset_s"] - calls["dwell_s"]
    to_go_s = arrival_offset_s[own["last_call"]] - calls["offset_s"]
    if objective == "lateness":
        outlooks["delay_cost"], outlooks["free_until_s"] = own["weight"], own["due_s"] - to_go_s
    elif objective != "stop_lateness":
        outlooks["free_until_s"] = own["arrive_s"] - to_go_s
    else:
        # Each timed event ahead counts, and sets its own limit.
        leaving = calls["due_to_depart"]
        limits = calls["due_s"] - np.where(leaving, calls["offset_s"], arrival_offset_s)
        for first, last in trains[["first_call", "last_call"]].tolist():
            here, later = slice(first, last), slice(first + 1, last + 1)
            on_leaving = np.where(leaving[here], limits[here], NEVER)
            tightest = np.minimum(np.minimum.accumulate(limits[later][::-1])[::-1], on_leaving)
            events = np.cumsum(limits[later][::-1] < NEVER)[::-1] + leaving[here]
            outlooks["free_until_s"][here] = tightest + calls["offset_s"][here]
            outlooks["delay_cost"][here] = own["weight"][here] * events
