import dataclasses
import json
import pickle
from functools import partial

import numpy as np
import pytest
from scipy import stats

import nbrank
from nbrank import InputError
from tests.power.definitions import normal_pilot, perfect_pilot

PILOT = normal_pilot((3, 3, 10))
EFFECTS = np.array([0, 0.3, 0.6])
power = partial(nbrank.mack_skillings_power, method="asymptotic", n_resamples=2000, rng=1)


def test_the_interval_covers_the_true_power_about_as_often_as_it_says():
    plan = {"effects": EFFECTS, "blocks": 3, "replicates": 10}
    truth = power(perfect_pilot(stats.norm(), 3), n_resamples=10**5, **plan).power
    results = [power(normal_pilot((3, 3, 10), seed), rng=seed, **plan) for seed in range(150)]
    low, high = np.array([tuple(r.confidence_interval(0.8, n_pilots=39)) for r in results]).T
    coverage = np.mean((low <= truth) & (truth <= high))
    assert coverage == pytest.approx(0.8, abs=3 * np.sqrt(0.8 * 0.2 / 150))


@pytest.mark.parametrize("options", [{"errors": "by-block"}, {"residuals": "huber"}])
def test_the_interval_is_repeatable_nested_and_only_monte_carlo_error_at_zero_effect(options):
    result = power(PILOT, [0 * EFFECTS, EFFECTS], **options)
    wide, narrow = (result.confidence_interval(level, n_pilots=39) for level in (0.95, 0.5))
    margin = stats.norm.isf(0.025) * result.standard_error[0]
    assert (wide.low[0], wide.high[0]) == pytest.approx(
        result.power[0] + np.array([-1, 1]) * margin
    )
    assert wide.low[1] < narrow.low[1] < narrow.high[1] < wide.high[1]
    again = pickle.loads(pickle.dumps(result)).confidence_interval(n_pilots=39, workers=2)
    np.testing.assert_array_equal(tuple(again), tuple(wide))


def test_too_few_pilots_for_the_level():
    with pytest.raises(InputError, match="at least 200"):
        power(PILOT, EFFECTS).confidence_interval(0.99, n_pilots=99)


def test_the_result_is_frozen_and_prints_what_it_holds():
    result = power(PILOT, EFFECTS)
    with pytest.raises(dataclasses.FrozenInstanceError):
        result.power = 1
    for text in (repr(result), result._repr_html_(), result.to_latex()):
        assert f"{result.power:.4f}" in text
        assert "0, 0.3, 0.6" in text
    stored = json.loads(json.dumps(result.to_dict()))
    assert (stored["format_version"], stored["power"]) == (1, result.power)
    assert stored["details"]["parameter_ratio"] == 5 / 90
    assert "larocque1994" in result.cite()


def test_the_curve_of_one_alternative_passes_through_it():
    result = power(PILOT, EFFECTS)
    (ax,) = result.plot().axes
    x, y = ax.lines[0].get_data()
    assert (x[0], x[10], y[10]) == (0, 0.6, result.power)
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("largest minus smallest effect", "power")


def test_the_asymptotic_curve_holds_the_power_at_each_multiple():
    limit = partial(nbrank.mack_skillings_asymptotic_power, stats.norm(), blocks=3, replicates=5)
    x, y = limit(EFFECTS).plot().axes[0].lines[0].get_data()
    several = limit(np.outer(x / 0.6, EFFECTS))
    assert x[-1] == 1.2
    np.testing.assert_allclose(y, several.power)
    np.testing.assert_allclose(several.plot().axes[0].lines[0].get_data(), (x, y))


def test_several_alternatives_are_a_table_and_the_points_of_the_curve():
    result = nbrank.rank_sum_power(*normal_pilot((2, 15)), [1, -1, 0], rng=1)
    assert repr(result).splitlines()[-1].split()[:2] == ["0", f"{result.power[2]:.4f}"]
    x, y = result.plot().axes[0].lines[0].get_data()
    assert (x.tolist(), y.tolist()) == ([-1, 0, 1], result.power[[1, 2, 0]].tolist())


@pytest.mark.parametrize(("second", "style"), [([5, 5.6, 6.2], "-"), ([0, 0, 1], "None")])
def test_only_alternatives_of_one_pattern_are_joined(second, style):
    assert power(PILOT, [EFFECTS, second]).plot().axes[0].lines[0].get_linestyle() == style


def test_a_sample_size_prints_and_plots_its_search():
    result = nbrank.rank_sum_sample_size(*normal_pilot((2, 15)), 1.2, method="monte-carlo", rng=1)
    assert f"{result.replicates} and {result.replicates} observations" in repr(result)
    assert f"Noether's formula gives {result.asymptotic_replicates:.1f}" in " ".join(
        repr(result).split()
    )
    x, y = result.plot().axes[0].lines[0].get_data()
    assert (list(x), list(y)) == (list(result.curve.replicates), list(result.curve.power))
    assert f"m <- {result.replicates}" in result.to_r()


def test_reports_state_the_plan_and_each_power():
    two = power(PILOT, [EFFECTS, 2 * EFFECTS])
    assert two.report().startswith("With 3 blocks × 3 treatments × 10 a cell (90 observations), ")
    assert f"{two.power[1]:.3f} (Monte" in two.report().split("; ")[1]
    assert "against the effects 0, 0.6, 1.2" in two.report().split("; ")[1]

    size = nbrank.rank_sum_sample_size(*normal_pilot((2, 15)), 2, power=0.9, rng=1)
    assert size.report().startswith(f"With {size.replicates} and {size.replicates} observations")
    assert size.report().endswith("reaches 0.9.")

    limit = nbrank.mack_skillings_asymptotic_power(PILOT, EFFECTS)
    assert f"power of {limit.power:.4f} against the effects 0, 0.3, 0.6" in limit.report()


def test_the_r_script_says_when_r_lacks_the_density():
    result = nbrank.mack_skillings_asymptotic_power(
        stats.gumbel_r(), [0, 1], blocks=2, replicates=3
    )
    assert "SciPy families only" in result.to_r()
