import math
from types import SimpleNamespace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import special, stats

from nbrank import InputError, simulation
from nbrank import asymptotic_relative_efficiency as efficiency


@pytest.mark.parametrize(
    ("law", "expected"),
    [
        (stats.norm, 3 / math.pi),
        (stats.norm(1e3, 1e-3), 3 / math.pi),
        (stats.uniform(), 1),
        (stats.laplace(scale=1e40), 1.5),
        (stats.logistic(), math.pi**2 / 9),
        (stats.expon(), 3),
        (stats.beta(2, 2), 108 / 125),
        (stats.cauchy(), math.inf),
        (stats.t(2), math.inf),
        (stats.chi2(1), math.inf),
        (stats.beta(2, 0.4), math.inf),
        (simulation.student_t(1), math.inf),
        (simulation.contaminated_normal(0.5), 25.5 / math.pi * (5 / 16 + 34**-0.5) ** 2),
    ],
)
def test_closed_forms(law, expected):
    assert efficiency(law) == pytest.approx(expected, rel=1e-8)


@pytest.mark.skipif(not hasattr(stats, "Normal"), reason="SciPy before 1.15 has no stats.Normal")
def test_scipys_newer_distributions():
    assert efficiency(stats.Normal(mu=1, sigma=3)) == pytest.approx(3 / math.pi)


@settings(max_examples=10, deadline=None, derandomize=True)
@given(st.floats(0.6, 50))
def test_gamma_distributions_even_with_a_pole(shape):
    integral = special.gamma(2 * shape - 1) / (2 ** (2 * shape - 1) * special.gamma(shape) ** 2)
    assert efficiency(stats.gamma(shape)) == pytest.approx(12 * shape * integral**2, rel=1e-6)


@pytest.mark.parametrize(
    ("law", "message"),
    [
        ("normal", "str has no pdf"),
        (stats.poisson(3), "continuous distribution"),
        (stats.gamma, "valid parameters"),
        (stats.norm(scale=-1), "valid parameters"),
        (stats.norm([0, 1]), "one continuous distribution"),
        (stats.dweibull(0.4), "cannot be integrated"),
    ],
)
def test_bad_input(law, message):
    with pytest.raises(InputError, match=message):
        efficiency(law)


def test_a_quantile_function_may_fail_far_out_in_the_tails_only():
    def normal_up_to(edge):
        def ppf(u):
            if min(u, 1 - u) < edge:
                raise ValueError("solver cannot continue")
            return special.ndtri(u)

        return SimpleNamespace(pdf=stats.norm.pdf, ppf=ppf, var=lambda: 1.0)

    assert efficiency(normal_up_to(1e-5)) == pytest.approx(3 / math.pi)
    with pytest.raises(InputError, match="cannot be integrated"):
        efficiency(normal_up_to(0.01))
