import math
from itertools import combinations
from statistics import NormalDist, fmean, median

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from nbrank import InferenceWarning, InputError, linear_rank_test, rank_sum_test
from tests.location import definitions
from tests.strategies import alternatives, varied_pairs

FORMULAS = {
    "wilcoxon": lambda r, n: float(r),
    "normal": lambda r, n: NormalDist().inv_cdf(r / (n + 1)),
    "median": lambda r, n: float(r > (n + 1) / 2),
    "savage": lambda r, n: sum(1 / (n - j) for j in range(r)) - 1,
    "mood": lambda r, n: float((r - (n + 1) / 2) ** 2),
}


def scores_by_definition(name, ties, pooled):
    n, ordered = len(pooled), sorted(pooled)
    if ties == "average":
        return [
            fmean(FORMULAS[name](r + 1, n) for r in range(n) if ordered[r] == v) for v in pooled
        ]
    if name == "median":
        return [float(v > median(pooled)) for v in pooled]
    if name == "savage":
        return [sum(1 / sum(w >= u for w in pooled) for u in pooled if u <= v) - 1 for v in pooled]
    return [FORMULAS[name](r, n) for r in definitions.midranks(pooled)]


@pytest.mark.parametrize("name", FORMULAS)
@given(
    samples=varied_pairs(max_size=6),
    ties=st.sampled_from(["midrank", "average"]),
    alternative=alternatives,
    rule=st.sampled_from(["central", "distance"]),
)
def test_named_scores_equal_enumeration(name, samples, ties, alternative, rule):
    x, y = samples
    scores = scores_by_definition(name, ties, x + y)
    assume(max(scores) - min(scores) > 1e-9)
    result = linear_rank_test(x, y, scores=name, ties=ties, alternative=alternative, two_sided=rule)
    observed = sum(scores[: len(x)])
    null = [sum(chosen) for chosen in combinations(scores, len(x))]
    assert result.statistic == pytest.approx(observed, abs=1e-12)
    expected = definitions.pvalue(null, observed, alternative, rule, slack=1e-11)
    assert result.pvalue == pytest.approx(expected, rel=1e-12)


@given(varied_pairs(), alternatives)
def test_own_scores_can_give_the_rank_sum_test(samples, alternative):
    expected = rank_sum_test(*samples, alternative=alternative).pvalue
    total = sum(map(len, samples))
    for scores in (lambda r: 3 * r - 7, np.arange(total) / 10):
        result = linear_rank_test(*samples, scores=scores, alternative=alternative)
        assert result.pvalue == pytest.approx(expected, rel=1e-12)


def test_median_scores_give_the_hypergeometric_tail():
    x, y = np.r_[0:260, 500:740], np.r_[260:500, 740:1000]
    result = linear_rank_test(x, y, scores="median", alternative="less")
    tail = sum(math.comb(500, k) ** 2 for k in range(241)) / math.comb(1000, 500)
    assert (result.method, result.pvalue) == ("exact", pytest.approx(tail, rel=1e-10))


def test_equal_scores_are_degenerate():
    with pytest.warns(InferenceWarning, match="same score"):
        assert linear_rank_test([1, 1, 1], [2, 3], scores=[0.1] * 5).pvalue == 1


def test_there_is_no_estimate():
    result = linear_rank_test([1, 2], [3, 4], scores="normal")
    assert result.estimate is result.effect_size is None
    with pytest.raises(InputError, match="no confidence interval"):
        result.confidence_interval()


@pytest.mark.parametrize(
    ("scores", "message"),
    [
        ("klotz", "'normal'"),
        ([1, 2, 3], "each of the 4 ranks"),
        ([1, 2, 3, math.inf], "position 3"),
        ([0, 0, 0, 1e-200], "multiply"),
        (lambda r: r[:2], "each of the 4 ranks"),
        (None, "scores must be"),
    ],
)
def test_bad_scores(scores, message):
    with pytest.raises(InputError, match=message):
        linear_rank_test([1, 2], [3, 4], scores=scores)
