"""Random railways with every rule finish without conflict, and alike on both engines."""

import pytest
from support.real_railways import faults_of


@pytest.mark.parametrize("first", range(0, 300, 100))
def test_random_railways_under_random_plans_are_clean(first):
    found = {seed: faults_of(seed, sample=2) for seed in range(first, first + 100)}
    assert {seed: faults for seed, faults in found.items() if faults} == {}


def test_a_track_that_is_used_both_ways_is_no_place_to_park():
    assert faults_of(5886) == []


def test_both_portions_of_a_divided_train_are_cleared():
    assert faults_of(11053) == []
