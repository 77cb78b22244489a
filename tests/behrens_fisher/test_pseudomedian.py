import math
import tracemalloc

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from scipy import stats

import nbrank
from nbrank import pseudomedian_test
from tests.behrens_fisher import definitions as plain
from tests.strategies import MIRROR, alternatives, varied_pairs

FLUID = {"x": "minutes ~ voltage", "data": nbrank.datasets.load("insulating_fluid")}


def test_the_example_of_section_6_1():
    result = pseudomedian_test(
        **FLUID, alternative="greater", decimals=None, n_resamples=500_000, rng=1
    )
    assert (round(result.statistic, 6), round(result.estimate, 3)) == (1.824234, 26.345)
    null = result.null_distribution
    # Each printed figure comes from 500,000 resamples too, so the errors of both add up.
    for share, nominal in (
        (result.pvalue, 0.0075),
        (null.cdf(-1.440128), 0.05),
        (null.sf(1.301188), 0.05),
        (null.absolute().sf(1.949623), 0.025),
    ):
        assert abs(share - nominal) < 4 * math.sqrt(2 * nominal / 500_000)
    assert round(pseudomedian_test(**FLUID, method="asymptotic").statistic, 6) == 1.824018


@given(varied_pairs(2, 7), st.sampled_from(["half", "strict"]))
def test_the_statistics_equal_their_definitions(pair, zeros):
    x, y = map(np.array, pair)
    assume(np.ptp(x) or np.ptp(y))
    result = pseudomedian_test(x / 10, y / 10, zeros=zeros, method="asymptotic")
    count, share = len(x) * len(y), plain.positive_share(x, y, zeros)
    assert result.statistic == pytest.approx(plain.pseudomedian_statistic(x, y, zeros))
    assert result.estimate == plain.pseudomedian(x, y) / 10
    assert result.effect_size.value == pytest.approx(share)
    assert result.details["W"] == pytest.approx((share - 0.5) * count * (count + 1) / 2)
    assert result.details["theta"] == pytest.approx(share * (count + 1) / count)
    z = result.statistic / math.sqrt(result.details["eta_squared"])
    assert result.pvalue == pytest.approx(2 * stats.norm.sf(abs(z)))
    assert ("biases" in repr(result)) == (zeros == "strict" and bool({*x} & {*y}))


@pytest.mark.parametrize("sizes", [None, (2, 3)])
def test_pvalues_approach_those_of_the_complete_bootstrap(sizes):
    x, y = np.array([1.0, 4, 11]), np.array([0.0, 2, 3])
    m, n = sizes or (3, 3)
    rows = np.indices((3,) * (m + n)).reshape(m + n, -1).T
    values = plain.pseudomedian_replicates(x, y, rows[:, :m], rows[:, m:])
    t = plain.pseudomedian_statistic(x, y)
    less, greater = np.mean(values <= t + 1e-12), np.mean(values >= t - 1e-12)
    for options, expected in (
        ({"alternative": "less"}, less),
        ({"alternative": "greater"}, greater),
        ({"two_sided": "central"}, 2 * min(less, greater)),
        ({}, np.mean(abs(values) >= abs(t) - 1e-12)),
    ):
        result = pseudomedian_test(x, y, resample_sizes=sizes, n_resamples=10**5, rng=2, **options)
        assert abs(result.pvalue - expected) < 4 * result.pvalue_se


@given(varied_pairs(2, 7), alternatives)
def test_swapping_the_samples_mirrors_the_result(pair, alternative):
    x, y = pair
    assume(np.ptp(x) or np.ptp(y))
    result = pseudomedian_test(x, y, alternative=alternative, method="asymptotic")
    swapped = pseudomedian_test(y, x, alternative=MIRROR[alternative], method="asymptotic")
    assert (swapped.statistic, swapped.estimate) == (-result.statistic, -result.estimate)
    assert swapped.pvalue == pytest.approx(result.pvalue)


def test_a_level_out_of_reach_gives_infinite_ends_and_names_the_highest():
    x, y = np.random.default_rng(3).normal(size=(2, 15))
    result = pseudomedian_test(x, y, n_resamples=19, rng=1)
    with pytest.warns(nbrank.InferenceWarning, match="resamples.*highest level possible is 95%"):
        interval = result.confidence_interval(0.99)
    assert (*interval, interval.achieved_level) == (-math.inf, math.inf, 1)
    assert np.isfinite(tuple(result.confidence_interval(0.95))).all()


def test_a_thousand_values_each_need_well_under_a_gigabyte():
    x, y = np.random.default_rng(4).normal([[0.1], [0]], size=(2, 1000))
    tracemalloc.start()
    result = pseudomedian_test(x, y, n_resamples=256, rng=1)
    low, high = result.confidence_interval()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 300e6
    assert result.estimate == pytest.approx(x.mean() - y.mean(), abs=0.02)
    assert high - low == pytest.approx(2 * 1.96 * math.sqrt(2 / 1000), rel=0.2)
    assert result.null_distribution.var() == pytest.approx(result.details["eta_squared"], rel=0.3)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"resample_sizes": 5}, "two numbers"),
        ({"resample_sizes": (1, 2, 3)}, "two numbers"),
        ({"resample_sizes": (0, 2)}, "at least 1"),
        ({"resample_sizes": (2, 3001)}, "at most 3,000"),
        ({"resample_sizes": (2, 2), "method": "asymptotic"}, "needs method"),
        ({"zeros": "pratt"}, "'half', 'strict'"),
        ({"method": "exact"}, "'bootstrap', 'asymptotic'"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(nbrank.InputError, match=message):
        pseudomedian_test([1, 2, 3], [2, 5], **options)


def test_constant_samples():
    with pytest.raises(nbrank.InputError, match="x and y are both constant"):
        pseudomedian_test([1, 1], [2, 2, 2])
    assert pseudomedian_test([3, 3, 3], [0, 1, 2, 5], rng=1).estimate == 1.25
    with pytest.warns(nbrank.InferenceWarning, match="equal"):
        result = pseudomedian_test([2, 2], [2, 2, 2], zeros="strict")
    assert (result.statistic, result.pvalue, result.estimate) == (0, 1, 0)
