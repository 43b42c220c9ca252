"""Searching for better plans: encodings, methods, validation and experiments."""

from .control.driver import search
from .control.experiments import experiment
from .control.result import SearchResult
from .methods import METHODS
from .problem import Problem

__all__ = ["METHODS", "Problem", "SearchResult", "experiment", "search"]
