import math
import statistics
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import nbrank
from nbrank import miller_jackknife_test
from tests.dispersion import definitions

varied = st.lists(st.integers(-20, 20), min_size=3, max_size=9).filter(lambda v: len(set(v)) > 2)
X, Y = np.array([3, 8, 1, 14, 6, 6, 11]), np.array([5, 7, 6, 9, 4])
NORMAL = statistics.NormalDist()


@settings(max_examples=60, deadline=None, derandomize=True)
@given(varied, varied)
def test_every_number_equals_the_definition(x, y):
    log_ratio, error = definitions.miller(x, y)
    q, z = log_ratio / error, NORMAL.inv_cdf(0.95)
    low, high = math.exp(log_ratio - z * error), math.exp(log_ratio + z * error)
    for alternative, p, level, ends in [
        ("two-sided", 2 * NORMAL.cdf(-abs(q)), 0.9, (low, high)),
        ("less", NORMAL.cdf(q), 0.95, (0, high)),
        ("greater", NORMAL.cdf(-q), 0.95, (low, math.inf)),
    ]:
        result = miller_jackknife_test(x, y, alternative=alternative)
        assert (result.statistic, result.pvalue) == pytest.approx((q, p), rel=1e-10, abs=1e-12)
        assert tuple(result.confidence_interval(level)) == pytest.approx(ends, rel=1e-10)
    assert result.estimate == pytest.approx(math.exp(log_ratio), rel=1e-10)
    assert result.details["sample_ratio"] == pytest.approx(np.var(x, ddof=1) / np.var(y, ddof=1))


@pytest.mark.parametrize(
    "change",
    [
        lambda v: v + 1e15,
        lambda v: v + 2**62,
        lambda v: (v / 1000 + 1e9).round(3),
        lambda v: v * 2.0**1019,
        lambda v: v * 2.0**-1000,
        lambda v: [Fraction(int(k), 3) for k in v],
    ],
)
def test_origin_and_unit_cost_no_accuracy(change):
    wanted = miller_jackknife_test(X, Y).statistic
    assert miller_jackknife_test(change(X), change(Y)).statistic == pytest.approx(wanted, rel=1e-11)


@pytest.mark.parametrize("x", [[1, 2, 4, 1e12], [1, 1 + 2**-40, 3], [1, 2, 5, -1e150, 1e150]])
def test_a_value_that_dwarfs_the_rest_costs_no_accuracy(x):
    log_ratio, error = definitions.miller(x, Y.tolist())
    result = miller_jackknife_test(x, Y)
    assert result.statistic == pytest.approx(log_ratio / error, rel=1e-12)


def test_a_ratio_beyond_the_range_of_floats_is_infinite():
    result = miller_jackknife_test(X * 1e200, Y * 1e-200)
    assert result.estimate == math.inf
    assert math.isfinite(result.log_pvalue)


def test_a_million_values_have_the_large_sample_error():
    x, y = np.random.default_rng(10).normal(size=(2, 10**6))
    error = miller_jackknife_test(x, y).details["standard_error"]
    assert error == pytest.approx(math.sqrt(4 / 10**6), rel=0.01)


def test_two_constant_samples_give_one_and_a_warning():
    with pytest.warns(nbrank.InferenceWarning, match="constant"):
        result = miller_jackknife_test([2, 2, 2], [5, 5, 5])
    assert (result.pvalue, result.estimate) == (1, None)


@pytest.mark.parametrize(
    ("x", "message"),
    [
        ([1, 2], "at least 3"),
        ([1, 2, np.inf], "finite"),
        ([4, 4, 4], "3 of 3 values in 'x' equal 4"),
        ([1, 4, 4, 4], "3 of 4 values in 'x' equal 4"),
        ([0.1, 0.1, 0.3, 0.3], "no standard error"),
    ],
)
def test_data_without_a_jackknife_are_refused(x, message):
    with pytest.raises(nbrank.InputError, match=message):
        miller_jackknife_test(x, [1, 1, 7, 7])


def test_there_is_no_exact_method():
    with pytest.raises(nbrank.InputError, match="'auto', 'asymptotic'"):
        miller_jackknife_test(X, Y, method="exact")
