"""The answer of `insert` in words."""

from ...planning import Insertion
from ..text.names import station_labels
from ..text.quantities import clock, duration, exact_time, printable
from ..text.revisions import shift_words
from ..text.wording import TextTable
from ..train_graph.geometry import rows
from .answers import Findings


def insertion_answer(result: Insertion, limit: int) -> Findings:
    """The paths on offer, or what is in the way."""
    labels = station_labels(result.simulation.scenario)
    origin, end = (labels[result.route[at]] for at in (0, -1))
    if result.paths.empty:
        window = " and ".join(map(clock, result.window))
        headline = f"No path from {origin} to {end} leaves between {window} and delays no train."
        hint = ["Other times to leave can be tried with --between."] * bool(result.replaced)
        return Findings(
            headline, [*map(printable, result.obstacles), *hint, *result.approximations]
        )
    columns = "path", "depart_s", "arrive_s", "travel_s", "wait_s", "latest_depart_s"
    found = []
    for path, depart_s, arrive_s, travel_s, wait_s, latest_s in rows(result.paths, *columns):
        leaves = exact_time(depart_s) + f" to {exact_time(latest_s)}" * (latest_s - depart_s >= 1)
        times = exact_time(arrive_s), duration(travel_s), duration(wait_s)
        found.append([str(path), leaves, *times, _waiting_places(result, path, wait_s)])
    _, depart_s, arrive_s, travel_s, *_ = next(rows(result.paths, *columns))
    headline = (
        f"{printable(result.train)} fits: it leaves {origin} at {exact_time(depart_s)} and reaches "
        f"{end} at {exact_time(arrive_s)}, after {duration(travel_s)}, and delays no other train."
    )
    if result.replaced:
        leaves, arrives = map(
            shift_words, (depart_s - result.replaced[0], arrive_s - result.replaced[1])
        )
        headline += f" It leaves {leaves}, and arrives {arrives}."
    headings = "path", "leaves", "arrives", ">takes", ">time lost", "waits at"
    note = f"On an empty line it would take {duration(result.unhindered_s)}."
    if result.margin_s:
        note += f" It keeps {duration(result.margin_s)} clear of other trains, to be sure of them."
    remarks = [*map(printable, result.rejected), *result.approximations]
    return Findings(headline, [TextTable(headings, found, note), *remarks])


def _waiting_places(result: Insertion, path: int, lost_s: float) -> str:
    labels = station_labels(result.simulation.scenario)
    calls = result.timetable[(result.timetable["path"] == path) & (result.timetable["wait_s"] >= 1)]
    names = [labels[name] for name in calls["station"]]
    if lost_s >= 1 and not names:
        return "between stations"
    return ", ".join(names if len(names) <= 4 else [*names[:3], f"{len(names) - 3} more"])
