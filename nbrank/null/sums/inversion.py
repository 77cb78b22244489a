"""Probabilities near the centre of one tilt, each with a bound on its error."""

import math
from typing import NamedTuple

import numpy as np

from nbrank.null.sums.characteristic import ROUNDING, cheapest_split, transform
from nbrank.null.sums.frequencies import Grid, phasors, turns
from nbrank.null.sums.tilt import Tilt

MAX_SECONDS = 240.0
"""No single tilt is attempted that is predicted to take longer."""


class Bounded(NamedTuple):
    """The logarithm of a probability, and a bound on the probability's relative error."""

    log: float
    error: float


UNKNOWN = Bounded(-1.0, math.inf)


def untilted(tilt: Tilt, s: int, value: float, error: float) -> Bounded:
    """Undo the tilt for a tilted probability at s, known to within an absolute `error`."""
    if not value > 2 * error:
        return UNKNOWN
    shift = tilt.slope * (s - tilt.urn.least)
    rounding = 8 * ROUNDING * (tilt.urn.log_draws + abs(tilt.log_factor) + abs(shift))
    return Bounded(tilt.log_factor - shift + math.log(value), error / (value - error) + rounding)


def inversion_seconds(grid: Grid) -> float:
    """The predicted cost of an `Inversion`."""
    if math.isinf(grid.scan_seconds):
        return math.inf
    frequencies = grid.expected_frequencies()
    groups = len(grid.tilt.x)
    refinement = 3 * min(1e-8 * groups * frequencies, 1.5e-8 * grid.period)
    overhead = 1.5e-3 + 2e-6 * groups + 2e-7 * frequencies
    return overhead + grid.scan_seconds + refinement + cheapest_split(grid, frequencies).seconds


class Inversion:
    """The inverse discrete Fourier transform over the frequencies that matter.

    Each coefficient is wrong by at most exp(-depth) for the frequencies left out and twice that
    for other sizes folded onto the right one. Sums folded in from outside the window add twice
    that again, once. Rounding is tracked frequency by frequency.
    """

    def __init__(self, grid: Grid) -> None:
        self._tilt = tilt = grid.tilt
        self._low, self._period = grid.low, grid.period
        self._frequencies = f = grid.frequencies()
        with np.errstate(under="ignore"):
            values, errors = transform(grid, f, cheapest_split(grid, len(f)))
        # The frequencies f and -f give conjugate terms.
        share = np.where((f == 0) | (2 * f == grid.period), 1, 2) / grid.period
        self._mass_terms = share * values
        lost = math.exp(-grid.depth)
        self._mass_error = float((share * errors).sum()) + 5 * lost + tilt.frozen_mass

        # A tail weights the mass d steps below s by exp(slope * d): a geometric series.
        geometric = -share / np.expm1(tilt.slope + 1j * turns(f, grid.period))
        self._tail_terms = geometric * values
        self._before_window = self._sum(self._tail_terms, grid.low - 1)
        self._tail_error = (
            2 * float((np.abs(geometric) * errors).sum())
            + (3 * (3 + math.log(grid.period)) + 2) * lost
            + tilt.frozen_mass
        )

    def _sum(self, terms: "np.typing.NDArray[np.complex128]", z: int) -> float:
        angles = turns(self._frequencies * (-z % self._period), self._period)
        return float((terms * phasors(angles)).real.sum())

    def probability(self, s: int, *, cumulative: bool) -> Bounded:
        """P(S <= s) if `cumulative`, else P(S = s)."""
        z = s - self._tilt.shift
        if not 0 <= z - self._low < self._period:
            return UNKNOWN
        if not cumulative:
            return untilted(self._tilt, s, self._sum(self._mass_terms, z), self._mass_error)
        beyond = math.exp(self._tilt.slope * (z - self._low + 1)) * self._before_window
        return untilted(self._tilt, s, self._sum(self._tail_terms, z) - beyond, self._tail_error)
