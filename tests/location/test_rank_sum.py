import math
from statistics import median

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import nbrank
from nbrank import InferenceWarning, InputError, rank_sum_test
from tests.location import definitions
from tests.strategies import MIRROR, alternatives, untied_pairs, varied_pairs


def close(value, rel=1e-12):
    return pytest.approx(value, rel=rel, abs=0)


@given(varied_pairs(max_size=6), alternatives, st.sampled_from(["central", "distance"]))
def test_exact_pvalue_equals_enumeration(samples, alternative, rule):
    x, y = samples
    result = rank_sum_test(x, y, alternative=alternative, two_sided=rule)
    u = definitions.pairs_won(x, y)
    assert (result.statistic, result.method) == (u, "exact")
    null = definitions.rank_sum_null(x, y)
    assert result.pvalue == close(definitions.pvalue(null, u, alternative, rule))
    assert result.estimate == median(a - b for a in x for b in y)
    assert result.effect_sizes["probability of superiority"].value == close(u / len(x) / len(y))
    assert result.effect_size.value == float(2 * u / len(x) / len(y) - 1)


@given(varied_pairs(max_size=15), alternatives, st.booleans())
def test_approximation_equals_scipy(samples, alternative, continuity):
    ours = rank_sum_test(
        *samples, alternative=alternative, method="asymptotic", continuity=continuity
    )
    theirs = stats.mannwhitneyu(*samples, continuity, alternative, method="asymptotic")
    assert ours.pvalue == close(theirs.pvalue)


@given(varied_pairs(), alternatives, st.randoms(use_true_random=False))
def test_only_the_order_of_the_values_matters(samples, alternative, random):
    x, y = (np.exp(random.sample(sample, len(sample))) for sample in samples)
    expected = rank_sum_test(*samples, alternative=alternative)
    assert rank_sum_test(x, y, alternative=alternative).pvalue == expected.pvalue


@pytest.mark.filterwarnings("ignore:With so few observations")
@given(varied_pairs(), alternatives, st.sampled_from(["exact", "asymptotic"]))
def test_swapping_the_samples_mirrors_the_result(samples, alternative, method):
    x, y = samples
    one = rank_sum_test(x, y, alternative=alternative, method=method)
    other = rank_sum_test(y, x, alternative=MIRROR[alternative], method=method)
    assert one.statistic + other.statistic == len(x) * len(y)
    assert one.pvalue == close(other.pvalue)
    assert one.estimate == -other.estimate
    low, high = other.confidence_interval(0.8)
    assert tuple(one.confidence_interval(0.8)) == (-high, -low)


@given(varied_pairs(min_size=4), st.integers(-99, 99), st.sampled_from([10, 1000, 10**20]))
def test_shift_and_scale_equivariance_in_decimals(samples, shift, unit):
    x, y = samples
    base = rank_sum_test(x, y)
    moved = rank_sum_test([(v + shift) / unit for v in x], [v / unit for v in y], mu=shift / unit)
    assert moved.pvalue == base.pvalue
    expected = [
        int(2 * (v + shift)) / (2 * unit) for v in (base.estimate, *base.confidence_interval())
    ]
    assert [moved.estimate, *moved.confidence_interval()] == expected


@given(
    untied_pairs(min_size=4),
    alternatives,
    st.sampled_from(["exact", "asymptotic"]),
    st.booleans(),
    st.sampled_from([0.5, 0.8, 0.9]),
)
def test_interval_holds_the_shifts_that_are_not_rejected(
    samples, alternative, method, continuity, level
):
    options = {"alternative": alternative, "method": method, "continuity": continuity}
    low, high = rank_sum_test(*samples, **options).confidence_interval(level)
    for mu in (low - 0.5, low + 0.5, high - 0.5, high + 0.5):
        if math.isfinite(mu):
            rejected = rank_sum_test(*samples, mu=mu, **options).pvalue <= 1 - level + 1e-12
            assert rejected == (not low <= mu <= high)


def test_achieved_level_is_the_coverage_over_all_arrangements():
    from itertools import combinations

    intervals = [
        rank_sum_test(x, sorted(set(range(9)) - set(x))).confidence_interval(0.9)
        for x in combinations(range(9), 4)
    ]
    coverage = np.mean([low <= 0 <= high for low, high in intervals])
    assert intervals[0].achieved_level == close(coverage)
    assert coverage > 0.9


def test_wakaki_table_for_three_against_four():
    null = rank_sum_test([1, 2, 3], [4, 5, 6, 7]).null_distribution
    assert 35 * null.pmf(np.arange(13)) == close([1, 1, 2, 3, 4, 4, 5, 4, 4, 3, 2, 1, 1])


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"alternative": "less"}, 0.0060017382),
        ({"alternative": "greater"}, 0.9949199407),
        ({}, 0.0120034764),
        ({"two_sided": "distance"}, 0.0118890398),
    ],
)
def test_ties_with_unequal_sizes(options, expected):
    assert round(rank_sum_test(range(1, 11), range(2, 25, 2), **options).pvalue, 10) == expected


def test_infinity_is_the_largest_value():
    y = [9.125, 8.125, 7.125, 6.125, 5.125, 4.125, math.inf]
    result = rank_sum_test(range(1, 8), y)
    assert (result.statistic, round(result.pvalue, 11)) == (6, 0.01748251748)
    assert result.estimate == np.median(np.subtract.outer(range(1, 8), y))
    assert result.confidence_interval().low == np.sort(np.subtract.outer(range(1, 8), y), None)[8]


def test_nan_is_never_ranked():
    x = [1, 2, math.nan, math.nan]
    with pytest.raises(InputError, match="nan_policy"):
        rank_sum_test(x, x)
    result = rank_sum_test(x, x, nan_policy="omit")
    assert (result.pvalue, result.details["dropped"]) == (1, 4)
    assert "4 missing values dropped" in repr(result)


@pytest.mark.parametrize("method", ["exact", "asymptotic", "monte-carlo"])
@pytest.mark.parametrize("alternative", ["two-sided", "less", "greater"])
def test_constant_data(method, alternative):
    with pytest.warns(InferenceWarning, match="tied") as caught:
        result = rank_sum_test([0] * 4, [0] * 5, method=method, alternative=alternative)
    assert caught[0].filename == __file__
    assert (result.pvalue, result.log_pvalue, result.estimate) == (1, 0, 0)
    assert "U = 10" in repr(result)


def test_five_against_five_thousand():
    result = rank_sum_test([0.5, 1.5, 2.5, -1, -2], range(1, 5001), alternative="less")
    assert (result.statistic, result.method) == (3, "exact")
    # The partitions of 0, 1, 2 and 3.
    assert result.pvalue == close((1 + 1 + 2 + 3) / math.comb(5005, 5), 1e-9)


@pytest.mark.parametrize("dtype", [np.float32, np.float16, np.int8, np.uint8])
def test_narrow_dtypes(dtype):
    rng = np.random.default_rng(1)
    x, y = rng.integers(0, 120, 6000), rng.integers(0, 120, 2000)
    wide = rank_sum_test(x.astype(float), y.astype(float), mu=-9, method="asymptotic")
    narrow = rank_sum_test(x.astype(dtype), y.astype(dtype), mu=-9, method="asymptotic")
    assert narrow.to_dict() == wide.to_dict()


def test_far_tail_has_a_logarithm():
    result = rank_sum_test(
        np.arange(1000), np.arange(1000, 2000), alternative="less", method="exact"
    )
    assert result.pvalue == 0
    assert result.log_pvalue == close(-math.log(math.comb(2000, 1000)))
    assert "4.882e-601" in repr(result)


def test_monte_carlo_estimates_the_exact_pvalue():
    x, y = range(1, 11), range(2, 25, 2)
    for options in ({}, {"two_sided": "distance"}, {"alternative": "less"}):
        result = rank_sum_test(x, y, method="monte-carlo", n_resamples=99_999, rng=1, **options)
        assert abs(result.pvalue - rank_sum_test(x, y, **options).pvalue) < 4 * result.pvalue_se
        assert result.pvalue_se < 6e-4


def test_a_million_values_a_sample():
    import tracemalloc

    rng = np.random.default_rng(2)
    x, y = rng.normal(0.1, 1, 10**6), rng.normal(0, 1, 10**6)
    tracemalloc.start()
    result = rank_sum_test(x, y)
    estimate, (low, high) = result.estimate, result.confidence_interval()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 400e6
    assert result.method == "asymptotic"
    x.sort(), y.sort()
    sd = math.sqrt(1e12 * (2e6 + 1) / 12)
    for value, z in [(low, -1.959963984540054), (estimate, 0), (high, 1.959963984540054)]:
        assert abs(1e12 - y.searchsorted(x - value).sum() - (5e11 + z * sd)) <= 2


def test_exact_beyond_the_limit_is_refused():
    with pytest.raises(InputError, match=r"monte-carlo.*asymptotic"):
        rank_sum_test(np.arange(0, 10**6, 2), np.arange(1, 10**6, 2), method="exact")


def test_insulating_fluid():
    fluid = nbrank.datasets.load("insulating_fluid")
    result = rank_sum_test("minutes ~ voltage", data=fluid)
    x, y = fluid["minutes"][:15], fluid["minutes"][15:]
    assert result.pvalue == close(stats.mannwhitneyu(x, y, method="exact").pvalue)
    assert result.estimate == close(np.median(np.subtract.outer(x, y)))
    assert result.labels == ("32 kV", "36 kV")
