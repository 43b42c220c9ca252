import pytest
from support.answers import replace_faults


@pytest.mark.parametrize("seed", range(200))
def test_an_unmoved_train_of_a_random_railway_gets_no_slower(seed):
    assert replace_faults(seed) == []
