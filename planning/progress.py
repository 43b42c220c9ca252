"""Progress of work that goes in steps."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext

from ..optimize.control.progress import progress_bar

#: Takes the share that is done, and a few words.
Tell = Callable[[float, str], None]


@contextmanager
def progress_of(title: str, shown: bool) -> Iterator[Tell]:
    """A function to call at each step. If `shown`, a bar on standard error follows it."""
    status = [(0.0, "")]

    def tell(share: float, words: str) -> None:
        status[0] = share, words

    with progress_bar(title, lambda: status[0]) if shown else nullcontext():
        yield tell
