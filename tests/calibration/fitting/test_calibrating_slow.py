"""Whole calibrations, judged on days that were not fitted."""

import numpy as np
import pytest
from support.observed import crossing, recorded

import meetpass as mp
from meetpass.calibration.fitting.adjusting import adjusted
from meetpass.calibration.fitting.targets import Targets
from meetpass.calibration.matching import match
from meetpass.formats.observed import read_observed

pytestmark = pytest.mark.filterwarnings("ignore::meetpass.scenario.InputWarning")


def test_half_of_the_sligo_days_predict_the_others():
    observed = read_observed("maynooth-sligo")
    scenario = mp.calibrate(observed.on(observed.dates[::2]), max_evaluations=120).scenario
    summary = mp.validate(scenario, observed.on(observed.dates[1::2])).summary()
    real, model = summary["observed"], summary["simulated"]
    assert model["punctuality"] == pytest.approx(real["punctuality"], abs=0.05)
    assert model["mean_lateness_s"] == pytest.approx(real["mean_lateness_s"], rel=0.25)
    whole = mp.punctuality(scenario, days=1000).summary()["punctuality"]
    assert whole == pytest.approx(real["punctuality"], abs=0.05)
    loops = {row.id for row in scenario.stations if row.tracks > 1}
    assert loops >= {"Killucan", "Mullingar", "Edgeworthstown", "Dromod", "Boyle"}


def test_the_primary_delays_of_our_own_simulation_come_back_without_their_knock_on():
    sizes = {"entry_shift_s": 240, "extra_dwell_s": 60}
    given = {name: {"dist": "exponential", "mean": mean} for name, mean in sizes.items()}
    truth = crossing(hours=range(6, 22), disturbances=given)
    fitted = mp.calibrate(recorded(truth, days=30)).scenario
    pooled = {row.kind: row.expected_s for row in fitted.delays if not row.place}
    assert (pooled["entry"], pooled["dwell"]) == pytest.approx((240, 60), rel=0.15)
    true, found = (
        np.array(mp.punctuality(own, days=300).punctuality.loc[0, ["primary_s", "knock_on_s"]])
        for own in (truth, fitted)
    )
    assert found == pytest.approx(true, rel=0.15)


def test_the_loop_corrects_estimates_that_are_too_large_and_repeats_for_a_seed():
    truth = crossing(delays=[{"kind": "entry", "mean_s": 200, "sd_s": 20}])
    guess = truth.replace(delays=[{"kind": "entry", "mean_s": 270, "sd_s": 27}])
    targets = Targets(guess, match(guess, read_observed(recorded(truth, 20))), 0, engine="compiled")
    factors, evaluations = adjusted(guess.delays, targets, 1, 100, print)
    assert (factors.entry, evaluations) == (pytest.approx(200 / 270, rel=0.08), 100)
    first, again, other = (adjusted(guess.delays, targets, seed, 10, print) for seed in (1, 1, 2))
    assert first == again != other


@pytest.mark.parametrize(("guess_s", "factor"), [(190, 1.0), (400, 0.5)])
def test_on_a_known_line_only_estimates_that_chance_cannot_explain_are_adjusted(guess_s, factor):
    truth = crossing(hours=range(6, 22), delays=[{"kind": "entry", "mean_s": 200}])
    guess = truth.replace(delays=[{"kind": "entry", "mean_s": guess_s, "sd_s": guess_s}])
    targets = Targets(guess, match(guess, read_observed(recorded(truth, 30))), 0, engine="compiled")
    factors, _ = adjusted(guess.delays, targets, 1, 60, print, knows_line=True)
    assert factors.entry == pytest.approx(factor, rel=0.04 if factor == 1 else 0.25)
