"""A lower bound beside any method's result, and what the model cannot hold."""

from collections.abc import Sequence
from typing import Any

from ...agents.policies.errors import name_of
from ...agents.rules.state.rail import Rail
from ...model.occupation.confirmation import DisagreementError
from ...model.occupation.features import approximations, refused
from ...model.occupation.known_day import entry_shifts_s
from ...model.occupation.separation import most_between_arrivals
from ...model.state.directives import Directives
from ...scenario import InputError
from ..problem import Problem
from .constraints.waiting import refuse_endless_waits
from .costs import rounds_off
from .freedom import Freedom, MeetCalls
from .relaxation import Bound, Relaxation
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
    return bound_of(problem, best, time_limit_s).value


def bound_of(problem: Problem, best: Directives, time_limit_s: float) -> Bound:
    """The same, with its precision."""
    relaxation = relaxation_of(problem, best)
    for _ in relaxation.schedules(time_limit_s):
        pass
    return relaxation.bound


def judged(problem: Problem, best: float, bound: Bound) -> dict[str, Any]:
    """What a result says of a plan's value and a bound."""
    if best < bound.value - bound.noise:
        raise DisagreementError(
            f"a plan has the value {best}, below exact's bound of {bound.value}"
        )
    least = best if abs(best - bound.value) <= bound.noise else bound.value
    return {
        "lower_bound": least,
        "gap": (best - least) / best if best else 0.0,
        "proven": best - least <= bound.rounding,
        "approximations": approximated(problem),
    }


def approximated(problem: Problem) -> list[str]:
    """Where the model allows more than a plan can do. If nowhere, its schedules can be run."""
    setup = problem.simulator.setup
    found = approximations("exact", setup.scenario)
    if setup.scenario.objective == "unplanned_stops":
        found.append("The solver counts each wait at a station at the smaller of the two weights.")
    elif setup.scenario.objective != "travel_time" and rounds_off(
        problem.layout.trains["weight"].tolist()
    ):
        found.append("The solver rounds the smallest weights down.")
    if setup.look_ahead or setup.model:
        found.append("The solver does not know which trains the dispatcher will hold.")
    return found


def relaxation_of(
    problem: Problem, best: Directives, meets: Sequence[MeetCalls] = ()
) -> Relaxation:
    """The problem's day, to be solved for anything better than a plan that keeps these meets."""
    known, solver = problem.simulator.record(best), Solver(problem.simulator.workers, problem.seed)
    known = known._replace(shift_s=known.shift_s - entry_shifts_s(problem.layout))
    return Relaxation(problem.layout, Freedom.of(problem, known, meets), known, solver)


def refuse_unmodelled(problem: Problem) -> None:
    """Raise an `InputError` that names the first thing that the model cannot hold."""
    rail = problem.layout.railway
    if cause := _beyond_the_model(problem, rail):
        raise InputError(f"exact cannot model {cause}; use another method, such as auto")
    refuse_endless_waits(rail)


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
    if names := refused("exact", setup.scenario):
        return names[0]
    if not setup.guarded:
        return "a railway without deadlock prevention"
    return None


def _with_planners_rules(rail: Rail) -> str | None:
    """The first rule that makes trains wait in ways for which `unplanned_stops` charges nothing."""
    uses = {
        "start_s and stop_s": any(
            call.start_s or call.stop_s or call.restart_s or call.brake_s for call in rail.calls
        ),
        "a least time between arrivals": any(
            most_between_arrivals(rail, row.number) for row in rail.stations
        ),
        "restrictions": rail.settings.restricted,
        "loop_loss_s": rail.settings.slow_loops,
        "after": any(rail.earlier),
        "failures": bool(rail.failures),
        "connections": bool(rail.connections),
        "arrive times or a supplement": any(call.arrive_s >= 0 for call in rail.calls),
    }
    return next((rule for rule, used in uses.items() if used), None)
