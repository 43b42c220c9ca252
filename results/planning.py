"""The answers to a planner's questions, able to draw, save and show themselves."""

import logging
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import tomli_w

from .. import formats, planning, view
from ..formats.results import summary_json
from ..scenario import Scenario
from ..view.planning import answers
from ..view.planning.answers import Findings
from ..view.planning.working_timetable import working_timetable_html
from ..view.report import Picture, ReportSection, answer_html, render_page
from ..view.report.tables import MAX_ROWS
from . import Files, Route, _returning

if TYPE_CHECKING:
    from matplotlib.figure import Figure

#: Where a changed scenario goes, so that the folder itself can be given as a scenario.
SCENARIO_FILE = "scenario.toml"
_ROWS_AT_A_GLANCE = 12


class _Answered:
    def answer(self, rows: int = _ROWS_AT_A_GLANCE) -> Findings:
        """The result in a sentence, and details with at most so many rows to a table."""
        return _WORDS[type(self)](self, rows)

    def _repr_html_(self) -> str:
        return answer_html(*self.answer())


class PublishResult(_Answered, planning.PublishedTimetable):
    """What `publish` returns."""

    def plot(self, **options: Any) -> "Figure":
        """The published train graph; the options are `plot_train_graph`'s."""
        return view.plot_train_graph(self.simulation.first_day, **options)

    def save(self, path: str | Path, *, command: str | None = None) -> Path:
        """Write the scenario as `meetpass.save` does, and give the path of the page beside it."""
        path = Path(path)
        page = path.with_name(f"{path.stem}-timetable.html")
        headline, details = self.answer()
        notes = headline, *map(str, details)
        html = working_timetable_html(self.simulation.first_day, notes, command)
        formats.save(self.scenario, path)
        formats.write_together(page.parent, {page.name: html})
        return page


class PunctualityResult(_Answered, planning.Punctuality):
    """What `punctuality` returns."""

    def plot(self, **options: Any) -> "Figure":
        """The spread of the days around the planned one; the options are `plot_spread`'s."""
        return view.plot_spread(self.simulation, **options)

    def save(
        self, directory: str | Path, *, command: str | None = None, route: Route = None
    ) -> None:
        """Write the table, the summary, the diagram and the report, all or none."""
        headline = self.answer().headline
        report = view.report_html(self.simulation, command=command, headline=headline, route=route)
        table = {"punctuality.csv": formats.table_csv(self.punctuality)}
        _write(directory, self.summary(), self.plot(route=route), report, table)


class InsertResult(_Answered, planning.Insertion):
    """What `insert` returns."""

    def plot(self, **options: Any) -> "Figure":
        """The paths among the other trains; the options are `plot_train_graph`'s."""
        return view.plot_insertion(self, **options)

    def save(
        self, directory: str | Path, *, command: str | None = None, route: Route = None
    ) -> None:
        """Write the paths, their diagram, the report, and the scenario with the best one added."""
        figure, (headline, details) = self.plot(route=route), self.answer(MAX_ROWS)
        section = ReportSection("One more train", [*details, Picture("Paths", figure)])
        report = view.report_html(
            self.with_best or self.simulation,
            command=command,
            headline=headline,
            sections=[section],
            route=route,
        )
        table = {"paths.csv": formats.table_csv(self.timetable)}
        _write(
            directory, self.summary(), figure, report, table | _changed(directory, self.scenario)
        )


class CapacityResult(_Answered, planning.Capacity):
    """What `capacity` returns."""

    def plot(self) -> "Figure":
        """The share of the day and of the peak that each line section is occupied."""
        return view.plot_capacity(self)

    def save(
        self, directory: str | Path, *, command: str | None = None, route: Route = None
    ) -> None:
        """Write the table, the summary, the chart and the report, all or none."""
        figure, (headline, details) = self.plot(), self.answer(MAX_ROWS)
        section = ReportSection("Capacity", [*details, Picture("Capacity used", figure)])
        report = view.report_html(
            self.simulation, command=command, headline=headline, sections=[section], route=route
        )
        table = {"sections.csv": formats.table_csv(self.sections)}
        _write(directory, self.summary(), figure, report, table)


class UpgradesResult(_Answered, planning.Upgrades):
    """What `upgrades` returns."""

    def plot(self) -> "Figure":
        """The best changes' gains, with their intervals."""
        return view.plot_upgrades(self)

    def save(self, directory: str | Path, *, command: str | None = None) -> None:
        """Write the ranking, its chart, the report, and the scenario with the best built."""
        figure, (headline, details) = self.plot(), self.answer(MAX_ROWS)
        section = ReportSection("Where to build", [*details, Picture("Gains", figure)])
        report = render_page(
            "page.html", self.today, command, headline=headline, sections=[section]
        )
        table = {"upgrades.csv": formats.table_csv(self.upgrades)}
        _write(
            directory, self.summary(), figure, report, table | _changed(directory, self.scenario)
        )


def _changed(directory: str | Path, scenario: Scenario | None) -> dict[str, str]:
    if scenario is None and Path(directory, SCENARIO_FILE).exists():
        message = "%s still holds %s from an earlier run."
        logging.getLogger("meetpass").warning(message, directory, SCENARIO_FILE)
    return {SCENARIO_FILE: tomli_w.dumps(scenario.to_dict())} if scenario else {}


def _write(
    directory: str | Path,
    summary: dict[str, Any],
    figure: "Figure",
    report: str,
    others: dict[str, str],
) -> None:
    files: Files = {
        "summary.json": summary_json(summary),
        "diagram.svg": view.figure_bytes(figure, "svg"),
        "report.html": report,
    }
    formats.write_together(directory, files | others)


_WORDS: dict[type, Callable[[Any, int], Findings]] = {
    PublishResult: answers.publishing_answer,
    PunctualityResult: answers.punctuality_answer,
    InsertResult: answers.insertion_answer,
    CapacityResult: answers.capacity_answer,
    UpgradesResult: answers.upgrades_answer,
}

publish = _returning(PublishResult, planning.publish)
punctuality = _returning(PunctualityResult, planning.punctuality)
insert = _returning(InsertResult, planning.insert)
capacity = _returning(CapacityResult, planning.capacity)
upgrades = _returning(UpgradesResult, planning.upgrades)
