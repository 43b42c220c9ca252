import runpy
from pathlib import Path

import pandas as pd


def test_a_summary_of_too_few_runs_has_no_nan():
    spread = runpy.run_path(str(Path(__file__).parents[1] / "benchmarks/papers/study.py"))["spread"]
    found = [spread(pd.Series(values, dtype=float)) for values in ([], [None, 3], [1, 2, 9])]
    assert found == ["–", "3", "2 (1 to 9)"]
