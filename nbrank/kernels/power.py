"""Rank sums of simulated block experiments, for many treatment effects at once.

Nothing is ranked. The rank sum of a cell, less its null mean, is the sum over the other cells of
its block of (pairs won - pairs/2), so only Mann–Whitney counts are needed. Treatment j beats
treatment k in a pair when the difference of their errors exceeds ``gaps[row, j, k]``, the effect
of k less that of j: the same errors serve every row. The errors are continuous, so nothing ties.

Each block's centred rank sums, over the block's size, are added to
``deviations[row, treatment, resample]``.
"""

import numpy as np
from numpy.typing import NDArray

from nbrank.inputs.types import Floats, Ints
from nbrank.kernels.jit import jit

Words = NDArray[np.uint32]

_LANES = 256
_LOW_HALF = np.uint64(2**32 - 1)
_SHIFT = np.uint64(32)


@jit
def smoothed_draws(
    words: Words, centres: Floats, width: float, quantiles: Floats, out: Floats
) -> None:
    """A random centre plus `width` times kernel noise, from 32 random bits a value.

    A uniform number times the count of centres has a whole part, which picks the centre, and a
    fraction, which is uniform again. It is read off the kernel's evenly spaced `quantiles`.
    """
    count, cells = np.uint64(len(centres)), np.uint64(len(quantiles) - 1)
    for i in range(len(out)):
        pick = np.uint64(words[i]) * count
        place = (pick & _LOW_HALF) * cells
        cell = place >> _SHIFT
        within = np.int64(place & _LOW_HALF) * 2.0**-32
        low, high = quantiles[cell], quantiles[cell + np.uint64(1)]
        out[i] = centres[pick >> _SHIFT] + width * (low + within * (high - low))


@jit
def add_by_comparing(errors: Floats, counts: Ints, gaps: Floats, deviations: Floats) -> None:
    """Compare every pair. ``errors[observation, resample]`` lists the cells one after another.

    The inner loop runs along the resamples without a branch, so it compiles to vector
    instructions. That beats sorting until a cell holds dozens of values.
    """
    wins = np.empty(_LANES, np.int64)
    for start in range(0, errors.shape[1], _LANES):
        stop = min(start + _LANES, errors.shape[1])
        end = 0
        for cells in counts:
            begin, weight = end, 1 / cells.sum()
            for j in range(len(cells)):
                first, end = end, end + cells[j]
                other = begin
                for k in range(j):
                    half = cells[j] * cells[k] / 2
                    for row in range(len(gaps)):
                        gap = gaps[row, j, k]
                        for r in range(stop - start):
                            wins[r] = 0
                        for a in range(first, end):
                            for b in range(other, other + cells[k]):
                                x, y = errors[a, start:stop], errors[b, start:stop]
                                for r in range(len(x)):
                                    wins[r] += x[r] - y[r] > gap
                        up, down = deviations[row, j, start:stop], deviations[row, k, start:stop]
                        for r in range(len(up)):
                            up[r] += weight * (wins[r] - half)
                        for r in range(len(down)):
                            down[r] -= weight * (wins[r] - half)
                    other += cells[k]


@jit
def add_by_merging(errors: Floats, cells: Ints, gaps: Floats, deviations: Floats) -> None:
    """Merge the cells of one block. ``errors[resample, observation]`` is sorted within each."""
    weight = 1 / errors.shape[1]
    for r in range(len(errors)):
        end = 0
        for j in range(len(cells)):
            x, other = errors[r, end : end + cells[j]], 0
            end += cells[j]
            for k in range(j):
                y = errors[r, other : other + cells[k]]
                other += cells[k]
                for row in range(len(gaps)):
                    gap = gaps[row, j, k]
                    a = b = wins = 0
                    while a < len(x) and b < len(y):
                        won = np.int64(x[np.uint64(a)] - y[np.uint64(b)] > gap)
                        wins += won * (len(x) - a)
                        b += won
                        a += 1 - won
                    deviations[row, j, r] += weight * (wins - len(x) * len(y) / 2)
                    deviations[row, k, r] -= weight * (wins - len(x) * len(y) / 2)
