"""Methods and policies × lines × seeds: running them, resuming them, and judging the outcome."""

from .driver import experiment
from .result import Experiment

__all__ = ["Experiment", "experiment"]
