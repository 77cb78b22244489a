import statistics
from itertools import permutations

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from scipy import stats

import nbrank
from nbrank import fligner_killeen_test
from tests.dispersion import definitions

tenths = st.lists(st.integers(-30, 30).map(lambda k: k / 10), min_size=2, max_size=9)


def scores_of(samples):
    distances = [abs(value) for sample in samples for value in definitions.centred(sample)]
    places = [(1 + r / (len(distances) + 1)) / 2 for r in definitions.midranks(distances)]
    return np.array([statistics.NormalDist().inv_cdf(float(place)) for place in places])


def form(scores, sizes):
    parts = np.split(scores, np.cumsum(sizes)[:-1])
    return sum(len(a) * (a.mean() - scores.mean()) ** 2 for a in parts) / scores.var(ddof=1)


@settings(max_examples=60, deadline=None, derandomize=True)
@given(st.lists(tenths, min_size=2, max_size=4))
def test_statistic_equals_the_definition_on_the_typed_decimals(samples):
    scores = scores_of(samples)
    assume(np.ptp(scores) > 0)
    wanted = form(scores, [len(sample) for sample in samples])
    result = fligner_killeen_test(*samples)
    assert result.statistic == pytest.approx(wanted, rel=1e-10, abs=1e-12)
    assert result.pvalue == pytest.approx(stats.chi2.sf(wanted, len(samples) - 1), rel=1e-10)
    assert result.method == "asymptotic"


def test_rearrangements_equal_enumeration_and_are_labelled_approximate():
    samples = [0.1, 0.5], [1.2, 1.3, 1.9], [4.0, 7.1]
    scores = scores_of(samples)
    every = np.array([form(np.array(order), (2, 3, 2)) for order in permutations(scores)])
    wanted = np.mean(every >= every[0] - 1e-9)
    result = fligner_killeen_test(*samples, method="exact")
    assert result.pvalue == pytest.approx(wanted, rel=1e-12)
    assert "approximate" in str(result)
    drawn = fligner_killeen_test(*samples, method="monte-carlo", rng=6)
    assert abs(drawn.pvalue - wanted) < 4 * drawn.pvalue_se


def test_raw_floats_agree_with_scipy_and_split_true_ties():
    samples = [0.1, 0.2, 0.3, 0.7], [1.1, 1.2, 1.3, 2.3, 0.9], [5.5, 5.6, 5.7]
    raw, typed = (fligner_killeen_test(*samples, decimals=d) for d in (None, "auto"))
    assert (raw.statistic, raw.pvalue) == pytest.approx(stats.fligner(*samples), rel=1e-12)
    assert raw.details["ties"] < typed.details["ties"]


def test_the_two_middle_values_tie_off_any_grid():
    samples = np.random.default_rng(7).lognormal(size=(20, 6))
    assert fligner_killeen_test(*samples).details["ties"] == 40


def test_an_infinity_is_the_largest_deviation():
    unbounded, bounded = (fligner_killeen_test([1, 2, top], [4, 6, 9]) for top in (np.inf, 99))
    assert unbounded.statistic == bounded.statistic


def test_equal_deviations_give_one_and_a_warning():
    with pytest.warns(nbrank.InferenceWarning, match="equally far"):
        assert fligner_killeen_test([0.1, 0.3], [0.7, 0.9]).pvalue == 1


@pytest.mark.parametrize(
    ("samples", "message"),
    [([[1, 2]], "at least 2 groups"), ([[1, 2], []], "empty"), ([[1, 2], [3]], "2 observations")],
)
def test_too_little_data_is_refused(samples, message):
    with pytest.raises(nbrank.InputError, match=message):
        fligner_killeen_test(*samples)
