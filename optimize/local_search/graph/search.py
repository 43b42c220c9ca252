"""Annealing and path relinking on the graph, for plans that the engines then judge."""

import math
import random
import time
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import networkx as nx
import numpy as np

from ....agents.rules.state.codes import ENTER_AFTER, HOLD_UNTIL, RESTRICTED, WAIT_FOR
from ....model.engines.workers import thread_pool
from ....model.occupation.features import approximations, refused
from ....model.occupation.known_day import keeping_every_meet, with_draws
from ....model.occupation.uses import Uses
from ....model.results.day import Recording
from ....model.state.layout import Layout
from ....model.state.tables import Table
from ...control.stopping import Stopped
from ...problem import Problem
from ..candidate import Candidate, Row
from ..evaluator import Evaluation, Evaluator
from .branching import LEAST_GAIN
from .building import OBJECTIVES, GraphTables
from .plans import plan_rows
from .workspace import GraphWorkspace, Ordering, draw_seed

#: The first temperature at a heat of 1, in mean waits; and the last, as a share of the first.
_HOTTEST, _COOLING = 8.0, 0.05
#: Compiled code cannot be interrupted, so a walk comes back about this often.
_STRETCH_S = 0.1
_FIRST_STRETCH = 8
_PARTS_OF_A_GROUP = 8
_UNDISTURBED = ("disturbances",)
#: The kinds of directive that the graph writes.
ORDERING = (WAIT_FOR, HOLD_UNTIL, ENTER_AFTER)


class Proposal(NamedTuple):
    """A plan from the graph. It is `exact` if the engine gave it the value that the graph did."""

    trial: Evaluation
    exact: bool


def suits(problem: Problem) -> bool:
    """Whether the graph can put a price on this problem's meets."""
    setup = problem.simulator.setup
    return (
        "meets" in problem.vary
        and problem.barrier == math.inf  # It knows of no requirements.
        and setup.scenario.objective in OBJECTIVES
        and not (setup.user_objective or "motion" in setup.policies.own)
        and not refused("graph", setup.scenario, () if setup.disturbed else _UNDISTURBED)
    )


def approximated(problem: Problem) -> list[str]:
    """What the graph does not know of a railway that it searches. The engine judges each plan."""
    scenario = problem.simulator.scenario
    return approximations("graph", scenario, _UNDISTURBED) if suits(problem) else []


class GraphSearch:
    """Each operator starts from the timetable that the engine makes of a plan, and keeps no state.

    It gives nothing where that timetable cannot be copied, as when it uses a rule that the graph
    does not know.
    """

    def __init__(self, evaluator: Evaluator, walks: int, compiled: bool) -> None:
        self._evaluator, self._walks, self._compiled = evaluator, walks, compiled
        self._run, self._problem = evaluator.run, evaluator.run.problem
        self._kept: list[Row] | None = None

    def anneal(self, origin: Evaluation, changes: int, heat: float) -> Proposal | None:
        """Several walks at once, of so many changes each. The best parts of all make the result."""
        if (start := self._copy(origin.candidate)) is None:
            return None
        for space in self._spaces:
            space.load(start, draw_seed())
        temperature = _HOTTEST * heat * self._spaces[0].mean_wait_cost(start)
        bests = [start] * self._walks
        try:
            self._walk(bests, changes if temperature else 0, temperature)
        except (Stopped, KeyboardInterrupt):
            self._propose(origin, min(bests, key=lambda ordering: ordering.cost))
            raise
        best, *others = sorted(bests, key=lambda ordering: ordering.cost)
        for other in others:
            best = self._take_over(origin, best, other)
        return self._propose(origin, best)

    def relink(self, origin: Evaluation, guide: Evaluation) -> Proposal | None:
        """The origin with each part of the guide's meets that gains. Only meets may differ."""
        theirs, ours = self._copy(guide.candidate), self._copy(origin.candidate)
        if ours is None or theirs is None:
            return None
        return self._propose(origin, self._take_over(origin, ours, theirs))

    def imitate(self, origin: Evaluation, day: Recording) -> Proposal | None:
        """The origin, with meets that order the trains as on a day that a policy dispatched."""
        ordering = self._copy(origin.candidate, day)
        return None if ordering is None else self._propose(origin, ordering)

    def _copy(self, candidate: Candidate, day: Recording | None = None) -> Ordering | None:
        evaluator, problem = self._evaluator, self._problem
        kept = evaluator.rows(_without_meets(candidate))
        if kept != self._kept:
            self._kept = kept
            layout, first_day = with_draws(problem.layout), evaluator.first_day
            self._tables = GraphTables(layout, kept, first_day, _restricted(layout, first_day))
            self._spaces = [
                GraphWorkspace(self._tables, self._compiled) for _ in range(self._walks)
            ]
        self._run.spend()
        day = day or problem.simulator.record(evaluator.directives(candidate), problem.seed)
        return self._spaces[0].copy(day)

    def _walk(self, bests: list[Ordering], changes: int, temperature: float) -> None:
        """Keep `bests` up to date. How the walks are cut into stretches changes no result."""
        run, workers = self._run, min(self._problem.simulator.workers, self._walks)
        share_out = thread_pool(workers).map if workers > 1 and self._compiled else map
        done, stretch = 0, _FIRST_STRETCH

        def go_on(walk: int) -> Ordering:
            schedule = done, done + count, temperature, _COOLING ** (1 / changes)
            return self._spaces[walk].anneal(*schedule, bests[walk].cost) or bests[walk]

        while done < changes:
            left = (run.limits.max_evaluations or math.inf) - run.evaluations
            count = int(min(stretch, changes - done, left / self._walks))
            if count == 0:
                raise Stopped("evaluations")
            run.spend(count * self._walks)
            started = time.perf_counter()
            try:
                bests[:] = list(share_out(go_on, range(self._walks)))
            except KeyboardInterrupt:  # A walk may be half way through a change, or still running.
                self._spaces = [GraphWorkspace(self._tables, self._compiled)]
                raise
            pace = count / max(time.perf_counter() - started, 1e-6)
            stretch = max(int(min(pace * min(_STRETCH_S, run.time_left_s), 8 * count)), 1)
            done += count

    def _take_over(self, origin: Evaluation, ours: Ordering, theirs: Ordering) -> Ordering:
        space, pairs = self._spaces[0], theirs.precedences
        space.load(ours, draw_seed())
        trains = space.trains_of(pairs)
        for group in _groups(space, ours, theirs):
            if not self._run.time_left_s:
                self._propose(origin, ours)
                raise Stopped("time")
            offered = pairs[np.isin(trains, group).any(axis=1)]
            ours = space.exchange(group, offered, ours.cost - LEAST_GAIN) or ours
        return ours

    def _propose(self, origin: Evaluation, ordering: Ordering) -> Proposal:
        """The engine's verdict is offered to the search, even if the budget is spent."""
        evaluator, problem, space = self._evaluator, self._problem, self._spaces[0]
        space.load(ordering)
        rows = plan_rows(self._tables, ordering.precedences, space.times_s())
        # A hold's time would be out of date as soon as a departure moved.
        lasting = (row for row in rows if row[0] == WAIT_FOR or not evaluator.movable)
        meets = evaluator.candidate(row for row in lasting if evaluator.routes.allows(row))
        meets |= evaluator.candidate(row[:4] for row in keeping_every_meet(problem.layout).tolist())
        candidate = _without_meets(origin.candidate) | meets
        plan = evaluator.directives(candidate)
        (value,) = problem.values([plan])
        self._run.offer(plan, value)
        expected = ordering.cost / self._tables.scale
        exact = math.isclose(value, expected, rel_tol=1e-7, abs_tol=10 * LEAST_GAIN)
        return Proposal(Evaluation(candidate, value), exact)


def _without_meets(candidate: Candidate) -> Candidate:
    return {subject: rows for subject, rows in candidate.items() if subject[0] not in ORDERING}


def _groups(space: GraphWorkspace, ours: Ordering, theirs: Ordering) -> Iterator[Sequence[int]]:
    """Trains that two orderings treat differently, in groups that may stand alone, and parts."""
    one, other = ({*map(tuple, ordering.precedences.tolist())} for ordering in (ours, theirs))
    links = nx.Graph()
    links.add_edges_from(space.trains_of(np.array(sorted(one ^ other), int)).tolist())
    for group in sorted(map(sorted, nx.connected_components(links))):
        yield group
        for _ in range(min(len(group) - 2, _PARTS_OF_A_GROUP)):
            nearest_first = list(nx.bfs_tree(links, random.choice(group)))
            yield nearest_first[: random.randrange(1, len(group))]


def _restricted(layout: Layout, day: Recording) -> dict[str, Table]:
    """The layout's tables, with the time that each run lost to speed restrictions on a day."""
    calls = layout.start.tables["calls"].copy()
    calls["run_s"] += Uses(layout, day).lost_s(RESTRICTED)
    return {**layout.start.tables, "calls": calls}
