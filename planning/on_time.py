"""Will the timetable be punctual?"""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from ..model import Simulation, simulate
from ..model.engines.effort import whole_job
from ..scenario import Plan, Scenario
from ..scenario.options import checks_options
from ..scenario.result import PlanningResult, records
from .journeys import journey_facts, journey_times
from .progress import progress_of


@dataclass(frozen=True, repr=False, eq=False)
class Punctuality(PlanningResult):
    """Many days of one timetable."""

    simulation: Simulation

    @property
    def punctuality(self) -> pd.DataFrame:
        """The table by class, station and train."""
        return self.simulation.punctuality

    @property
    def journeys(self) -> pd.DataFrame:
        """Each train's `journey_s` in the timetable, beside its `unhindered_s`."""
        return journey_times(self.simulation.first_day.layout)

    def summary(self) -> dict[str, Any]:
        """The simulation's figures as plain data, with the table."""
        parts = {
            f"by_{by}": records(rows.drop(columns="by"))
            for by, rows in self.punctuality.groupby("by")
        }
        parts |= journey_facts(self.journeys)
        return {**self.simulation.summary(), "table_days": len(self.simulation.sample), **parts}

    def __repr__(self) -> str:
        share = self.simulation.days["punctuality"].mean()
        grows = ", saturated" * self.simulation.saturated
        return f"<Punctuality of {self.simulation.scenario.name!r}: {share:.1%}{grows}>"


@checks_options(simulate)
def punctuality(
    scenario: Scenario,
    policy: Any = None,
    *,
    plan: Plan | None = None,
    days: int = 100,
    seed: int = 0,
    progress: bool = False,
    **options: Any,
) -> Punctuality:
    """The share of calls that are on time, and where the lateness comes from.

    The arguments are those of `simulate`, whose result has the same table.
    """
    with progress_of("punctuality", progress) as tell, whole_job(2):  # Tracing runs them again.
        tell(0.0, "running the days")
        result = Punctuality(simulate(scenario, policy, plan=plan, days=days, seed=seed, **options))
        tell(0.5, "tracing the lateness")
        _ = result.punctuality
    return result
