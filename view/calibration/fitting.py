"""A calibration in words: how well it fits, what was assumed, and where the delays arise."""

from typing import TYPE_CHECKING, Any

from ...calibration import Calibration
from ..planning.answers import Findings
from ..report import Picture, ReportSection
from ..text.names import station_labels
from ..text.quantities import counted, duration, printable
from ..text.wording import TextTable
from .records import left_out_table
from .validation import validation_report

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_KINDS = {"entry": "entry", "run": "running", "dwell": "dwell"}


def calibration_answer(result: Calibration, limit: int) -> Findings:
    """The fit, the assumptions, and the rows that add the most delay."""
    details = [*_about(result), _delays(result, limit)]
    return Findings(_headline(result), details)


def calibration_report(result: Calibration, diagram: "Figure") -> dict[str, Any]:
    """The headline and the sections of the page."""
    _, *breakdowns = validation_report(result.fit, diagram)["sections"]
    sections = [
        ReportSection("The fit", [*_about(result), Picture("Lateness", diagram)]),
        ReportSection("Primary delays", [_adjustment(result), _delays(result, 1000)]),
        ReportSection("The track", _track(result)),
        *breakdowns,
    ]
    return {"headline": _headline(result), "sections": sections}


def _headline(result: Calibration) -> str:
    whole = result.fit.table.iloc[0]
    return (
        f"Fitted to {counted(result.fit.dates, 'day')}, the model has "
        f"{whole['simulated_punctuality']:.1%} of calls on time, where "
        f"{whole['observed_punctuality']:.1%} were. Its mean lateness is "
        f"{duration(round(whole['simulated_mean_lateness_s']))}, where it was "
        f"{duration(round(whole['observed_mean_lateness_s']))}."
    )


def _about(result: Calibration) -> list[str | TextTable]:
    scenario = result.scenario
    size = (
        f"The scenario has {counted(len(scenario.stations), 'station')} and "
        f"{counted(len(scenario.trains), 'train')}. The days that were fitted flatter it, so "
        "validate it on others."
    )
    return [size, *map(printable, result.notes), *left_out_table(result.fit.left_out_counts)]


def _adjustment(result: Calibration) -> str:
    factors = result.adjustment
    everyday = ", ".join(f"{factors[kind]:.2f} for {word}" for kind, word in _KINDS.items())
    return (
        f"After {counted(result.evaluations, 'trial')} against the records, the direct estimates "
        f"were multiplied by {everyday}, {factors['incident_chance']:.2f} for the chance of an "
        f"incident and {factors['incident_length']:.2f} for its length. Whole days differ by "
        f"{result.scenario.disturbances.day_spread:.0%}."
    )


def _delays(result: Calibration, limit: int) -> TextTable:
    """If there are too many rows, those of the places that add the most."""
    delays, label = result.scenario.delays, station_labels(result.scenario)
    records = result.delays["records"].tolist()
    by_weight = sorted(
        range(len(delays)),
        key=lambda n: (bool(delays[n].class_), -delays[n].expected_s * records[n]),
    )
    rows = []
    for number in sorted(by_weight[:limit]):
        row = delays[number]
        saves = f"{row.recovery:.0%}" if row.kind == "run" else ""
        rows.append(
            [
                _KINDS[row.kind],
                printable(row.class_ or "any"),
                " to ".join(label[station] for station in row.place) or "anywhere",
                f"{records[number]:,}",
                f"{row.expected_s:.0f} s",
                f"{row.incident_chance:.1%}",
                saves if row.least_dwell_s is None else f"to {row.least_dwell_s:.0f} s",
            ]
        )
    headings = "delay", "class", "place", ">records", ">mean", ">incidents", ">recovery"
    note = "A late train makes up that share of a run, or cuts a longer dwell to that time."
    if len(delays) > limit:
        note = f"The {limit:,} of {len(delays):,} rows that add the most. {note}"
    return TextTable(headings, rows, note)


def _track(result: Calibration) -> list[str | TextTable]:
    network, label = result.scenario.network, station_labels(result.scenario)
    stations = [[label[id_], str(row.tracks)] for id_, row in network.stations.items()]
    sections = [[f"{label[r.from_]} to {label[r.to]}", str(r.tracks)] for r in network.sections]
    is_inferred = any(row.inferred for row in network.stations.values())
    note = "The track is inferred, so it lacks any loop that trains were not seen to use."
    tables = (
        TextTable(("station", ">tracks"), stations),
        TextTable(("section", ">tracks"), sections),
    )
    return [*[note] * is_inferred, *tables]
