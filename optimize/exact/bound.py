"""A lower bound beside any method's result, and what the model cannot hold."""

from ...agents.policies.errors import name_of
from ...agents.rules.state.rail import Rail
from ...model.state.directives import Directives
from ...scenario import InputError
from ..problem import Problem
from .model import DayFacts, Freedom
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
    return Relaxation(problem.layout, _freedom(problem), simulator.record(best), solver)


def refuse_unmodelled(problem: Problem) -> None:
    """Raise an `InputError` that names the first thing that the model cannot hold."""
    rail = problem.layout.start.rail()
    if cause := _beyond_the_model(problem, rail):
        raise InputError(f"exact cannot model {cause}; use another method, such as auto")
    DayFacts.of(rail, _freedom(problem)).costs.refuse_endless_waits()


def _beyond_the_model(problem: Problem, rail: Rail) -> str | None:
    setup = problem.simulator.setup
    if own := next(iter(setup.policies.own.values()), None):
        return f"the policy {name_of(own)!r}"
    if others := [name for name in problem.vary if name not in _COVERED]:
        return f"a search that varies {others[0]}"
    if setup.user_objective:
        return f"the objective {setup.objective_name!r}"
    if setup.scenario.objective == "total_delay":
        return "total_delay, which charges a wait only for some causes"
    if setup.scenario.objective == "unplanned_stops" and (rule := _with_planners_rules(rail)):
        return f"unplanned_stops together with {rule}"
    if setup.resumption:
        return "a day that is already under way"
    if setup.scenario.motion.model == "cellular":
        return "cellular motion"
    if not setup.guarded:
        return "a railway without deadlock prevention"
    return None


def _with_planners_rules(rail: Rail) -> str | None:
    """The first rule that makes trains wait in ways for which `unplanned_stops` charges nothing."""
    uses = {
        "start_s and stop_s": any(train.start_s or train.stop_s for train in rail.trains),
        "arrival_gap_s": any(station.arrival_gap_s for station in rail.stations),
        "after": any(rail.earlier),
        "connections": bool(rail.connections),
        "arrive times or a supplement": any(call.arrive_s >= 0 for call in rail.calls),
    }
    return next((rule for rule, used in uses.items() if used), None)


def _freedom(problem: Problem) -> Freedom:
    """A train that may not move stays where the start has it."""
    start, trains = problem.simulator.record(problem.start_directives), problem.layout.trains
    shifts = [(shift_s, shift_s) for shift_s in start.shift_s.tolist()]
    services = [movable for movable in problem.movable if movable.low < movable.high]
    for movable in services:
        given_s = start.shift_s[list(movable.trains)].tolist()
        for train in movable.trains:
            shifts[train] = min(movable.low, *given_s), max(movable.high, *given_s)
    deadlines_s = {n: float(start.arrival_s[trains["last_call"][n]]) for n in problem.fixed.trains}
    return Freedom(shifts, [movable.trains for movable in services], problem.step_s, deadlines_s)
