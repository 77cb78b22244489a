import math
import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, optimize, stats

from nbrank import InputError
from nbrank import simulation as sim

Phi = stats.norm.cdf

# Each distribution function as the papers write it.
DEFINITIONS = [
    (sim.normal(), Phi),
    (sim.uniform(), lambda x: np.clip(x + 0.5, 0, 1)),
    (sim.double_exponential(), lambda x: 0.5 + 0.5 * np.sign(x) * -np.expm1(-np.abs(x))),
    (sim.exponential(), lambda x: -np.expm1(-x)),
    (sim.lognormal(0.5), lambda x: Phi(np.log(x) / 0.5)),
    (sim.student_t(2), lambda x: 0.5 + x / (2 * np.sqrt(2 + x**2))),
    (sim.chi_square(1), lambda x: 2 * Phi(np.sqrt(x)) - 1),
    (sim.gev(0), lambda x: np.exp(-np.exp(-x))),
    (sim.gev(0.75), lambda x: np.exp(-((1 + 0.75 * x) ** (-1 / 0.75)))),
    (sim.contaminated_normal(0.15), lambda x: 0.85 * Phi(x) + 0.15 * Phi(x / 4)),
    (sim.short_tailed(), lambda x: (np.clip(x + 0.5, 0, 1) + Phi(x)) / 2),
    (
        sim.mixture([sim.contaminated_normal(0.5), sim.normal().shifted(3)], [0.4, 0.6]),
        lambda x: 0.2 * Phi(x) + 0.2 * Phi(x / 4) + 0.6 * Phi(x - 3),
    ),
    (sim.exponential().centered("median").scaled(2), lambda x: 1 - np.exp(-x / 2) / 2),
]


@pytest.mark.parametrize(("law", "cdf"), DEFINITIONS, ids=lambda value: getattr(value, "name", ""))
def test_draws_and_functions_follow_the_definition(law, cdf):
    x = law.sample(np.random.default_rng(1), 20_000)
    assert stats.kstest(x, cdf).pvalue > 1e-4
    np.testing.assert_allclose(law.cdf(x[:50]), cdf(x[:50]), rtol=1e-9)
    assert cdf(law.median()) == pytest.approx(0.5, abs=1e-12)
    area, _ = integrate.quad(law.pdf, law.ppf(0.4), law.ppf(0.7))
    assert area == pytest.approx(0.3)


def test_moments_of_a_mixture():
    law = sim.mixture([sim.exponential(), sim.normal().shifted(5)], [0.25, 0.75])
    assert law.mean() == pytest.approx(4)
    assert law.var() == pytest.approx(0.25 * 2 + 0.75 * 26 - 16)
    assert sim.contaminated_normal(0.5).var() == pytest.approx(8.5)


def test_standardized_errors_are_those_of_larocque_and_leger():
    assert sim.uniform().standardized().ppf(1e-12) == pytest.approx(-1.732, abs=1e-4)
    assert sim.double_exponential().standardized().pdf(0) == pytest.approx(1 / math.sqrt(2))


def test_pseudomedians_with_a_closed_form():
    assert sim.exponential().pseudomedian() == pytest.approx(stats.gamma(2).median() / 2, abs=1e-7)
    assert sim.chi_square(1).pseudomedian() == pytest.approx(math.log(2), abs=1e-6)
    assert sim.student_t(1).shifted(3).pseudomedian() == pytest.approx(3)


def test_pseudomedian_shift_of_exponentials_solves_its_equation():
    gamma = stats.gamma(2)

    def below(delta):
        return integrate.quad(lambda y: gamma.cdf(2 * delta + 2 * y) * y * math.exp(-y), 0, 50)[0]

    first, second = sim.exponential(), sim.exponential().scaled(2)
    delta = sim.pseudomedian_shift(first, second)
    assert delta == pytest.approx(optimize.brentq(lambda d: below(d) - 0.5, -1, -0.5), abs=1e-6)
    assert abs(delta - (first.pseudomedian() - second.pseudomedian())) > 0.05
    assert sim.pseudomedian_shift(first, first) == 0


@pytest.mark.parametrize("law", [sim.gev(0.75), sim.lognormal()], ids=repr)
def test_pseudomedian_shift_makes_the_null_hypothesis_true(law):
    rng, draws = np.random.default_rng(2), 500_000
    other = law.scaled(2).shifted(sim.pseudomedian_shift(law, law.scaled(2)))
    wins = law.sample(rng, (2, draws)).sum(axis=0) > other.sample(rng, (2, draws)).sum(axis=0)
    assert wins.mean() == pytest.approx(0.5, abs=4 * 0.5 / math.sqrt(draws))


@settings(max_examples=10, deadline=None, derandomize=True)
@given(
    st.floats(0.01, 100), st.floats(-100, 100), st.sampled_from(["mean", "median", "pseudomedian"])
)
def test_centring_puts_the_centre_at_zero(scale, shift, at):
    law = sim.lognormal().scaled(scale).shifted(shift).centered(at)
    assert getattr(law, at)() == pytest.approx(0, abs=1e-8 * scale)


def test_a_distribution_pickles_and_prints_how_it_was_made():
    law = sim.gev(0.25).centered("median").scaled(2)
    assert pickle.loads(pickle.dumps(law)) == law
    assert repr(law) == "gev(0.25).centered('median').scaled(2)"


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: sim.student_t(1).centered("mean"), "no finite mean"),
        (lambda: sim.gev(0.75).standardized(), "no finite variance"),
        (lambda: sim.student_t(0.3).pseudomedian(), "too heavy"),
        (lambda: sim.normal().centered("mode"), "'pseudomedian'"),
        (lambda: sim.normal().scaled(0), "factor must be positive"),
        (lambda: sim.normal().scaled(1e300).scaled(1e300), "out of range"),
        (lambda: sim.normal().sample(1, 5), "Generator"),
        (lambda: sim.normal().sample(np.random.default_rng(0), -1), "size"),
        (lambda: sim.normal().sample(np.random.default_rng(0), (10**6, 10**6)), "at most"),
        (lambda: sim.chi_square(-1), "df must be positive"),
        (lambda: sim.contaminated_normal(15), "pass 0.15"),
        (lambda: sim.mixture([sim.normal()], [0.5, 0.5]), "one weight for each"),
        (lambda: sim.mixture([sim.normal()] * 2, [0.5, 0.6]), "add up to 1"),
        (lambda: sim.pseudomedian_shift(sim.normal(), stats.norm()), "second must be"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(InputError, match=message):
        call()
