import numpy as np
import pytest
from scipy import integrate, stats

from nbrank.power.residuals import least_squares
from nbrank.power.smoothing import SmoothedErrors, Smoothing, kernel_quantiles

KERNELS = {
    "gaussian": stats.norm(),
    "biweight": stats.beta(3, 3, -(7**0.5), 2 * 7**0.5),
    "epanechnikov": stats.beta(2, 2, -(5**0.5), 2 * 5**0.5),
    "uniform": stats.uniform(-(3**0.5), 2 * 3**0.5),
}
CENTRES, WIDTH = np.array([-1.0, 0.2, 0.2, 0.5, 3.0]), 0.4


def mixture(function, x):
    return function((np.subtract.outer(x, CENTRES)) / WIDTH).mean(axis=-1)


def draws(law, size):
    values = np.empty(size)
    law.fill(np.random.default_rng(1), values)
    return values


@pytest.mark.parametrize("kernel", KERNELS)
def test_draws_follow_equation_7(kernel):
    values = draws(SmoothedErrors(CENTRES, WIDTH, kernel), 200_001)
    assert stats.kstest(values, lambda x: mixture(KERNELS[kernel].cdf, x)).pvalue > 1e-3
    assert abs(np.corrcoef(values[1:], values[:-1])[0, 1]) < 4 / np.sqrt(len(values))


@pytest.mark.parametrize("kernel", KERNELS)
def test_the_table_of_quantiles_is_close_to_the_kernel(kernel):
    quantiles, x = kernel_quantiles(kernel), np.linspace(-6, 6, 20_001)
    tabled = np.interp(x, quantiles, np.linspace(0, 1, len(quantiles)))
    assert KERNELS[kernel].var() == pytest.approx(1)
    assert np.abs(tabled - KERNELS[kernel].cdf(x)).max() < 0.5 / len(quantiles)


@pytest.mark.parametrize("kernel", KERNELS)
def test_integrals_agree_with_quadrature(kernel):
    law, x = SmoothedErrors(CENTRES, WIDTH, kernel), np.linspace(-4, 6, 50_001)
    density = mixture(KERNELS[kernel].pdf, x) / WIDTH
    assert law.squared_density() == pytest.approx(integrate.trapezoid(density**2, x), rel=3e-3)
    shifts = np.array([-0.7, 0, 0.01, 2])
    expected = [
        integrate.trapezoid(mixture(KERNELS[kernel].cdf, x + d) * density, x) for d in shifts
    ]
    np.testing.assert_allclose(law.superiority(shifts), expected, atol=1e-4)


def test_a_far_outlier_costs_no_accuracy():
    law = SmoothedErrors(np.array([0, 1e12]), 1.0, "gaussian")
    assert law.squared_density() == pytest.approx(0.25 / np.sqrt(np.pi), rel=1e-3)


def test_each_rule_gives_the_variance_that_it_promises():
    fit = least_squares(np.random.default_rng(3).normal(size=15), np.ones((5, 3), np.int64))
    matched, kernel = (Smoothing(rule).smooth(fit) for rule in ("matched", "kernel"))
    assert matched.centres.var() + matched.width**2 == pytest.approx(fit.residuals.var() * 15 / 8)
    assert kernel.width == pytest.approx(15**-0.3 * fit.scale)
    np.testing.assert_array_equal(kernel.centres, np.sort(fit.residuals))
