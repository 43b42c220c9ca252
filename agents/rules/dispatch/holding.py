"""Holding a train that could safely go."""

from ..shared import replaceable
from ..state.codes import GRANTED, Verdict
from ..state.rail import Rail
from ..state.records import TrainState


@replaceable
def check_hold(rail: Rail, train: TrainState) -> Verdict:
    """Whether the dispatch policy keeps the train. A priority rule never does."""
    return GRANTED
