"""Exponential tilting: move the centre of the distribution to the tail that is wanted.

Let each observation be drawn independently, with log odds ``a + b * score``. All draws of the
right size with one sum s are then equally likely, so that

    P(S = s) = exp(log_factor - b * (s - least)) * P_tilted(right size, S = s).

This holds for any a and b. They are chosen to make the tilted event an ordinary one.
"""

import math
from functools import cached_property

import numpy as np

from nbrank.inputs.types import Floats
from nbrank.null.sums.urn import Urn

FROZEN = 1e-30
"""A tie group this unlikely to depart from its usual state is held there."""


def logistic(log_odds: Floats) -> Floats:
    """The probability with these log odds; never quite zero."""
    return np.asarray(1 / (1 + np.exp(np.clip(-log_odds, -200, 200))))


class Tilt:
    """Independent draws with slope `slope` <= 0, and the intercept that gives the right size.

    An observation's usual state is its likelier one. Group g departs from it with `chance[g]`,
    at most 1/2, and each departure adds `sign[g]` to the size and ``sign[g] * x[g]`` to the sum,
    where x is the score less a central one. A draw has the right size when its departures add up
    to `missing`; their sum Z is then ``S - shift``. Frozen groups are left out of the arrays.
    """

    def __init__(self, urn: Urn, slope: float) -> None:
        self.urn, self.slope = urn, slope
        log_odds, self.excess = _log_odds(urn, slope)
        inside, outside = urn.lowest_draw, urn.counts - urn.lowest_draw
        with np.errstate(under="ignore"):
            shared = urn.counts * np.log1p(np.exp(-np.abs(log_odds)))
        gain = np.where(log_odds > 0, outside, -inside) * log_odds
        self.log_factor = float((shared + gain).sum()) - urn.log_draws

        chance = logistic(-np.abs(log_odds))
        usual = np.where(log_odds > 0, urn.counts, 0)
        centre = _central_score(urn, urn.counts * chance * (1 - chance))
        self.missing = (urn.size or 0) - int(usual.sum())
        self.shift = int((usual * urn.scores).sum()) + self.missing * centre

        free = chance >= min(FROZEN, chance.max())
        self.frozen_mass = float((urn.counts * chance)[~free].sum())
        self.counts, self.chance = urn.counts[free], chance[free]
        self.sign = np.where(log_odds[free] > 0, -1, 1)
        self.x = urn.scores[free] - centre
        self.weight = self.counts * self.chance * (1 - self.chance)

    @cached_property
    def _regression(self) -> float:
        """The slope of Z on the size."""
        return 0.0 if self.urn.size is None else float(np.average(self.x, weights=self.weight))

    @cached_property
    def spread(self) -> float:
        """The standard deviation of Z about its regression on the size."""
        return math.sqrt((self.weight * (self.x - self._regression) ** 2).sum())

    def window(self, depth: float) -> tuple[int, int]:
        """Values of Z outside which, on either side, lies a mass of at most exp(-depth)."""
        residual = self.sign * (self.x - self._regression)
        centre = self._regression * self.missing
        low = math.floor(centre - self._reach(-residual, depth))
        high = math.ceil(centre + self._reach(residual, depth))
        return max(low, self.urn.least - self.shift), min(high, self.urn.greatest - self.shift)

    def size_period(self, depth: float) -> int:
        """A distance from the right size that is reached with chance at most 2 exp(-depth)."""
        if self.urn.size is None:
            return 1
        sign = self.sign.astype(np.float64)
        above, below = self._reach(sign, depth), self._reach(-sign, depth)
        return math.ceil(max(above - self.missing, below + self.missing)) + 1

    def _reach(self, y: Floats, depth: float) -> float:
        """Chernoff's bound: the departures' sum of y exceeds this with chance < exp(-depth)."""
        most = float((self.counts * np.maximum(y, 0)).sum())
        deviation = math.sqrt((self.weight * y**2).sum())
        # Rates around the best one for a normal sum, but none so steep that a term overflows.
        steepest = 1 / max(deviation / math.sqrt(18 * depth), float(y.max()) / 200, 1e-100)
        rates = steepest / 1.4 ** np.arange(14)
        growth = np.expm1(np.maximum(np.outer(rates, y), -200))
        cumulants = (self.counts * np.log1p(self.chance * growth)).sum(axis=1)
        return min(most, float(((cumulants + depth) / rates).min()))


def _central_score(urn: Urn, weights: Floats) -> int:
    """An origin for the scores that keeps the important frequencies of the size near zero."""
    if urn.size is None:
        return 0
    totals = weights.cumsum()
    if weights.max() > totals[-1] / 8:
        return int(urn.scores[weights.argmax()])
    return int(urn.scores[totals.searchsorted(totals[-1] / 2)])


def _log_odds(urn: Urn, slope: float) -> tuple[Floats, float]:
    """Log odds that give the right expected size, and the expectation of S - least under them."""
    if urn.size is None:
        log_odds = slope * urn.scores
        return log_odds, float((urn.counts * urn.scores * logistic(log_odds)).sum())
    inside, outside = urn.lowest_draw, urn.counts - urn.lowest_draw
    heights = urn.scores - (urn.scores[inside > 0][-1] + urn.scores[outside > 0][0]) / 2
    intercept = math.log(urn.size / (urn.observations - urn.size))
    # As many must join the lowest draw as leave it. The log of their ratio is nearly linear in
    # the intercept, with a derivative between 1/2 and 2, so Newton's method is quick.
    for _ in range(40):
        log_odds = intercept + slope * heights
        taken, left = logistic(log_odds), logistic(-log_odds)
        joining, leaving = outside * taken, inside * left
        joins, leaves = float(joining.sum()), float(leaving.sum())
        imbalance = math.log(joins / leaves)
        if abs(imbalance) < 1e-8:
            break
        intercept -= imbalance / ((joining * left).sum() / joins + (leaving * taken).sum() / leaves)
    return log_odds, float(((joining - leaving) * heights).sum())


class Ladder:
    """A fixed set of slopes, so that near thresholds share a tilt whatever was asked before."""

    def __init__(self, urn: Urn) -> None:
        self._urn = urn
        self._excesses: dict[float, float] = {}

    def _excess(self, slope: float) -> float:
        if slope not in self._excesses:
            self._excesses[slope] = _log_odds(self._urn, slope)[1]
        return self._excesses[slope]

    def slope(self, s: float, width: float) -> float:
        """A slope whose tilted mean is within about `width` / 2 standard deviations of s > least.

        Doubling finds an interval of slopes whose means enclose s, and halving shortens it.
        """
        excess = s - self._urn.least
        gentle, steep = 0.0, -2.6 / math.sqrt(self._urn.variance)
        while self._excess(steep) > excess:
            gentle, steep = steep, 2 * steep
        while (gentle - steep) * (self._excess(gentle) - self._excess(steep)) > width**2:
            middle = (gentle + steep) / 2
            gentle, steep = (middle, steep) if self._excess(middle) > excess else (gentle, middle)
        return (gentle + steep) / 2
