"""What every result can do: give its figures, draw itself, save itself and show in a notebook.

A result belongs to the layer that works it out, but pictures and files belong to `view/`, which
comes later. This is the one place that reaches forward: on first use, a result loads
`view/presenters/` and hands itself over. So simulating never loads matplotlib.
"""

from collections.abc import Sequence
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .options import checks_options

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure


class Result:
    """The base of every result. A new kind writes `summary`, and is added to the presenters."""

    def summary(self) -> dict[str, Any]:
        """The figures as plain data."""
        raise NotImplementedError

    def plot(self, **options: Any) -> "Figure":
        """The result's picture. A train graph takes the options of `plot_train_graph`."""
        figure: Figure = presenters().plot(self, **options)
        return figure

    @checks_options()
    def save(
        self, path: str | Path, *, command: str | None = None, route: Sequence[str] | None = None
    ) -> Any:
        """Write the files of `--out` to a folder, all or none.

        `command` is shown in the report, and `route` names the two ends of the train graph.
        A published timetable takes the name of a scenario file, and gives that of its page.
        So does an edited scenario, which has no page.
        """
        return presenters().save(self, Path(path), command, route)

    def _repr_html_(self) -> Any:
        return presenters().html(self)


class PlanningResult(Result):
    """The result of one of a planner's questions."""

    def answer(self, rows: int = 12) -> Any:
        """The `headline` in a sentence, and the `details` with at most so many rows to a table."""
        return presenters().answer(self, rows)


def frame_rows(frame: "pd.DataFrame") -> list[Sequence[Any]]:
    """Rows of Python's own types, with None for what is missing."""
    return list(frame.astype(object).where(frame.notna(), None).to_numpy().tolist())


def records(frame: "pd.DataFrame") -> list[dict[str, Any]]:
    """A frame's rows as plain data, for JSON."""
    return [dict(zip(frame.columns, row, strict=True)) for row in frame_rows(frame)]


def presenters() -> Any:
    """`view/presenters/`, loaded on first use."""
    return import_module("..view.presenters", __package__)
