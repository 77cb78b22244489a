"""Medians of sums of independent variables, by convolution on a lattice."""

from __future__ import annotations

from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from nbrank.inputs.errors import InputError
from nbrank.inputs.types import Floats

_HALF_POINTS = 2**16
# Mass beyond the lattice is put on its ends. That changes the sign of a sum only when two
# terms are far out at once, so the error is of the order of the square of this probability.
_TAIL = 5e-4
_MIN_POINTS_PER_IQR = 25


class Continuous(Protocol):
    """What the convolution needs of a distribution."""

    def cdf(self, x: ArrayLike) -> Floats:
        """Return the distribution function."""

    def ppf(self, q: float) -> float:
        """Return a quantile."""


def median_of_half_sums(first: Continuous, second: Continuous | None) -> float:
    """Return the median of (X₁ + X₂)/2 - (Y₁ + Y₂)/2, or of (X₁ + X₂)/2 without `second`."""
    terms = [(first, 1)] if second is None else [(first, 1), (second, -1)]
    reach = max(law.ppf(1 - _TAIL) - law.ppf(_TAIL) for law, _ in terms)
    step = reach / _HALF_POINTS
    if step * _MIN_POINTS_PER_IQR > max(law.ppf(0.75) - law.ppf(0.25) for law, _ in terms):
        names = " and ".join(repr(law) for law, _ in terms)
        raise InputError(
            f"the tails of {names} are too heavy to compute a pseudo-median; centre at the median."
        )

    edges = (np.arange(-_HALF_POINTS + 1, _HALF_POINTS - 1) + 0.5) * step
    length = 4 * len(terms) * _HALF_POINTS
    transform = np.ones(length // 2 + 1, dtype=complex)
    centre = 0.0
    for law, sign in terms:
        median = law.ppf(0.5)
        masses = np.diff(law.cdf(median + edges), prepend=0, append=1)
        transform *= np.fft.rfft(masses[::sign], length) ** 2
        centre += sign * median

    below = np.cumsum(np.fft.irfft(transform, length))
    lowest = -2 * len(terms) * (_HALF_POINTS - 1)
    cell = int(np.argmax(below >= 0.5))
    within = (0.5 - below[cell - 1]) / (below[cell] - below[cell - 1])
    return float(centre + (lowest + cell - 0.5 + within) * step / 2)
