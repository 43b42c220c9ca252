"""A progress bar on standard error."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.live import Live
from rich.progress_bar import ProgressBar
from rich.table import Table
from rich.text import Text


@contextmanager
def progress_bar(title: str, status: Callable[[], tuple[float, str]]) -> Iterator[None]:
    """`status` gives the share done and a few words. The bar asks, so the search never waits."""

    def line() -> Table:
        share, words = status()
        grid = Table.grid(padding=(0, 1))
        grid.add_row(Text(title), ProgressBar(1.0, share, width=20), Text(words, no_wrap=True))
        return grid

    console = Console(stderr=True)
    with Live(console=console, get_renderable=line, transient=True, redirect_stdout=False):
        yield
