"""The immutable description of a railway and its traffic, and the plans made for it."""

from meetpass.scenario.errors import InputError, InputWarning, ScenarioError
from meetpass.scenario.examples import example, example_names
from meetpass.scenario.fields import OBJECTIVES, RULES
from meetpass.scenario.plan import Hold, Meet, Plan, PrayerStop, SectionRule, Shift
from meetpass.scenario.scenario import Scenario
from meetpass.scenario.settings import Distribution, Disturbances, Motion, Prayer
from meetpass.scenario.state import Blockage, State, TrainReport
from meetpass.scenario.tables import Call, Maintenance, PrayerTime, Section, Station, Train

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
