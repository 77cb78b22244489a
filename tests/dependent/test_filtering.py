import datetime

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import nbrank
from tests.dependent.definitions import ar1, repeated_median

SERIES = ar1(np.random.default_rng(1), 24)
VALUES = st.one_of(st.integers(-2, 2), st.floats(-100, 100), st.just(np.nan))


def by_definition(series, width):
    windows = np.lib.stride_tricks.sliding_window_view(np.append([np.nan] * width, series), width)
    enough = 2 * np.isfinite(windows).sum(axis=1) >= width
    lines = [
        repeated_median(window) if fits else (np.nan, np.nan)
        for window, fits in zip(windows, enough, strict=True)
    ]
    return np.transpose(lines[1:])


@given(st.lists(VALUES, max_size=25), st.integers(3, 9))
def test_is_its_definition_with_ties_and_gaps(values, width):
    series = np.append(values, SERIES[:5])
    result = nbrank.repeated_median_filter(series, width)
    np.testing.assert_array_equal([result.level, result.slope], by_definition(series, width))


def test_is_its_definition_at_the_default_width():
    series = ar1(np.random.default_rng(2), 130).round(1)
    result = nbrank.repeated_median_filter(series)
    np.testing.assert_array_equal([result.level, result.slope], by_definition(series, 60))
    np.testing.assert_allclose(result.residuals, series - result.level, atol=1e-13)


@given(st.floats(-10, 10), st.floats(-10, 10), st.sampled_from([-3, 0.5]))
def test_follows_an_added_line_and_a_change_of_unit(level, slope, unit):
    line = level + slope * np.arange(len(SERIES))
    plain, moved = (nbrank.repeated_median_filter(v, 9) for v in (SERIES, unit * SERIES + line))
    np.testing.assert_allclose(moved.level, unit * plain.level + line, atol=1e-10)
    np.testing.assert_allclose(moved.slope, unit * plain.slope + slope, atol=1e-10)


def test_a_line_is_kept_until_the_newest_values_hold_half_the_weight():
    """The newest k of 60 values weigh k(121 - k)/2 of 1,830, which passes one half at k = 18."""
    level = nbrank.repeated_median_filter(np.repeat([0.0, 1e6], [60, 60])).level[60:]
    assert (level[:17] == 0).all()
    assert level[17] > 0


def test_round_off_is_no_residual():
    result = nbrank.repeated_median_filter(7.3 + 0.1 * np.arange(200), 20)
    assert (result.residuals[9:] == 0).all()


@pytest.mark.parametrize(
    "index",
    [
        pd.date_range("2020-01-01", periods=24, freq="MS"),
        pd.date_range("2020-03-28", periods=24, freq="D", tz="UTC"),
        pd.period_range("2020-01", periods=24, freq="M"),
        pd.Index([datetime.date(2020, 1, day) for day in range(1, 25)]),
    ],
    ids=["months", "zoned", "periods", "dates"],
)
def test_an_index_of_times_is_kept_and_checked(index):
    series = pd.Series(SERIES, index, name="flow")
    result = nbrank.repeated_median_filter(series, 9)
    assert list(result.time) == list(index.to_numpy())
    axes = result.plot().axes[0]
    assert (axes.get_xlabel(), axes.get_ylabel()) == ("time", "flow")
    assert result.to_dict()["time"][0].startswith("2020-0")
    with pytest.warns(nbrank.InferenceWarning, match="skips ahead .* position 5"):
        nbrank.repeated_median_filter(series.drop(index[5]), 9)
    with pytest.raises(nbrank.InputError, match="runs backwards"):
        nbrank.repeated_median_filter(series[::-1], 9)


def test_columns_and_labels():
    data = {"flow": SERIES, "year": 1990 + np.arange(24) / 4}
    result = nbrank.repeated_median_filter("flow", 9, time="year", data=data)
    assert "flow at 24 times, 1990 to 1995.75" in repr(result)
    assert "width 9" in result.report()
    assert "Einbeck" in result.cite()
    named = nbrank.repeated_median_filter(SERIES, 9, time=[f"s{i}" for i in range(24)])
    assert named.plot().axes[0].get_xlabel() == "position"
    assert data["year"].flags.writeable
    assert not result.level.flags.writeable


@pytest.mark.parametrize(
    ("series", "options", "message"),
    [
        (SERIES, {}, "never has the 30 observed values"),
        (SERIES, {"width": 2}, "width"),
        (SERIES, {"width": 1001}, "width"),
        (np.ones((30, 2)), {}, "one column"),
        (np.append(SERIES, np.inf), {}, "inf at position 24"),
        (SERIES, {"time": [1, 2]}, "one label for each of the 24"),
        (SERIES, {"time": [[1], [1, 2]]}, "one label for each of the 24"),
        (SERIES, {"time": [datetime.date(2020, 1, 1), pd.NaT] * 12}, "missing or runs backwards"),
        (SERIES, {"data": {"a": SERIES}}, "name of a column"),
        ([2**60, 2**60 + 1] * 20, {}, "subtract a common origin"),
    ],
)
def test_refusals(series, options, message):
    with pytest.raises(nbrank.InputError, match=message):
        nbrank.repeated_median_filter(series, **options)
