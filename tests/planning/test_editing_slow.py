from collections import Counter

import pytest
from support.editing import try_edits


@pytest.mark.filterwarnings("ignore:cellular motion")
@pytest.mark.parametrize("is_published", [False, True])
def test_many_random_railways_can_be_edited_in_every_way(is_published, tmp_path):
    counts = sum((try_edits(seed, is_published, tmp_path) for seed in range(3, 33)), Counter())
    assert min(counts["restored"], counts["cancel"], counts["close"]) > 50
