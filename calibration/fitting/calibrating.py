"""The steps from records of real running to a calibrated scenario."""

import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ...agents.rules.state.codes import LOOP_LOSS, RESTRICTED
from ...formats.observed import ObservedSource, read_observed
from ...formats.sheets.sources import warn
from ...model.engines.effort import whole_job
from ...model.engines.simulator import Simulator
from ...model.occupation.uses import Uses
from ...model.state.setup import check_seed
from ...planning.progress import progress_of
from ...scenario import Delay, Disturbances, InputError, InputWarning, Scenario
from ...scenario.options import checks_options
from ...scenario.result import PlanningResult, records
from ..forecasting import with_forecasting
from ..matching import report_step_s
from ..validation import ModelValidation, validate
from .adjusting import Adjustment, adjusted
from .estimates import EstimatedRow, estimates
from .evidence import evidence
from .meets import with_meets_if_kept
from .movements import movements
from .railway import FittedRailway, LineSource, railway_of
from .targets import Targets

#: Exact times are treated as if they were rounded to this.
_FINEST_STEP_S = 10.0
#: Planned times in whole minutes can make a train so late on the right track.
_ROUNDING_S = 120.0
_POOR_FIT = (
    "The model is {} even on the fitted days, so do not rely on it. Allow more evaluations, give "
    "the real line, or calibrate each timetable period by itself."
)


@dataclass(frozen=True, repr=False, eq=False)
class Calibration(PlanningResult):
    """A scenario that behaves like the records."""

    scenario: Scenario
    #: The scenario's table `delays`, with each row's `expected_s` and the number of its `records`.
    delays: pd.DataFrame
    #: The scenario beside the records that it was fitted to, which flatter it.
    fit: ModelValidation
    #: The factors by which the direct estimates were adjusted.
    adjustment: dict[str, float]
    evaluations: int
    seed: int
    #: A sentence for each thing that was left out or assumed.
    notes: tuple[str, ...]

    def summary(self) -> dict[str, Any]:
        """The scenario's size, its delays, and its fit to the records."""
        fit, scenario = self.fit.summary(), self.scenario
        return {
            "scenario": scenario.name,
            "stations": len(scenario.stations),
            "trains": len(scenario.trains),
            **{name: fit[name] for name in ("observed", "simulated", "calls", "dates", "left_out")},
            "day_spread": scenario.disturbances.day_spread,
            **{name: getattr(self, name) for name in ("adjustment", "evaluations", "seed")},
            "notes": list(self.notes),
            "delays": records(self.delays),
        }

    def __repr__(self) -> str:
        return f"<Calibration of {self.scenario.name!r} to {self.fit.dates:,} days>"


@checks_options()
def calibrate(
    observed: ObservedSource,
    line: LineSource | None = None,
    *,
    seed: int = 0,
    max_evaluations: int = 240,
    engine: str = "auto",
    progress: bool = False,
) -> Calibration:
    """A published scenario whose trains are late as those of the records were.

    `line` is a scenario with the real track, which needs no trains; otherwise the track is
    inferred. `max_evaluations` limits the candidates that CMA-ES tries, and the forecasts
    from which the blend is learnt. With 0, the direct estimates and the default blend stand.
    """
    seed = check_seed(seed)
    if max_evaluations < 0:
        raise InputError(f"max_evaluations must be at least 0, not {max_evaluations}")
    name = Path(observed).stem if isinstance(observed, str | Path) else "Railway"
    with progress_of("calibrate", progress) as tell, whole_job():
        tell(0.0, "reading the records")
        read = read_observed(observed)
        step_s = report_step_s(read.calls)
        tell(0.05, "building the timetable")
        railway = railway_of(read, line, name, step_s or _FINEST_STEP_S)
        tell(0.1, "estimating the delays")
        direct = _direct_estimates(railway, step_s or _FINEST_STEP_S)
        scenario = railway.scenario.replace(delays=[one.row for one in direct])
        tell(0.2, "simulating the recorded days")
        targets = Targets(scenario, railway.matched, step_s, engine=engine)
        if railway.is_built:
            targets.prepare(max_evaluations * 100)
            scenario = with_meets_if_kept(scenario, railway.matched, step_s, seed, engine)
            targets = Targets(scenario, railway.matched, step_s, engine=engine)
        factors, evaluations = adjusted(
            scenario.delays,
            targets,
            seed,
            max_evaluations,
            lambda share: tell(0.25 + 0.45 * share, "adjusting the delays"),
            knows_line=not railway.is_built,
        )
        scenario = with_forecasting(
            _with(scenario, factors),
            read,
            seed,
            max_evaluations,
            lambda share, words: tell(0.7 + 0.2 * share, words),
            engine=engine,
        )
        tell(0.9, "checking the fit")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", InputWarning)  # That these are the fitted days.
            days = min(max(4 * max_evaluations, 1), 1000)
            fit = validate(scenario, read, days=days, seed=seed, engine=engine)
    table = pd.DataFrame([row.model_dump(by_alias=True) for row in scenario.delays]).assign(
        expected_s=[round(row.expected_s, 1) for row in scenario.delays],
        records=[one.records for one in direct],
    )
    adjustment = {key: round(value, 3) for key, value in factors._asdict().items()}
    del adjustment["day_spread"]
    notes = (*railway.notes, *_late_by_plan(scenario, engine))
    if verdict := fit.table["verdict"].iloc[0]:
        notes = (_POOR_FIT.format(verdict), *notes)
        warn(notes[0])
    return Calibration(scenario, table, fit, adjustment, evaluations, seed, notes)


def _late_by_plan(scenario: Scenario, engine: str) -> Iterator[str]:
    """Lateness that the track forces on the timetable is fitted as less primary delay."""
    simulator = Simulator(scenario, disturbances=False, workers=1, engine=engine)
    due_s = simulator.layout.calls["arrive_s"]
    late_s = np.where(np.isfinite(due_s), simulator.record().arrival_s - due_s, 0.0)
    if late_s.max() > _ROUNDING_S:
        train, station = simulator.layout.call_names(int(late_s.argmax()))
        yield (
            f"The timetable does not fit the track: with no delays at all, {train} reaches "
            f"{station} {late_s.max() / 60:.0f} min late. Check the loops on its way."
        )


def _direct_estimates(railway: FittedRailway, step_s: float) -> list[EstimatedRow]:
    scenario, calls = railway.scenario, railway.matched.calls
    moves = movements(calls.assign(station=calls["station_id"]), scenario.network)
    seen = evidence(_with_least_times(moves, railway), scenario, step_s)
    found = estimates(seen, step_s, knows_line=not railway.is_built)
    if not found:
        raise InputError("the records have no actual times to set beside the planned ones")
    return found


def _with_least_times(moves: pd.DataFrame, railway: FittedRailway) -> pd.DataFrame:
    """The least `run_s` and `dwell_s` are the planned ones, unless the line has its own trains."""
    simulator = Simulator(railway.scenario, disturbances=False, workers=1, engine="agents")
    layout = simulator.layout
    is_known = (moves["visit"] >= 0).to_numpy()
    trains = moves["train_id"].map(layout.train_number).fillna(0).astype(int)
    numbers = layout.trains["first_call"][trains] + moves["visit"].clip(0).to_numpy()
    calls = layout.calls[numbers]
    arrival_s = moves["planned_arrival_s"].fillna(moves["planned_departure_s"])
    departure_s = moves["planned_departure_s"].fillna(arrival_s)
    moves = moves.assign(turned_s=_turned_s(moves, railway.scenario))

    def lost_s(*reasons: int) -> pd.Series:
        """Since the recorded call before. The simulation adds these losses itself."""
        if not layout.railway.settings.slowed:
            return pd.Series(0.0, moves.index)
        onward_s = Uses(layout, simulator.record()).lost_s(*reasons)
        so_far_s = pd.Series((onward_s.cumsum() - onward_s)[numbers])
        return so_far_s.where(is_known).diff().fillna(0.0)

    if railway.is_built:  # Its planned times allow for slow loops already.
        run_s = arrival_s - departure_s.shift() + lost_s(RESTRICTED)
        dwell_s = departure_s - arrival_s
        stops = calls["stops"] | ~is_known
        return moves.assign(run_s=run_s, dwell_s=dwell_s, stops=stops)
    offset_s, dwell_s = (pd.Series(calls[name]).where(is_known) for name in ("offset_s", "dwell_s"))
    classes = np.array([train.class_ for train in railway.scenario.trains])[trains]
    return moves.assign(
        run_s=offset_s - dwell_s - offset_s.shift() + lost_s(LOOP_LOSS, RESTRICTED),
        dwell_s=dwell_s,
        stops=calls["stops"] & is_known,
        **{"class": pd.Series(classes).where(is_known)},
    )


def _turned_s(moves: pd.DataFrame, scenario: Scenario) -> list[float]:
    """By call, when the train's vehicle was ready: NaN if unreported, and -inf if it needs none."""
    trains = {train.id: train for train in scenario.trains}
    keys = zip(moves["date"], moves["train_id"], moves["station_id"], strict=True)
    came_s = dict(zip(keys, moves["actual_arrival_s"], strict=True))
    ran = {key[:2] for key in came_s}

    def turned_s(date: object, id_: str | None, visit: int) -> float:
        if visit != 0:
            return -np.inf
        train = trains[id_ or ""]
        earlier = (other for other in train.after if (date, other) in ran)
        times_s = [came_s.get((date, other, train.from_), np.nan) for other in earlier]
        return float(np.max(times_s, initial=-np.inf)) + train.turn_s

    return list(map(turned_s, moves["date"], moves["train_id"], moves["visit"]))


def _with(scenario: Scenario, factors: Adjustment) -> Scenario:
    """The adjusted delays, with no more digits than a reader wants."""

    def tidied(row: Delay) -> Delay:
        cells = {name: round(value) for name, value in row if name.endswith("_s") and value}
        cells |= {name: round(getattr(row, name), 3) for name in ("chance", "recovery")}
        cells["incident_chance"] = round(float(f"{row.incident_chance:.2g}"), 6)
        cells["incident_s"] *= bool(cells["incident_chance"])
        cells["sd_s"] = min(cells.get("sd_s", 0), 10 * cells.get("mean_s", 0))
        return Delay.model_validate(row.model_dump() | cells)

    return scenario.replace(
        delays=list(map(tidied, factors.applied(scenario.delays))),
        disturbances=Disturbances(day_spread=round(factors.day_spread, 2)),
    )
