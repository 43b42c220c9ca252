"""Annealing and relinking on an undisturbed day: on the graph if it serves, else on the engine."""

from . import annealing, relinking
from .candidate import difference
from .evaluator import Evaluation, Evaluator, best_of, is_lower
from .graph.search import ORDERING, GraphSearch
from .starting_plans import least_delay_day, with_meets_of

#: A graph that was of no use is tried again after so many generations.
_RETRY = 4


class DayOperators:
    """The graph works alone while the engine confirms its values and only meets vary."""

    def __init__(self, evaluator: Evaluator, graph: GraphSearch | None) -> None:
        self._evaluator, self._graph = evaluator, graph
        #: Whether the graph's last walk was exact or gained.
        self.graph_serves = True

    def best_start(self) -> Evaluation:
        """The given start, or that with the meets of `least-delay`."""
        evaluator = self._evaluator
        starts = evaluator.trials([evaluator.start])
        if day := least_delay_day(evaluator):
            starts += evaluator.trials([with_meets_of(evaluator, day)])
            # The meets alone miss some of what the policy did. The graph can copy all of it.
            is_lossy = is_lower(day.metrics["value"], best_of(starts).value)
            if self._graph and is_lossy and (copied := self._graph.imitate(starts[0], day)):
                starts.append(copied.trial)
        return best_of(starts)

    def improve(self, origin: Evaluation, evaluations: int, heat: float) -> Evaluation:
        """The best plan that annealing meets. Departures settle first, since meets follow them."""
        evaluator, moving = self._evaluator, bool(self._evaluator.movable)
        best = annealing.anneal(evaluator, origin, evaluations, heat) if moving else origin
        done = moving
        is_due = self.graph_serves or evaluator.run.generation % _RETRY == 0
        if self._graph and is_due and not evaluator.is_optimal(best.value):
            proposal = self._graph.anneal(best, evaluations, heat)
            exact = proposal is not None and proposal.exact
            gains = proposal is not None and proposal.trial.beats(best)
            self.graph_serves, done = gains or (exact and not moving), done or exact
            best = best_of([best, proposal.trial]) if proposal else best
        return best if done else annealing.anneal(evaluator, best, evaluations, heat)

    def mate(self, origin: Evaluation, guide: Evaluation) -> Evaluation:
        """A good plan on the way from one to the other, or else the first."""
        kinds = {subject[0] for subject in difference(origin.candidate, guide.candidate)}
        if self._graph and self.graph_serves and kinds and kinds.issubset(ORDERING):
            proposal = self._graph.relink(origin, guide)
            if proposal and proposal.exact:
                return proposal.trial
        return relinking.relink(self._evaluator, origin, guide)
