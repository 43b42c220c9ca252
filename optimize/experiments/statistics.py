"""Ranks and paired tests, over a table with a row for each unit and a column for each entry.

A unit is what was drawn independently: a line, a seed or a day. Lines have different scales, so
their differences count as shares, and one long line cannot outweigh the others.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ...model.results.statistics import Estimate, estimate

TESTS, CORRECTIONS = ("wilcoxon", "t"), ("holm", "bh")
LEVEL = 0.05

#: Values that agree to so many digits differ by rounding alone.
_DIGITS = 10
_MOST_EXACT = 50

Values = NDArray[np.float64]


def mean_ranks(scores: pd.DataFrame) -> pd.DataFrame:
    """Each entry's `mean_rank`, from 1, and its `wins`. Ties share a rank, and all win."""
    scale = scores.abs().max(axis=1).replace(0, 1)
    levelled = scores.div(scale, axis=0).round(_DIGITS)
    wins = levelled.eq(levelled.min(axis=1), axis=0).sum()
    return pd.DataFrame({"mean_rank": levelled.rank(axis=1).mean(), "wins": wins})


def change(own: Values, base: Values, by_unit: bool) -> Estimate:
    """The mean difference as a share of the base: of each unit's, or else of its mean.

    Where the base is 0, any difference counts as 100%. One unit gives an infinite interval.
    """
    sizes = [np.abs(one) if by_unit else np.abs(one).mean() for one in (base, own)]
    found = estimate(_shares(own - base, np.where(sizes[0] > 0, *sizes)))
    return found if len(own) > 1 else Estimate(found.mean, math.inf)


def paired_tests(
    scores: pd.DataFrame,
    pairs: Sequence[tuple[str, str]],
    by_unit: bool,
    test: str,
    correction: str,
) -> pd.DataFrame:
    """A row for each pair of an entry and what it is set against. The pairs are one family."""
    rows, leanings = [], []
    for label, against in pairs:
        own, base = scores[label].to_numpy(float), scores[against].to_numpy(float)
        # The scale is the same whichever comes first, and so is the p-value.
        scale = (np.abs(own) + np.abs(base)) / 2
        shares = _shares(own - base, scale if by_unit else scale.mean())
        p, leaning = _wilcoxon(shares) if test == "wilcoxon" else _student(shares)
        counts = [int((np.sign(shares) == sign).sum()) for sign in (-1, 0, 1)]
        rows.append((label, against, *change(own, base, by_unit), *counts, p))
        leanings.append(leaning)
    columns = ["label", "against", "change", "change_ci95", "wins", "ties", "losses", "p"]
    frame = pd.DataFrame(rows, columns=columns)
    frame["p_adjusted"] = adjusted(frame["p"].to_numpy(float), correction)
    # Many small wins and a few large losses are neither better nor worse.
    is_clear = (frame["p_adjusted"] < LEVEL) & (frame["change"] * np.array(leanings) > 0)
    verdicts = np.where(frame["change"] < 0, "better", "worse")
    return frame.assign(verdict=np.where(is_clear, verdicts, "not distinguishable"))


def adjusted(p: Values, correction: str) -> Values:
    """By Benjamini and Hochberg's method, or by Holm's, which SciPy does not have."""
    from scipy import stats

    if correction == "bh" and len(p) > 1:
        return np.asarray(stats.false_discovery_control(p))
    order, found = np.argsort(p), np.empty(len(p))
    found[order] = np.maximum.accumulate(p[order] * np.arange(len(p), 0, -1))
    return np.minimum(found, 1.0)


def _shares(differences: Values, scale: Any) -> Values:
    return np.asarray(np.round(differences / np.where(scale > 0, scale, 1), _DIGITS) + 0.0)


def _wilcoxon(differences: Values) -> tuple[float, float]:
    """The p-value, and which way the evidence leans. Ties between the two are left out."""
    from scipy import stats

    unequal = differences[differences != 0]
    if not len(unequal):
        return 1.0, 0.0
    signed = np.sign(unequal) * stats.rankdata(np.abs(unequal))
    # Left to choose, some versions approximate in small samples with equal ranks, and overstate.
    found = stats.wilcoxon(signed, method="exact" if len(signed) <= _MOST_EXACT else "approx")
    return float(found.pvalue), float(signed.sum())


def _student(differences: Values) -> tuple[float, float]:
    """A few like differences have no spread, but are no rarer than so many heads in a row."""
    from scipy import stats

    if np.ptp(differences) > 1e-9:
        p = float(stats.ttest_1samp(differences, 0).pvalue)
    else:
        p = min(2.0 ** (1 - int(np.count_nonzero(differences))), 1.0)
    return p, float(differences.mean())
