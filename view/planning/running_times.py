"""Running times in words and tables."""

import math
from collections import Counter

from ...planning import RunningTimes
from ...scenario import Scenario
from ...scenario.errors import first_few
from ...scenario.notation.clock import format_clock
from ..text.names import station_labels
from ..text.quantities import counted, duration, printable
from ..text.wording import TextTable
from ..train_graph.geometry import rows
from .answers import Findings


def group_names(result: RunningTimes) -> dict[str, str]:
    """What to call the trains that run alike, by the first: their service, or that train."""
    services = {train.id: train.service for train in result.scenario.trains}
    sizes, found = Counter(services.values()), {}
    for first, names in result.alike.items():
        service = services[first]
        whole = service and sum(services[name] == service for name in names) == sizes[service]
        more = len(names) - (sizes[service] if whole else 1)
        found[first] = printable(service if whole else first) + f" and {more:,} more" * bool(more)
    return found


def running_times_answer(result: RunningTimes, limit: int) -> Findings:
    """The journeys, and then their runs if there are few enough to list."""
    names, labels, journeys = group_names(result), station_labels(result.scenario), result.journeys
    quickest, slowest = (journeys.loc[at] for at in journeys["run_s"].agg(["idxmin", "idxmax"]))
    least, most = duration(quickest["run_s"]), duration(slowest["run_s"])
    trains = counted(len(journeys), "train")
    if least != most:
        headline = (
            f"The {trains} run for between {least} ({names[quickest['train']]}) and {most} "
            f"({names[slowest['train']]})."
        )
    elif len(journeys) > 1:
        headline = f"The {trains} run for {most} each."
    else:
        headline = f"{names[slowest['train']]} runs for {most}."
    columns = "train", "class", "from", "to", "km", "run_s", "energy_kwh"
    listed = rows(journeys[journeys["train"].isin(names)].head(limit), *columns)
    found = [
        [names[train], _text(class_), labels[from_], labels[to], *_figures(*figures)]
        for train, class_, from_, to, *figures in listed
    ]
    figures = ">km", ">time", ">mean km/h", ">kWh"
    note = "Times count planned braking and starting, but no dwell or supplement."
    note += " Energy is the work at the wheel." * bool(journeys["energy_kwh"].notna().any())
    note += f" These are the first {limit:,} of {len(names):,}." * (len(names) > limit)
    details: list[str | TextTable] = [
        TextTable(("train", "class", "from", "to", *figures), found, note)
    ]
    runs = result.runs[result.runs["train"].isin(names)]
    if len(names) < len(runs) and (len(runs) <= limit or len(names) == 1):
        found = [
            [names[train], labels[from_], labels[to], *_figures(*own), _loss(lost_s), source]
            for (train, from_, to, *own), lost_s, source in zip(
                rows(runs, "train", *columns[2:]),
                runs["stop_loss_s"] + runs["start_loss_s"].shift(-1, fill_value=0.0),
                runs["source"],
                strict=True,
            )
        ]
        note = "The cost is that of braking and starting for an unplanned stop where the run ends."
        headings = "train", "from", "to", *figures, ">a stop costs", "timed by"
        details.append(TextTable(headings, found, note))
    elif len(names) < len(runs):
        details.append("For the time over each section, name one train or see runs.csv.")
    return Findings(headline, [*details, *_cautions(result)])


def _cautions(result: RunningTimes) -> list[str]:
    scenario, sources, found = result.scenario, set(result.runs["source"]), []
    if "speed" in sources and any(row.gradient for row in scenario.profile):
        found.append("A train without mass_t keeps the profile's limits, but feels no gradient.")
    driven = result.runs[result.runs["source"] == "traction"]
    sections = {scenario.network.section_between(*ends) or 0 for ends in rows(driven, "from", "to")}
    level = [
        printable(scenario.network.sections[index].label)
        for index in sorted(sections)
        if not scenario.run_timer.has_profile(index)
    ]
    if level:
        found.append(f"Sections without a profile are taken to be level: {first_few(level, 3)}.")
    if _has_unused_losses(scenario, set(driven["train"])):
        found.append(
            "Traction gives the losses of a stop at a station, so a train's start_s and stop_s "
            "serve only on the open line."
        )
    if scenario.restrictions:
        found.append("These times leave out the table of restrictions.")
    return found


def _has_unused_losses(scenario: Scenario, names: set[str]) -> bool:
    classes = {row.id for row in scenario.classes if row.start_s or row.stop_s}
    typed = {row.id for row in scenario.typed("trains") if row.start_s or row.stop_s}
    trains = (train for train in scenario.trains if train.id in names)
    return any(train.class_ in classes or typed & {train.id, train.service} for train in trains)


def _text(value: object) -> str:
    return printable(value) if isinstance(value, str) else ""


def _loss(seconds: float) -> str:
    return duration(seconds) if seconds else ""


def _figures(km: float, run_s: float, energy_kwh: float) -> list[str]:
    speed_kmh = 3600 * km / run_s if run_s else math.nan
    km_text, speed, energy = (
        "" if math.isnan(value) else f"{value:,.{digits}f}"
        for value, digits in ((km, 1), (speed_kmh, 0), (energy_kwh, 0))
    )
    return [km_text, format_clock(run_s), speed, energy]
