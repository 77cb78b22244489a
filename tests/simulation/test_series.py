import numpy as np
import pytest
from scipy import stats

from nbrank import InputError
from nbrank import simulation as sim


@pytest.mark.parametrize("phi", [-0.9, 0, 0.5])
def test_undoing_the_recursion_gives_the_innovations(phi):
    law = sim.chi_square(1).standardized()
    x = sim.ar1(np.random.default_rng(1), 5000, phi, innovations=law)
    assert len(x) == 5000
    assert stats.kstest(x[1:] - phi * x[:-1], law.cdf).pvalue > 1e-3


def test_the_first_value_is_already_stationary():
    rng = np.random.default_rng(2)
    first = [sim.ar1(rng, 1, 0.9)[0] for _ in range(2000)]
    assert stats.kstest(first, stats.norm(scale=(1 - 0.81) ** -0.5).cdf).pvalue > 1e-3


@pytest.mark.parametrize(("patchy", "patterns"), [(True, 4), (False, 10)])
def test_outliers_take_every_allowed_position(patchy, patterns):
    rng, clean = np.random.default_rng(3), np.ones(5)
    seen = {tuple(sim.add_outliers(rng, clean, 2, height=3, patchy=patchy)) for _ in range(200)}
    assert len(seen) == patterns
    assert {tuple(sorted(series)) for series in seen} == {(1, 1, 1, 4, 4)}
    assert (clean == 1).all()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda rng: sim.ar1(rng, 10, 1), "stationary"),
        (lambda rng: sim.ar1(rng, 10, 0.5, innovations="t"), "innovations must be"),
        (lambda rng: sim.add_outliers(rng, [1, 2], 3), "count must be at most 2"),
        (lambda rng: sim.add_outliers(rng, ["a"], 1), "series of numbers"),
        (lambda rng: sim.add_outliers(rng, [[1]], 1), "one series"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(InputError, match=message):
        call(np.random.default_rng(0))
