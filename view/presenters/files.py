"""What each kind of result saves beside its summary and its diagram."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import pandas as pd
import tomli_w

from ... import calibration, formats, planning, view
from ...formats import experiments
from ...formats.scenario.saving import with_table_beside
from ...model import Simulation
from ...model.results.comparison import Comparison, Robustness
from ...model.results.revision import Revision
from ...optimize import SearchResult
from ...optimize.experiments import Experiment
from ...optimize.reschedule import Rescheduling
from ...scenario import Scenario
from ...scenario.result import PlanningResult, Result
from ..calibration.fitting import calibration_report
from ..calibration.forecast import forecast_report
from ..calibration.validation import validation_report
from ..planning.answers import journey_findings
from ..report import Picture, ReportSection, render_page
from ..report.days import punctuality_section
from ..report.evolved import policy_sections
from ..report.rescheduled import rescheduling_sections
from ..report.tables import MAX_ROWS
from ..text.quantities import printable
from ..text.wording import comparison_table, rescheduling_headline
from ..train_graph.versions import has_route

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Files = dict[str, str | bytes | pd.DataFrame]
CALIBRATION_FILES = ("report.html", "scenario.toml", "delays.csv", "fit.csv", "left-out.csv")


class Report(NamedTuple):
    """What a report is made with."""

    diagram: "Figure"
    command: str | None
    route: Sequence[str] | None

    def of(self, day: Simulation, **parts: Any) -> Files:
        """The report of a simulation, with these parts of `report_html`."""
        text = view.report_html(day, command=self.command, route=self.route, **parts)
        return {"report.html": text}

    def opening(self, result: PlanningResult, title: str, caption: str) -> dict[str, Any]:
        """The parts that put the answer to a planner's question first."""
        headline, details = result.answer(MAX_ROWS)
        section = ReportSection(title, [*details, Picture(caption, self.diagram)])
        return {"headline": headline, "sections": [section]}


def files_of(result: Result, report: Report) -> Files:
    """The files by name. A table is written as CSV."""
    match result:
        case Simulation():
            return _day(result, report)
        case SearchResult():
            return _search(result, report)
        case Rescheduling(instructions=lines):
            parts = {"headline": rescheduling_headline(result), "now_s": result.now_s}
            parts["sections"] = rescheduling_sections(result)
            files = _day(result.simulation, report, instructions=lines, **parts)
            return files | {"instructions.txt": "".join(f"{line}\n" for line in lines)}
        case planning.Punctuality():
            journeys = ReportSection("Journey times", journey_findings(result.journeys, MAX_ROWS))
            sections = [punctuality_section(result.simulation, report.route), journeys]
            files = report.of(
                result.simulation, headline=result.answer().headline, sections=sections
            )
            return files | {"punctuality.csv": result.punctuality}
        case planning.Insertion():
            parts = report.opening(
                result, "A new path" if result.replaced else "One more train", "Paths"
            )
            files = report.of(result.with_best or result.simulation, **parts)
            return files | {"paths.csv": result.timetable} | _changed(result.scenario)
        case planning.Capacity():
            return _capacity(result, report) | {"sections.csv": result.sections}
        case planning.Upgrades():
            parts = report.opening(result, "Where to build", "Gains")
            files = {"report.html": render_page("page.html", result.today, report.command, **parts)}
            return files | {"upgrades.csv": result.upgrades} | _changed(result.scenario)
        case planning.RunningTimes():
            parts = report.opening(result, "Running times", "Speeds")
            page = render_page("page.html", result.scenario, report.command, **parts)
            tables = {
                f"{name}.csv": getattr(result, name) for name in ("journeys", "runs", "speeds")
            }
            return {"report.html": page, **tables}
        case calibration.Calibration(scenario=scenario, fit=fit):
            parts = calibration_report(result, report.diagram)
            page = render_page("page.html", scenario, report.command, **parts)
            contents = page, *with_table_beside(scenario, "delays"), fit.table, fit.left_out
            return dict(zip(CALIBRATION_FILES, contents, strict=True))
        case calibration.ModelValidation():
            parts = validation_report(result, report.diagram)
            page = render_page("page.html", result.scenario, report.command, **parts)
            tables = {"validation.csv": result.table, "left-out.csv": result.left_out}
            return {"report.html": page, **tables}
        case calibration.Forecast():
            parts = forecast_report(result, report.diagram)
            page = render_page("page.html", result.scenario, report.command, **parts)
            return {"report.html": page, "arrivals.csv": result.arrivals}
        case Comparison():
            return {"comparison.csv": result} | _revisions(result, report)
        case Revision():
            return {"changes.csv": result.table}
        case Robustness():
            return {"robustness.csv": result}
        case Experiment():
            return _experiment(result)
    return {}


def _day(simulation: Simulation, report: Report, **parts: Any) -> Files:
    files = report.of(simulation, **parts) | {"timetable.csv": simulation.timetable}
    if simulation.own_metrics:
        files["days.csv"] = simulation.days.reset_index()
    if simulation.measures_punctuality:
        files["punctuality.csv"] = simulation.punctuality
    return files


def _capacity(result: planning.Capacity, report: Report) -> Files:
    if not result.curve:
        return report.of(result.simulation, **report.opening(result, "Capacity", "Capacity used"))
    from ..planning.charts import plot_capacity_used

    headline, details = result.answer(MAX_ROWS)
    curve = Picture("Delay against volume", report.diagram)
    used = Picture("Capacity used", plot_capacity_used(result))
    sections = [ReportSection("Capacity", [curve, *details, used])]
    files = report.of(result.simulation, headline=headline, sections=sections)
    return files | {"curve.csv": result.curve.points}


def _revisions(comparison: Comparison, report: Report) -> Files:
    if not (revisions := comparison.revisions):
        return {}
    files: Files = {"changes.csv": pd.concat(revision.table for revision in revisions)}
    headlines, sections = [], []
    for number, revision in enumerate(revisions, 1):
        # Where several lines are compared, a route lies on only one of them.
        is_on_it = any(has_route(own, report.route) for own in (revision.before, revision.after))
        overlay = revision.plot(route=report.route if is_on_it else None)
        files[f"overlay{f'-{number}' * (number > 1)}.svg"] = view.figure_bytes(overlay, "svg")
        headline, details = revision.answer(MAX_ROWS)
        headlines.append(headline)
        title = f"Trains of {printable(revision.name)}"
        sections.append(ReportSection(title, [Picture("One over the other", overlay), *details]))
    parts = comparison_table(comparison), Picture("Differences", report.diagram, folded=True)
    sections.insert(0, ReportSection("Comparison", parts))
    page: dict[str, Any] = {"headline": " ".join(headlines), "sections": sections}
    files["report.html"] = render_page("page.html", revisions[0].before, report.command, **page)
    return files


def _search(search: SearchResult, report: Report) -> Files:
    files = _day(search.simulation, report, search=search, sections=policy_sections(search))
    files |= {"plan.json": formats.plan_json(search.plan), "history.csv": search.history}
    if source := search.policy_source:
        files["policy.py"] = source
    if search.front is not None:
        names = [f"front-{number}.json" for number in range(1, len(search.front) + 1)]
        files |= dict(zip(names, map(formats.plan_json, search.front["plan"]), strict=True))
        files["front.csv"] = search.front.assign(plan=names)
        files["front.svg"] = view.figure_bytes(view.plot_front(search.front), "svg")
    return files


def _experiment(runs: Experiment) -> Files:
    return {
        experiments.FILE: experiments.experiment_json(runs),
        "experiment.csv": runs.drop(columns="plan"),
        "history.csv": runs.history,
        "ranks.csv": runs.ranks().replace(math.inf, math.nan),
        "tests.csv": runs.tests().replace(math.inf, math.nan),
        "experiment.md": runs.table("markdown"),
        "experiment.tex": runs.table("latex"),
        "changes.svg": view.figure_bytes(runs.plot_changes(), "svg"),
    }


def _changed(scenario: Scenario | None) -> Files:
    """Under this name, the folder itself can be given as a scenario."""
    return {"scenario.toml": tomli_w.dumps(scenario.to_dict())} if scenario else {}
