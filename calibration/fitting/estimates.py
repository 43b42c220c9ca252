"""Direct estimates of the table of delays, by maximum likelihood.

Each kind is fitted to all its records first. A class or a place then starts from that, and moves
away only as far as its own records warrant.
"""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.optimize import OptimizeResult, minimize
from scipy.special import expit, softmax

from ...model.state.disturbances.delays import weibull_spread
from ...scenario import Delay

#: A class or a place with fewer records has no row of its own.
LEAST_RECORDS = 10
#: The chance, for each second of a step, of a report that is plain wrong: too soon, and too late.
_TOO_SOON, _TOO_LATE = 4e-6, 1e-9
#: More delay and more recovery explain the records about as well as less of both. So each second
#: that a record can save counts this much against the figures.
_COST_OF_SAVING = 0.0005
#: The rounding of the earlier of two times, as shares of a step.
_ROUNDINGS = np.array([[-3 / 8], [-1 / 8], [1 / 8], [3 / 8]])
#: Exact times are grouped to this, for speed.
_GRAIN_S = 5.0
#: The step, as a share of a figure's leeway, over which slopes are measured.
_NUDGE = 0.01
#: A gain in the logarithm of the likelihood which shows that a descent had stopped short.
_WORTH_GOING_ON = 0.5

Vector = NDArray[np.float64]


class _Figures(NamedTuple):
    """A row's figures, each on a scale on which a step means much the same everywhere."""

    chance_logit: float
    mean_log: float
    power_log: float  # Weibull's 1 / shape.
    incident_logit: float
    incident_log: float
    margin: float  # A run's `recovery`, or a dwell's `least_dwell_s` as `_as_margin` has it.


#: Incidents count as very rare until records show some, but are sought from a likelier start.
_FIRST_INCIDENT_LOGIT = -5.0
_USUAL = _Figures(0.0, math.log(60), 0.0, -11.0, math.log(900), 0.0)
#: How far a line may be expected to lie from `_USUAL`, and a class or a place from its line.
_BETWEEN_LINES = np.array(_Figures(3.0, 2.0, 0.7, 4.0, 0.7, 0.2))
_WITHIN_A_LINE = np.array(_Figures(1.5, 0.7, 0.3, 0.8, 0.3, 0.06))
_LOWEST = _Figures(-9.0, 0.0, -2.0, -16.0, math.log(600), 0.0)
_HIGHEST = _Figures(6.0, math.log(3600), 0.5, -2.2, math.log(7200), 0.5)


def _as_margin(dwell_s: Any) -> Any:
    """On a scale from 0 to 0.5, which is over two hours."""
    return np.log1p(np.maximum(dwell_s, 0) / 60) / 10


def _least_dwell_s(margin: Any) -> Any:
    return 60 * np.expm1(10 * margin)


class EstimatedRow(NamedTuple):
    """A row of the table, and the number of records behind it."""

    row: Delay
    records: int


def estimates(
    evidence: pd.DataFrame, step_s: float, *, knows_line: bool = False
) -> list[EstimatedRow]:
    """For each kind the pooled row, then those of the classes and the places.

    Planned times hold different margins everywhere. But if it `knows_line`, with its trains' least
    times, places and classes may well be alike, and must show that they are not.
    """
    # Coarse reports have few values already, and rounding them again would look like recovery.
    grain_s = _GRAIN_S if step_s <= 2 * _GRAIN_S else 1.0
    evidence = evidence.assign(**(evidence[["planned_s", "over_s"]] / grain_s).round() * grain_s)
    return [
        estimate
        for kind, own in evidence.groupby("kind", sort=False)
        for estimate in _of_kind(str(kind), own, step_s, knows_line)
    ]


def _of_kind(
    kind: str, records: pd.DataFrame, step_s: float, may_be_alike: bool
) -> Iterator[EstimatedRow]:
    def fitted(parts: dict[Any, tuple[pd.DataFrame, Vector]]) -> dict[Any, Vector]:
        """Each group's own figures if it differs, and otherwise those expected of it."""
        found, log_odds = {}, []
        for key, (own, prior) in parts.items():
            likelihood = _Likelihood(kind, own, step_s)
            found[key] = likelihood.best(prior, _WITHIN_A_LINE)
            log_odds.append(likelihood.log_odds(found[key], prior, _WITHIN_A_LINE))
        if not may_be_alike:
            return found
        choices = zip(parts.items(), _differ(np.array(log_odds)), strict=True)
        return {
            key: found[key] if differs else prior.clip(_LOWEST, _HIGHEST)
            for (key, (_, prior)), differs in choices
        }

    def groups(of: pd.DataFrame, by: str) -> dict[Any, pd.DataFrame]:
        every = of.groupby(by, sort=False)
        return {key: own for key, own in every if key and len(own) >= LEAST_RECORDS}

    def classes_of(of: pd.DataFrame) -> dict[Any, pd.DataFrame]:
        return {class_: own for class_, own in groups(of, "class").items() if len(own) < len(of)}

    usual = np.array(_USUAL)
    if kind == "dwell":
        usual[-1] = min(_as_margin(records["planned_s"].median()), _HIGHEST.margin)
    pooled = _Likelihood(kind, records, step_s).best(usual, _BETWEEN_LINES)
    classes, places = classes_of(records), groups(records, "place")
    by_place = fitted({place: (own, pooled) for place, own in places.items()})
    margins = [by_place.get(place, pooled)[-1] for place in records["place"]]
    if kind != "entry" and np.ptp(margins) > 0:
        # Margins that differ from place to place looked like incidents in the pool.
        alike = _Likelihood(kind, _with_margin(kind, records, margins, pooled[-1]), step_s)
        pooled = alike.best(usual, _BETWEEN_LINES, margin=pooled[-1])
        by_place = fitted({place: (own, pooled) for place, own in places.items()})
    by_class = fitted({class_: (own, pooled) for class_, own in classes.items()})
    within = {place: classes_of(there) for place, there in places.items()}
    by_both = fitted(
        {
            (class_, place): (own, by_place[place] + by_class[class_] - pooled)
            for place in places
            for class_, own in within[place].items()
        }
    )
    yield EstimatedRow(_row(kind, None, (), pooled), len(records))
    for class_, own in classes.items():
        yield EstimatedRow(_row(kind, class_, (), by_class[class_]), len(own))
    for place, there in places.items():
        yield EstimatedRow(_row(kind, None, place, by_place[place]), len(there))
        for class_, own in within[place].items():
            yield EstimatedRow(_row(kind, class_, place, by_both[class_, place]), len(own))


def _saves_s(kind: str, planned_s: Vector, margin: Any) -> Vector:
    """How much of their planned times late trains can save."""
    saves_s = margin * planned_s if kind == "run" else planned_s - _least_dwell_s(margin)
    return np.asarray(saves_s.clip(0))


def _with_margin(kind: str, records: pd.DataFrame, own: list[float], margin: float) -> pd.DataFrame:
    """The same delays, as they would be recorded if all had this margin in place of their `own`."""
    planned_s = records["planned_s"].to_numpy()
    more_s = _saves_s(kind, planned_s, np.array(own)) - _saves_s(kind, planned_s, margin)
    return records.assign(over_s=records["over_s"] + more_s.round())


def _differ(log_odds: Vector) -> NDArray[np.bool_]:
    """Which groups more likely differ than not. The share that do is learnt from them all."""
    shares = np.linspace(0.025, 0.975, 20)[:, None]
    differing = np.log(shares) + log_odds
    either = np.logaddexp(differing, np.log1p(-shares))
    return np.asarray(softmax(either.sum(axis=1)) @ np.exp(differing - either) > 0.5)


class _Likelihood:
    """How well a row's figures explain some records. Records that are alike are counted once."""

    def __init__(self, kind: str, records: pd.DataFrame, step_s: float) -> None:
        counts = records[["planned_s", "over_s", "is_limit"]].value_counts(sort=False)
        self._kind, self._step_s, self._counts = kind, step_s, counts.to_numpy()
        self._planned_s, self._over_s, self._is_limit = (
            counts.index.get_level_values(level).to_numpy() for level in range(3)
        )

    def best(self, prior: Vector, leeway: Vector, margin: float | None = None) -> Vector:
        """The likeliest figures that lie about `leeway` from `prior`, with `margin` if given."""

        def cost(steps: Vector) -> float:
            figures = _Figures(*(prior + steps * leeway).tolist())
            return float(steps @ steps / 2 + self._counts @ self._costs(figures))

        lowest, highest = ((np.array(limit) - prior) / leeway for limit in (_LOWEST, _HIGHEST))
        bounds = list(zip(lowest, highest, strict=True))

        def descent(start: Vector, *, holds_margin: bool = False) -> OptimizeResult:
            own = [*bounds[:-1], (start[-1], start[-1])] if holds_margin else bounds
            return minimize(cost, start, method="L-BFGS-B", bounds=own, tol=1e-7)

        def settled(start: Vector) -> OptimizeResult:
            """The cost has a kink where the margin meets a common time, which stops a descent."""
            free = descent(start)
            held = descent(free.x, holds_margin=True)
            return descent(held.x) if held.fun < free.fun - _WORTH_GOING_ON else held

        ahead = np.array([0, 0, 0, max(_FIRST_INCIDENT_LOGIT - prior[3], 0), 0, 0]) / leeway
        if margin is not None:
            start = np.append(ahead[:-1], (margin - prior[-1]) / leeway[-1])
            return np.asarray(prior + descent(start, holds_margin=True).x * leeway)
        starts = ((start + ahead).clip(lowest, highest) for start in self._starts(prior, leeway))
        found = min(map(settled, starts), key=lambda result: result.fun)
        return np.asarray(prior + found.x * leeway)

    def log_odds(self, best: Vector, prior: Vector, leeway: Vector) -> float:
        """How much the records favour figures of their own over `prior`, by Laplace's method."""
        at_best = self._costs(_Figures(*best))
        nudged = (self._costs(_Figures(*(best + step))) for step in np.diag(_NUDGE * leeway))
        slopes = (np.array(list(nudged)) - at_best) / _NUDGE
        information = (slopes * self._counts) @ slopes.T
        gain = self._counts @ (self._costs(_Figures(*prior.clip(_LOWEST, _HIGHEST))) - at_best)
        steps = (best - prior) / leeway
        narrowing = np.linalg.slogdet(np.eye(len(best)) + information)[1]
        return float(gain - (steps @ steps + narrowing) / 2)

    def _starts(self, prior: Vector, leeway: Vector) -> Iterator[Vector]:
        """A small margin with few delays can look like a large one with many, so both are tried."""
        yield np.zeros(len(prior))
        exact = ~self._is_limit
        if self._kind != "entry" and exact.any():
            planned_s, over_s = self._planned_s[exact], self._over_s[exact]
            is_run = self._kind == "run"
            margins = -over_s / planned_s.clip(1) if is_run else _as_margin(planned_s + over_s)
            margin = np.quantile(margins.repeat(self._counts[exact]), 0.9 if is_run else 0.1)
            yield np.array([0, 0, 0, 0, 0, margin - prior[-1]]) / leeway
        if self._kind == "dwell":  # No dwell is ever cut.
            yield np.array([0, 0, 0, 0, 0, _as_margin(self._planned_s.max()) - prior[-1]]) / leeway

    def _costs(self, figures: _Figures) -> Vector:
        saves_s = _saves_s(self._kind, self._planned_s, figures.margin)
        delay_s, step_s = self._over_s + saves_s, self._step_s
        below = self._up_to(figures, np.concatenate([delay_s + step_s / 2, delay_s - step_s / 2]))
        chances = below[: len(delay_s)] - below[len(delay_s) :] * ~self._is_limit
        chances += np.where(self._over_s > 0, _TOO_LATE, _TOO_SOON) * step_s
        return np.asarray(_COST_OF_SAVING * saves_s * ~self._is_limit - np.log(chances))

    def _up_to(self, figures: _Figures, limit_s: Vector) -> Vector:
        """The chance that a delay, blurred by rounding, is at most so long."""
        chance, incident = expit(figures.chance_logit), expit(figures.incident_logit)
        power = math.exp(figures.power_log)
        scale_s = math.exp(figures.mean_log) / math.gamma(1 + power)
        blurred_s = (limit_s + _ROUNDINGS * self._step_s).clip(0)
        everyday = 1 - np.exp(-((blurred_s / scale_s) ** (1 / power))).mean(axis=0)
        none = (limit_s / self._step_s + 0.5).clip(0, 1)
        incidents = -np.expm1(-np.sqrt(2 * limit_s.clip(0) / math.exp(figures.incident_log)))
        routine = chance * everyday + (1 - chance) * none
        return np.asarray((1 - incident) * routine + incident * incidents)


def _row(kind: str, class_: str | None, place: tuple[str, ...], vector: Vector) -> Delay:
    figures = _Figures(*vector.tolist())
    mean_s = math.exp(figures.mean_log)
    columns: dict[str, Any] = {
        "chance": expit(figures.chance_logit),
        "mean_s": mean_s,
        "sd_s": mean_s * weibull_spread(math.exp(figures.power_log)),
        "incident_chance": expit(figures.incident_logit),
        "incident_s": math.exp(figures.incident_log),
    }
    margin = max(figures.margin, 0.0)
    if kind == "run":
        columns |= dict(zip(("from", "to"), place, strict=False), recovery=margin)
    else:
        columns |= dict(zip(("station",), place, strict=False))
    if kind == "dwell":
        columns["least_dwell_s"] = _least_dwell_s(margin)
    return Delay.model_validate({"kind": kind, "class": class_, **columns})
