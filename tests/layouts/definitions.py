"""The statistics as they are defined, in fractions, and their distributions by listing."""

from collections import Counter
from fractions import Fraction
from itertools import combinations, pairwise, product

import numpy as np
import pytest
from hypothesis import strategies as st


def midranks(values):
    return [Fraction(sum((w < v) + (w <= v) for w in values) + 1, 2) for v in values]


def cut(values, sizes):
    return [list(values[a:b]) for a, b in pairwise(np.cumsum([0, *sizes]).tolist())]


def assignments(values, sizes):
    """Every way to deal the values to groups of these sizes."""
    if len(sizes) == 1:
        yield [list(values)]
        return
    for chosen in combinations(range(len(values)), sizes[0]):
        others = [v for i, v in enumerate(values) if i not in chosen]
        for rest in assignments(others, sizes[1:]):
            yield [[values[i] for i in chosen], *rest]


def ranked(groups):
    return cut(midranks([v for group in groups for v in group]), map(len, groups))


def between_share(groups):
    """N - 1 times the share of the sum of squares that lies between the groups."""
    scores = [v for group in groups for v in group]
    mean = sum(scores) / len(scores)
    between = sum(len(group) * (sum(group) / len(group) - mean) ** 2 for group in groups)
    return (len(scores) - 1) * between / sum((v - mean) ** 2 for v in scores)


def jonckheere(groups):
    pairs = (pair for early, late in combinations(groups, 2) for pair in product(early, late))
    return Fraction(sum((a < b) + (a <= b) for a, b in pairs), 2)


def distribution(statistic, groups):
    pooled = [v for group in groups for v in group]
    return Counter(map(statistic, assignments(pooled, list(map(len, groups)))))


def share(ways, event):
    return float(Fraction(sum(count for t, count in ways.items() if event(t)), ways.total()))


def block_distribution(table):
    """T and its distribution. The covariance of the totals comes from the list itself."""

    def totals(cells):
        n = sum(map(len, cells))
        return tuple(
            sum(rank - Fraction(n + 1, 2) for rank in cell) / Fraction(n) for cell in cells
        )

    def plus(a, b):
        return tuple(u + v for u, v in zip(a, b, strict=True))

    observed = (0,) * len(table[0])
    vectors = Counter([observed])
    for block in map(ranked, table):
        observed = plus(observed, totals(block))
        before, vectors = vectors, Counter()
        for (a, i), (b, j) in product(before.items(), distribution(totals, block).items()):
            vectors[plus(a, b)] += i * j
    points = np.array([observed, *vectors], dtype=float)
    covariance = np.cov(points[1:].T, aweights=list(map(float, vectors.values())), ddof=0)
    forms = (points @ np.linalg.pinv(covariance, 1e-10) * points).sum(axis=1)
    ways = Counter()
    for form, count in zip(forms[1:].tolist(), vectors.values(), strict=True):
        ways[form] += count
    return forms[0], ways


def assert_distribution(null, ways):
    assert null.pmf(list(map(float, ways))) == pytest.approx(
        [count / ways.total() for count in ways.values()], rel=1e-12, abs=0
    )


def small_groups(most=8):
    """Two to four tied groups that are few enough to list, and not all of one value."""
    group = st.lists(st.integers(0, 6), min_size=1, max_size=3)

    def usable(groups):
        pooled = [v for group in groups for v in group]
        return len(groups) < len(pooled) <= most and len(set(pooled)) > 1

    return st.lists(group, min_size=2, max_size=4).filter(usable)
