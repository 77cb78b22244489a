import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from scipy import stats

import nbrank
from nbrank import ansari_bradley_test
from tests.dispersion import definitions

tenths = st.lists(st.integers(-9, 9).map(lambda k: k / 10), min_size=2, max_size=5)


@settings(max_examples=60, deadline=None, derandomize=True)
@given(tenths, tenths, st.sampled_from([None, "median"]))
def test_every_exact_tail_equals_enumeration(x, y, center):
    pooled = definitions.centred(x) + definitions.centred(y) if center else x + y
    scores = definitions.ansari_scores(pooled)
    assume(len(set(scores)) > 1)
    table = definitions.distribution(lambda at: sum(scores[i] for i in at), len(pooled), len(x))
    c, mean = sum(scores[: len(x)]), len(x) * sum(scores) / len(scores)
    small, large = definitions.lower_tail(table, c), definitions.upper_tail(table, c)
    far = sum(p for t, p in table.items() if abs(t - mean) >= abs(c - mean))
    for options, wanted in [
        ({"alternative": "greater"}, small),
        ({"alternative": "less"}, large),
        ({}, min(1, 2 * small, 2 * large)),
        ({"two_sided": "distance"}, far),
    ]:
        result = ansari_bradley_test(x, y, center=center, method="exact", **options)
        assert result.statistic == c
        assert result.pvalue == pytest.approx(float(wanted), rel=1e-12)
    variance = definitions.covariance(scores, scores, len(x))
    assert result.details["z"] == pytest.approx((c - mean) / math.sqrt(variance), abs=1e-12)


@pytest.mark.parametrize("method", ["exact", "asymptotic", "monte-carlo"])
def test_greater_means_that_the_first_sample_is_more_dispersed(method):
    wide, narrow = np.linspace(-10, 10, 12), np.linspace(-1.1, 1.2, 14)
    result = ansari_bradley_test(wide, narrow, alternative="greater", method=method, rng=1)
    swapped = ansari_bradley_test(narrow, wide, alternative="less", method=method, rng=1)
    assert max(result.pvalue, swapped.pvalue) < 0.002
    assert result.details["z"] == pytest.approx(-swapped.details["z"])
    assert "x is more dispersed than y" in str(result)


@pytest.mark.parametrize(("m", "n"), [(6, 8), (6, 9), (30, 31)])
def test_untied_moments_are_wakakis(m, n):
    null, total = nbrank.distributions.ansari_bradley(m, n), m + n
    if total % 2:
        mean = Fraction(m * (total + 1) ** 2, 4 * total)
        variance = Fraction(m * n * (total + 1) * (3 + total**2), 48 * total**2)
    else:
        mean = Fraction(m * (total + 2), 4)
        variance = Fraction(m * n * (total**2 - 4), 48 * (total - 1))
    assert (null.mean(), null.var()) == pytest.approx((float(mean), float(variance)), rel=1e-12)


@pytest.mark.parametrize("alternative", ["two-sided", "less", "greater"])
def test_untied_data_agree_with_scipy(alternative):
    rng = np.random.default_rng(5)
    x, y = rng.normal(size=17), 2 * rng.normal(size=22)
    result = ansari_bradley_test(x, y, alternative=alternative)
    assert (result.statistic, result.pvalue) == pytest.approx(stats.ansari(x, y, alternative))


def test_centring_removes_location_and_is_labelled_approximate():
    x, y = np.array([0.1, 0.4, 0.5, 0.9, 1.3]), np.array([0.3, 0.6, 0.7, 1.1, 1.2, 0.2, 0.8])
    here = ansari_bradley_test(x, y, center="median")
    moved = ansari_bradley_test((x + 1000.7).round(1), y, center="median")
    assert (here.statistic, here.pvalue, here.method) == (
        moved.statistic,
        moved.pvalue,
        "asymptotic",
    )
    counted = ansari_bradley_test(x, y, center="median", method="exact")
    columns = ansari_bradley_test(np.c_[x, x], y, center="median", method="exact")
    assert all("approximate" in text for text in (str(counted), counted.report(), str(columns)))
    assert "approximate" not in str(ansari_bradley_test(x, y))


@pytest.mark.parametrize("shift", [0, 6, 7, 8, 9, 40])
def test_a_shift_that_the_rank_sum_detects_is_noted(shift):
    x, y = np.arange(10.0, 20) + shift + 0.5, np.arange(30.0)
    shifted = abs(nbrank.rank_sum_test(x, y).details["z"]) > stats.norm.isf(0.005)
    assert ("differ in location" in ansari_bradley_test(x, y).report()) == shifted
    assert "differ in location" not in ansari_bradley_test(x, y, center="median").report()


def test_centring_keeps_large_integers_apart():
    x, y = np.array([0, 3, 4, 9, 20]), np.array([1, 2, 4, 5, 7, 8])
    wanted = ansari_bradley_test(x, y, center="median").pvalue
    assert ansari_bradley_test(x + 2**60, y - 2**61, center="median").pvalue == wanted


@pytest.mark.parametrize(("x", "y"), [([1, 1], [1, 1, 1]), ([1, 1, 2], [2]), ([1], [2])])
def test_equal_scores_give_one_and_a_warning(x, y):
    with pytest.warns(nbrank.InferenceWarning, match="same score"):
        assert ansari_bradley_test(x, y).pvalue == 1


@pytest.mark.parametrize(
    ("x", "center", "message"),
    [
        ([1], "median", "at least 2 observations"),
        ([1, np.inf], "median", "median of 'x' is not finite"),
        ([1, 2], "mean", "center='mean'"),
    ],
)
def test_what_cannot_be_centred_is_refused(x, center, message):
    with pytest.raises(nbrank.InputError, match=message):
        ansari_bradley_test(x, [1, 2, 3], center=center)
