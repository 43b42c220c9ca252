"""Figures, the HTML report, and results in words. Matplotlib loads with the first figure."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .charts.day import plot_section_use, plot_speeds, plot_waiting
    from .charts.occupation import plot_occupation
    from .charts.search import plot_convergence, plot_front
    from .drawing.canvas import figure_bytes
    from .planning.charts import plot_capacity, plot_insertion, plot_punctuality, plot_upgrades
    from .report import report_html, summary_html
    from .text.wording import headline
    from .train_graph.plots import plot_before_after, plot_spread, plot_timetable, plot_train_graph

__all__ = [
    "figure_bytes",
    "headline",
    "plot_before_after",
    "plot_capacity",
    "plot_convergence",
    "plot_front",
    "plot_insertion",
    "plot_occupation",
    "plot_punctuality",
    "plot_section_use",
    "plot_speeds",
    "plot_spread",
    "plot_timetable",
    "plot_train_graph",
    "plot_upgrades",
    "plot_waiting",
    "report_html",
    "summary_html",
]

# Those that need no matplotlib come first.
_MODULES = (
    "text.wording",
    "report",
    "drawing.canvas",
    "train_graph.plots",
    "charts.day",
    "charts.search",
    "charts.occupation",
    "planning.charts",
)


def __getattr__(name: str) -> Any:
    if name in __all__:
        modules = (import_module(f"{__name__}.{module}") for module in _MODULES)
        return next(getattr(module, name) for module in modules if hasattr(module, name))
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
