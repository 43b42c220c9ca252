"""Punctuality in words and small tables."""

import pandas as pd

from ...model import Simulation
from ...model.results.statistics import estimate
from ..train_graph.geometry import rows
from .quantities import counted, duration, printable
from .wording import TextTable, with_saturation

_MOST_NAMED = 3


def punctuality_headline(simulation: Simulation) -> str:
    """The share on time, with its interval."""
    random, days = simulation.setup.disturbed, len(simulation.days)
    share = estimate(simulation.days["punctuality"], random)
    interval = f" ± {share.ci95:.1%}" if share.ci95 >= 0.0005 else ""
    limits = {train.on_time_s for train in simulation.scenario.trains}
    within = duration(limits.pop()) if len(limits) == 1 else "the limit for their train"
    what = "published calls" if simulation.is_published else "arrivals"
    when = f"Over {counted(days, 'disturbed day')}" if random else "On an undisturbed day"
    words = f"{when}, {share.mean:.1%}{interval} of {what} are on time, which is within {within}."
    return with_saturation(words, simulation.saturated)


def punctuality_details(simulation: Simulation, limit: int) -> list[str | TextTable]:
    """Where lateness comes from, and a table each for classes, stations and trains."""
    tables = [_table(simulation, by, limit) for by in ("class", "station", "train")]
    details: list[str | TextTable] = [
        _lateness_sources(simulation),
        *tables[len(tables[0].rows) < 2 :],
    ]
    if simulation.setup.disturbed and len(simulation.sample) < len(simulation.days):
        details.append(f"The tables are of the first {counted(len(simulation.sample), 'day')}.")
    if not simulation.setup.disturbed:
        details.append("The scenario has no disturbances, or they are off, so all days are alike.")
    if not simulation.is_published:
        details.append("The timetable is not published, so its planned waits count as lateness.")
    return details


def _lateness_sources(simulation: Simulation) -> str:
    """How lateness splits into primary and knock-on, and who passes on most."""
    table = simulation.punctuality
    classes = table[table["by"] == "class"]
    own_s, others_s = (
        round((classes[part] * classes["calls"]).sum() / classes["calls"].sum())
        for part in ("primary_s", "knock_on_s")
    )
    if own_s + others_s == 0:
        return "The mean lateness is less than a second."
    words = (
        f"The mean lateness is {duration(own_s + others_s)}: {duration(own_s)} is the trains' own, "
        f"and {duration(others_s)} is knock-on from other trains."
    )
    for by, opening in (("train", "Most is passed on by"), ("station", "Most is passed on at")):
        causes = table[(table["by"] == by) & (table["passed_on_s"] >= 0.5)]
        worst = rows(causes.nlargest(_MOST_NAMED, "passed_on_s"), "name", "passed_on_s")
        named = [f"{_label(simulation, by, name)} ({duration(s)} a day)" for name, s in worst]
        words += f" {opening} {', '.join(named)}." if named else ""
    return words


def _table(simulation: Simulation, by: str, limit: int) -> TextTable:
    """One part of the table. Of more than `limit` rows, the least punctual are shown."""
    table: pd.DataFrame = simulation.punctuality
    table = table[(table["by"] == by) & table["on_time"].notna()]
    shown, note = table, ""
    if len(table) > limit:
        shown = table.sort_values(["on_time", "mean_lateness_s"], ascending=[True, False])[:limit]
        note = f"The {limit:,} least punctual of {len(table):,}."
    columns = "mean_lateness_s", "p90_lateness_s", "primary_s", "knock_on_s", "passed_on_s"
    found = [
        [_label(simulation, by, name), f"{share:.1%}", *(duration(round(s)) for s in seconds)]
        for name, share, *seconds in rows(shown, "name", "on_time", *columns)
    ]
    headings = by, ">on time", ">mean late", ">90% within", ">primary", ">knock-on", ">passes on"
    return TextTable(headings, found, note)


def _label(simulation: Simulation, by: str, name: str) -> str:
    return printable(simulation.scenario.network.label(name) if by == "station" else name)
