"""The immutable description of a railway and its traffic, and the plans made for it."""

from .errors import InputError, InputWarning, ScenarioError
from .examples import example, example_names
from .plan import Hold, Meet, Plan, PrayerStop, SectionRule, Shift
from .records.fields import OBJECTIVES, RULES
from .records.settings import Distribution, Disturbances, Motion, Prayer
from .records.tables import Call, Maintenance, PrayerTime, Section, Station, Train
from .scenario import Scenario
from .state import Blockage, State, TrainReport

__all__ = [
    "OBJECTIVES",
    "RULES",
    "Blockage",
    "Call",
    "Distribution",
    "Disturbances",
    "Hold",
    "InputError",
    "InputWarning",
    "Maintenance",
    "Meet",
    "Motion",
    "Plan",
    "Prayer",
    "PrayerStop",
    "PrayerTime",
    "Scenario",
    "ScenarioError",
    "Section",
    "SectionRule",
    "Shift",
    "State",
    "Station",
    "Train",
    "TrainReport",
    "example",
    "example_names",
]
