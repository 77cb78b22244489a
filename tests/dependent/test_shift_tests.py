import math
import subprocess
import sys
import tracemalloc

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import nbrank
from tests.dependent.definitions import (
    ar1,
    differences,
    kernel_density,
    sheather_jones,
    subsampling_sd,
)

MEDIAN, MEAN, RANK = TESTS = (
    nbrank.median_difference_test,
    nbrank.corrected_t_test,
    nbrank.corrected_rank_sum_test,
)
VARIANCES = ("joint", "pooled", "iid")
X, Y = np.split(ar1(np.random.default_rng(1), 25) + np.repeat([0.8, 0], [16, 9]), [16])
ROOT = math.sqrt(16 * 9 / 25)
SEEDS = st.integers(0, 2**32)
each_test = pytest.mark.parametrize("test", TESTS)


def sigma(variance, transform, power):
    if variance == "joint":
        return subsampling_sd(transform(np.append(X, Y)), 5, power)
    first, second = subsampling_sd(transform(X), 4, power), subsampling_sd(transform(Y), 3, power)
    return math.sqrt((16 * first**2 + 9 * second**2) / 25)


def rank_sigma(variance):
    if variance == "iid":
        return math.sqrt(26 / 25 / 12)
    return sigma(variance, lambda v: stats.rankdata(v) / len(v), 1)


@pytest.mark.parametrize("density", ["all", "within", "between"])
def test_median_difference_is_its_definition(density):
    points = differences(X, Y, density)
    height = kernel_density(points, sheather_jones(points))
    median = np.median(np.subtract.outer(X, Y))
    for variance in VARIANCES:
        error = rank_sigma(variance) / height / ROOT
        result = MEDIAN(X, Y, variance=variance, density=density)
        assert result.estimate == median
        assert result.statistic == pytest.approx(median / error, rel=1e-6)
        assert result.pvalue == pytest.approx(2 * stats.norm.sf(abs(median) / error), rel=1e-5)
        wanted = stats.norm.interval(0.9, median, error)
        assert tuple(result.confidence_interval(0.9)) == pytest.approx(wanted, abs=1e-5)


@pytest.mark.parametrize("variance", ["joint", "pooled"])
def test_the_other_two_are_their_definitions(variance):
    error = sigma(variance, np.asarray, 2) / ROOT
    result = MEAN(X, Y, variance=variance, alternative="greater")
    assert result.pvalue == pytest.approx(stats.norm.sf(X.mean() - Y.mean(), scale=error))
    wanted = X.mean() - Y.mean() - stats.norm.isf(0.05) * error, math.inf
    assert tuple(result.confidence_interval()) == pytest.approx(wanted)
    excess = np.greater.outer(X, Y).mean() - 0.5
    z = RANK(X, Y, variance=variance).statistic
    assert z == pytest.approx(ROOT * excess / rank_sigma(variance))


def test_uncorrected_they_are_the_classical_tests():
    x, y = X.round(), Y.round()
    assert MEAN(x, y, variance="iid").statistic == pytest.approx(stats.ttest_ind(x, y).statistic)
    classical = stats.mannwhitneyu(x, y, use_continuity=False, method="asymptotic")
    result = RANK(x, y, variance="iid")
    assert (result.details["u"], result.pvalue) == pytest.approx(tuple(classical))
    assert result.details["block_length"] is None


def test_the_rank_interval_holds_the_shifts_that_are_not_rejected():
    result = RANK(X, Y, variance="pooled")  # this variance does not change with the shift
    low, high = result.confidence_interval(0.9)
    shifts = (low - 1e-9, low + 1e-9, high - 1e-9, high + 1e-9)
    rejected = [RANK(X - shift, Y, variance="pooled").pvalue <= 0.1 for shift in shifts]
    assert rejected == [True, False, False, True]


@pytest.mark.parametrize(("alternative", "sides"), [("two-sided", 2), ("less", 1)])
def test_a_rank_interval_out_of_reach_is_infinite(alternative, sides):
    result = RANK([1, 2, 3], [4, 5, 6], alternative=alternative)
    highest = 1 - sides * stats.norm.sf(0.5 / result.details["standard_error"])
    with pytest.warns(nbrank.InferenceWarning, match=f"{100 * highest:.6g}%"):
        assert tuple(result.confidence_interval(0.999)) == (-math.inf, math.inf)


@each_test
@given(seed=SEEDS, variance=st.sampled_from(VARIANCES), unit=st.floats(1e-100, 1e100))
def test_unit_origin_sign_and_the_direction_of_time(test, seed, variance, unit):
    x, y = np.split(ar1(np.random.default_rng(seed), 40), [23])
    z = test(x, y, variance=variance).statistic
    wanted = pytest.approx(-z, rel=1e-5, abs=1e-9)
    assert test(unit * (3 - x), unit * (3 - y), variance=variance).statistic == wanted
    assert test(y[::-1], x[::-1], variance=variance).statistic == wanted


@given(seed=SEEDS, shift=st.floats(-50, 50))
def test_pooled_errors_ignore_a_shift(seed, shift):
    x, y = np.split(ar1(np.random.default_rng(seed), 40), [23])
    for test, options in ((MEDIAN, {"density": "between"}), (MEAN, {}), (RANK, {})):
        one, other = (test(v, y, variance="pooled", **options).details for v in (x, x + shift))
        assert one["standard_error"] == pytest.approx(other["standard_error"], rel=1e-5)


@pytest.mark.parametrize("test", [MEDIAN, RANK])
def test_one_wild_outlier_hardly_matters(test):
    x, y = np.split(ar1(np.random.default_rng(2), 400) + np.repeat([1, 0], 200), 2)
    wild = [test(np.append(x, value), y).statistic for value in (-1e6, -1e300, -np.inf)]
    assert wild == pytest.approx([wild[0]] * 3, rel=1e-6)
    assert wild[0] == pytest.approx(test(x, y).statistic, rel=0.03)


@each_test
def test_omitted_values_stay_as_gaps(test):
    holed = np.insert(X, [4, 4, 4, 9], np.nan)
    result, closed = test(holed, Y, nan_policy="omit"), test(X, Y)
    assert result.estimate == pytest.approx(closed.estimate)
    assert result.statistic != pytest.approx(closed.statistic, rel=1e-3)
    assert "gaps in time" in " ".join(repr(result).split())
    np.testing.assert_array_equal(result.plot().axes[0].lines[0].get_ydata(), holed)
    padded = test(np.append(np.nan, X), np.append(Y, [np.nan] * 7), nan_policy="omit")
    assert padded.statistic == pytest.approx(closed.statistic)


@each_test
def test_frames_and_formulas_keep_their_gaps(test):
    x, y = np.insert(X[:9], 4, np.nan), np.insert(Y, 4, np.nan)
    wanted = test(x, y, nan_policy="omit").statistic
    wide = pd.DataFrame({"a": x, "b": y})
    assert test("a", "b", data=wide, nan_policy="omit").statistic == wanted
    long = wide.melt()
    assert test("value ~ variable", data=long, nan_policy="omit").statistic == wanted
    long.loc[4, "variable"] = None
    with pytest.raises(nbrank.InputError, match="Row 4 has no 'variable'"):
        test("value ~ variable", data=long, nan_policy="omit")


@each_test
def test_constant_data_give_one(test):
    with pytest.warns(nbrank.InferenceWarning, match="All observations are equal"):
        result = test([0.1] * 6, [0.1] * 5)
    assert (result.pvalue, result.estimate) == (1, 0)


def test_coarse_data_are_flagged_only_where_it_matters():
    x, y = np.split(ar1(np.random.default_rng(3), 400), 2)
    with pytest.warns(nbrank.InferenceWarning, match="corrected_rank_sum_test"):
        MEDIAN(x.round(), y.round())
    rounded = MEDIAN(x.round(2), y.round(2))
    assert rounded.estimate == round(rounded.estimate, 3)
    assert rounded.statistic == pytest.approx(MEDIAN(x, y).statistic, abs=0.05)


def test_blocks_too_short_for_the_dependence_are_noted():
    rng = np.random.default_rng(4)
    x, y = np.split(ar1(rng, 400, 0.95), 2)
    assert "longer block_length" in repr(MEDIAN(x, y))
    assert "longer block_length" not in repr(MEDIAN(x, y, block_length=150))
    x, y = np.split(ar1(rng, 400, 0.3), 2)
    shifted = MEAN(x + 100, y)
    assert shifted.details["autocorrelation"] == pytest.approx(0.3, abs=0.1)
    assert "longer block_length" not in repr(shifted)


@pytest.mark.parametrize(
    ("test", "x", "y", "options", "message"),
    [
        (MEDIAN, X, Y, {"block_length": 13}, "x followed by y has 25 .* at least 26"),
        (RANK, X, Y, {"block_length": 5, "variance": "pooled"}, "y has 9 .* at least 10"),
        (MEAN, X, [1], {}, "at least 2"),
        (MEAN, X, Y, {"variance": "hac"}, "pooled"),
        (MEDIAN, X, Y, {"density": "some"}, "between"),
        (MEAN, np.append(X, np.inf), Y, {}, "inf"),
        (MEAN, [1] * 6, [2] * 6, {"variance": "pooled"}, "standard error is 0"),
        (MEDIAN, [np.inf] * 5 + [1], Y, {}, "infinite"),
        (RANK, np.append(X, np.nan), Y, {}, "nan_policy"),
    ],
)
def test_refusals(test, x, y, options, message):
    with pytest.raises(nbrank.InputError, match=message):
        test(x, y, **options)


@each_test
def test_reports_and_citations(test):
    result = test(X, Y)
    assert "for dependent data" in result.report()
    assert "Dehling" in result.cite()


def test_memory_is_linear():
    """400 bytes a value would keep two samples of a million within 800 MB."""
    x, y = np.random.default_rng(5).normal(size=(2, 100_000))
    x[0] = 1e15
    tracemalloc.start()
    try:
        result = MEDIAN(x, y)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert result.details["density"] == pytest.approx(1 / math.sqrt(4 * math.pi), rel=0.01)
    assert peak < 400 * 200_000


def test_a_shift_test_waits_for_no_compiler():
    code = (
        "import sys, nbrank; nbrank.median_difference_test([1, 5, 2.5], [0.1, 4, 3]);"
        "sys.exit('numba' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
