import math
from fractions import Fraction

import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from nbrank import InferenceWarning, InputError, binomial_test
from tests.strategies import MIRROR, alternatives


def close(value, rel=1e-11):
    return pytest.approx(value, rel=rel, abs=0)


@st.composite
def counts(draw):
    n = draw(st.integers(1, 150))
    return draw(st.integers(0, n)), n, Fraction(draw(st.integers(1, 19)), 20)


@given(counts())
def test_every_rule_equals_its_definition(count):
    k, n, p = count
    mass = [math.comb(n, j) * p**j * (1 - p) ** (n - j) for j in range(n + 1)]
    less, greater = sum(mass[: k + 1]), sum(mass[k:])
    expected = [
        ({"alternative": "less"}, less),
        ({"alternative": "greater"}, greater),
        ({"two_sided": "central"}, min(1, 2 * min(less, greater))),
        ({}, sum(q for q in mass if q <= mass[k])),
        (
            {"two_sided": "distance"},
            sum(q for j, q in enumerate(mass) if abs(j - n * p) >= abs(k - n * p)),
        ),
    ]
    for options, value in expected:
        assert binomial_test(k, n, p, **options).pvalue == close(float(value))


@given(counts(), alternatives)
def test_counting_failures_mirrors_the_result(count, alternative):
    k, n, p = count
    one = binomial_test(k, n, p, alternative=alternative)
    other = binomial_test(n - k, n, 1 - p, alternative=MIRROR[alternative])
    assert one.pvalue == close(other.pvalue)
    assert one.confidence_interval().low == pytest.approx(1 - other.confidence_interval().high)


@pytest.mark.parametrize(
    ("k", "n", "p"),
    [
        (990, 1000, 0.5),
        (60_000, 10**5, 0.5),
        (3_000_400, 10**7, 0.3),
        (40, 10**10, 1e-9),
        (3, 5, 1e-200),
    ],
)
def test_far_tails_and_large_counts(k, n, p):
    with mpmath.workdps(40):
        q = mpmath.mpf(p)
        total = term = mpmath.binomial(n, k) * q**k * (1 - q) ** (n - k)
        for j in range(k, min(n, k + 15_000)):
            term *= (n - j) * q / ((j + 1) * (1 - q))
            total += term
        expected = float(mpmath.log(total))
    assert binomial_test(k, n, p, alternative="greater").log_pvalue == pytest.approx(
        expected, abs=1e-10
    )


@given(counts(), alternatives, st.sampled_from([0.3, 0.9, 0.99]))
def test_intervals_invert_their_tests(count, alternative, level):
    k, n, _ = count
    result = binomial_test(k, n, alternative=alternative)
    for interval, method in [("clopper-pearson", "exact"), ("wilson", "asymptotic")]:
        for end in result.confidence_interval(level, method=interval):
            if 0 < end < 1:
                options = {"method": method, "continuity": False, "two_sided": "central"}
                at_end = binomial_test(k, n, end, alternative=alternative, **options)
                assert at_end.pvalue == close(1 - level, 1e-8)


def test_wald_interval_and_normal_test():
    result = binomial_test(30, 100, 0.4, method="asymptotic", continuity=False)
    assert result.pvalue == close(2 * stats.norm.sf(10 / math.sqrt(24)))
    reach = stats.norm.isf(0.025) * math.sqrt(0.21 / 100)
    assert list(result.confidence_interval(method="wald")) == close([0.3 - reach, 0.3 + reach])
    assert result.confidence_interval().method == "wilson"
    corrected = binomial_test(30, 100, 0.4, method="asymptotic")
    assert corrected.pvalue == close(2 * stats.norm.sf(9.5 / math.sqrt(24)))
    with pytest.warns(InferenceWarning, match="no width"):
        binomial_test(0, 10).confidence_interval(method="wald")


@given(counts(), alternatives, st.sampled_from([0.001, 0.05, 0.4]))
def test_randomized_test_has_exactly_the_level(count, alternative, alpha):
    _, n, p = count
    null = binomial_test(0, n, p).null_distribution
    values = np.arange(n + 1)
    chance = null.rejection_probability(values, alpha, alternative)
    assert chance @ stats.binom.pmf(values, n, float(p)) == close(alpha, 1e-10)
    upper = null.critical_value(alpha)
    assert upper == min(
        [k for k in values if null.sf(k - 1) <= alpha * (1 + 1e-12)], default=math.inf
    )


def test_randomized_pvalue_is_the_rule_of_the_randomized_test():
    boundary = binomial_test(8, 10).null_distribution.rejection_probability(8, 0.05)
    assert boundary == close((0.05 - 11 / 1024) / (45 / 1024))
    for seed in range(30):
        result = binomial_test(8, 10, alternative="greater", randomized=True, rng=seed)
        assert (result.pvalue <= 0.05) == (result.details["uniform"] <= boundary)
        assert binomial_test(8, 10, randomized=True, rng=seed).pvalue == close(2 * result.pvalue)


@pytest.mark.parametrize(("k", "p", "expected"), [(0, 0, 1), (1, 0, 0), (5, 1, 1), (4, 1, 0)])
@pytest.mark.parametrize("method", ["exact", "asymptotic"])
def test_certain_outcomes(k, p, expected, method):
    assert binomial_test(k, 5, p, method=method).pvalue == expected


@pytest.mark.parametrize("rule", ["minlike", "central", "distance"])
def test_monte_carlo_follows_the_two_sided_rule(rule):
    result = binomial_test(
        16, 88, 0.1, two_sided=rule, method="monte-carlo", n_resamples=10**6, rng=0
    )
    exact = binomial_test(16, 88, 0.1, two_sided=rule)
    assert abs(result.pvalue - exact.pvalue) < 4 * result.pvalue_se < 1e-3


@pytest.mark.parametrize(
    ("arguments", "options", "message"),
    [
        ((11, 10), {}, "k must be at most 10"),
        ((-1, 10), {}, "k must be at least 0"),
        ((2.5, 10), {}, "whole number"),
        ((0, 0), {}, "n must be at least 1"),
        ((1, 10, 50), {}, "pass 0.5"),
        ((1, 10), {"randomized": True, "method": "asymptotic"}, "randomized test is exact"),
        ((1, 10), {"alternative": "two.sided"}, "'two-sided', 'less', 'greater'"),
    ],
)
def test_bad_input(arguments, options, message):
    with pytest.raises(InputError, match=message):
        binomial_test(*arguments, **options)
