"""The documentation of the keywords that this family shares, written once."""

import inspect
import re
from collections.abc import Callable
from typing import TypeVar

from nbrank.inputs.docs import shared_parameters

F = TypeVar("F", bound=Callable[..., object])

_SHARED = {
    "stretches": """\
x, y : array_like
    Two series, each in time order at equal steps. Or `x` is a formula ``"response ~ group"``,
    with `data`, whose rows are in time order within each group.""",
    "alternative": """\
alternative : {"two-sided", "less", "greater"}, default "two-sided"
    ``"greater"`` means that the level of `x` is above that of `y`, and ``"less"`` the reverse.""",
    "variance": """\
variance : {"joint", "pooled", "iid"}, default "joint"
    ``"joint"`` suits one series cut in two: it estimates the long-run variance from `x` followed
    by `y`, as if there were no shift, so pass the earlier stretch as `x`. A true shift inflates
    it, which widens the interval.
    ``"pooled"`` suits two separate series: it averages the two estimates, weighted by size. A
    shift does not change it, but it is the more liberal for short series.
    ``"iid"`` makes no correction for dependence.""",
    "density": """\
density : {"all", "within", "between"}, default "all"
    The differences whose density at zero is estimated: those of all pairs in the pooled data,
    those inside each sample, or those between the samples once each is centred at its median.
    The first keeps the level best; the other two stay valid under a shift.""",
    "block_length": """\
block_length : int or "carlstein", optional
    The length of the overlapping blocks in a series of n observed values. By default it is √n,
    rounded. ``"carlstein"`` chooses it from the autocorrelation at lag one, up to n/2. A series
    must hold two blocks, and at least four values if the length is not given.""",
    "kernel": """\
kernel : "difference" or callable, default "difference"
    ``"difference"`` is x - y, in O(n log n) time for series of any length. A function is called
    with a column of `x` and a row of `y`, and must broadcast them. It is evaluated in tiles of a
    few megabytes, on at most 10¹⁰ pairs. Values must be finite, and at most 10¹⁵⁰ in size.""",
    "dependence": """\
variance : {"long-run", "iid"}, default "long-run"
    Whether the standard error allows for dependence within each series. Where that dependence is
    positive, it is somewhat too small for series of a few hundred values or fewer.""",
    "time": """\
time : array_like or str, optional
    A label for each value, or the name of a column of `data`. By default the index of a pandas
    object, else the positions from 0. Times that run backwards are refused, and times that skip
    ahead give a warning, because the values are taken to be equally spaced.
data : data frame or mapping, optional
    The columns that `series` and `time` may name.""",
    "monitor": """\
reference : int, default 60
    The length of the reference window, from 4 to 2,000.
window : int, default 11
    The length of the test window, from 3 to 500. It holds the newest values.
alpha : float, default 0.001
    An alarm is raised where p is at most `alpha`. It is the nominal level of one test; the true
    rate of false alarms depends on the noise, as the chapter on monitoring measures.
test : {"median-difference", "t", "rank-sum"}, default "median-difference"
    Which of the three corrected tests to apply, with the joint variance.
alternative : {"two-sided", "less", "greater"}, default "two-sided"
    ``"greater"`` looks only for jumps upwards, and ``"less"`` only for jumps downwards.
detrend : bool, default True
    Whether to subtract the level of `repeated_median_filter` first.
width : int, default 60
    The width of that filter, from 3 to 1,000.
density : {"all", "within", "between"}, default "all"
    As in `median_difference_test`.
block_length : int or "carlstein", optional
    As in `median_difference_test`.""",
    "gaps": """\
nan_policy : {"raise", "omit", "propagate"}, default "raise"
    Whether a missing or masked value is an error, is left out, or makes the result NaN. A value
    that is left out stays as a gap in time: its neighbours are not moved together.""",
}


def series_parameters(function: F) -> F:
    """Fill in the docstring lines of this family, and then those of the whole package."""
    text = inspect.cleandoc(function.__doc__ or "")
    function.__doc__ = re.sub(r"(?m)^\$(\w+)$", lambda line: _SHARED.get(line[1], line[0]), text)
    return shared_parameters(function)
