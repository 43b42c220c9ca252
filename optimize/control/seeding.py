"""DEAP's operators draw from the global `random`, so a search must have it to itself."""

import random
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from types import SimpleNamespace

_TURN = threading.RLock()
_DASK_MODULES = ("distributed.", "dask.sizeof", "tornado.ioloop")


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

    Its background threads draw at any moment, to size a message, pick a peer or vary a heartbeat,
    and each draw would send a search in the same process another way.
    """
    if "distributed" not in sys.modules:
        return
    generator = random.Random()
    own = {name: getattr(generator, name, getattr(random, name)) for name in random.__all__}
    for name, module in sys.modules.copy().items():
        if name.startswith(_DASK_MODULES) and module:
            names = vars(module)
            if names.get("random") is random:
                names["random"] = SimpleNamespace(**own)
            if names.get("randint") is random.randint:
                names["randint"] = generator.randint
