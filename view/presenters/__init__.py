"""How each kind of result is drawn and saved. `scenario/result.py` says how it gets here."""

import logging
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from ... import calibration, formats, planning, view
from ...formats.overwriting import protecting_files
from ...formats.results import (
    check_published,
    check_results,
    check_scenario_file,
    summary_json,
    table_file,
)
from ...model import Simulation
from ...model.checker import Conflicts
from ...model.results.comparison import Comparison, Robustness
from ...model.results.revision import Revision
from ...optimize import SearchResult
from ...optimize.experiments import Experiment
from ...optimize.reschedule import Rescheduling
from ...rl.rendering import DaySoFar
from ...scenario.result import PlanningResult, Result
from ..calibration.fitting import calibration_answer
from ..calibration.forecast import forecast_answer, plot_forecast
from ..calibration.validation import plot_validation, validation_answer
from ..planning import answers
from ..planning.edits import edit_answer
from ..planning.paths import insertion_answer
from ..planning.running_times import running_times_answer
from ..planning.working_timetable import working_timetable_html
from ..report import answer_html
from ..report.tables import MAX_ROWS
from ..text.experiments import experiment_table as experiment_table
from ..text.revisions import revision_answer
from .files import Report, files_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_WORDS: dict[type, Callable[[Any, int], answers.Findings]] = {
    planning.PublishedTimetable: answers.publishing_answer,
    planning.EditedScenario: edit_answer,
    planning.Punctuality: answers.punctuality_answer,
    planning.Insertion: insertion_answer,
    planning.Capacity: answers.capacity_answer,
    planning.Upgrades: answers.upgrades_answer,
    planning.RunningTimes: running_times_answer,
    Revision: revision_answer,
    calibration.Calibration: calibration_answer,
    calibration.ModelValidation: validation_answer,
    calibration.Forecast: forecast_answer,
}
#: Those whose picture is no train graph.
_WITHOUT_ROUTE = (
    planning.Capacity,
    planning.Upgrades,
    planning.RunningTimes,
    calibration.Calibration,
    calibration.ModelValidation,
)
#: Where a result has the first file, the others of an earlier run might pass for its own.
_OUTDATED = {
    "timetable.csv": ("plan.json", "front.csv", "instructions.txt"),
    "comparison.csv": ("changes.csv", "overlay.svg"),
    "paths.csv": ("scenario.toml",),
    "sections.csv": ("curve.csv",),
    "upgrades.csv": ("scenario.toml",),
}


def plot(result: Result, **options: Any) -> "Figure":
    """The result's main picture."""
    match result:
        case Simulation():
            return view.plot_train_graph(result.first_day, **options)
        case SearchResult() | planning.PublishedTimetable() | planning.EditedScenario():
            return plot(result.simulation, **options)
        case Rescheduling():
            return plot(result.simulation, **{"now_s": result.now_s, **options})
        case planning.Punctuality():
            return view.plot_spread(result.simulation, **options)
        case planning.Insertion():
            return view.plot_insertion(result, **options)
        case planning.Capacity():
            return view.plot_capacity(result, **options)
        case planning.Upgrades():
            return view.plot_upgrades(result, **options)
        case planning.RunningTimes():
            from ..planning.speed_chart import plot_running_times

            return plot_running_times(result, **options)
        case Revision():
            from ..train_graph.plots import plot_revision

            return plot_revision(result, **options)
        case calibration.Calibration():
            return plot(result.fit, **options)
        case calibration.ModelValidation():
            return plot_validation(result, **options)
        case calibration.Forecast():
            return plot_forecast(result, **options)
        case Conflicts():
            return view.plot_timetable(result.scenario, result.timetable, result, **options)
        case Experiment():
            if not (options.get("changes") or result.history.empty):
                return view.plot_convergence(result.history)
            from ..charts.experiments import plot_changes

            return plot_changes(result, options.get("baseline"))
        case DaySoFar():
            return _plot_so_far(result, **options)
    from ..charts.tables import plot_comparison, plot_robustness

    assert isinstance(result, Comparison | Robustness)
    return plot_comparison(result) if isinstance(result, Comparison) else plot_robustness(result)


def _plot_so_far(result: DaySoFar, title: str | None = None) -> "Figure":
    from ..app.moment import Moment
    from ..app.pictures.graph import window_for
    from ..train_graph.plots import plot_under_way
    from ..train_graph.scene import time_span

    moment = Moment(result.model)
    span = window_for(result.model, time_span(moment.day.timetable)[0], 0)
    return plot_under_way(moment.day, moment.now_s, moment.legs(), span, title)


def answer(result: PlanningResult, rows: int) -> answers.Findings:
    """The result in a sentence, and its details."""
    return next(words for kind, words in _WORDS.items() if isinstance(result, kind))(result, rows)


def html(result: Result) -> str | None:
    """What a notebook shows in place of the result's `repr`."""
    if isinstance(result, PlanningResult):
        return answer_html(*result.answer())
    return view.summary_html(result) if isinstance(result, Simulation | SearchResult) else None


def save(result: Result, path: Path, command: str | None, route: Sequence[str] | None) -> Any:
    """Write the summary, the diagram and the result's own files, all or none."""
    if isinstance(result, planning.PublishedTimetable):
        return _save_published(result, path, command)
    if isinstance(result, planning.EditedScenario):
        with protecting_files():
            check_scenario_file(path)
            return formats.save(result.scenario, path)
    files: dict[str, str | bytes] = {"summary.json": summary_json(result.summary())}
    if not (isinstance(result, Conflicts) and result.timetable.empty):
        has_no_route = isinstance(result, _WITHOUT_ROUTE)
        diagram = plot(result) if has_no_route else plot(result, route=route)
        files["diagram.svg"] = view.figure_bytes(diagram, "svg")
        for name, data in files_of(result, Report(diagram, command, route)).items():
            files[name] = table_file(data) if isinstance(data, pd.DataFrame) else data
    with protecting_files():
        check_results(path, files)
        formats.write_together(path, files)
    earlier = (name for own in files for name in _OUTDATED.get(own, ()) if name not in files)
    if stale := [name for name in earlier if (path / name).exists()]:
        message = "%s still holds %s from an earlier run."
        logging.getLogger("meetpass").warning(message, path, " and ".join(stale))


def _save_published(result: planning.PublishedTimetable, path: Path, command: str | None) -> Path:
    headline, details = result.answer(MAX_ROWS)
    notes = headline, *(part for part in details if isinstance(part, str))
    text = working_timetable_html(result.simulation.first_day, notes, command)
    with protecting_files():
        page = check_published(path)
        formats.save(result.scenario, path)
        formats.write_together(page.parent, {page.name: text})
    return page
