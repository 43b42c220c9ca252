"""The immutable description of a railway and its traffic, and the plans made for it."""

from .errors import InputError, InputWarning, ScenarioError
from .examples import example, example_names
from .generator import generate_line
from .plan import Hold, Meet, Plan, PrayerStop, SectionRule, Shift
from .records.delays import Delay
from .records.fields import OBJECTIVES, RULES
from .records.settings import Distribution, Disturbances, Motion, Prayer
from .records.tables import Maintenance, PrayerTime, Restriction, Section, Station
from .records.traction import Effort, ProfileRow, Runtime
from .records.trains import Call, Connection, Train, TrainClass
from .scenario import Scenario
from .state import Blockage, State, TrainReport
from .traffic.turns import Turn

__all__ = [
    "OBJECTIVES",
    "RULES",
    "Blockage",
    "Call",
    "Connection",
    "Delay",
    "Distribution",
    "Disturbances",
    "Effort",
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
    "ProfileRow",
    "Restriction",
    "Runtime",
    "Scenario",
    "ScenarioError",
    "Section",
    "SectionRule",
    "Shift",
    "State",
    "Station",
    "Train",
    "TrainClass",
    "TrainReport",
    "Turn",
    "example",
    "example_names",
    "generate_line",
]
