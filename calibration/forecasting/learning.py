"""Teaching a calibrated scenario to forecast: its history, and the blend that did best."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...formats.observed import Observed
from ...model.engines.effort import whole_job
from ...planning.progress import Tell
from ...scenario import Scenario
from ...scenario.records.calibration import Blend
from ..matching import match
from .history import MOST_DAYS, RunningHistory
from .outlooks import blended, outlooks
from .rest_of_day import RestOfDay
from .runs import RecordedRun, Seconds, recorded_runs

#: The share of arrivals that a band is to hold.
COVERAGE = 0.8
MOMENTS = 240
#: A railway with more calls in a day than this is tried at fewer moments, for the same work.
_CALLS = 200
#: A nearer arrival is easy to forecast, and would leave the band too narrow for the others.
_NEAREST_S = 900.0
_DAYS = 40
#: With fewer arrivals to judge by, the default blend stays.
_FEWEST_ARRIVALS = 50
_MOMENT_STEP_S = 300.0


class _Trial(NamedTuple):
    """One train's forecast arrivals, by level, and what came of them."""

    state: str
    past_s: Seconds
    simulated_s: Seconds
    actual_s: Seconds


def with_forecasting(
    scenario: Scenario,
    observed: Observed,
    seed: int = 0,
    moments: int = MOMENTS,
    tell: Tell = lambda share, words: None,
    **options: Any,
) -> Scenario:
    """The scenario with the records' history, and the blends that forecast those days best.

    Forecasts are tried at so many `moments`, each with the history of the other days. `options`
    are those of `Simulator`.
    """
    recent = observed.dates[-MOST_DAYS:]
    calls = match(scenario, observed.on(recent)).calls
    calls = calls.assign(train=calls["train"].mask(calls["renumbered"], calls["train_id"]))
    history = RunningHistory.of_calls(calls)
    count = math.ceil(min(moments, MOMENTS) * min(_CALLS * len(recent) / len(calls), 1))
    trials: dict[str, list[_Trial]] = defaultdict(list)
    with whole_job(count):
        rest = RestOfDay(scenario, _DAYS, seed, options)
        for trial in _trials(calls, _moments(calls, count), history, rest, tell):
            trials[trial.state].append(trial)
    blends = {state: _best(trials[state]) for state in ("on_time", "late", "not_started")}
    settings = {"dates": observed.dates, **blends}
    return scenario.replace(
        calibration=scenario.calibration.model_copy(update=settings),
        past_calls=list(history.rows(recent)),
    )


def _moments(calls: pd.DataFrame, count: int) -> list[Any]:
    """Dates and times, spread evenly over the reports so that busy hours get more of them."""
    reported_s = calls["actual_departure_s"].fillna(calls["actual_arrival_s"])
    every = calls.assign(now_s=reported_s // _MOMENT_STEP_S * _MOMENT_STEP_S)[["date", "now_s"]]
    every = every.dropna().sort_values(["date", "now_s"])
    places = np.linspace(0, len(every), min(count, len(every)), endpoint=False).astype(int)
    return list(every.iloc[places].drop_duplicates().to_numpy().tolist())


def _trials(
    calls: pd.DataFrame, chosen: list[Any], history: RunningHistory, rest: RestOfDay, tell: Tell
) -> Iterator[_Trial]:
    rows_on = calls.groupby("date").indices
    for done, (date, now_s) in enumerate(chosen):
        tell(done / len(chosen), "trying forecasts")
        whole = {_until(run, now_s): run for run in recorded_runs(calls.iloc[rows_on[date]], date)}
        for outlook in outlooks(list(whole), history, rest, now_s)[0]:
            run, (past_s, simulated_s) = outlook.run, outlook.sources_s
            judged = (whole[run].actual_s > now_s) & ~np.isnan(past_s[1])
            judged &= run.planned_s >= run.planned_s[max(run.last, 0)] + _NEAREST_S * (
                run.last >= 0
            )
            came = run.to_come[judged[run.to_come]]
            times_s = past_s[:, came], simulated_s[:, came], whole[run].actual_s[came]
            yield _Trial(run.state, *times_s)


def _until(run: RecordedRun, now_s: float) -> RecordedRun:
    return replace(run, actual_s=np.where(run.actual_s <= now_s, run.actual_s, np.nan))


def _best(trials: list[_Trial]) -> Blend:
    """The share with the least mean error, and the band that then holds enough arrivals."""
    if sum(len(trial.actual_s) for trial in trials) < _FEWEST_ARRIVALS:
        return Blend()
    _, *parts = zip(*trials, strict=True)
    past_s, simulated_s, actual_s = (np.concatenate(part, axis=-1) for part in parts)
    blends = [Blend(simulation_share=step / 20) for step in range(21)]
    levels = [blended(past_s, simulated_s, blend) for blend in blends]
    best = int(np.argmin([np.abs(levels_s[1] - actual_s).mean() for levels_s in levels]))
    low_s, middle_s, high_s = levels[best]
    needed = (actual_s - middle_s) / (np.where(actual_s < middle_s, low_s, high_s) - middle_s)
    factor = math.ceil(np.clip(np.quantile(needed, COVERAGE), 0.1, 100) * 100) / 100
    return blends[best].model_copy(update={"band_factor": factor})
