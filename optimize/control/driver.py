"""Runs any method: stopping, history, checkpoints, Ctrl-C and validation are all here."""

import logging
import math
import random
import time
from collections.abc import Mapping, Sequence
from contextlib import nullcontext, suppress
from pathlib import Path
from typing import Any

import pandas as pd

from ...agents.policies.errors import name_of
from ...model.results.simulation import Simulation, run_simulation
from ...model.state.directives import decode
from ...scenario import InputError, Plan, Scenario
from ..methods import method_named
from ..methods.base import Method
from ..methods.toolbox import Operators, customise
from ..problem import Problem
from .checkpoint import Checkpoint
from .progress import progress_bar
from .result import SearchResult
from .run import SearchRun
from .seeding import random_borrowed
from .stopping import Limits, Stopped, check_count
from .validation import default_days


def search(
    scenario: Scenario,
    method: str = "auto",
    vary: str | Sequence[str] | None = None,
    *,
    policy: Any = None,
    start: Plan | None = None,
    days: int | None = None,
    seed: int = 0,
    tolerance_s: float | None = None,
    time_limit_s: float | None = None,
    max_evaluations: int | None = None,
    generations: int | None = None,
    stall: int | None = None,
    validation_days: int | None = None,
    checkpoint: str | Path | None = None,
    resume: bool = False,
    progress: bool = False,
    operators: Operators | None = None,
    parameters: Mapping[str, Any] | None = None,
    **options: Any,
) -> SearchResult:
    """A plan that is no worse than `start` on the days it was fitted to.

    - `vary`: any of rules, departures, prayers and meets; the default suits the method.
    - `tolerance_s`: how far any train may move; `math.inf` for anywhere in its day.
    - `time_limit_s`, `max_evaluations`, `generations`, `stall`: the first reached ends the search,
      as does Ctrl-C. Without any, the method's own apply.
    - `days`, `validation_days`: under disturbances, how many to fit and how many fresh ones to
      judge the result on (0 for none).
    - `checkpoint`: a file to keep up to date; with `resume`, to go on from.
    - `operators`: DEAP operators by name, or a function that edits the method's toolbox.
    - `parameters`: the method's own. The other options are those of `simulate`.
    """
    kind = method_named(method)
    chosen = kind.Parameters.of(method, parameters)
    limits = Limits(time_limit_s, max_evaluations, generations, stall)
    limits = kind.default_limits if limits == Limits() else limits
    if validation_days != 0:
        check_count("validation_days", validation_days, 2)
    if resume and checkpoint is None:
        raise InputError("there is nothing to resume from: name a checkpoint")
    if kind.undisturbed:
        options["disturbances"] = False
    with random_borrowed():
        problem = Problem(
            scenario,
            kind.settle_vary(method, vary, scenario, tolerance_s),
            policy=policy,
            start=start,
            days=kind.default_days if days is None else days,
            seed=seed,
            tolerance_s=tolerance_s,
            **options,
        )
        _say_what_is_idle(problem)
        problem.simulator.prepare(_expected_runs(kind, problem, limits, validation_days))
        random.seed(problem.seed)
        searcher = kind(SearchRun(problem, limits), chosen)
        own = customise(searcher.toolbox, operators, method)
        file = Checkpoint(checkpoint, _settings(method, searcher, own)) if checkpoint else None
        with progress_bar(method, lambda: _status(searcher.run)) if progress else nullcontext():
            stopped_by = _drive(searcher, file, file.load() if file and resume else None)
        return _conclude(method, searcher, stopped_by, validation_days)


def _say_what_is_idle(problem: Problem) -> None:
    notice = logging.getLogger("meetpass").warning
    if "meets" not in problem.vary and not problem.genes:
        notice("This scenario has no %s that can vary.", " or ".join(problem.vary))
    if problem.tolerance_s is not None and "departures" not in problem.vary:
        notice("The tolerance has no effect, since departures are not among what varies.")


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
        "method": name,
        "vary": problem.vary,
        "seed": problem.seed,
        "disturbances": setup.disturbed,
        "days": len(problem.days),
        "objective": setup.objective_name,
        "policy": setup.policy_name,
        "look-ahead": setup.look_ahead and repr(setup.look_ahead),
        "deadlock prevention": setup.guarded,
        "own policies": {k: name_of(own) for k, own in setup.policies.own.items()},
        "starting plan": (problem.start or Plan()).to_dict(),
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
                file.save(
                    {"run": run.state(), "method": method.state(), "random": random.getstate()}
                )
            if stopped_by:
                return stopped_by
            run.generation += 1
            method.step()
            run.note_generation(method.mean())
    except Stopped as stop:
        return str(stop)
    except KeyboardInterrupt:
        return "interrupted"


def _restore(method: Method, saved: dict[str, Any]) -> None:
    method.run.restore(saved["run"])
    method.restore(saved["method"])
    version, words, spare = saved["random"]
    random.setstate((version, tuple(words), spare))


def _conclude(name: str, method: Method, stopped_by: str, fresh_days: int | None) -> SearchResult:
    run, problem = method.run, method.run.problem
    history = run.history(method.mean())
    directives, best = run.best.directives, run.best.value
    if (nominee := method.nominee()) is not None:
        directives, best = nominee, problem.values([nominee])[0]
        if best > run.baseline:
            directives, best = problem.start_directives, run.baseline
    plan = decode(problem.layout, directives)
    elapsed_s, validation = run.elapsed_s, None
    if fresh_days != 0:
        with suppress(KeyboardInterrupt):  # The plan is worth more than its validation.
            validation = problem.validate(plan, fresh_days)
    return SearchResult(
        plan,
        run.baseline,
        best,
        run.evaluations,
        name,
        problem.vary,
        problem.seed,
        len(problem.days),
        stopped_by,
        elapsed_s,
        history,
        validation,
        _replay(problem, plan),
        run_simulation(problem.simulator, problem.start, 1, problem.seed),
        method.front(),
        method.details(),
    )


def _replay(problem: Problem, plan: Plan) -> Simulation:
    """The first day on the agents, which must agree with the engine that searched."""
    simulator, started = problem.simulator, time.perf_counter()
    day = simulator.replay(plan, problem.seed)
    seconds = time.perf_counter() - started
    replayed, searched = day.metrics["value"], simulator.record(plan, problem.seed).metrics["value"]
    if not math.isclose(replayed, searched, rel_tol=1e-6, abs_tol=1e-6):
        message = "The plan's first day gave %s in the search, but %s when the agents replayed it."
        logging.getLogger("meetpass").warning(message, searched, replayed)
    figures = pd.DataFrame([day.metrics]).rename_axis("day")
    return Simulation(simulator.setup, plan, problem.seed, "agents", seconds, day, figures)
