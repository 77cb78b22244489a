"""Mann–Whitney counts of many pairs of sorted samples."""

import numpy as np

from nbrank.inputs.types import Floats
from nbrank.kernels.jit import jit


@jit
def count_wins(x: Floats, y: Floats) -> Floats:
    """For each row of two row-sorted matrices: U, and the sum of t³ - t over its tie groups."""
    rows, m = x.shape
    n = y.shape[1]
    counts = np.zeros((rows, 2))
    for row in range(rows):
        a, b = x[row], y[row]
        repeats = 0
        for i in range(m - 1):
            repeats += a[i] == a[i + 1]
        for j in range(n - 1):
            repeats += b[j] == b[j + 1]
        if repeats == 0:
            # Which sample comes next is a coin toss, so this merge has no branch to mispredict.
            i = j = wins = 0
            while i < m and j < n:
                first = a[i] < b[j]
                repeats += a[i] == b[j]
                wins += j * first
                i += first
                j += 1 - first
            counts[row, 0] = wins + (m - i) * n
        if repeats:
            counts[row, 0], counts[row, 1] = _merge_groups(a, b)
    return counts


@jit
def _merge_groups(a: Floats, b: Floats) -> tuple[float, float]:
    i = j = 0
    wins = cubes = 0.0
    while i < len(a) or j < len(b):
        value = a[i] if j == len(b) or (i < len(a) and a[i] < b[j]) else b[j]
        i_start, j_start = i, j
        while i < len(a) and not a[i] > value:
            i += 1
        while j < len(b) and not b[j] > value:
            j += 1
        size = float(i - i_start + j - j_start)
        wins += (i - i_start) * (j_start + j) / 2
        cubes += size * size * size - size
    return wins, cubes
