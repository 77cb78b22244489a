"""A binomial proportion and its intervals."""

import math
from dataclasses import dataclass
from typing import ClassVar

from nbrank.estimators.base import ConfidenceInterval, Estimator, tail_area
from nbrank.inputs.types import Alternative
from nbrank.null.continuous import normal_quantile


@dataclass(frozen=True)
class Proportion(Estimator):
    """The share of `successes` among `trials`."""

    successes: int
    trials: int

    methods: ClassVar[tuple[str, ...]] = ("clopper-pearson", "wilson", "wald", "exact")

    def estimate(self) -> float:
        """The observed share; one half if there are no trials."""
        return self.successes / self.trials if self.trials else 0.5

    def method_for(self, test_method: str) -> str:
        """Wilson's interval inverts the normal test, and Clopper and Pearson's the exact one."""
        return "wilson" if test_method == "asymptotic" else "clopper-pearson"

    def interval(self, level: float, alternative: Alternative, method: str) -> ConfidenceInterval:
        """The interval by the named method, within [0, 1]."""
        alpha, share, note = tail_area(level, alternative), self.estimate(), ""
        if method == "wilson":
            low, high = wilson_ends(share, self.trials, alpha)
        elif method == "wald":
            reach = normal_quantile(alpha) * math.sqrt(share * (1 - share) / self.trials)
            low, high = (min(max(end, 0.0), 1.0) for end in (share - reach, share + reach))
            if share in (0, 1):
                note = "Wald's interval has no width when all trials agree; use method='wilson'."
        else:
            method = "clopper-pearson"
            low, high = clopper_pearson_ends(self.successes, self.trials, alpha)
        ends = ConfidenceInterval._between(low, high, level, alternative, method, (0.0, 1.0))
        return ConfidenceInterval(ends.low, ends.high, level, level, method, note)


def clopper_pearson_ends(successes: int, trials: int, alpha: float) -> tuple[float, float]:
    """The chances of success at which the upper and the lower tail of the count equal alpha."""
    from scipy.special import betainccinv, betaincinv

    failures = trials - successes
    low = float(betaincinv(successes, failures + 1, alpha)) if successes else 0.0
    high = float(betainccinv(successes + 1, failures, alpha)) if failures else 1.0
    return low, high


def wilson_ends(share: float, trials: float, alpha: float) -> tuple[float, float]:
    """The two p at which (share - p)² equals z² p (1 - p) / trials."""
    z = normal_quantile(alpha)
    weight = z * z / trials
    # The larger root has no cancellation, and the product of the roots gives the smaller.
    high = share + weight / 2 + math.sqrt(weight * (share * (1 - share) + weight / 4))
    low = share * share / high if share else 0.0
    high = 1.0 if share == 1 else min(high / (1 + weight), 1.0)
    return (low, high) if z >= 0 else (high, low)
