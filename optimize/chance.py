"""DEAP's operators draw from the global `random`, so a search must have it to itself."""

import random
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager

_TURN = threading.RLock()


@contextmanager
def random_borrowed() -> Iterator[None]:
    """Wait for any search in another thread; afterwards put the state back as it was."""
    with _TURN:
        state = random.getstate()
        try:
            yield
        finally:
            random.setstate(state)


def keep_dask_apart() -> None:
    """Give Dask, if it is loaded, a generator of its own.

    Its background threads draw at any moment, to pick a peer or to vary a heartbeat, and each
    draw would send a search in the same process another way.
    """
    if "distributed" in sys.modules:
        own = random.Random()
        for name, module in sys.modules.copy().items():
            if name.startswith(("distributed.", "tornado.")) and module:
                names = vars(module)
                if names.get("random") is random:
                    names["random"] = own
