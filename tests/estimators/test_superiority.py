import numpy as np
import pytest
from scipy import special, stats

from nbrank import rank_sum_test


def superiority(x, y):
    return rank_sum_test(x, y, method="asymptotic").effect_sizes["probability of superiority"]


def test_interval_uses_the_brunner_munzel_standard_error():
    rng = np.random.default_rng(0)
    x, y = rng.integers(0, 9, 14), rng.integers(0, 6, 23)
    effect = superiority(x, y)
    p = effect.value
    error = (0.5 - p) / stats.brunnermunzel(x, y).statistic
    ends = special.expit(special.logit(p) + stats.norm.ppf([0.025, 0.975]) * error / (p * (1 - p)))
    assert list(effect.interval) == pytest.approx(ends, rel=1e-12)


def test_interval_covers_under_unequal_spreads():
    rng = np.random.default_rng(1)
    truth = stats.norm.cdf(1 / np.sqrt(10))
    intervals = [
        superiority(rng.normal(1, 3, 15), rng.normal(0, 1, 30)).interval for _ in range(2000)
    ]
    coverage = np.mean([low <= truth <= high for low, high in intervals])
    assert abs(coverage - 0.95) < 3 * np.sqrt(0.95 * 0.05 / 2000)


def test_separated_samples_keep_an_interval_of_some_width():
    effect = superiority([5, 6, 7, 8], [1, 2, 3])
    wilson = stats.binomtest(3, 3).proportion_ci(method="wilson")
    assert (effect.value, *effect.interval) == pytest.approx((1, wilson.low, 1))
