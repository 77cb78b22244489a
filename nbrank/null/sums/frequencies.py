"""Find the few frequencies at which a tilted characteristic function is not negligible.

With the weights w of the tilt and ``W(v) = sum of w exp(ivx)``, the characteristic function of
size and sum obeys ``|phi(u, v)| <= exp(-D)``, where ``D = W(0) - Re(exp(iu) W(v))``.
"""

import math
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from nbrank.inputs.types import Floats, Ints
from nbrank.null.sums.tilt import Tilt

Complexes = NDArray[np.complex128]

DEPTH = 40.0
"""Tilted masses and moduli below exp(-DEPTH) are neglected."""

MAX_FFT = 2**24
MAX_PERIOD = 2**31
BLOCK = 2**15
"""Complex numbers held at once, few enough to stay in the processor's cache."""

_REFINEMENT = 5
_SAMPLED_PERIOD = 4099  # a prime, so that its frequencies favour no lattice


def turns(multiples: Ints | int, period: int) -> Floats:
    """The angles 2 pi multiples / period, reduced to [-pi, pi] in exact arithmetic."""
    reduced = (np.asarray(multiples) + period // 2) % period - period // 2
    return np.asarray(reduced * (2 * np.pi / period))


def phasors(angles: Floats) -> Complexes:
    """The values of exp(i angle), from one tangent, which is faster than a sine and a cosine."""
    tangent = np.tan(angles / 2)
    scale = 2 / (1 + tangent * tangent)
    result = np.empty(angles.shape, dtype=np.complex128)
    np.subtract(scale, 1, out=result.real)
    np.multiply(scale, tangent, out=result.imag)
    return result


def spectrum_seconds(terms: int, frequencies: float, period: int) -> tuple[float, float]:
    """The cost of `spectrum`, summed directly and by FFT."""
    by_fft = 3e-5 + 1.5e-8 * period if period <= MAX_FFT else math.inf
    return 1e-8 * terms * frequencies, by_fft


def spectrum(x: Ints, weights: Floats, frequencies: Ints, period: int) -> Complexes:
    """The sum of ``weights * exp(2 pi i x f / period)`` at each whole frequency f."""
    x, frequencies = x % period, frequencies % period
    directly, by_fft = spectrum_seconds(len(x), len(frequencies), period)
    if by_fft < directly:
        half = np.fft.rfft(np.bincount(x, weights, period))
        values = half[np.minimum(frequencies, period - frequencies)]
        return np.where(2 * frequencies <= period, values.conj(), values)
    values = np.empty(len(frequencies), dtype=np.complex128)
    rows = max(1, BLOCK // max(1, len(x)))
    for start in range(0, len(frequencies), rows):
        angles = turns(np.outer(frequencies[start : start + rows], x), period)
        values[start : start + rows] = (phasors(angles) * weights).sum(axis=1)
    return values


class Grid:
    """The frequencies u = 2 pi j / `size_period` and v = 2 pi f / `period` for one tilt.

    Whatever the grid leaves out, or folds onto the values from `low` on, has a tilted mass or a
    modulus of at most ``exp(-depth)``.
    """

    def __init__(self, tilt: Tilt) -> None:
        self.tilt = tilt
        self.total = float(tilt.weight.sum())
        # A single value has a mass near 1 / (spread * sqrt(total)), and is wanted accurately too.
        self.depth = DEPTH + max(0.0, math.log1p(tilt.spread * math.sqrt(self.total)) - 11)
        self.size_period = tilt.size_period(self.depth)
        self.low, high = tilt.window(self.depth)
        self._row_depth = min(self.depth, self.total - self._harmless_modulus())

        # The first scan needs steps so short that a typical frequency clears its neighbours too.
        needed = max(high - self.low + 1, 2)
        room = math.sqrt(2 * self.total) - math.sqrt(2 * self._row_depth)
        coarse = max(64.0, 2 * math.pi * tilt.spread / room) if room > 0 else math.inf
        self._step = 1
        while needed / (self._step * _REFINEMENT) >= coarse:
            self._step *= _REFINEMENT
        self.period = _fast_length(-(-needed // self._step)) * self._step

    def _harmless_modulus(self) -> float:
        """A value of |W(v)| below which v is negligible, useful when few observations depart.

        Cauchy's estimate of the coefficient of z**n in the product of ``q + p z exp(ivx)``, on a
        circle of radius r >= 1, is ``prod(q) exp(r |Q1(v)| + r² Q2 / 2) / r**n``. Here Q1 sums
        the odds times exp(ivx), which is nearly W, and Q2 their squares. Departures of the other
        sign only lower the product.
        """
        tilt = self.tilt
        if tilt.urn.size is None or tilt.missing == 0:
            return -math.inf
        same = tilt.sign * tilt.missing > 0
        counts, odds = tilt.counts[same], tilt.chance[same] / (1 - tilt.chance[same])
        unlike_w = (counts * odds - tilt.weight[same]).sum() + tilt.weight[~same].sum()
        radius = 1.2 ** np.arange(40)
        allowed = (
            (counts * np.log1p(odds)).sum()
            + abs(tilt.missing) * np.log(radius)
            - radius**2 * (counts * odds**2).sum() / 2
            - self.depth
        )
        return float((allowed / radius).max() - unlike_w)

    def _distance(self, frequencies: Ints, period: int) -> Floats:
        """The least sqrt(2 D) over u, which changes with v no faster than the tilt's spread."""
        w = spectrum(self.tilt.x, self.tilt.weight, frequencies, period)
        reach = w.real if self.tilt.urn.size is None else np.abs(w)
        return np.asarray(np.sqrt(2 * np.maximum(self.total - reach, 0)))

    def frequencies(self) -> Ints:
        """The f from 0 to period / 2 that matter, found from coarse to fine."""
        step, limit = self._step, math.sqrt(2 * self._row_depth)
        centres = np.arange(0, self.period // 2 + step, step)
        while True:
            leeway = self.tilt.spread * 2 * math.pi * (step // 2) / self.period
            distance = self._distance(centres // step, self.period // step)
            centres = centres[distance <= limit + leeway]
            if step == 1:
                return centres[(centres >= 0) & (2 * centres <= self.period)]
            step //= _REFINEMENT
            children = step * (np.arange(_REFINEMENT) - _REFINEMENT // 2)
            centres = (centres[:, None] + children).ravel()

    def size_frequencies(self, w: Complexes) -> Ints:
        """A run of j outside which D exceeds the depth, for all the given values of W(v)."""
        modulus = np.maximum(np.abs(w), 1e-100)
        half = np.arccos(np.clip((self.total - self.depth) / modulus, -1, 1))
        centre, scale = -np.angle(w), self.size_period / (2 * math.pi)
        first = math.floor((centre - half).min() * scale)
        last = math.ceil((centre + half).max() * scale)
        if last - first + 1 >= self.size_period:
            return np.arange(self.size_period) - self.size_period // 2
        return np.arange(first, last + 1)

    @cached_property
    def scan_seconds(self) -> float:
        """The cost of the first and widest scan; inf if the grid is too large to handle."""
        if self.period > MAX_PERIOD or self.period // self._step > MAX_FFT:
            return math.inf
        return 4e-8 * self.period / self._step

    def expected_frequencies(self) -> float:
        """Roughly how many `frequencies` there are: the central peak, and a sample of the rest."""
        limit = math.sqrt(2 * self._row_depth)
        sample = self._distance(np.arange(1, _SAMPLED_PERIOD // 2 + 1), _SAMPLED_PERIOD)
        return min(self.period / 2, 40 + float((sample <= limit).mean()) * self.period / 2)


def _fast_length(n: int) -> int:
    """A length of at least n, and not much more, that has only small prime factors."""
    return min(odd << (-(-n // odd) - 1).bit_length() for odd in (1, 3, 5, 9, 15, 25, 27, 45))
