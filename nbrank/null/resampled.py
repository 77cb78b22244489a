"""A null distribution known through resamples of a statistic whose null value is zero."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from nbrank.inputs.types import Alternative, Floats
from nbrank.null.base import Probability
from nbrank.null.simulated import Simulated


class Resampled(Simulated):
    """The resampled values T*. The rule ``two_sided="distance"`` compares ``|T*|`` with ``|T|``.

    Joining and sorting the draws can cost as much as making them, and workers cannot share that
    cost. So p-values count within the `chunks`, and the table is built when something needs it.
    """

    _log = False
    _known_mean = None

    def __init__(self, chunks: Sequence[Floats], *, tolerance: float) -> None:
        self._chunks = chunks
        self._tolerance = tolerance
        self.n_resamples = sum(map(len, chunks))

    @cached_property
    def _table(self) -> Simulated:
        return Simulated(np.concatenate(self._chunks))

    @cached_property
    def _values(self) -> Floats:  # type: ignore[override]
        return self._table._values

    @cached_property
    def _weights(self) -> Floats:  # type: ignore[override]
        return self._table._weights

    def absolute(self) -> "Resampled":
        """The distribution of ``|T*|``, whose ``critical_value`` is that of the symmetric test."""
        return Resampled([np.abs(draws) for draws in self._chunks], tolerance=self._tolerance)

    def _count(self, t: float, *, upper: bool) -> int:
        low, high = t - self._tolerance, t + self._tolerance
        extreme = (draws >= low if upper else draws <= high for draws in self._chunks)
        return int(sum(map(np.count_nonzero, extreme)))

    def _pvalue(self, t: float, tail: Alternative, two_sided: str = "central") -> Probability:
        if tail != "two-sided" or two_sided != "distance":
            return super()._pvalue(t, tail, two_sided)
        extreme = self._count(-abs(t), upper=False) + self._count(abs(t), upper=True)
        return Probability.of((extreme + 1) / (self.n_resamples + 1))
