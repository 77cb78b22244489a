import json
import math

import matplotlib.pyplot as plt
import numpy as np
import pytest
from scipy import stats

import nbrank
from nbrank import jackknife
from tests.dispersion import definitions

X = np.array([3.0, 8, 1, 14, 6, 6, 11])


def test_the_mean_gives_back_the_data_and_students_interval():
    result = jackknife(np.mean, X)
    np.testing.assert_allclose(result.pseudovalues, X)
    assert result.bias == pytest.approx(0, abs=1e-13)
    assert result.variance == pytest.approx(X.var(ddof=1) / len(X))
    wanted = stats.ttest_1samp(X, 0).confidence_interval(0.9)
    assert tuple(result.confidence_interval(0.9)) == pytest.approx(wanted)


def test_a_bias_of_order_one_over_n_is_removed_exactly():
    assert jackknife(np.var, X).estimate == pytest.approx(X.var(ddof=1))
    square = jackknife(lambda v: v.mean() ** 2, X)
    assert square.estimate == pytest.approx(X.mean() ** 2 - X.var(ddof=1) / len(X))


def test_log_variance_equals_the_definition():
    result = jackknife(lambda v: math.log(v.var(ddof=1)), "x", data={"x": X})
    np.testing.assert_allclose(result.pseudovalues, definitions.log_variance_pseudovalues(X))


def test_a_statistic_may_change_its_argument():
    def spoiling(values):
        mean = values.mean()
        values[:] = 0
        return mean

    x = X.copy()
    np.testing.assert_allclose(jackknife(spoiling, x).pseudovalues, X)
    np.testing.assert_array_equal(x, X)


def test_missing_values_follow_the_policy():
    gappy = np.r_[X, np.nan]
    assert jackknife(np.std, gappy, nan_policy="omit").estimate == jackknife(np.std, X).estimate
    unknown = jackknife(np.std, gappy, nan_policy="propagate")
    assert math.isnan(unknown.estimate)
    assert "nothing was computed" in unknown.report()
    with pytest.raises(nbrank.InputError, match="nan_policy"):
        unknown.to_r()


def test_a_statistic_that_never_moves_warns():
    with pytest.warns(nbrank.InferenceWarning, match="standard error is zero"):
        assert jackknife(np.median, [1, 2, 2, 2, 9]).standard_error == 0


def test_the_result_prints_saves_and_plots():
    result = jackknife(np.var, X)
    assert f"{result.estimate:.6g} (corrected for bias)" in str(result)
    assert f"estimate of {result.estimate:.4g}, with standard error" in result.report()
    assert json.loads(json.dumps(result.to_dict()))["pseudovalues"] == result.pseudovalues.tolist()
    assert "cannot call a Python function" in jackknife(max, X).to_r()
    figure = result.plot()
    np.testing.assert_array_equal(figure.axes[0].lines[0].get_data(), [X, result.pseudovalues])
    plt.close(figure)


@pytest.mark.parametrize(
    ("statistic", "x", "message"),
    [
        (X, np.mean, "comes first"),
        (np.mean, [1], "at least 2"),
        (np.mean, np.ones((3, 2)), "one-dimensional"),
        (np.mean, np.zeros(100_001), "at most 100,000"),
        (np.mean, [2**60, 2**60 + 1], "16 significant digits"),
        (np.sort, X, "one finite number"),
        (lambda v: np.log(v.var()), [1, 1, 2], "all but value 2"),
        (max, [1e308, -1e308, -1e308], "overflow"),
    ],
)
def test_unusable_input_is_refused(statistic, x, message):
    with pytest.raises(nbrank.InputError, match=message):
        jackknife(statistic, x)


def test_a_formula_for_pairs_is_refused():
    with pytest.raises(nbrank.InputError, match="one sample"):
        jackknife(np.mean, "extra_hours ~ drug | patient", data=nbrank.datasets.load("sleep"))
