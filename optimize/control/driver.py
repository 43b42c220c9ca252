"""Runs any method: stopping, history, checkpoints, Ctrl-C and validation are all here."""

import logging
import math
import random
from collections.abc import Callable, Mapping, Sequence
from contextlib import nullcontext
from dataclasses import astuple, replace
from functools import partial
from pathlib import Path
from typing import Any

from ...agents.policies.errors import name_of
from ...model.engines.agents.engine import AgentEngine
from ...model.engines.clock import now_s
from ...model.results.simulation import check_days
from ...model.state.directives import decode, encode
from ...scenario import InputError, Plan, Scenario
from ...scenario.options import checks_options
from ..methods import method_named
from ..methods.base import Method
from ..methods.toolbox import Operators
from ..patterns.search import RoundedSearch
from ..problem import Problem
from .checkpoint import Checkpoint
from .conclusion import bound_details, chosen, conclude
from .progress import progress_bar
from .result import SearchResult
from .run import SearchRun
from .seeding import random_borrowed, seed_numpy
from .stopping import Deadline, Limits, Stopped, check_count
from .timing import Timing
from .validation import default_days

_BOUND_S = 30.0


@checks_options(Problem)
def search(
    scenario: Scenario | Sequence[Scenario],
    method: str | type[Method] = "auto",
    vary: str | Sequence[str] | None = None,
    *,
    policy: Any = None,
    plan: Plan | None = None,
    days: int | None = None,
    seed: int = 0,
    tolerance_s: float | None = None,
    step_s: float | None = None,
    round_s: float | None = None,
    time_limit_s: float | None = None,
    max_evaluations: int | None = None,
    generations: int | None = None,
    stall: int | None = None,
    validation_days: int | None = None,
    bound: bool = False,
    checkpoint: str | Path | None = None,
    resume: bool = False,
    on_plan: Callable[[Plan], object] = lambda _: None,
    progress: bool = False,
    operators: Operators | None = None,
    parameters: Mapping[str, Any] | None = None,
    **options: Any,
) -> SearchResult:
    """A plan that is no worse than the starting `plan` on the days it was fitted to.

    - `scenario`: one, or for the method gp a list of them to train on.
    - `method`: a name, or a subclass of `Method`.
    - `vary`: any of rules, departures, prayers, policy and meets; the default suits the method.
    - `tolerance_s`: how far any train may move; `math.inf` for anywhere in its day.
    - `step_s`: departures move by whole multiples of this.
    - `round_s`: search the undisturbed railway as it will be published, with times on multiples of
      this and whole supplements. Every train of a service then keeps the same minutes.
    - `time_limit_s`, `max_evaluations`, `generations`, `stall`: the first reached ends the search,
      as does Ctrl-C. Without any, the method's own apply. `time_limit_s` is for the whole call.
    - `days`, `validation_days`: under disturbances, how many to fit and how many fresh ones to
      judge the result on (0 for none).
    - `bound`: afterwards, have the exact solver find a value that no plan can beat.
    - `checkpoint`: a file to keep up to date; with `resume`, to go on from.
    - `on_plan`: gets the plan as soon as the search ends, before it is validated and replayed.
    - `operators`: DEAP operators by name, or a function that edits the method's toolbox.
    - `parameters`: the method's own. The other options are those of `simulate`.
    """
    kind = method_named(method, vary)
    method = method if isinstance(method, str) else kind.__name__
    settings = kind.Parameters.of(method, parameters)
    deadline = Deadline(time_limit_s)
    limits = Limits(time_limit_s, max_evaluations, generations, stall)
    limits = kind.default_limits if limits == Limits() else limits
    if validation_days:
        check_count("validation_days", validation_days, 2)
        check_days(validation_days)
    if resume and checkpoint is None:
        raise InputError("there is nothing to resume from: name a checkpoint")
    if kind.undisturbed:
        options["disturbances"] = False
    first, *others = _scenarios(scenario, method, kind)
    if vary is None:
        vary = kind.vary_for(first, policy)
    vary, problem_class = kind.settle_vary(method, vary, first, tolerance_s), kind.problem_class
    rounding, given_step_s = None, step_s
    if round_s := plan.round_s if round_s is None and isinstance(plan, Plan) else round_s:
        rounding = RoundedSearch(first, round_s, options)
        problem_class, step_s = rounding.problem_class(method, vary, bound), rounding.step_s(step_s)
        first, options["disturbances"] = rounding.railway, False
    pose = partial(
        problem_class,
        vary=vary,
        policy=policy,
        days=kind.default_days if days is None else days,
        seed=seed,
        tolerance_s=tolerance_s,
        step_s=step_s,
        **options,
    )
    with random_borrowed():
        problem, further = pose(scenario=first, plan=plan), [pose(scenario=one) for one in others]
        _say_what_is_idle(problem, given_step_s)
        if bound:
            from ..exact import check_bound

            check_bound(problem)
        for each in (problem, *further):
            each.simulator.prepare(_expected_runs(kind, each, limits, validation_days))
        kind.prepare(problem, limits, settings)
        AgentEngine(problem.simulator.setup)  # Loads Mesa for the replay, so as not to guess at it.
        timing = Timing(deadline, [problem, *further], validation_days, bound and method != "exact")
        if time_limit_s is not None and (days, max_evaluations, generations) == (None,) * 3:
            _fit_days(timing, checkpoint if resume else None)
        if rounding:
            rounding.weigh_prospects(problem, deadline.allows_s())
        _seed(problem)
        run = SearchRun(problem, limits, further, partial(timing.search_s, now_s()))
        searcher = kind(run, settings)
        own = searcher.customise(operators, method)
        file = Checkpoint(checkpoint, _settings(method, searcher, own)) if checkpoint else None
        if file and not resume:
            file.check_replaceable()
        plan_of = partial(rounding.plan, problem) if rounding else partial(decode, problem.layout)
        saved = file.load() if file and resume else None
        try:
            with progress_bar(method, lambda: _status(run)) if progress else nullcontext():
                stopped_by = _drive(searcher, file, saved)
            directives, best = chosen(searcher, problem)
            on_plan(found := plan_of(directives))
        except KeyboardInterrupt:  # One more, close behind the one that ended the search.
            on_plan(plan_of(run.best.directives))
            raise
        result = conclude(method, searcher, timing, stopped_by, found, best)
        result = rounding.concluded(result) if rounding else result
    if not bound or result.stopped_by == "interrupted" or result.details.get("gap") is not None:
        return result
    return _with_bound(result, problem, _BOUND_S if time_limit_s is None else deadline.allows_s())


def search_within(
    kind: type[Method], problem: Problem, limits: Limits, parameters: Any
) -> tuple[SearchRun, str]:
    """A search and what stopped it, for a tool that confirms its own answer: it has no replay."""
    with random_borrowed():
        kind.prepare(problem, limits, parameters)
        _seed(problem)
        run = SearchRun(problem, limits)
        return run, _drive(kind(run, parameters), None, None)


def _seed(problem: Problem) -> None:
    random.seed(problem.seed)
    seed_numpy(problem.seed, 0)


def _with_bound(result: SearchResult, problem: Problem, seconds: float) -> SearchResult:
    try:
        found = bound_details(problem, encode(problem.layout, result.plan), result.best, seconds)
    except KeyboardInterrupt:
        return replace(result, stopped_by="interrupted")
    found["approximations"][:0] = result.details.get("approximations", [])
    return replace(result, details=result.details | found)


def _fit_days(timing: Timing, checkpoint: str | Path | None) -> None:
    """Fewer than the usual days if those are too slow. A resumed search keeps the ones it had."""
    if len(timing.problems[0].days) > 1:
        count = Checkpoint(checkpoint, {}).stored("days") if checkpoint else None
        count = count or timing.affordable_days()
        for problem in timing.problems:
            problem.days = problem.days[:count]


def _scenarios(given: Any, name: str, kind: type[Method]) -> list[Scenario]:
    scenarios = list(given) if isinstance(given, list | tuple) else [given]
    if not scenarios:
        raise InputError("a search needs a scenario, and the list is empty")
    if len(scenarios) > 1 and not kind.takes_several_scenarios:
        raise InputError(f"{name} searches one scenario at a time; only gp can train on several")
    return scenarios


def _say_what_is_idle(problem: Problem, step_s: float | None) -> None:
    notice = logging.getLogger("meetpass").warning
    if {"meets", "policy"}.isdisjoint(problem.vary) and not problem.genes:
        notice("This scenario has no %s that can vary.", " or ".join(problem.vary))
    given = {"tolerance": problem.tolerance_s is not None, "step": (step_s or 1) > 1}
    for name in filter(given.get, () if "departures" in problem.vary else given):
        notice("The %s has no effect, since departures are not among what varies.", name)


def _expected_runs(
    kind: type[Method], problem: Problem, limits: Limits, validation_days: int | None
) -> float:
    """Endless if only time or a stall ends the search, for then a faster engine finds more."""
    setup = problem.simulator.setup
    steps = math.inf if limits.generations is None else limits.generations + 1
    plans = min(kind.expected_evaluations(steps), limits.max_evaluations or math.inf)
    fresh = default_days(setup) if validation_days is None else validation_days
    return plans * len(problem.days) + 2 * fresh * setup.disturbed


def _settings(name: str, method: Method, operators: dict[str, str]) -> dict[str, Any]:
    """All that steers a search. Its limits do not count, so that a resumed one may go further."""
    problem = method.run.problem
    setup = problem.simulator.setup
    return {
        "scenario": setup.scenario.fingerprint,
        "set of other scenarios": [one.simulator.scenario.fingerprint for one in method.run.others],
        "method": name,
        "vary": problem.vary,
        "seed": problem.seed,
        "disturbances": setup.disturbed,
        "days": len(problem.days),
        "objective": setup.objective_name,
        "policy": setup.policy_name,
        "policy's parameters": {name: astuple(one) for name, one in setup.parameters.items()},
        **({"network": network.model_dump()} if (network := setup.policies.network) else {}),
        "model": setup.model and name_of(setup.model),
        "look-ahead": setup.look_ahead and repr(setup.look_ahead),
        "deadlock prevention": setup.guarded,
        "own policies": {k: name_of(own) for k, own in setup.policies.own.items()},
        "starting plan": (problem.start or Plan()).to_dict(),
        "step": problem.step_s,
        "tolerance": problem.shift_ranges,
        "parameters": method.parameters.model_dump(mode="json"),
        "operators": operators,
    }


def _status(run: SearchRun) -> tuple[float, str]:
    words = f"{run.evaluations:,} plans, best {run.best.value:,.1f} from {run.baseline:,.1f}"
    return max(run.shares.values(), default=0.0), words


def _drive(method: Method, file: Checkpoint | None, saved: dict[str, Any] | None) -> str:
    """Step until something stops the search, and say what did.

    Only states between steps are saved. A resumed search repeats whatever came after the last.
    """
    run = method.run
    try:
        if saved:
            _restore(method, saved)
        elif not method.finished:
            method.begin()
            run.note_generation(method.mean())
        while True:
            reached = next((name for name, share in run.shares.items() if share >= 1), None)
            stopped_by = "finished" if method.finished else reached
            if file and (stopped_by or file.is_due):
                file.save(_state(method))
            if stopped_by:
                return stopped_by
            run.generation += 1
            seed_numpy(run.problem.seed, run.generation)
            method.step()
            run.note_generation(method.mean())
    except Stopped as stop:
        return str(stop)
    except KeyboardInterrupt:
        return "interrupted"


def _state(method: Method) -> dict[str, Any]:
    return {"run": method.run.state(), "method": method.state(), "random": random.getstate()}


def _restore(method: Method, saved: dict[str, Any]) -> None:
    method.run.restore(saved["run"])
    method.restore(saved["method"])
    version, words, spare = saved["random"]
    random.setstate((version, tuple(words), spare))
