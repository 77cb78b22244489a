"""Distributions of a sum of scores, by means that share no code with the package.

`size` is the number of scores drawn, or None if each is drawn with probability 1/2.
"""

import math
from collections import Counter
from itertools import accumulate, combinations, product

import mpmath
import numpy as np
from scipy import optimize, special


def doubled_midranks(counts):
    """Twice the midrank of every observation, from the sizes of the tie groups."""
    counts = np.asarray(counts)
    return np.repeat(2 * counts.cumsum() - counts + 1, counts)


def draws(scores, size):
    return 2 ** len(scores) if size is None else math.comb(len(scores), size)


def listed(scores, size):
    """How many draws give each sum, by listing them all."""
    if size is None:
        return Counter(map(sum, product(*[(0, score) for score in scores])))
    return Counter(map(sum, combinations(scores, size)))


def counted(scores, size, reach=None):
    """The least sum, and in whole numbers how many draws exceed it by 0, 1, ..., `reach`.

    A polynomial is one huge integer, with a digit of `width` bits for each coefficient. Any draw
    is the lowest one with j of its scores exchanged for j others.
    """
    scores = sorted(map(int, scores))
    low, high = scores[: size or 0], scores[size or 0 :]
    if reach is None:
        reach = sum(scores if size is None else scores[-size:]) - sum(low)
    edge = low[-1] if low else 0
    leaving = [edge - score for score in low if edge - score <= reach]
    joining = [score - edge for score in high if score - edge <= reach]
    width = 8 * ((len(leaving) + len(joining)) // 8 + 1)
    mask = (1 << width * (reach + 1)) - 1

    def by_number(steps):
        rows = [1]
        for step in steps:
            moved = [row << width * step & mask for row in rows]
            rows = [a + b for a, b in zip([*rows, 0], [0, *moved], strict=True)]
            rows = rows[: size + 1] if rows[-1] else rows[:-1]
        return rows

    total = 1
    if size is None:
        for step in joining:
            total += total << width * step & mask
    else:
        total = sum(a * b for a, b in zip(by_number(leaving), by_number(joining), strict=False))
    digits, each = (total & mask).to_bytes(width // 8 * (reach + 1), "little"), width // 8
    ways = [int.from_bytes(digits[i : i + each], "little") for i in range(0, len(digits), each)]
    return sum(low), ways


def untied_counts(m, n, reach):
    """How many draws give U = 0, ..., `reach`: the product of (1 - z^(n+i)) / (1 - z^i)."""
    ways = np.zeros(reach + 1, dtype=object)
    ways[0] = 1
    for i in range(1, min(m, reach) + 1):
        ways[n + i :] = ways[n + i :] - ways[: -n - i]
        for start in range(i, reach + 1, i):
            ways[start : start + i] += ways[start - i : min(start, reach + 1 - i)]
    return ways.tolist()


def log_ratio(part, total):
    """The logarithm of a ratio of whole numbers, also where the ratio underflows."""
    if part == 0:
        return -math.inf
    shift = total.bit_length() - part.bit_length()
    return math.log((part << shift) / total) - shift * math.log(2)


def log_tails(ways, total):
    return [log_ratio(part, total) for part in accumulate(ways)]


def shares(counts, scores, size, slope):
    """The share of each group in a typical draw, when a sum s has its chance times exp(slope s)."""
    if size is None:
        return special.expit(slope * scores)

    def surplus(intercept):
        return counts @ special.expit(intercept + slope * scores) - size

    reach = 50 + abs(slope) * np.abs(scores).max()
    return special.expit(optimize.brentq(surplus, -reach, reach, xtol=1e-14) + slope * scores)


def few_groups_tail(counts, scores, size, s, typical):
    """Log P(S <= s) for up to five groups, summed over all tables near the `typical` one.

    The last two groups are summed first, for every total that the others may leave them.
    """
    centres = typical.astype(int).tolist()
    logs = list(map(_log_binomials, counts, centres))
    with mpmath.workdps(30):
        chance = mpmath.fprod(map(mpmath.binomial, counts.tolist(), centres))
        log_chance = float(mpmath.log(chance / mpmath.binomial(int(counts.sum()), size)))
    reach = 7.5 * np.sqrt(typical * (1 - typical / counts)) + 12
    ranges = [
        np.arange(max(0, int(centre - r)), min(count, int(centre + r)) + 1)
        for count, centre, r in zip(counts, typical, reach, strict=True)
    ]
    top, totals = ranges[-1], np.arange(len(ranges[-1]) + len(ranges[-2]) - 1)
    totals += ranges[-1][0] + ranges[-2][0]
    below = totals[:, None] - top
    possible = (below >= 0) & (below <= counts[-2])
    pairs = np.where(possible, logs[-2].take(below, mode="clip") + logs[-1][top], -np.inf)
    table = np.full((len(totals) + 2, len(top) + 1), -np.inf)
    table[1:-1, 1:] = np.logaddexp.accumulate(pairs, axis=1)

    number, total, log = np.zeros(1, int), np.zeros(1, int), np.zeros(1)
    for k, score, ways in zip(ranges[1:-2], scores[1:-2], logs[1:-2], strict=True):
        number, total, log = (
            np.add.outer(a, b).ravel() for a, b in ((number, k), (total, k * score), (log, ways[k]))
        )
    parts = []
    for k in ranges[0]:
        left = size - k - number
        most = (s - k * scores[0] - total - left * scores[-2]) // (scores[-1] - scores[-2])
        rows = (left - totals[0] + 1).clip(0, len(totals) + 1)
        terms = log + table[rows, (most - top[0] + 1).clip(0, len(top))]
        if (largest := terms.max()) > -np.inf:
            parts.append(logs[0][k] + largest + math.log(np.exp(terms - largest).sum()))
    return special.logsumexp(parts) + log_chance


def _log_binomials(n, centre):
    """Log of C(n, k) / C(n, centre) for every k, summed outwards from the centre."""
    steps = np.log(np.arange(n, 0, -1) / np.arange(1, n + 1))
    return np.concatenate([-steps[:centre][::-1].cumsum()[::-1], [0], steps[centre:].cumsum()])


_NODES = np.arange(-44, 45).astype(np.longdouble)
_STEP = 0.3  # in standard deviations, so that the nodes reach to where exp(-87) is left


def contour_tail(counts, scores, size, s, slope):
    """Log P(S <= s) by Cauchy's integral on the circle of log radius `slope`, in long doubles.

    Only the peak on the real axis is integrated. That is all there is when many groups are large
    or the observations are very many.
    """
    share = shares(counts, scores, size, slope)
    weights = counts * share * (1 - share)
    centre = 0 if size is None else round(np.average(scores, weights=weights))
    x = scores - centre
    dv = _STEP / math.sqrt(weights @ x**2)
    z, w, log_du = (slope + 1j * dv * _NODES)[:, None], np.zeros(1), 0.0
    if size is not None:
        du = _STEP / math.sqrt(weights.sum())
        middle = np.abs(x).argmin()
        w = special.logit(share[middle]) - slope * x[middle] + 1j * du * _NODES
        log_du, s = math.log(du / (2 * math.pi)), s - size * centre
    logs = sum(count * np.log(1 + np.exp(w + z * a)) for count, a in zip(counts, x, strict=True))
    logs = logs - w * (size or 0) - math.log(draws(range(counts.sum()), size))
    return _integrate(logs, z, s, dv) + log_du


def untied_contour_tail(m, n, u, slope):
    """The same for U without ties, from the product that `untied_counts` multiplies out."""
    dv, i = _STEP / math.sqrt(m * n * (m + n + 1) / 12), np.arange(1, m + 1)
    z = (slope + 1j * dv * np.arange(-60, 61).astype(np.longdouble))[:, None]
    logs = np.log(np.expm1(z * (n + i)) / np.expm1(z * i) * i / (n + i)).sum(axis=1, keepdims=True)
    return _integrate(logs, z, u, dv)


def _integrate(logs, z, s, dv):
    logs = logs - z * s - np.log(-np.expm1(z))
    peak = logs.real.max()
    return float(peak + np.log(np.exp(logs - peak).sum().real * dv / (2 * math.pi)))


def error(log, expected):
    """The relative error of a probability, or of its logarithm where it is below 1e-300."""
    if log == expected:
        return 0.0
    return abs(log - expected) / (1 if expected > math.log(1e-300) else -max(expected, -1e300))
