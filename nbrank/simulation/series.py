"""Autocorrelated series, and outliers to spoil them with."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import ArrayLike

from nbrank.inputs.errors import InputError
from nbrank.inputs.options import check_flag, check_integer, check_real
from nbrank.inputs.types import Floats
from nbrank.simulation.distributions import (
    MAX_DRAWS,
    Distribution,
    check_distribution,
    check_generator,
)
from nbrank.simulation.families import normal

_MAX_PHI = 0.9999
_FORGOTTEN = 1e-8


def ar1(
    rng: np.random.Generator, size: int, phi: float, *, innovations: Distribution | None = None
) -> Floats:
    """Draw a stretch of the stationary series X[t] = `phi` · X[t-1] + e[t].

    Parameters
    ----------
    rng : numpy.random.Generator
        The source of randomness.
    size : int
        The length of the stretch, at most 10⁸.
    phi : float
        The lag-one autocorrelation, from -0.9999 to 0.9999.
    innovations : Distribution, optional
        The distribution of e; standard normal by default. Dehling and Fried (2010) also use
        ``student_t(3).standardized()`` and ``chi_square(1).standardized()``.

    Returns
    -------
    numpy.ndarray
        The series. Its variance is that of the innovations over 1 - `phi` squared. The recursion
        starts early enough for its starting value to weigh less than 1e-8.

    Examples
    --------
    >>> series = ar1(np.random.default_rng(1), 100_000, 0.5)
    >>> round(float(np.corrcoef(series[1:], series[:-1])[0, 1]), 1)
    0.5
    """
    from scipy.signal import lfilter

    size = check_integer("size", size, 0, MAX_DRAWS // 2)
    phi = check_real("phi", phi)
    if abs(phi) > _MAX_PHI:
        raise InputError(
            f"phi must lie between -{_MAX_PHI} and {_MAX_PHI} for a stationary series, not {phi!r}."
        )
    law = normal() if innovations is None else check_distribution("innovations", innovations)
    warm_up = math.ceil(math.log(_FORGOTTEN) / math.log(abs(phi))) if phi else 1
    series: Floats = lfilter([1.0], [1.0, -phi], law.sample(rng, warm_up + size))
    return series[warm_up:]


def add_outliers(
    rng: np.random.Generator,
    values: ArrayLike,
    count: int,
    *,
    height: float = 10.0,
    patchy: bool = False,
) -> Floats:
    """Return a copy of `values` with `height` added at `count` random positions.

    Parameters
    ----------
    rng : numpy.random.Generator
        The source of randomness.
    values : array_like
        One series or sample.
    count : int
        The number of outliers.
    height : float, default 10
        What is added to each of them.
    patchy : bool, default False
        Whether the outliers follow one another, as when a sensor fails for a while.

    Examples
    --------
    >>> add_outliers(np.random.default_rng(1), np.zeros(6), 3, patchy=True)
    array([ 0., 10., 10., 10.,  0.,  0.])
    """
    check_generator(rng)
    try:
        spoiled = np.array(values, dtype=float)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"values must be a series of numbers: {error}.") from error
    if spoiled.ndim != 1:
        raise InputError(f"values must be one series, not an array of shape {spoiled.shape}.")
    count = check_integer("count", count, 0, len(spoiled))
    if check_flag("patchy", patchy):
        positions = rng.integers(len(spoiled) - count + 1) + np.arange(count)
    else:
        positions = rng.choice(len(spoiled), count, replace=False)
    spoiled[positions] += check_real("height", height)
    return spoiled
