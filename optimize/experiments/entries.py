"""What an experiment compares: searches, users' functions, and policies that need no training."""

import inspect
import logging
import math
from collections.abc import Iterable, Mapping, Sequence
from itertools import product
from typing import Any, Literal, NamedTuple

import numpy as np
from deap import base

from ...agents.policies.errors import name_of
from ...agents.policies.parameters import Tunable
from ...model.engines.simulator import Simulator
from ...model.results.comparison import distinct
from ...model.state.setup import POLICY_NAMES, Setup
from ...scenario import InputError, Plan, Scenario
from ...scenario.errors import suggestion
from ...scenario.options import SYNONYMS, keywords_of
from ..control.driver import search
from ..control.stopping import Limits
from ..methods import METHODS, is_method, method_named
from .functions import check_call, first_argument, function_name, method_of, wanted

Options = dict[str, Any]

#: The options that say how days are run, as opposed to how a search goes.
DAY_OPTIONS = frozenset({"policy", "plan", *keywords_of(Simulator)})
_SEARCH_OPTIONS = frozenset({"method", "vary", *keywords_of(search)})
#: Entries are paired day by day, so none can have these to itself.
_COMMON = ("seed", "validation_days", "checkpoint", "resume", "executor", "progress")
_JUDGING = ("objective", "disturbances")
_LIMITS = ("time_limit_s", "max_evaluations", "generations", "stall")


class ExperimentEntry(NamedTuple):
    """One of the things that are compared. `options` has the shared ones too."""

    label: str
    kind: Literal["search", "function", "policy"]
    #: A method's name or class, or a user's function of a scenario. A policy has none.
    method: Any
    parameters: Options
    options: Options
    #: The options of the test days. What an entry sets of `objective` and `disturbances` is only
    #: for its training, or else the values could not be compared.
    test_options: Options
    is_yardstick: bool

    @property
    def method_name(self) -> str:
        """For the column `method`."""
        if self.kind == "policy":
            return "policy"
        return self.method if isinstance(self.method, str) else function_name(self.method)

    @property
    def is_validated_alike(self) -> bool:
        """Whether it is a search whose own fresh days can serve as its test days."""
        alike = (self.options.get(name) is self.test_options.get(name) for name in _JUDGING)
        return self.kind == "search" and all(alike)

    def to_dict(self) -> dict[str, Any]:
        """Plain data for the record. Of a user's code there is only the name."""
        return {
            "kind": self.kind,
            "method": self.method_name,
            "parameters": {
                name: tuple(_plain(one)) if isinstance(one, tuple) else _plain(one)
                for name, one in self.parameters.items()
            },
            "options": _plain(self.options),
            "yardstick": self.is_yardstick,
        }


def _plain(value: Any) -> Any:
    match value:
        case np.generic() | np.ndarray():
            return _plain(value.tolist())
        case float() if not math.isfinite(value):
            return str(value)
        case None | str() | int() | float():
            return value
        case Plan():
            return value.to_dict()
        case Mapping():
            return {str(name): _plain(one) for name, one in value.items()}
        case list() | tuple():
            return [_plain(one) for one in value]
    return function_name(value)


def entries_of(
    methods: Any, policies: Any, grid: Mapping[str, Any], shared: Options, line: Scenario
) -> list[ExperimentEntry]:
    """The policies, and then each method with each combination of the `grid` that it takes."""
    given = [(name, _policy_options(one)) for name, one in _named(policies)]
    given += [(name, _method_options(one)) for name, one in _named(methods)]
    variants = [_entry(name, own, shared, line) for name, own in given]
    names = distinct([one.label for one in variants])
    choices = {name: _listed(values) for name, values in grid.items()}
    taken = {name for one in variants for name in _open_parameters(one)}
    if choices and all(one.kind == "policy" for one in variants):
        raise InputError("parameters are for search methods, and this experiment has none")
    found = []
    for name, one in zip(names, variants, strict=True):
        # The method's own check then refuses a name that none takes.
        strays = [key for key in choices if key not in taken and one.kind != "policy"]
        if fixed := [key for key in strays if key in one.parameters]:
            raise InputError(f"{name!r} sets {fixed[0]} itself, so it cannot be in parameters too")
        keys = [key for key in choices if key in _open_parameters(one) or key in strays]
        for values in product(*(choices[key] for key in keys)):
            chosen = dict(zip(keys, values, strict=True))
            label = " ".join([name, *(f"{key}={value}" for key, value in chosen.items())])
            found.append(one._replace(label=label, parameters=one.parameters | chosen))
            _check_parameters(found[-1])
    return found if all(choices.values()) else []


def _named(things: Any) -> list[tuple[str, Any]]:
    if isinstance(things, Mapping):
        return [(str(name), one) for name, one in things.items()]
    is_one = isinstance(things, tuple) and _is_pair(things) and "method" not in things[1]
    listed = [] if things is None else [things] if is_one else _listed(things)
    # A name that is given twice counts once.
    once = [
        one
        for place, one in enumerate(listed)
        if not (isinstance(one, str) and one in listed[:place])
    ]
    return [("", one) for one in once]


def _listed(values: Any) -> list[Any]:
    return (
        [*values]
        if isinstance(values, Iterable) and not isinstance(values, str | Plan)
        else [values]
    )


def _is_pair(given: Any) -> bool:
    """A method and its options."""
    return isinstance(given, tuple | list) and len(given) == 2 and isinstance(given[1], Mapping)


def _policy_options(policy: Any) -> Options:
    return {"plan": policy} if isinstance(policy, Plan) else {"policy": policy}


def _method_options(given: Any) -> Options:
    """Every way to give an entry, as a dictionary of options."""
    if _is_pair(given):
        return _method_options(given[0]) | dict(given[1])
    if isinstance(given, Mapping):
        others = {name: value for name, value in given.items() if name != "method"}
        if "method" in given:
            return _method_options(given["method"]) | others
        is_policy = bool(others) and others.keys() <= DAY_OPTIONS
        return others if is_policy else {"method": "auto", **others}
    if isinstance(given, str):
        if given not in METHODS and given.split("+")[0].strip() in POLICY_NAMES:
            return {"policy": given}
        if given not in METHODS and (hint := suggestion(given, (*METHODS, *POLICY_NAMES))):
            raise InputError(f"unknown method {given!r}{hint}")
        return {"method": given}
    if is_method(given):
        return {"method": given}
    if isinstance(given, base.Toolbox):
        names = [name for name in ("select", "mate", "mutate") if hasattr(given, name)]
        if not names:
            raise InputError("a toolbox needs at least one of select, mate and mutate")
        return {"method": "ga", "operators": {name: getattr(given, name) for name in names}}
    is_policy = isinstance(given, Tunable) or any(hasattr(given, one) for one in ("rank", "hold"))
    if is_policy or not callable(given) or inspect.isclass(given):
        return _policy_options(given)
    match first_argument(given):
        case "toolbox":
            return {"method": "ga", "operators": given}
        case "problem":
            return {"method": method_of(given)}
        case "train":
            return {"policy": given}
    return {"method": given}


def _entry(name: str, given: Options, shared: Options, line: Scenario) -> ExperimentEntry:
    usual = {second: first for first, second in SYNONYMS}
    own = {usual.get(key, key): value for key, value in given.items()}
    method, parameters = own.pop("method", None), dict(own.pop("parameters", None) or {})
    parameters |= {key: own.pop(key) for key in [*own] if key not in _SEARCH_OPTIONS}
    if common := [key for key in _COMMON if key in own]:
        raise InputError(f"{common[0]} is for the whole experiment, and not for {name or method!r}")
    options = shared | own
    judging = {key: shared[key] for key in _JUDGING if key in shared}
    days = {key: options[key] for key in options if key in DAY_OPTIONS}
    test = {key: days[key] for key in days if key not in _JUDGING} | judging
    setup = Setup.of(line, test.get("policy"), **_only(test, keywords_of(Setup.of)))
    if method is None:
        name = name or ("plan" if "plan" in own else setup.policy_name)
        if idle := [
            *parameters,
            *(key for key in own if key not in DAY_OPTIONS or key in _JUDGING),
        ]:
            raise InputError(f"{name!r} is a policy with no method, so it takes no {idle[0]}")
        return ExperimentEntry(name, "policy", None, {}, test, test, setup.is_yardstick)
    Limits(**_only(options, _LIMITS))
    is_search = isinstance(method, str) or is_method(method)
    entry = ExperimentEntry(
        name, "search" if is_search else "function", method, parameters, options, test, False
    )
    if is_search and options.get("vary") is not None:
        kind = method_named(method, options["vary"])
        kind.settle_vary(entry.method_name, options["vary"], line, options.get("tolerance_s"))
    if not is_search and (loose := _only(options, _LIMITS).keys() - wanted(method, options)):
        message = "%s takes no %s, so that limit does not bind it."
        logging.getLogger("meetpass").warning(message, entry.method_name, min(loose))
    operators = own.get("operators")
    unnamed = name_of(operators) if inspect.isfunction(operators) else entry.method_name
    return entry._replace(label=name or unnamed)


def _only(options: Options, names: Iterable[str]) -> Options:
    return {name: options[name] for name in names if name in options}


def _open_parameters(entry: ExperimentEntry) -> Sequence[str]:
    """Those that the entry takes, and has not set itself."""
    names: Iterable[str] = ()
    if entry.kind == "search":
        names = method_named(entry.method).Parameters.model_fields
    elif entry.kind == "function":
        names = [*inspect.signature(entry.method).parameters][1:]
    return [name for name in names if name not in entry.parameters]


def _check_parameters(entry: ExperimentEntry) -> None:
    if entry.kind == "search":
        kind = method_named(entry.method).Parameters
        for name in entry.parameters:
            known = (*kind.model_fields, *_SEARCH_OPTIONS)
            if name not in known and (hint := suggestion(str(name), known)):
                raise InputError(f"{entry.method_name} has no parameter {name!r}{hint}")
        kind.of(entry.method_name, entry.parameters)
    elif entry.kind == "function":
        check_call(entry.method, entry.parameters, {"seed": 0, **entry.options})
