"""Order statistics of all pairwise sums or differences, in linear memory.

With both samples sorted, the sums a[i] + b[j] ascend along every row i. A threshold therefore
cuts each row at one place, and the cuts count the sums below it. Thresholds taken from a sample
of the remaining candidates close in on the wanted rank until few enough are left to list. The
sample steers only the speed: the answer is always one of the sums, exact to the last bit.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from nbrank.inputs.arrays import infinite
from nbrank.inputs.types import Bools, Ints, Values

_LISTED = 1 << 15
_LISTED_A_ROW = 3
_PROBES = 1 << 13
_MARGIN = 16
_GOLDEN = (math.sqrt(5) - 1) / 2


@dataclass(frozen=True, eq=False)
class Pairs:
    """The sums a[i] + b[j], over all pairs or over those with i <= j.

    Sums that involve an infinity are only counted: `below` and `above` all the finite ones, or
    `undecided` when opposite infinities meet. A rank test counts such a pair as one half at every
    shift, so half of them stand on either side here.
    """

    a: Values
    b: Values
    triangle: bool = False
    below: int = 0
    above: int = 0
    undecided: int = 0

    @classmethod
    def differences(cls, x: Values, y: Values) -> "Pairs":
        """All x[i] - y[j]."""
        (a, a_low, a_high), (b, b_low, b_high) = _split(x), _split(-y)
        if len(a) > len(b):
            (a, a_low, a_high), (b, b_low, b_high) = (b, b_low, b_high), (a, a_low, a_high)
        below = (a_low + len(a)) * (b_low + len(b)) - len(a) * len(b)
        above = (a_high + len(a)) * (b_high + len(b)) - len(a) * len(b)
        return cls(a, b, False, below, above, a_low * b_high + a_high * b_low)

    @classmethod
    def walsh_sums(cls, x: Values) -> "Pairs":
        """All x[i] + x[j] with i <= j: twice the Walsh averages."""
        a, low, high = _split(x)
        below, above = (count * len(a) + count * (count + 1) // 2 for count in (low, high))
        return cls(a, a, True, below, above, low * high)

    @property
    def finite(self) -> int:
        """The number of finite sums."""
        m, n = len(self.a), len(self.b)
        return m * (m + 1) // 2 if self.triangle else m * n

    @property
    def total(self) -> int:
        """The number of pairs."""
        return self.finite + self.below + self.above + self.undecided

    def order_statistics(self, ranks: Sequence[int]) -> list[Any]:
        """The sums of the given ranks, from 1, among those that are not undecided."""
        places = [rank - 1 - self.below for rank in ranks]
        found = self._select(sorted({place for place in places if 0 <= place < self.finite}))
        return [found.get(place, -math.inf if place < 0 else math.inf) for place in places]

    def middle(self) -> list[Any]:
        """The two sums whose mean is the median."""
        decided = self.total - self.undecided
        return self.order_statistics([(decided + 1) // 2, decided // 2 + 1])

    def ends(self, depth: int) -> list[Any]:
        """The sums that stand at `depth` from the bottom and from the top."""
        depth -= (self.undecided + 1) // 2
        return self.order_statistics([depth, self.total - self.undecided + 1 - depth])

    def _select(self, places: list[int]) -> dict[int, Any]:
        found: dict[int, Any] = {}
        for place in places:
            if place not in found:
                skipped, candidates = self._narrow(place)
                near = [p for p in places if 0 <= p - skipped < len(candidates)]
                ordered = np.partition(candidates, [p - skipped for p in near])
                found |= {p: ordered[p - skipped] for p in near}
        return found

    def _narrow(self, place: int) -> tuple[int, Values]:
        """A short list of sums that holds the wanted one, and how many sums come before it."""
        rows = np.arange(len(self.a))
        first = rows if self.triangle else np.zeros_like(rows)
        start, stop = first, np.full_like(rows, len(self.b))
        before = int(first.sum())
        while True:
            widths = stop - start
            reach = widths.cumsum()
            left, skipped = int(reach[-1]), int(start.sum()) - before
            if left <= _LISTED + _LISTED_A_ROW * len(rows):
                row = np.repeat(rows, widths)
                return skipped, self.a[row] + self.b[np.arange(left) + (stop - reach)[row]]
            # One probe in each of many equal strata, at golden-ratio steps across the rows. So even
            # a spread errs by far less than a random sample would, and allows a narrow margin.
            strata = np.arange(0.5, _PROBES)
            row = reach.searchsorted((strata * (left / _PROBES)).astype(np.int64), "right")
            across = (strata * _GOLDEN % 1 * widths[row]).astype(np.int64)
            probes = np.sort(self.a[row] + self.b[start[row] + across])
            expected = (place - skipped) / left * _PROBES
            for offset in (-_MARGIN, _MARGIN):
                pivot = probes[min(max(int(expected + offset), 0), _PROBES - 1)]
                # Try first the cut that is likely to settle which side the wanted sum is on.
                for strict in (offset > 0, offset < 0):
                    cut = np.maximum(self.cut(pivot, strict), first)
                    passed = int(cut.sum()) - before
                    if strict and place < passed:
                        stop = np.minimum(stop, cut)
                        break
                    if not strict and place >= passed:
                        start = np.maximum(start, cut)
                        break
                else:
                    return place, np.array([pivot])

    def cut(self, pivot: Any, strict: bool) -> Ints:
        """In each row, the number of sums below the pivot, or up to it unless `strict`."""
        a, b, n = self.a, self.b, len(self.b)

        def passes(values: Values, columns: Ints) -> Bools:
            sums = values + b.take(columns, mode="clip")
            return np.asarray(sums < pivot if strict else sums <= pivot)

        cut: Ints = b.searchsorted(pivot - a[::-1], "left" if strict else "right")[::-1]
        # b < pivot - a and a + b < pivot can round differently. Bisect the rows where they do.
        wrong = np.flatnonzero(((cut > 0) & ~passes(a, cut - 1)) | ((cut < n) & passes(a, cut)))
        values, count = a[wrong], np.zeros_like(wrong)
        for bit in reversed(range(n.bit_length() if len(wrong) else 0)):
            trial = count + (1 << bit)
            count = np.where((trial <= n) & passes(values, trial - 1), trial, count)
        cut[wrong] = count
        return cut


def _split(values: Values) -> tuple[Values, int, int]:
    """The finite values in order, and the numbers of negative and of positive infinities."""
    unbounded = infinite(values)
    low = int((values[unbounded] < 0).sum())
    return np.sort(values[~unbounded]), low, int(unbounded.sum()) - low
