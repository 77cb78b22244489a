"""A null distribution known through random draws."""

import math

import numpy as np

from nbrank.inputs.types import Alternative, Floats
from nbrank.null.base import LEVEL_SLACK, Probability
from nbrank.null.tabulated import Tabulated


class Simulated(Tabulated):
    """The empirical distribution of B Monte Carlo or bootstrap draws of the statistic.

    A p-value counts the observed value as one more draw, (b + 1)/(B + 1), so it is never zero
    and its test keeps the level. Critical values follow the same rule, while `cdf`, `sf` and
    `pmf` are the plain shares of the draws.

    Parameters
    ----------
    draws : ndarray
        The statistic in each resample.
    tolerance : float
        Draws this close to a threshold count as equal to it.
    mean : float, optional
        The true null mean, if known, from which ``two_sided="distance"`` measures.
    """

    def __init__(self, draws: Floats, *, tolerance: float = 0.0, mean: float | None = None) -> None:
        values, counts = np.unique(draws, return_counts=True)
        super().__init__(values, counts.astype(np.float64), tolerance=tolerance)
        self.n_resamples = len(draws)
        self._known_mean = mean

    def __repr__(self) -> str:
        return f"<null distribution from {self.n_resamples:,} resamples>"

    def mean(self) -> float:
        """The expectation of T: the true one where it is known, else that of the draws."""
        return super().mean() if self._known_mean is None else self._known_mean

    def _count(self, t: float, *, upper: bool) -> int:
        return round(self._tail(t, upper=upper).value * self.n_resamples)

    def _far_values(self, t: float, rule: str) -> tuple[float, float]:
        """The values from which on, downward and upward, T is as far from its mean as t."""
        mirror = 2 * self.mean() - t
        return min(t, mirror), max(t, mirror)

    def _pvalue(self, t: float, tail: Alternative, two_sided: str = "central") -> Probability:
        if tail != "two-sided":
            extreme = self._count(t, upper=tail == "greater") + 1
        elif two_sided != "central":
            low, high = self._far_values(t, two_sided)
            extreme = self._count(low, upper=False) + self._count(high, upper=True) + 1
        else:
            extreme = 2 * (min(self._count(t, upper=False), self._count(t, upper=True)) + 1)
        return Probability.of(extreme / (self.n_resamples + 1))

    def _pvalue_se(self, pvalue: float, tail: Alternative, two_sided: str = "central") -> float:
        factor = 2 if tail == "two-sided" and two_sided == "central" else 1
        share = pvalue / factor
        return factor * math.sqrt(share * (1 - share) / self.n_resamples)

    def _critical(self, alpha: float, *, upper: bool) -> float:
        allowed = math.floor(alpha * LEVEL_SLACK * (self.n_resamples + 1)) - 1
        return super()._critical(allowed / self.n_resamples, upper=upper)
