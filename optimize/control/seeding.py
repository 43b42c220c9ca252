"""DEAP draws from the global generators of `random` and NumPy, so a search must own them."""

import random
import threading
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

_TURN = threading.RLock()


@contextmanager
def random_borrowed() -> Iterator[None]:
    """Wait for any search in another thread; afterwards put both states back as they were."""
    with _TURN:
        state, numpys = random.getstate(), np.random.get_state()
        try:
            yield
        finally:
            random.setstate(state)
            np.random.set_state(numpys)


def seed_numpy(seed: int, generation: int) -> None:
    """NumPy's generator starts anew in each generation, so a checkpoint need not hold it."""
    np.random.seed([*divmod(seed, 2**32), generation % 2**32])
