"""Running CP-SAT, from a hint, until it is done, out of time or interrupted."""

import math
import time
from concurrent.futures import ThreadPoolExecutor, wait
from typing import NamedTuple

from ortools.sat.python import cp_model

from .model import DayModel

#: With fewer cores than this, one search that has a core to itself proves the most.
_PORTFOLIO_CORES = 4
_PORTFOLIO = ("no_lp", "max_lp", "quick_restart_no_lp", "objective_lb_search")
_NO_LP, _FULL_LP = 0, 2
_CREEPING_SOLUTIONS = 100
_SEEDS = 2**31
_POLL_S = 0.1


class Answer(NamedTuple):
    """`solution` is the solver, if it has one to read. No objective is below `bound`."""

    solution: cp_model.CpSolver | None
    bound: float
    interrupted: bool
    optimal: bool = False


class _Watch(cp_model.CpSolverSolutionCallback):
    """Stops a search that gains a tick at a time, as one without linear programming can."""

    solutions = 0

    def on_solution_callback(self) -> None:
        self.solutions += 1
        if self.solutions >= _CREEPING_SOLUTIONS:
            self.stop_search()


def complete_hint(model: cp_model.CpModel, time_limit_s: float) -> Answer:
    """The best solution that has the hinted times. It then is the hint for every variable."""
    solver = _solver(time_limit_s, _FULL_LP)
    solver.parameters.fix_variables_to_their_hinted_value = True
    return _run(solver, model)._replace(bound=-math.inf, optimal=False)


def minimise(day: DayModel, time_limit_s: float, cores: int, seed: int) -> Answer:
    """The best solution found in the time.

    Plain propagation is quickest, but only linear programming can bound differences of times.
    """
    model = day.model
    deadline, watch = time.perf_counter() + time_limit_s, _Watch()
    if cores >= _PORTFOLIO_CORES:
        solver = _solver(time_limit_s, _NO_LP, seed, cores)
        solver.parameters.subsolvers.extend(_PORTFOLIO[: cores // 2])
        return _run(solver, model)
    if not day.is_anchored:
        return _run(_solver(time_limit_s, _FULL_LP, seed), model)
    first = _run(_solver(time_limit_s, _NO_LP, seed), model, watch)
    if first.interrupted or first.optimal or watch.solutions < _CREEPING_SOLUTIONS:
        return first
    second = _run(_solver(deadline - time.perf_counter(), _FULL_LP, seed), model)
    solution, bound = second.solution or first.solution, max(first.bound, second.bound)
    return second._replace(solution=solution, bound=bound)


def _solver(time_limit_s: float, lp_level: int, seed: int = 0, cores: int = 1) -> cp_model.CpSolver:
    solver = cp_model.CpSolver()
    settings = solver.parameters
    settings.max_time_in_seconds = max(time_limit_s, 0.0)
    settings.num_workers, settings.random_seed = cores, seed % _SEEDS
    settings.linearization_level, settings.catch_sigint_signal = lp_level, False
    # Presolve's dual reductions can circle for seconds, narrowing a window by a tick each round.
    settings.keep_all_feasible_solutions_in_presolve = True
    return solver


def _run(solver: cp_model.CpSolver, model: cp_model.CpModel, watch: _Watch | None = None) -> Answer:
    """Solve, and hint the solution. The thread lets Python see Ctrl-C in the meantime."""
    interrupted = False
    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(solver.solve, model, watch)
        while not running.done():
            try:
                wait([running], _POLL_S)
            except KeyboardInterrupt:
                interrupted = True
            if interrupted:
                solver.stop_search()
    if running.result() not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return Answer(None, -math.inf, interrupted)
    model.clear_hints()  # type: ignore[no-untyped-call]
    for index, value in enumerate(solver.response_proto.solution):
        model.add_hint(model.get_int_var_from_proto_index(index), value)
    return Answer(
        solver, solver.best_objective_bound, interrupted, running.result() == cp_model.OPTIMAL
    )
