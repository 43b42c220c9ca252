"""The part of a layout that comes from settings: disturbances, motion and prayer."""

import math
from collections.abc import Mapping

import numpy as np

from ...agents.rules.disturbances import draws
from ...agents.rules.prayer import FIRST_MOSQUE, WAIT_ANYWAY
from ...agents.rules.state import records
from ...agents.rules.state.codes import NOBODY
from ...scenario import OBJECTIVES, Distribution, Disturbances, InputError, Scenario
from .disturbances.delays import day_sigma
from .tables import Table, table

MOST_PRAYERS = 32  # Sets of prayers are bits in one number.


def settings_tables(
    scenario: Scenario, disturbed: bool, guarded: bool, prayers: int
) -> dict[str, Table]:
    """`settings`, `variates` and `samples`."""
    motion, prayer, day = scenario.motion, scenario.prayer, scenario.realised_day
    cells_per_step_squared = motion.step_s**2 / motion.cell_m
    settings = table(
        records.Settings,
        1,
        trains=len(scenario.trains),
        sections=len(scenario.network.sections),
        objective=OBJECTIVES.index(scenario.objective),
        following_weight=scenario.following_weight,
        disturbed=disturbed,
        has_delays=disturbed and bool(scenario.delays),
        day_sigma=day_sigma(scenario.disturbances.day_spread),
        realised=scenario.is_realised,
        seed=NOBODY if day.seed is None else int(day.seed) % 2**62,
        day=day.day,
        guarded=guarded,
        prayers=prayers,
        prayer_policy=FIRST_MOSQUE if prayer.policy == "first" else WAIT_ANYWAY,
        prayer_stop_s=prayer.stop_s,
        prayer_penalty_s=prayer.penalty_s,
        cellular=motion.model == "cellular",
        step_s=motion.step_s,
        cell_m=motion.cell_m,
        acceleration=round(motion.acceleration_ms2 * cells_per_step_squared),
        braking=round(motion.braking_ms2 * cells_per_step_squared),
        slowing_probability=motion.slowing_probability * (disturbed or scenario.is_realised),
    )
    disturbances = scenario.disturbances if disturbed else Disturbances()
    samples: list[float] = []
    variates = table(records.Variate, 3)
    variates[draws.ENTRY_SHIFT] = _variate(disturbances.entry_shift_s, 0.0, samples)
    variates[draws.EXTRA_DWELL] = _variate(disturbances.extra_dwell_s, 0.0, samples)
    variates[draws.SPEED_FACTOR] = _variate(disturbances.speed_factor, 1.0, samples)
    values = table(records.Amount, len(samples), value=samples)
    return {"settings": settings, "variates": variates, "samples": values}


def _variate(given: Distribution | None, neutral: float, samples: list[float]) -> tuple[float, ...]:
    if given is None:
        return draws.CONSTANT, neutral, 0, 0
    low, high, mean = given.low or 0.0, given.high or 0.0, given.mean or 0.0
    match given.dist:
        case "uniform":
            return draws.UNIFORM, low, high, 0
        case "exponential":
            return draws.EXPONENTIAL, mean, 0, 0
        case "triangular":
            return draws.TRIANGULAR, low, given.mode or 0.0, high
        case "lognormal":
            log_variance = math.log1p(((given.sd or 0.0) / mean) ** 2)
            return draws.LOGNORMAL, math.log(mean) - log_variance / 2, math.sqrt(log_variance), 0
    first = len(samples)
    samples.extend(given.values or ())
    return draws.EMPIRICAL, first, len(samples) - first, 0


def prayer_names(scenario: Scenario) -> tuple[str, ...]:
    """The prayers that count, in the order of the day."""
    by_time = sorted(scenario.prayer_windows, key=lambda window: window.opens)
    names = tuple(dict.fromkeys(window.prayer for window in by_time))
    if len(names) > MOST_PRAYERS:
        raise InputError(f"{len(names)} different prayers; the limit is {MOST_PRAYERS}")
    return names


def prayer_tables(
    scenario: Scenario, names: tuple[str, ...], station_number: Mapping[str, int]
) -> dict[str, Table]:
    """`windows` and `duties`."""
    shape = len(scenario.stations), len(names)
    windows = table(records.PrayerWindow, math.prod(shape)).reshape(shape)
    for row in scenario.prayer_windows:
        windows[station_number[row.station or ""], names.index(row.prayer)] = row.opens, row.closes
    duties = table(records.DutyState, len(scenario.trains) * len(names))
    for train, visits in enumerate(scenario.itineraries.values() if names else ()):
        along = windows[[station_number[visit.station] for visit in visits]]
        for prayer in range(len(names)):
            given = along[np.isfinite(along["opens_s"][:, prayer]), prayer]
            if len(given):
                duty = duties[train * len(names) + prayer]
                duty["opens_s"], duty["closes_s"] = given[0]["opens_s"], given[-1]["closes_s"]
    return {"windows": windows.ravel(), "duties": duties}
