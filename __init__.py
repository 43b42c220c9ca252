"""Meetpass: timetabling and dispatching for single-track and mixed railways.

    import meetpass as mp

    line = mp.load("corridor")
    result = mp.search(line, vary=["meets"], time_limit_s=5)
    result.timetable
    result.plot()

Each name loads on first use, so that `meetpass --help` answers at once.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .rl.registration import register as _register_environments

if TYPE_CHECKING:
    from .agents.policies import NeuralHold, Param, PolicyError, SlowDown, hold, least_delay, rule
    from .calibration import calibrate, forecast, validate
    from .formats import load, load_plan, load_state, save, save_plan
    from .formats.experiments import load_experiment
    from .model import DeadlockError, LookAhead, Railway, compare, robustness, simulate
    from .model.checker import check
    from .optimize import Problem, experiment, search
    from .optimize.planners import Hindsight, Replan
    from .optimize.reschedule import reschedule
    from .planning import capacity, edit, insert, publish, punctuality, runtimes, upgrades
    from .rl import DispatchEnv as DispatchEnv
    from .rl import MultiAgentDispatchEnv as MultiAgentDispatchEnv
    from .scenario import InputError, Plan, Scenario, example_names, generate_line

__all__ = [
    "DeadlockError",
    "Hindsight",
    "InputError",
    "LookAhead",
    "NeuralHold",
    "Param",
    "Plan",
    "PolicyError",
    "Problem",
    "Railway",
    "Replan",
    "Scenario",
    "SlowDown",
    "calibrate",
    "capacity",
    "check",
    "compare",
    "edit",
    "example_names",
    "experiment",
    "forecast",
    "generate_line",
    "hold",
    "insert",
    "least_delay",
    "load",
    "load_experiment",
    "load_plan",
    "load_state",
    "publish",
    "punctuality",
    "reschedule",
    "robustness",
    "rule",
    "runtimes",
    "save",
    "save_plan",
    "search",
    "simulate",
    "upgrades",
    "validate",
]

_HOMES = {
    "scenario": ("InputError", "Plan", "Scenario", "example_names", "generate_line"),
    "agents.policies": (
        "NeuralHold",
        "Param",
        "PolicyError",
        "SlowDown",
        "hold",
        "least_delay",
        "rule",
    ),
    "model": ("DeadlockError", "LookAhead", "Railway", "compare", "robustness", "simulate"),
    "model.checker": ("check",),
    "optimize": ("Problem", "experiment", "search"),
    "rl": ("DispatchEnv", "MultiAgentDispatchEnv"),
    "formats": ("load", "load_plan", "load_state", "save", "save_plan"),
    "formats.experiments": ("load_experiment",),
    "optimize.planners": ("Hindsight", "Replan"),
    "optimize.reschedule": ("reschedule",),
    "planning": ("capacity", "edit", "insert", "publish", "punctuality", "runtimes", "upgrades"),
    "calibration": ("calibrate", "forecast", "validate"),
}


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version(__name__)
    for home, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"{__name__}.{home}"), name)
    if name in (*_HOMES, "agents", "results", "view"):
        return import_module(f"{__name__}.{name}")
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, *_HOMES["rl"]]  # They need an extra, so `import *` leaves them out.


_register_environments()
