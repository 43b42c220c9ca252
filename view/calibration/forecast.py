"""A forecast in words, and on a train graph."""

from typing import TYPE_CHECKING, Any

import pandas as pd

from ...calibration.forecasting import Forecast
from ..planning.answers import Findings
from ..report import Picture, ReportSection
from ..report.tables import MAX_CALLS, MAX_ROWS
from ..text.quantities import clock, counted, duration, printable
from ..text.wording import TextTable, first_of
from ..train_graph.geometry import rows
from .records import left_out_table

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def forecast_answer(result: Forecast, limit: int) -> Findings:
    """What was reconciled, and when each train will end its run."""
    ends = _likely(result).drop_duplicates("train", keep="last")
    details: list[str | TextTable] = [printable(note) for note in result.notes[:limit]]
    details += [f"And {len(result.notes) - limit:,} more such notes."] * (len(result.notes) > limit)
    if len(ends):
        details.append(_table(ends.sort_values("arrival_s", kind="stable"), limit, "ends at"))
    counts = result.left_out["reason"].value_counts()
    return Findings(_headline(result), [*details, *left_out_table(dict(counts))])


def forecast_report(result: Forecast, diagram: "Figure") -> dict[str, Any]:
    """The headline and the sections of the page."""
    headline, details = forecast_answer(result, MAX_ROWS)
    sections = [ReportSection("The rest of the day", [Picture("Train graph", diagram), *details])]
    if len(likely := _likely(result)):
        sections.append(ReportSection("Every call", [_table(likely, MAX_CALLS, "station")]))
    return {"headline": headline, "sections": sections}


def _likely(result: Forecast) -> pd.DataFrame:
    """Without the calls that have probably passed unreported."""
    likely: pd.DataFrame = result.arrivals[result.arrivals["to_come"] >= 0.5]
    return likely


def _headline(result: Forecast) -> str:
    likely, when = _likely(result), f"At {result.now:%H:%M} on {result.now:%Y-%m-%d}"
    if likely.empty:
        return f"{when}, no arrival is still to come."
    calls, trains = counted(len(likely), "arrival"), counted(likely["train"].nunique(), "train")
    words = f"{when}, the forecast has {calls} of {trains} to come."
    worst = likely.nlargest(1, "lateness_s")
    train, station, late_s = next(rows(worst, "train", "station", "lateness_s"))
    if late_s < 60:
        return f"{words} None is expected to be a minute late."
    late = duration(round(late_s / 60) * 60)
    return f"{words} The latest is {printable(train)}, about {late} late at {printable(station)}."


def _table(arrivals: pd.DataFrame, limit: int, place: str) -> TextTable:
    columns = "train", "station", "planned_s", "arrival_s", "low_s", "high_s"
    found = [
        [
            *(printable(train), printable(station), _minute(planned_s), _minute(arrival_s)),
            *(
                f"{round((arrival_s - planned_s) / 60):+d}",
                f"{_minute(low_s)} to {_minute(high_s)}",
            ),
        ]
        for train, station, planned_s, arrival_s, low_s, high_s in rows(arrivals[:limit], *columns)
    ]
    headings = "train", place, "planned", "forecast", ">min late", "8 days in 10"
    return TextTable(headings, found, first_of(limit, len(arrivals)))


def _minute(seconds: float) -> str:
    return clock(seconds + 30 if seconds >= 0 else seconds + 30 + 86_400)


def plot_forecast(result: Forecast, **options: Any) -> "Figure":
    """The past as it was reported, and the future as bands."""
    from ..train_graph.plots import plot_outlook

    return plot_outlook(result.scenario, result.timetables, result.classes, result.now_s, **options)
