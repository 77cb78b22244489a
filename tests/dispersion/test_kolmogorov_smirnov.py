import math

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from scipy import stats

import nbrank
from nbrank import kolmogorov_smirnov_test
from tests.dispersion import definitions

small = st.lists(st.integers(0, 6), min_size=1, max_size=5)
MIRROR = {"two-sided": "two-sided", "less": "greater", "greater": "less"}


@settings(max_examples=100, deadline=None, derandomize=True)
@given(small, small, st.sampled_from(list(MIRROR)))
def test_exact_p_equals_enumeration_whichever_sample_is_first(x, y, alternative):
    assume(len(set(x + y)) > 1)
    statistic = definitions.smirnov(x + y, len(x), alternative)
    d = statistic(range(len(x)))
    wanted = definitions.upper_tail(definitions.distribution(statistic, len(x + y), len(x)), d)
    for result in (
        kolmogorov_smirnov_test(x, y, alternative=alternative),
        kolmogorov_smirnov_test(y, x, alternative=MIRROR[alternative]),
    ):
        assert result.statistic == float(d)
        assert result.pvalue == pytest.approx(float(wanted), rel=1e-12)


def test_wakakis_example():
    result = kolmogorov_smirnov_test([3, 3, 5, 7, 9], [3, 4, 4, 6, 7, 8, 10, 10, 11, 12])
    assert (result.details["J"], result.details["location"]) == (4, 9)
    assert result.pvalue == pytest.approx(0.5654345654, abs=1e-10)


@pytest.mark.parametrize("alternative", list(MIRROR))
def test_untied_data_agree_with_scipy_and_the_tabled_distribution(alternative):
    rng = np.random.default_rng(8)
    x, y = rng.normal(size=83), rng.normal(0.3, 2, size=120)
    result = kolmogorov_smirnov_test(x, y, alternative=alternative)
    wanted = stats.ks_2samp(x, y, alternative, "exact")
    assert (result.statistic, result.pvalue) == pytest.approx(wanted, rel=1e-10, abs=0)
    null = nbrank.distributions.kolmogorov_smirnov(83, 120, alternative=alternative)
    assert null.sf(result.statistic - 1e-9) == result.pvalue


def test_greater_is_said_to_mean_smaller_values():
    result = kolmogorov_smirnov_test([1, 2, 3, 4], [5, 6, 7], alternative="greater")
    assert result.pvalue == pytest.approx(1 / 35)
    assert "x tends to smaller values" in result.report()


def test_ten_thousand_tied_values_each_are_exact_beyond_underflow():
    x = np.arange(10_000) // 7
    result = kolmogorov_smirnov_test(x, x + 10_000)
    assert (result.method, result.pvalue) == ("exact", 0)
    assert result.log_pvalue == pytest.approx(
        math.log(2) - math.log(math.comb(20_000, 10_000)), rel=1e-13
    )


@pytest.mark.parametrize("moved", [60, 200])
def test_ten_thousand_ratings_each_equal_a_count_of_tables_in_integers(moved):
    n, rare = 10_000, 400
    x = np.repeat([1, 2, 3], [rare // 2 + moved, n - rare, rare // 2 - moved])
    paths = 0
    ways = [math.comb(rare, i) for i in range(rare + 1)]
    middle = [math.comb(2 * n - 2 * rare, n)]
    for k in range(n, n - 2 * rare, -1):
        middle.append(middle[-1] * k // (2 * n - 2 * rare - k + 1))
    # The first sample holds i of the lowest ratings and j of the highest.
    far = [abs(2 * i - rare) >= 2 * moved for i in range(rare + 1)]
    for taken, between in enumerate(middle):
        places = range(max(taken - rare, 0), min(taken, rare) + 1)
        paths += between * sum(
            ways[i] * ways[taken - i] for i in places if far[i] or far[taken - i]
        )
    result = kolmogorov_smirnov_test(x, 4 - x)
    wanted = math.log(paths) - math.log(math.comb(2 * n, n))
    assert (result.method, result.log_pvalue) == ("exact", pytest.approx(wanted, abs=1e-10, rel=0))


@pytest.mark.parametrize("alternative", list(MIRROR))
def test_simulation_allows_for_ties_and_the_limit_is_conservative(alternative):
    x, y = np.repeat([0, 1, 2], [30, 5, 5]), np.repeat([0, 1, 2], [20, 3, 2])
    x[0], y[-3:] = -1, 3
    exact, drawn, limit = (
        kolmogorov_smirnov_test(x, y, alternative=alternative, method=method, rng=9)
        for method in ("exact", "monte-carlo", "asymptotic")
    )
    assert abs(drawn.pvalue - exact.pvalue) < 4 * drawn.pvalue_se
    assert limit.pvalue > exact.pvalue
    assert ["ignores the ties" in r.report() for r in (exact, drawn, limit)] == [False, False, True]


def test_constant_data_give_one_and_a_warning():
    with pytest.warns(nbrank.InferenceWarning, match="tied"):
        assert kolmogorov_smirnov_test([0] * 4, [0] * 5).pvalue == 1


def test_exact_past_the_limit_is_refused():
    with pytest.raises(nbrank.InputError, match="out of reach"):
        nbrank.distributions.kolmogorov_smirnov(300_000, 300_000)
