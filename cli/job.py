"""What the commands that run a railway have in common: their flags, and the steps around them."""

import atexit
import gc
import inspect
import shlex
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, redirect_stdout
from functools import wraps
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any, TextIO

import typer

from . import options as flags
from .output import show, tell, written

if TYPE_CHECKING:
    from rich.console import RenderableType

    from ..scenario.result import Result

Command = Callable[..., None]
#: What a simulated day is saved as.
DAY_FILES = ("report.html", "timetable.csv", "punctuality.csv")
DAY_WORDS = "the timetable, the diagram and the report"
#: A guess at the seconds that a day's files take to draw and write: for any, and for each call.
_REPORT_S, _REPORT_CALL_S = 1.2, 130e-6
_MOST_SLOWNESS = 3


class Job:
    """One run of a command. `options` holds the shared flags as the keywords of `simulate`."""

    def __init__(
        self, arguments: list[str], source: str, given: dict[str, Any], stdout: TextIO
    ) -> None:
        self._started_s = time.perf_counter()
        from .. import formats

        self.scenario = formats.load(source)
        self.command_line = shlex.join(["meetpass", *arguments])
        self.out: Path | None = given.pop("out", None)
        self.route: tuple[str, str] | None = given.pop("route", None)
        self.as_json: bool = given.pop("as_json", False)
        self.progress, self._stdout = sys.stderr.isatty(), stdout
        if self.route:  # One that cannot be drawn is refused before the work, and not after it.
            from ..view.train_graph.positions import StationAxis

            StationAxis.of(self.scenario, self.route)
        self.options = {name: value for name, value in given.items() if value is not None}
        names = sorted(self.options.keys() & {"policy", "objective", "model"})
        for name in names:
            self.options[name] = flags.users_code(given[name])
        # Collecting garbage at exit takes a second. Only a user's code may leave a file to close.
        if all(isinstance(self.options[name], str) for name in names):
            atexit.register(gc.freeze)
        if "plan" in self.options:
            plan = self.options["plan"] = formats.load_plan(given["plan"])
            if plan.round_s and not {"publish", "optimize"} & set(arguments[:1]):
                tell("This plan is for the rounded railway. Publish it to get the search's times.")
        if self.options.pop("undisturbed", False):
            self.options["disturbances"] = False

    def will_write(self, *names: str) -> None:
        """Refuse an `--out` that cannot take these files. Call it once the inputs are read."""
        from ..formats.results import check_results

        if self.out:
            check_results(self.out, ["summary.json", "diagram.svg", *names])

    def keep_time_limit(self) -> None:
        """Leave in `options` only what the start-up and the files do not need of a time limit."""
        if "time_limit_s" not in self.options:
            return
        from ..optimize.control.stopping import Deadline

        if self.out:
            import_module("..view.train_graph.plots", __package__)  # So as not to guess at it.
        spent_s = time.perf_counter() - self._started_s
        calls = sum(map(len, self.scenario.itineraries.values()))
        usual_s = (_REPORT_S + _REPORT_CALL_S * calls) * bool(self.out)
        # The start-up takes about as long as the files do, and so shows a slow or busy machine.
        report_s = min(max(spent_s, usual_s), _MOST_SLOWNESS * usual_s)
        deadline = Deadline(self.options["time_limit_s"], spent_s)
        self.options["time_limit_s"] = deadline.allows_s(report_s)

    @contextmanager
    def saving_first(self, name: str) -> Iterator[Callable[[str], None]]:
        """A function that writes the chief file at once, since the others may never be made."""
        from .. import formats

        def save(text: str) -> None:
            if self.out:
                formats.write_together(self.out, {name: text})
                saved.add(written(self.out / name))

        saved: set[Path] = set()
        try:
            yield save
        except BaseException:
            for path in saved:
                tell(f"Saved {path}. Any results beside it may be from an earlier run.")
            raise

    def show(self, summary: dict[str, Any], *for_people: "RenderableType") -> None:
        """Print a result one way or the other."""
        with redirect_stdout(self._stdout):
            show(self.as_json, summary, *for_people)

    def finish(self, result: "Result", *for_people: "RenderableType", files: str = "") -> None:
        """Save and show a result. `files` says what a result with a report has for `--out`."""
        if self.out:
            result.save(self.out, command=self.command_line, route=self.route)
        self.show(result.summary(), *for_people)
        if files and not self.as_json:
            if self.out:
                report = written(self.out / "report.html").resolve()
                print(f"\nResults are in {self.out}. Open {report}")
            else:
                print(f"\nAdd --out DIR for {files}.")


def command(shared: str, example: str = "", **defaults: Any) -> Callable[[Command], Command]:
    """Make a command of a function that takes a `Job` and then its own flags.

    It also gets the `SHARED` flags that are named, and a SCENARIO unless it runs an `example` or
    has `sources` of its own. `defaults` replace those of the shared flags.
    """

    def decorate(function: Command) -> Command:
        own = dict(list(inspect.signature(function).parameters.items())[1:])
        added: dict[str, tuple[Any, Any]] = {"context": (typer.Context, inspect.Parameter.empty)}
        if not example and "sources" not in own:
            added["source"] = flags.Source, inspect.Parameter.empty
        added |= {name: flags.SHARED[name] for name in shared.split()}
        kind = inspect.Parameter.KEYWORD_ONLY
        every = {
            name: inspect.Parameter(name, kind, default=defaults.get(name, usual), annotation=type_)
            for name, (type_, usual) in added.items()
        }
        leading = [every.pop(name) for name in ("context", "source") if name in every]
        listed = [*leading, *(one.replace(kind=kind) for one in own.values()), *every.values()]

        @wraps(function, assigned=("__name__", "__doc__"))
        def run(context: typer.Context, source: str = example, **given: Any) -> None:
            mine = {name: given.pop(name) for name in own}
            with ExitStack() as stack:
                scheduler, stdout = given.pop("scheduler", None), sys.stdout
                if given.get("as_json"):  # What a user's code prints must not spoil the JSON.
                    stack.enter_context(redirect_stdout(sys.stderr))
                job = Job(context.obj, source or mine["sources"][0], given, stdout)
                if scheduler:
                    from ..model.engines.workers import dask_executor

                    job.options["executor"] = stack.enter_context(dask_executor(scheduler))
                function(job, **mine)

        vars(run)["__signature__"] = inspect.Signature(listed)
        run.__annotations__ = {one.name: one.annotation for one in listed}
        return run

    return decorate
