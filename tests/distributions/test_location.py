import math

import numpy as np
import pytest
from scipy import stats

import nbrank
from nbrank import InputError, distributions
from tests.null.sum_definitions import counted, listed, untied_counts


@pytest.mark.parametrize(("m", "n"), [(1, 1), (4, 3), (2, 9), (7, 6)])
def test_rank_sum_equals_enumeration(m, n):
    ways, null = listed(range(m + n), m), distributions.rank_sum(m, n)
    expected = [ways[u + m * (m - 1) // 2] / math.comb(m + n, m) for u in range(-1, m * n + 2)]
    assert null.pmf(range(-1, m * n + 2)) == pytest.approx(expected, rel=1e-14)
    assert (null.mean(), null.var()) == pytest.approx((m * n / 2, m * n * (m + n + 1) / 12))


@pytest.mark.parametrize("n", [1, 2, 5, 11])
def test_signed_rank_equals_enumeration(n):
    ways, null = listed(range(1, n + 1), None), distributions.signed_rank(n)
    assert null.pmf(list(ways)).tolist() == [count / 2**n for count in ways.values()]
    moments = n * (n + 1) / 4, n * (n + 1) * (2 * n + 1) / 24
    assert (null.mean(), null.var()) == pytest.approx(moments)


@pytest.mark.parametrize("alpha", [1e-60, 1e-6, 0.025, 0.5, 0.9])
def test_critical_values_without_a_table_equal_whole_number_counts(alpha):
    for null, ways in [
        (distributions.rank_sum(110, 130), untied_counts(110, 130, 110 * 130)),
        (distributions.signed_rank(260), counted(range(1, 261), None)[1]),
    ]:
        totals = np.cumsum(np.array(ways, dtype=object))
        low = np.count_nonzero(totals / totals[-1] <= alpha) - 1
        assert null.critical_value(alpha, "less") == low
        assert null.critical_value(alpha) == len(ways) - 1 - low


def test_every_mass_of_a_large_distribution_is_accurate():
    ways, total = untied_counts(100, 120, 6000), math.comb(220, 100)
    u = [*range(40), *range(40, 6001, 37)]
    expected = [ways[each] / total for each in u]
    assert distributions.rank_sum(100, 120).pmf(u) == pytest.approx(expected, rel=1e-10, abs=0)


def test_the_randomized_test_has_its_exact_size():
    null = distributions.rank_sum(200, 200)
    c = null.critical_value(0.05, "less")
    size = null.cdf(c) + null.pmf(c + 1) * null.rejection_probability(c + 1, 0.05, "less")
    assert size == pytest.approx(0.05, rel=1e-12)


def test_they_are_the_distributions_of_the_tests():
    x, y = np.random.default_rng(0).normal(size=(2, 30))
    for test, null in [
        (nbrank.rank_sum_test, distributions.rank_sum(30, 30)),
        (nbrank.signed_rank_test, distributions.signed_rank(30)),
        (nbrank.sign_test, distributions.sign(30)),
    ]:
        result = test(x, y, alternative="less")
        assert result.pvalue == null.cdf(result.statistic)


@pytest.mark.parametrize(("n", "p"), [(20, 0.3), (5000, 0.01), (7, 0.0), (7, 1.0)])
def test_binomial_equals_scipy(n, p):
    null, k = distributions.binomial(n, p), np.linspace(0, min(n, 120), 9).round()
    for name in ("pmf", "cdf", "sf"):
        expected = getattr(stats.binom(n, p), name)(k)
        assert getattr(null, name)(k) == pytest.approx(expected, rel=1e-11, abs=0)


@pytest.mark.parametrize(
    ("name", "arguments", "message"),
    [
        ("rank_sum", (0, 3), "m must be at least 1"),
        ("rank_sum", (3, 2.5), "n must be a whole number"),
        ("rank_sum", (3, 10**12), "n must be at most"),
        ("rank_sum", (25_001, 25_000), "out of reach"),
        ("rank_sum", (10**6, 10**6), "out of reach"),
        ("signed_rank", ("5",), "n must be one finite number"),
        ("signed_rank", (50_001,), "out of reach"),
        ("binomial", (10, 1.5), "p must lie between"),
        ("sign", (10**10 + 1,), "n must be at most"),
    ],
)
def test_bad_sizes(name, arguments, message):
    with pytest.raises(InputError, match=message):
        getattr(distributions, name)(*arguments)
