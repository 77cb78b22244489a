"""The location procedures as they are defined, by listing every case in exact fractions."""

from fractions import Fraction
from itertools import combinations, product


def midranks(values):
    return [
        sum(other < value for other in values) + Fraction(values.count(value) + 1, 2)
        for value in values
    ]


def pvalue(null, observed, alternative, two_sided="central", slack=0):
    """From the list of equally likely values of the statistic."""
    less = Fraction(sum(t <= observed + slack for t in null), len(null))
    greater = Fraction(sum(t >= observed - slack for t in null), len(null))
    if alternative != "two-sided":
        return float(less if alternative == "less" else greater)
    if two_sided == "central":
        return float(min(1, 2 * min(less, greater)))
    mean = sum(null) / len(null)
    return sum(abs(t - mean) >= abs(observed - mean) - slack for t in null) / len(null)


def pairs_won(x, y):
    return sum((a > b) + Fraction(a == b, 2) for a in x for b in y)


def rank_sum_null(x, y):
    m = len(x)
    return [sum(chosen) - m * (m + 1) // 2 for chosen in combinations(midranks(x + y), m)]


def signed_rank(z, zero_method):
    """T+ and its values under every choice of signs."""
    z = [value for value in z if value or zero_method == "pratt"]
    ranks = midranks([abs(value) for value in z])
    signed = [rank for rank, value in zip(ranks, z, strict=True) if value]
    null = [sum(taken) for taken in product(*([0, rank] for rank in signed))]
    return sum(rank for rank, value in zip(ranks, z, strict=True) if value > 0), null


def walsh_averages(z):
    return sorted(Fraction(a + b, 2) for i, a in enumerate(z) for b in z[i:])
