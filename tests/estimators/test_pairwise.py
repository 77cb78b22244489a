import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from nbrank.estimators.pairwise import Pairs

MAKERS = {
    "continuous": lambda rng, n: rng.normal(size=n),
    "five points": lambda rng, n: rng.integers(1, 6, n).astype(float),
    "tenths that round unevenly": lambda rng, n: rng.integers(0, 60, n) * 0.1,
    "absorbed by large values": lambda rng, n: (
        rng.normal(size=n) * 10.0 ** rng.choice([-20, 0, 20], n)
    ),
    "constant": lambda rng, n: np.ones(n),
    "huge integers": lambda rng, n: rng.integers(0, 10**6, n).astype(object) + 10**30,
}


@pytest.mark.parametrize("kind", MAKERS)
@pytest.mark.parametrize(("m", "n"), [(500, 401), (3, 40_000), (40_000, 1)])
def test_differences_equal_sorting(kind, m, n):
    rng = np.random.default_rng(0)
    x, y = MAKERS[kind](rng, m), MAKERS[kind](rng, n)
    expected = np.sort(np.subtract.outer(x, y), None)
    ranks = np.array([1, 2, m * n // 2, m * n // 2 + 1, m * n, *rng.integers(1, m * n, 4)])
    assert Pairs.differences(x, y).order_statistics(ranks.tolist()) == list(expected[ranks - 1])


@pytest.mark.parametrize("kind", MAKERS)
def test_walsh_sums_equal_sorting(kind):
    rng = np.random.default_rng(1)
    x = MAKERS[kind](rng, 600)
    expected = np.sort(np.add.outer(x, x)[np.triu_indices(600)])
    ranks = np.array([1, len(expected), *rng.integers(1, len(expected), 8)])
    assert Pairs.walsh_sums(x).order_statistics(ranks.tolist()) == list(expected[ranks - 1])


extended = st.lists(st.sampled_from([-math.inf, -1.0, 0.0, 2.0, math.inf]), min_size=1, max_size=6)


@given(extended, extended)
def test_infinities_are_counted(x, y):
    for pairs, values in [
        (Pairs.differences(np.array(x), np.array(y)), [a - b for a in x for b in y]),
        (Pairs.walsh_sums(np.array(x)), [a + b for i, a in enumerate(x) for b in x[i:]]),
    ]:
        defined = sorted(value for value in values if not math.isnan(value))
        assert (pairs.total, pairs.undecided) == (len(values), len(values) - len(defined))
        assert pairs.order_statistics(range(1, len(defined) + 1)) == defined
