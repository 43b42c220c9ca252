"""Each train's outlook by history and by simulation, and the blend of the two."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...scenario.records.calibration import Blend
from .analogues import LEVELS, Analogues, analogues, missing_share, quantiles
from .history import RunningHistory
from .rest_of_day import Contradiction, RestOfDay
from .runs import RecordedRun, Seconds

#: A train that has given no sign of life for so long after it should have finished is given up.
GIVEN_UP_S = 3 * 3600.0
#: However sure both are, reports are rounded and clocks differ.
_LEAST_MARGIN_S = 15.0


@dataclass(frozen=True, eq=False)
class TrainOutlook:
    """Times by level and event, as in `Analogues`."""

    run: RecordedRun
    past: Analogues
    #: NaN where the simulation has nothing to say.
    simulated_s: Seconds

    @property
    def sources_s(self) -> tuple[Seconds, Seconds]:
        """By history and by simulation. Where one knows nothing, the other speaks for it."""
        past_s = self.past.levels_s
        # What the simulation adds at one call is carried on to those that it lacks.
        added_s = self.simulated_s[1] - past_s[1]
        known = np.where(np.isnan(added_s), 0, np.arange(len(added_s)))
        added_s = np.nan_to_num(added_s[np.maximum.accumulate(known)])
        simulated_s = np.where(np.isnan(self.simulated_s), past_s + added_s, self.simulated_s)
        is_blank = np.isnan(past_s) | (not self.past.is_informed)
        return np.where(is_blank, simulated_s, past_s), simulated_s


def outlooks(
    runs: Sequence[RecordedRun], history: RunningHistory, rest: RestOfDay, now_s: float
) -> tuple[list[TrainOutlook], list[Contradiction]]:
    """Of the runs that have a call to come."""
    missing = missing_share(runs)
    pasts = {
        run: analogues(run, history, now_s, missing)
        for run in runs
        if len(run.to_come) and run.planned_s[-1] + run.late_s + GIVEN_UP_S > now_s
    }
    futures, found = rest.run(pasts, now_s), []
    for run, past in pasts.items():
        levels_s = np.full_like(past.levels_s, np.nan)
        if (times_s := futures.times_s.get(run)) is not None:
            levels_s = quantiles(times_s, (times_s >= now_s).astype(float), LEVELS)
            if not futures.is_disturbed:
                levels_s += past.levels_s - past.levels_s[1]
        found.append(TrainOutlook(run, past, levels_s))
    return found, futures.contradictions


def blended(past_s: Seconds, simulated_s: Seconds, blend: Blend) -> Seconds:
    """The weighted mean of the two, in the mean of their bands, which grows where they disagree."""
    apart_s = simulated_s[1] - past_s[1]
    margins_s = (past_s - past_s[1] + simulated_s - simulated_s[1]) / 2
    margins_s += np.outer((-1, 0, 1), _LEAST_MARGIN_S + np.abs(apart_s) / 4)
    return np.asarray(past_s[1] + blend.simulation_share * apart_s + blend.band_factor * margins_s)
