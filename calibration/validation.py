"""Does the model run as the railway did?"""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..formats.observed import Observed, ObservedSource, read_observed
from ..formats.sheets.sources import warn
from ..model.engines.effort import whole_job
from ..model.engines.simulator import Simulator
from ..model.results.simulation import check_days
from ..planning.progress import Tell, progress_of
from ..scenario import InputError, Scenario
from ..scenario.errors import first_few
from ..scenario.options import checks_options
from ..scenario.result import PlanningResult, records
from .differences import FIGURES, Sample
from .matching import Matched, check_scenario, match, report_step_s, with_only

Seconds = NDArray[np.float64]


@dataclass(frozen=True, repr=False, eq=False)
class ModelValidation(PlanningResult):
    """Real and simulated lateness at the same calls."""

    scenario: Scenario
    #: A row for all the calls, and for each class, station and hour, as `by` and `name` say.
    table: pd.DataFrame
    #: The share of `observed` and of `simulated` calls that are at most `late_s` late.
    distribution: pd.DataFrame
    dates: int
    fitted_dates: int
    days: int
    seed: int
    #: The step to which simulated lateness is rounded, as the reports are.
    step_s: float
    #: What is not used of the records, and how much there is for each reason.
    left_out: pd.DataFrame
    left_out_counts: dict[str, int]
    warnings: tuple[str, ...]

    def summary(self) -> dict[str, Any]:
        """`observed` and `simulated` over all the calls, and the table."""
        (whole,) = records(self.table[:1])
        sides = {
            side: {figure: whole[f"{side}_{figure}"] for figure in FIGURES}
            for side in ("observed", "simulated")
        }
        parts = {
            f"by_{by}": records(rows.drop(columns="by"))
            for by, rows in self.table[1:].groupby("by")
        }
        return {
            "scenario": self.scenario.name,
            **sides,
            **{name: whole[name] for name in ("calls", "verdict")},
            **{name: getattr(self, name) for name in ("dates", "fitted_dates", "days", "seed")},
            "left_out": self.left_out_counts,
            "warnings": list(self.warnings),
            **parts,
        }

    def __repr__(self) -> str:
        real, model = self.table[["observed_punctuality", "simulated_punctuality"]].iloc[0]
        return f"<Validation of {self.scenario.name!r}: {model:.1%} on time, {real:.1%} observed>"


@checks_options(Simulator)
def validate(
    scenario: Scenario,
    observed: ObservedSource,
    policy: Any = None,
    *,
    days: int = 1000,
    seed: int = 0,
    progress: bool = False,
    **options: Any,
) -> ModelValidation:
    """Set the scenario's lateness beside that of records of real running.

    Each recorded date is run equally often with the trains that ran on it, for about `days` days in
    all. The other arguments are those of `simulate`.
    """
    check_scenario(scenario)
    check_days(days)
    with progress_of("validate", progress) as tell:
        tell(0.0, "reading the records")
        read = read_observed(observed)
        matched = match(scenario, read)
        calls, left_out = _compared(matched, read)
        dates = calls["date"].unique()
        repeats = max(math.ceil(days / len(dates)), 2)
        late_s = _simulated(scenario, matched, calls, repeats, seed, tell, policy, options)
    if step_s := report_step_s(read.calls):
        late_s = np.floor(late_s / step_s + 0.5) * step_s
    limits = {train.id: train.on_time_s for train in scenario.trains}
    sample = Sample(
        calls["late_s"].to_numpy().clip(0),
        late_s.clip(0),
        np.array(calls["train_id"].map(limits), dtype=float),
        pd.factorize(calls["date"])[0],
    )
    fitted = len(set(dates) & set(scenario.calibration.dates))
    notes = tuple(_warnings(scenario, matched, fitted, len(dates)))
    for note in notes:
        warn(note)
    return ModelValidation(
        scenario,
        sample.table(_groups(scenario, calls)),
        sample.distribution(step_s),
        len(dates),
        fitted,
        repeats * len(dates),
        seed,
        step_s,
        left_out,
        dict(Counter(left_out["reason"]).most_common()),
        notes,
    )


def _compared(matched: Matched, observed: Observed) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The calls that both sides have, and what is left out.

    A call counts by its arrival, as in `punctuality`, unless its station only reports departures.
    """
    calls = matched.calls
    arrival_s, departure_s = (
        calls[f"actual_{event}_s"] - calls[f"planned_{event}_s"]
        for event in ("arrival", "departure")
    )
    departs = ~calls["station"].isin(calls.loc[arrival_s.notna(), "station"].unique())
    if arrival_s.notna().any():
        departs &= calls["visit"] > 0
    calls = calls.assign(
        departs=departs,
        late_s=arrival_s.mask(departs, departure_s),
        planned_s=calls["planned_arrival_s"].mask(departs, calls["planned_departure_s"]),
    )
    calls = calls[calls["late_s"].notna()]
    reasons = {
        "the scenario has no such station": calls["station_id"].isna(),
        "the scenario has no such train": calls["train_id"].isna(),
        "the station is not on the train's route in the scenario": calls["visit"] < 0,
        "the train starts at that station in the scenario": (calls["visit"] == 0)
        & ~calls["departs"],
    }
    reason = pd.Series(np.select(list(reasons.values()), list(reasons), ""), calls.index)
    strays = calls[["date", "train", "station"]].assign(reason=reason)[reason != ""]
    kept = calls[reason == ""]
    if kept.empty:
        raise InputError(f"no reported call can be compared with the scenario{_lacking(matched)}")
    left_out = pd.concat([observed.left_out.astype({"row": "Int64"}), strays], ignore_index=True)
    return kept.reset_index(drop=True), left_out


def _lacking(matched: Matched) -> str:
    for noun, names in (("stations", matched.unknown_stations), ("trains", matched.unknown_trains)):
        if names:
            return f", which lacks the {noun} {first_few([repr(name) for name in names])}"
    return "; the records need both a planned and an actual time beyond a train's origin"


def _simulated(
    scenario: Scenario,
    matched: Matched,
    calls: pd.DataFrame,
    repeats: int,
    seed: int,
    tell: Tell,
    policy: Any,
    options: dict[str, Any],
) -> Seconds:
    """The lateness of each call (columns) each time that its date is run (rows)."""
    dates: dict[frozenset[str], list[Any]] = {}
    rows_on = calls.groupby("date").indices
    for date, rows in rows_on.items():
        dates.setdefault(matched.running[date], []).append(rows)  # type: ignore[index]
    late_s, done = np.empty((repeats, len(calls))), 0
    for trains, alike in dates.items():
        with whole_job():
            simulator = Simulator(with_only(scenario, trains), policy, **options)
            simulator.prepare(repeats * len(rows_on))
        layout = simulator.layout
        for rows in alike:
            tell(done / len(rows_on), "running the recorded days")
            own = calls.iloc[rows]
            first = layout.trains["first_call"][own["train_id"].map(layout.train_number)]
            at, departs = first + own["visit"].to_numpy(), own["departs"].to_numpy()
            # Where the scenario publishes times, its trains keep to those.
            published_s = layout.calls["not_before_s"][at]
            published_s = np.where(departs, published_s, layout.calls["arrive_s"][at])
            is_published = (
                np.isfinite(published_s) & layout.trains["published"][layout.calls["train"][at]]
            )
            due_s = np.where(is_published, published_s, own["planned_s"])
            for repeat in range(repeats):
                day = simulator.record(None, seed, done * repeats + repeat)
                at_s = np.where(departs, day.departure_s[at], day.arrival_s[at])
                late_s[repeat, rows] = at_s - due_s
            done += 1
    return late_s


def _groups(scenario: Scenario, calls: pd.DataFrame) -> dict[str, pd.Categorical]:
    classes = {train.id: train.class_ for train in scenario.trains}
    named = calls["train_id"].map(classes).astype(object)
    hours = [f"{hour:02d}:00" for hour in (calls["planned_s"] // 3600 % 24).astype(int)]
    return {
        "class": pd.Categorical(named.fillna(calls["class"]).fillna("other")),
        "station": pd.Categorical(calls["station_id"], list(scenario.network.stations)),
        "hour": pd.Categorical(hours),
    }


def _warnings(scenario: Scenario, matched: Matched, fitted: int, dates: int) -> Iterator[str]:
    if fitted:
        yield (
            f"The scenario was fitted to {fitted:,} of these {dates:,} days, which flatters it. "
            "Validate it on days that were not fitted."
        )
    if not scenario.is_disturbed:
        yield "The scenario has no disturbances, so all its days are alike."
    for noun, names in (("stations", matched.unknown_stations), ("trains", matched.unknown_trains)):
        if names:
            yield f"The scenario lacks these {noun}, which are left out: {first_few(names)}."
    pairs = matched.calls.loc[matched.calls["renumbered"], ["train", "train_id"]].drop_duplicates()
    if names := [" = ".join(pair) for pair in pairs.to_numpy()]:
        yield f"These trains count as the scenario's that have their times: {first_few(names)}."
