import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays
from scipy import stats

from nbrank.power.residuals import HUBER_K, huber, least_squares

layouts = arrays(np.int64, array_shapes(min_dims=2, max_dims=2), elements=st.integers(0, 3)).filter(
    lambda counts: counts.any(axis=1).all()
)


def indicators(counts):
    block, treatment = np.divmod(np.repeat(np.arange(counts.size), counts.ravel()), counts.shape[1])
    return np.hstack([np.eye(len(counts))[block], np.eye(counts.shape[1])[treatment]])


@settings(max_examples=60, deadline=None, derandomize=True)
@given(layouts)
def test_least_squares_is_the_regression_on_indicators(counts):
    design = indicators(counts)
    y = np.random.default_rng(1).normal(size=len(design))
    fit = least_squares(y, counts)
    np.testing.assert_allclose(fit.residuals, y - design @ np.linalg.pinv(design) @ y, atol=1e-12)
    assert fit.df == len(y) - np.linalg.matrix_rank(design)
    assert fit.scale**2 * fit.df == pytest.approx(fit.residuals @ fit.residuals)


@pytest.mark.parametrize("seed", range(5))
def test_huber_solves_its_estimating_equations(seed):
    rng = np.random.default_rng(seed)
    counts = rng.integers(1, 5, (4, 3))
    design, y = indicators(counts), rng.standard_cauchy(counts.sum())
    fit = huber(y, counts)
    psi = np.clip(fit.residuals / fit.scale, -HUBER_K, HUBER_K)
    np.testing.assert_allclose(psi @ design, 0, atol=1e-8)
    expected = stats.norm.expect(lambda z: min(z * z, HUBER_K**2))
    assert psi @ psi == pytest.approx(fit.df * expected, rel=1e-6)
    fitted = y - fit.residuals
    np.testing.assert_allclose(design @ np.linalg.pinv(design) @ fitted, fitted, atol=1e-9)


def test_the_size_of_an_outlier_does_not_reach_the_other_huber_residuals():
    counts, y = np.full((3, 3), 4), np.random.default_rng(2).normal(size=36)
    mild, wild = (huber(y + height * (np.arange(36) == 0), counts) for height in (20, 1e6))
    np.testing.assert_allclose(mild.residuals[1:], wild.residuals[1:], atol=1e-7)


def test_the_huber_scale_of_mostly_equal_values_is_zero():
    assert huber(np.append(np.zeros(35), 1.0), np.full((3, 3), 4)).scale == 0
