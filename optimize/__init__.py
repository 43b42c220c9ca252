"""Searching for better plans: encodings, methods, validation and experiments."""

from meetpass.optimize.driver import search
from meetpass.optimize.experiments import experiment
from meetpass.optimize.methods import METHODS
from meetpass.optimize.problem import Problem
from meetpass.optimize.result import SearchResult

__all__ = ["METHODS", "Problem", "SearchResult", "experiment", "search"]
