import math
from itertools import permutations

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy import stats

import nbrank
from nbrank import InputError, friedman_test
from tests.layouts import definitions

shapes = st.sampled_from([(2, 2), (5, 2), (2, 3), (4, 3), (2, 4), (3, 4)])


@settings(max_examples=30)
@given(arrays(np.int64, shapes, elements=st.integers(0, 4), fill=st.nothing()))
def test_exact_p_equals_enumeration(table):
    assume(np.ptp(table, axis=1).any())
    t, ways = definitions.block_distribution(table[..., np.newaxis].tolist())
    wanted = definitions.share(ways, lambda other: other >= t - 1e-9)
    for result in (friedman_test(table), friedman_test(-table[::-1, ::-1])):
        assert result.statistic == pytest.approx(t, rel=1e-10, abs=1e-12)
        assert (result.method, result.pvalue) == ("exact", pytest.approx(wanted, rel=1e-12))


def test_approximation_agrees_with_scipy():
    table = np.random.default_rng(1).integers(0, 6, (30, 7))
    result = friedman_test(table)
    assert (result.method, result.details["df"]) == ("asymptotic", 6)
    wanted = stats.friedmanchisquare(*table.T)
    assert (result.statistic, result.pvalue) == pytest.approx(tuple(wanted), rel=1e-11)
    assert result.details["mean_ranks"] == pytest.approx(stats.rankdata(table, axis=1).mean(axis=0))


def test_kendalls_w_is_linear_in_the_mean_rank_correlation():
    table = np.random.default_rng(2).normal(size=(6, 9))
    mean = stats.spearmanr(table, axis=1).statistic[np.triu_indices(6, 1)].mean()
    assert friedman_test(table).effect_size.value == pytest.approx((1 + 5 * mean) / 6)


def test_twenty_tied_blocks_of_four_equal_a_plain_convolution():
    table = np.random.default_rng(3).integers(0, 8, (20, 4)) + np.array([0, 0, 1, 3])
    scores = (2 * stats.rankdata(table, axis=1) - 2).astype(int)
    ways = np.ones((1, 1, 1))
    for block in scores:
        size = len(ways)
        before, ways = ways / 24, np.zeros((size + 6,) * 3)
        for a, b, c, _ in permutations(block):
            ways[a : a + size, b : b + size, c : c + size] += before
    a, b, c = (axis - 60 for axis in np.indices(ways.shape, sparse=True))
    observed = ((scores.sum(axis=0) - 60) ** 2).sum()
    wanted = ways[a**2 + b**2 + c**2 + (a + b + c) ** 2 >= observed].sum()
    result = friedman_test(table)
    assert (result.method, result.pvalue) == ("exact", pytest.approx(wanted, rel=1e-12, abs=0))


def test_two_treatments_give_the_sign_test():
    x, y = np.random.default_rng(4).integers(0, 9, (2, 300))
    wanted = stats.binomtest(int((x > y).sum()), int((x != y).sum())).pvalue
    assert friedman_test(np.column_stack([x, y])).pvalue == pytest.approx(wanted, rel=1e-11)


@pytest.mark.parametrize(("blocks", "k"), [(1900, 2), (100, 3), (20, 4)])
def test_full_agreement_has_the_least_p_value(blocks, k):
    result = friedman_test(np.tile(np.arange(k), (blocks, 1)))
    assert result.effect_size.value == pytest.approx(1, rel=1e-14)
    assert result.log_pvalue == pytest.approx((1 - blocks) * math.lgamma(k + 1), rel=1e-13)


def test_incomplete_blocks_follow_the_policy():
    table = np.array([[1, 2, 3], [2, 4, 5], [3, np.nan, 1], [2, 1, 7]])
    with pytest.raises(InputError, match=r"block '3', treatment 'column 2'.*nan_policy"):
        friedman_test(table)
    result = friedman_test(table, nan_policy="omit")
    assert result.pvalue == friedman_test(table[[0, 1, 3]]).pvalue
    assert [result.details[name] for name in ("blocks", "dropped_blocks", "dropped")] == [3, 1, 1]
    assert math.isnan(friedman_test(table, nan_policy="propagate").pvalue)


def test_an_absent_row_is_an_empty_cell():
    data = {"y": [1, 2, 3, 4, 5], "drug": list("ababa"), "patient": list("uuvvw")}
    with pytest.raises(InputError, match=r"block 'w', treatment 'b' has 0.*nan_policy"):
        friedman_test("y ~ drug | patient", data=data)
    assert friedman_test("y ~ drug | patient", data=data, nan_policy="omit").pvalue == 0.5
    assert math.isnan(friedman_test("y ~ drug | patient", data=data, nan_policy="propagate").pvalue)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (np.zeros((3, 3, 2)), "use mack_skillings_test for replicates"),
        ([[1, np.nan], [np.nan, 2]], "no block is complete"),
        ([[1, 2, 3]], "at least 2 blocks"),
    ],
)
def test_unusable_tables_say_what_is_needed(table, message):
    with pytest.raises(InputError, match=message):
        friedman_test(table, nan_policy="omit")


def test_tabled_distribution_has_friedmans_moments():
    null = nbrank.distributions.friedman(7, 4)
    assert (null.mean(), null.var()) == pytest.approx((3, 2 * 3 * 6 / 7), rel=1e-12)
