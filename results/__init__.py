"""The results that users get: the lower layers' own, able to draw, save and show themselves."""

import logging
from collections.abc import Callable, Sequence
from dataclasses import fields
from functools import wraps
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING, Any, ParamSpec, TypeVar

from .. import formats, model, optimize, view
from ..formats.results import summary_json
from ..optimize import reschedule as rescheduling
from ..view.report.evolved import policy_sections
from ..view.text.wording import rescheduling_headline

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")
Files = dict[str, str | bytes]
#: The two stations between which the train graph is drawn.
Route = Sequence[str] | None


class Simulation(model.Simulation):
    """What `simulate` returns."""

    def plot(self, **options: Any) -> "Figure":
        """The first day's time-distance diagram; the options are `plot_train_graph`'s."""
        return view.plot_train_graph(self.first_day, **options)

    def save(
        self, directory: str | Path, *, command: str | None = None, route: Route = None
    ) -> None:
        """Write the timetable, summary, diagram and report, all or none."""
        report = view.report_html(self, command=command, route=route)
        _write(directory, _files(self, self.summary(), report, route=route))

    def _repr_html_(self) -> str:
        return view.summary_html(self)


class SearchResult(optimize.SearchResult):
    """What `search` returns."""

    def plot(self, **options: Any) -> "Figure":
        """The best plan's time-distance diagram; the options are `plot_train_graph`'s."""
        return view.plot_train_graph(self.simulation.first_day, **options)

    def save(
        self, directory: str | Path, *, command: str | None = None, route: Route = None
    ) -> None:
        """Write what a simulation does, with the plan, the history, and any front or rule."""
        report = view.report_html(
            self.simulation,
            search=self,
            command=command,
            sections=policy_sections(self),
            route=route,
        )
        files = _files(self.simulation, self.summary(), report, route=route)
        files["plan.json"] = formats.plan_json(self.plan)
        files["history.csv"] = formats.table_csv(self.history)
        if source := self.policy_source:
            files |= _kept_aside(Path(directory, "policy.py"), source) | {"policy.py": source}
        if self.front is not None:
            names = [f"front-{number}.json" for number in range(1, len(self.front) + 1)]
            files |= dict(zip(names, map(formats.plan_json, self.front["plan"]), strict=True))
            files["front.csv"] = formats.table_csv(self.front.assign(plan=names))
            files["front.svg"] = view.figure_bytes(view.plot_front(self.front), "svg")
        _write(directory, files)

    def _repr_html_(self) -> str:
        return view.summary_html(self)


class Rescheduling(rescheduling.Rescheduling):
    """What `reschedule` returns."""

    def plot(self, **options: Any) -> "Figure":
        """The new day's time-distance diagram; the options are `plot_train_graph`'s."""
        return view.plot_train_graph(self.simulation.first_day, **{"now_s": self.now_s, **options})

    def save(
        self, directory: str | Path, *, command: str | None = None, route: Route = None
    ) -> None:
        """Write what a simulation does, with the instructions."""
        report = view.report_html(
            self.simulation,
            command=command,
            headline=rescheduling_headline(self),
            instructions=self.instructions,
            route=route,
            now_s=self.now_s,
        )
        files = _files(self.simulation, self.summary(), report, route=route, now_s=self.now_s)
        files["instructions.txt"] = "".join(f"{line}\n" for line in self.instructions)
        _write(directory, files)


def _files(
    simulation: model.Simulation, summary: dict[str, Any], report: str, **drawn: Any
) -> Files:
    diagram = view.plot_train_graph(simulation.first_day, **drawn)
    files: Files = {
        "timetable.csv": formats.timetable_csv(simulation.timetable),
        "summary.json": summary_json(summary),
        "diagram.svg": view.figure_bytes(diagram, "svg"),
        "report.html": report,
    }
    if simulation.measures_punctuality:
        files["punctuality.csv"] = formats.table_csv(simulation.punctuality)
    return files


def _kept_aside(path: Path, source: str) -> Files:
    """Another `policy.py` may be the user's own work, or an evolved rule that was edited."""
    if not path.is_file() or (text := path.read_bytes()) == source.encode():
        return {}
    names = (f"policy-{number}.py" for number in count(1))
    name = next(name for name in names if not path.with_name(name).exists())
    logging.getLogger("meetpass").warning("The earlier %s is kept as %s.", path, name)
    return {name: text}


def _write(directory: str | Path, files: Files) -> None:
    formats.write_together(directory, files)
    # A plan may have taken hours, so it is never deleted; but it should not pass for this run's.
    earlier = ("plan.json", "front.csv", "instructions.txt")
    if stale := [name for name in earlier if name not in files and Path(directory, name).exists()]:
        message = "%s still holds %s from an earlier run."
        logging.getLogger("meetpass").warning(message, directory, " and ".join(stale))


def _returning(
    kind: type[_Result], run: Callable[_Arguments, Any]
) -> Callable[_Arguments, _Result]:
    @wraps(run, assigned=("__name__", "__qualname__", "__doc__"))
    def wrapper(*arguments: _Arguments.args, **options: _Arguments.kwargs) -> _Result:
        plain = run(*arguments, **options)
        return kind(**{field.name: getattr(plain, field.name) for field in fields(plain)})

    return wrapper


simulate = _returning(Simulation, model.simulate)
search = _returning(SearchResult, optimize.search)
reschedule = _returning(Rescheduling, rescheduling.reschedule)
