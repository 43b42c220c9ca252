"""A lower bound beside any method's result, and what the model cannot hold."""

from ...agents.policies.errors import name_of
from ...model.state.directives import Directives
from ...scenario import InputError
from ..problem import Problem
from .costs import Costs, Shifts
from .relaxation import Relaxation
from .solver import Solver

#: A schedule settles all that these could.
_COVERED = ("rules", "departures", "prayers", "meets")


def check_bound(problem: Problem) -> None:
    """Raise an `InputError` that names the cause, if `lower_bound` cannot serve this problem."""
    if problem.simulator.setup.disturbed:
        raise InputError(
            "a lower bound holds only for the undisturbed day; add --no-disturbances, or leave "
            "out --bound"
        )
    refuse_unmodelled(problem)


def lower_bound(problem: Problem, best: Directives, time_limit_s: float) -> float:
    """A value that no plan beats, with departures in the problem's windows.

    The better the plan `best`, the sooner the bound is found. It is valid however short the time.
    """
    relaxation = relaxation_of(problem, best)
    for _ in relaxation.schedules(time_limit_s):
        pass
    return relaxation.bound


def relaxation_of(problem: Problem, best: Directives) -> Relaxation:
    """The problem's day, to be solved for anything better than a plan."""
    simulator = problem.simulator
    solver = Solver(simulator.workers, problem.seed)
    return Relaxation(problem.layout, _shifts(problem), simulator.record(best), solver)


def refuse_unmodelled(problem: Problem) -> None:
    """Raise an `InputError` that names the first thing that the model cannot hold."""
    if cause := _beyond_the_model(problem):
        raise InputError(f"exact cannot model {cause}; use another method, such as auto")
    Costs(problem.layout.start.rail(), problem.shift_ranges).refuse_endless_waits()


def _beyond_the_model(problem: Problem) -> str | None:
    setup = problem.simulator.setup
    if own := next(iter(setup.policies.own.values()), None):
        return f"the policy {name_of(own)!r}"
    if others := [name for name in problem.vary if name not in _COVERED]:
        return f"a search that varies {others[0]}"
    if setup.user_objective:
        return f"the objective {setup.objective_name!r}"
    if setup.scenario.objective == "total_delay":
        return "total_delay, which charges a wait only for some causes"
    if setup.scenario.motion.model == "cellular":
        return "cellular motion"
    if not setup.guarded:
        return "a railway without deadlock prevention"
    return None


def _shifts(problem: Problem) -> Shifts:
    """A train that may not move stays where the start has it."""
    given_s = problem.simulator.record(problem.start_directives).shift_s.tolist()
    return [
        (min(least_s, shift_s), max(most_s, shift_s)) if least_s < most_s else (shift_s, shift_s)
        for (least_s, most_s), shift_s in zip(problem.shift_ranges, given_s, strict=True)
    ]
