import json
import math
import pickle

import numpy as np
import pytest
from scipy import stats

from nbrank import InputError, mack_skillings_power, simulation
from nbrank import mack_skillings_asymptotic_power as asymptotic_power
from tests.power.definitions import perfect_pilot

EFFECTS = np.array([0.3, -0.1, 0.6])


@pytest.mark.parametrize("scales", [(2, 2), (1, 3)])
def test_equation_6_and_remark_2(scales):
    counts = np.outer([1, 3], [2, 3, 5])
    size = counts.sum()
    p_i, p_j, theta = counts.sum(axis=1) / size, counts.sum(axis=0) / size, EFFECTS * size**0.5
    integral = p_i @ (1 / (2 * math.sqrt(math.pi) * np.array(scales)))
    expected = 12 * integral**2 * p_j @ (np.subtract.outer(theta, theta) @ p_j) ** 2

    result = asymptotic_power([stats.norm(5, s) for s in scales], EFFECTS, replicates=counts)
    assert result.noncentrality == pytest.approx(expected, rel=1e-9)
    terms = np.arange(60)
    tails = stats.chi2.sf(stats.chi2.isf(0.05, 2), 2 + 2 * terms)
    assert result.power == pytest.approx(stats.poisson.pmf(terms, expected / 2) @ tails, rel=1e-9)


def test_a_plan_that_is_not_proportional_meets_the_simulation():
    counts, effects = [[150, 50, 0], [0, 100, 200], [60, 0, 30]], EFFECTS / 2.5
    limit = asymptotic_power(simulation.normal(), effects, replicates=counts).power
    pilot = perfect_pilot(stats.norm(), 3)
    result = mack_skillings_power(pilot, effects, replicates=counts, method="asymptotic", rng=1)
    assert result.power == pytest.approx(limit, abs=4 * result.standard_error)


def test_residuals_stand_in_for_the_distribution():
    plan = {"blocks": 4, "replicates": 6}
    from_pilot = asymptotic_power(perfect_pilot(stats.logistic(), 3), EFFECTS, **plan)
    from_law = asymptotic_power(stats.logistic(), EFFECTS, **plan)
    assert from_pilot.noncentrality == pytest.approx(from_law.noncentrality, rel=5e-3)


def test_the_result():
    rows = [[1, 1], [0, 1], [-1e308, 1e308]]
    result = asymptotic_power(stats.uniform(), rows, blocks=1, replicates=2, alpha=0.1)
    np.testing.assert_allclose(result.noncentrality, [0, 12, math.inf])
    np.testing.assert_allclose(result.power[[0, 2]], [0.1, 1])
    assert "1 block × 2 treatments × 2 a cell" in repr(result)
    assert json.loads(json.dumps(pickle.loads(pickle.dumps(result)).to_dict()))["df"] == 1


@pytest.mark.parametrize(
    ("errors", "options", "message"),
    [
        (stats.norm(), {"blocks": 2}, "replicates is missing"),
        (stats.norm(), {"replicates": 2}, "blocks is missing"),
        ([stats.norm()], {"blocks": 2, "replicates": 2}, r"1 distribution\(s\) for 2 blocks"),
        ([stats.norm(), 3], {"replicates": 2}, "int has no pdf"),
        (stats.chi2(1), {"blocks": 2, "replicates": 2}, "infinite integral"),
    ],
)
def test_bad_input(errors, options, message):
    with pytest.raises(InputError, match=message):
        asymptotic_power(errors, EFFECTS, **options)
