"""Random search: the control that any method should beat."""

from ..control.stopping import Limits
from .vector import VectorMethod

_BATCH = 20


class RandomSearch(VectorMethod):
    """Plans drawn evenly from all that are allowed, twenty to a generation."""

    default_limits = Limits(generations=200)

    def step(self) -> None:
        self.assess(self.toolbox.individual() for _ in range(_BATCH))
