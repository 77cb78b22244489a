"""The probability of superiority, P(X > Y) + P(X = Y)/2."""

import math

import numpy as np

from nbrank.estimators.base import ConfidenceInterval, EffectSize
from nbrank.estimators.proportion import wilson_ends
from nbrank.estimators.ranks import Ranking
from nbrank.inputs.types import Floats
from nbrank.null.continuous import normal_quantile

_LEVEL = 0.95


def placements(ranking: Ranking, m: int) -> tuple[Floats, Floats]:
    """How many of the other sample lie below each observation, ties counting one half.

    The first sample is the first m of the ranked observations.
    """
    x, y = ranking.groups[:m], ranking.groups[m:]
    x_counts = np.bincount(x, minlength=len(ranking.counts))
    y_counts = ranking.counts - x_counts
    return (y_counts.cumsum() - y_counts / 2)[x], (x_counts.cumsum() - x_counts / 2)[y]


def superiority_effects(ranking: Ranking, m: int) -> tuple[EffectSize, EffectSize]:
    """The rank-biserial correlation and the probability of superiority, with 95% intervals.

    The variance comes from the placements, so it holds whatever the two distributions are, and
    the interval is symmetric on the logit scale. Where that variance is zero or cannot be
    estimated, its upper bound p (1 - p) / min(m, n) gives a Wilson interval instead.
    """
    of_x, of_y = placements(ranking, m)
    n = len(of_y)
    wins = float(of_x.sum())
    share = wins / (m * n)
    variance = (of_x.var(ddof=1) / n + of_y.var(ddof=1) / m) / (m * n) if min(m, n) > 1 else 0
    alpha = (1 - _LEVEL) / 2
    if variance > 0:
        factor = math.exp(normal_quantile(alpha) * math.sqrt(variance) / (share * (1 - share)))
        low, high = share / (share + (1 - share) * factor), share / (share + (1 - share) / factor)
    else:
        low, high = wilson_ends(share, min(m, n), alpha)
    method = "logit" if variance > 0 else "wilson"
    return (
        EffectSize(
            "rank-biserial correlation",
            (2 * wins - m * n) / (m * n),
            ConfidenceInterval(2 * low - 1, 2 * high - 1, _LEVEL, _LEVEL, method),
        ),
        EffectSize(
            "probability of superiority",
            share,
            ConfidenceInterval(low, high, _LEVEL, _LEVEL, method),
        ),
    )
