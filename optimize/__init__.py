"""Searching for better plans: encodings, methods, validation and experiments."""

from .control.driver import search
from .control.result import SearchResult
from .experiments import experiment
from .methods import METHODS
from .methods.base import Method
from .methods.vector import VectorMethod
from .problem import Problem

__all__ = ["METHODS", "Method", "Problem", "SearchResult", "VectorMethod", "experiment", "search"]
