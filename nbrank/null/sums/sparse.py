"""Tilted probabilities by listing the likely draws, where the support has wide gaps.

Just below a large atom, a tail is a tiny part of the tilted distribution, and the rounding of a
Fourier sum would swamp it. But then few groups are free to vary, and their joint states can be
listed. Only positive numbers are added, and the mass of the states left out bounds the error.
"""

import math

import numpy as np

from nbrank.inputs.types import Floats, Ints
from nbrank.null.sums.halves import Pairs, States
from nbrank.null.sums.inversion import UNKNOWN, Bounded, untilted
from nbrank.null.sums.tilt import Tilt
from nbrank.null.sums.urn import log_binomials, log_sum

_FLOOR = -70.0
"""States with a lower tilted log probability are left out."""

_MAX_STATES = 2**24
_MAX_WORK = 10**8


class Listing:
    """The likely states of two halves of the groups under one tilt."""

    def __init__(self, tilt: Tilt) -> None:
        self._tilt = tilt
        self._lost = tilt.frozen_mass
        options = [
            self._likely(int(count), float(chance))
            for count, chance in zip(tilt.counts, tilt.chance, strict=True)
        ]
        variety = np.cumsum([math.log(len(departures)) for departures, _ in options])
        cut = int(np.abs(variety - variety[-1] / 2).argmin()) + 1
        left = self._combine(options, range(cut))
        right = self._combine(options, range(cut, len(options)))
        self._pairs = None if left is None or right is None else Pairs(left, right, tilt.missing)

    def _likely(self, count: int, chance: float) -> tuple[Ints, Floats]:
        logs = log_binomials(count, 0, count) + np.arange(count + 1) * math.log(
            chance / (1 - chance)
        )
        logs -= log_sum(logs)
        departures = (logs > _FLOOR).nonzero()[0]
        self._lost += (len(logs) - len(departures)) * math.exp(_FLOOR)
        return departures, logs[departures]

    def _combine(self, options: list[tuple[Ints, Floats]], groups: range) -> States | None:
        """The states of these groups, weighted without the tilt; None if they are too many."""
        tilt, states, work = self._tilt, States.empty(), 0
        for g in groups:
            departures, logs = options[g]
            listed = len(states.sums) * len(logs)
            work += listed
            if listed > _MAX_STATES or work > _MAX_WORK:
                return None
            sizes = tilt.sign[g] * departures if tilt.urn.size is not None else 0 * departures
            states = states.joined(States(sizes, tilt.sign[g] * tilt.x[g] * 1.0 * departures, logs))
            states = states.where(states.logs > _FLOOR)
            self._lost += (listed - len(states.sums)) * math.exp(_FLOOR)
            states = states.merged()
        return states._replace(logs=states.logs - tilt.slope * states.sums)

    def probability(self, s: int, *, cumulative: bool) -> Bounded:
        """P(S <= s) if `cumulative`, else P(S = s)."""
        if self._pairs is None:
            return UNKNOWN
        z = s - self._tilt.shift
        log = self._pairs.log_through(z) if cumulative else log_sum(self._pairs.between(z, z)[1])
        value = math.exp(log + self._tilt.slope * z)
        return untilted(self._tilt, s, value, self._lost + 1e-11 * value)
