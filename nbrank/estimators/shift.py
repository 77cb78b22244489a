"""Medians of pairwise values, with the intervals that invert the matching rank tests."""

import math
from abc import abstractmethod
from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar

import numpy as np

from nbrank.estimators.base import ConfidenceInterval, Estimator, tail_area
from nbrank.estimators.differences import differences
from nbrank.estimators.pairwise import Pairs
from nbrank.inputs.decimals import Units, exact_units
from nbrank.inputs.types import Alternative, Decimals, Values
from nbrank.null.base import LEVEL_SLACK
from nbrank.null.binomial import BinomialCount
from nbrank.null.model import AUTO_SECONDS, LIMIT_SECONDS, NullModel, choose_method
from nbrank.null.signed_sum import SignedSum
from nbrank.null.subset_sum import SubsetSum


@dataclass(frozen=True, eq=False)
class InvertedTest(Estimator):
    """The estimate and interval of a test whose statistic counts values above the null value.

    If that count is at most c with probability alpha, the values that stand c + 1 from either
    end enclose the parameter with probability 1 - 2 alpha. The count's distribution is the one
    without ties. With ties, the closed interval covers at least as often.
    """

    samples: tuple[Values, ...]
    decimals: Decimals = "auto"
    continuity: bool = True

    methods: ClassVar[tuple[str, ...]] = ("exact", "asymptotic")
    divisor: ClassVar[int] = 1

    @abstractmethod
    def _values(self) -> tuple[Pairs, Units]:
        """The values that are counted."""

    @abstractmethod
    def _count(self, continuity: float) -> NullModel:
        """The null model of the count."""

    @abstractmethod
    def _log_arrangements(self) -> float:
        """The log of the number of equally likely arrangements."""

    @cached_property
    def _prepared(self) -> tuple[Pairs, Units]:
        return self._values()

    def estimate(self) -> float:
        """The median of the values."""
        pairs, units = self._prepared
        return units.restore(*pairs.middle(), divisor=self.divisor)

    def method_for(self, test_method: str) -> str:
        """Follow the test, unless the distribution without ties is far costlier than its own."""
        if test_method == "asymptotic":
            return test_method
        budget = LIMIT_SECONDS if test_method == "exact" else AUTO_SECONDS
        return "exact" if self._count(0.0).exact_seconds() <= budget else "asymptotic"

    def interval(self, level: float, alternative: Alternative, method: str) -> ConfidenceInterval:
        """The values of the parameter that the test does not reject."""
        alpha, sides = tail_area(level, alternative), 2 if alternative == "two-sided" else 1
        model = self._count(0.5 if self.continuity else 0.0)
        method = choose_method(method, [model])
        rarest = math.exp(-self._log_arrangements())
        if alpha * LEVEL_SLACK < rarest:
            note = (
                f"With so few observations, no finite interval reaches {100 * level:.6g}%. "
                f"The highest level possible is {100 * (1 - sides * rarest):.10g}%."
            )
            return ConfidenceInterval(-math.inf, math.inf, level, 1.0, method, note)
        null = model.exact() if method == "exact" else model.asymptotic()
        pairs, units = self._prepared
        # The extremes attain the level, even where the normal approximation doubts it.
        rejected = min(math.floor(max(null._critical(alpha, upper=False), 0)), pairs.total - 1)
        low, high = (units.restore(end, divisor=self.divisor) for end in pairs.ends(rejected + 1))
        interval = ConfidenceInterval._between(low, high, level, alternative, method)
        if method != "exact":
            return interval
        return replace(interval, achieved_level=max(1 - sides * null.cdf(rejected), level))


class Shift(InvertedTest):
    """The Hodges–Lehmann shift, median of all x - y, with the Moses interval."""

    def _values(self) -> tuple[Pairs, Units]:
        units = exact_units(self.samples, self.decimals)
        return Pairs.differences(*units.values), units

    def _count(self, continuity: float) -> NullModel:
        m, n = map(len, self.samples)
        ranks = np.arange(1.0, m + n + 1)
        return SubsetSum(ranks, m, offset=-m * (m + 1) / 2, continuity=continuity)

    def _log_arrangements(self) -> float:
        m, n = sorted(map(len, self.samples))
        return float(np.log1p(n / np.arange(1, m + 1)).sum())


class Pseudomedian(InvertedTest):
    """The Hodges–Lehmann estimate, median of the Walsh averages, with Tukey's interval."""

    divisor = 2

    def _values(self) -> tuple[Pairs, Units]:
        values, units = differences(self.samples, self.decimals)
        return Pairs.walsh_sums(values), units

    def _count(self, continuity: float) -> NullModel:
        return SignedSum(np.arange(1.0, len(self.samples[0]) + 1), continuity=continuity)

    def _log_arrangements(self) -> float:
        return len(self.samples[0]) * math.log(2)


class Median(InvertedTest):
    """The median, with the Thompson–Savur interval."""

    def _values(self) -> tuple[Pairs, Units]:
        values, units = differences(self.samples, self.decimals)
        return Pairs.differences(values, np.zeros(1, dtype=values.dtype)), units

    def _count(self, continuity: float) -> NullModel:
        return BinomialCount(len(self.samples[0]), 0.5, continuity)

    def _log_arrangements(self) -> float:
        return len(self.samples[0]) * math.log(2)
