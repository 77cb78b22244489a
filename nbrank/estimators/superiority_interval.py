"""Intervals for P(X > Y) + P(X = Y)/2 that hold whatever the two distributions are."""

import math
from dataclasses import dataclass
from typing import ClassVar

from nbrank.estimators.base import ConfidenceInterval, Estimator, tail_area
from nbrank.estimators.placement_variance import PlacementSums, Variance
from nbrank.estimators.proportion import wilson_ends
from nbrank.inputs.types import Alternative
from nbrank.null.base import NullDistribution
from nbrank.null.continuous import normal_quantile


@dataclass(frozen=True, eq=False)
class Superiority(Estimator):
    """The share of pairs that x wins.

    The ``"logit"`` interval is symmetric on the logit scale, with the Brunner–Munzel variance.
    The ``"wald"`` interval inverts the test that uses `variance` and the approximation `limit`.
    Where no placement varies, the bound p (1 - p) / min(m, n) on the variance gives a Wilson
    interval in place of either.
    """

    sums: PlacementSums
    variance: Variance
    limit: NullDistribution

    methods: ClassVar[tuple[str, ...]] = ("logit", "wald")

    def estimate(self) -> float:
        """The Mann–Whitney count over the number of pairs."""
        return float(self.sums.wins) / (self.sums.m * self.sums.n)

    def method_for(self, test_method: str) -> str:
        """The logit interval, which keeps its level best near 0 and 1."""
        return "logit"

    def interval(self, level: float, alternative: Alternative, method: str) -> ConfidenceInterval:
        """The interval by the named method."""
        _, spread_x, spread_y, m, n = self.sums
        share, alpha = self.estimate(), tail_area(level, alternative)
        if spread_x == spread_y == 0:
            method, (low, high) = "wilson", wilson_ends(share, min(m, n), alpha)
        elif method == "wald":
            error = math.sqrt(self.sums.variance(self.variance)) / (m * n)
            reach = self.limit._critical(alpha, upper=True) * error
            low, high = (min(max(end, 0.0), 1.0) for end in (share - reach, share + reach))
        else:
            error = math.sqrt(self.sums.variance("brunner-munzel")) / (m * n)
            factor = math.exp(normal_quantile(alpha) * error / (share * (1 - share)))
            low, high = (share / (share + (1 - share) * f) for f in (factor, 1 / factor))
        return ConfidenceInterval._between(low, high, level, alternative, method, (0.0, 1.0))
