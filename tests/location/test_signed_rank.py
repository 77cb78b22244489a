import math
from statistics import median

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from nbrank import InferenceWarning, InputError, hodges_lehmann, sign_test, signed_rank_test
from tests.location import definitions
from tests.strategies import MIRROR, alternatives, tied_samples

with_signs = tied_samples(max_size=9).filter(any)
zero_methods = st.sampled_from(["pratt", "wilcox"])


def close(value, rel=1e-12):
    return pytest.approx(value, rel=rel, abs=0)


@given(with_signs, alternatives, zero_methods)
def test_exact_pvalue_equals_enumeration(z, alternative, zero_method):
    result = signed_rank_test(z, alternative=alternative, zero_method=zero_method)
    observed, null = definitions.signed_rank(z, zero_method)
    assert (result.statistic, result.method) == (observed, "exact")
    assert result.pvalue == close(definitions.pvalue(null, observed, alternative))
    assert result.estimate == hodges_lehmann(z) == median(definitions.walsh_averages(z))
    assert result.details["zeros"] == z.count(0)


@given(tied_samples(10, 30).filter(any), alternatives, zero_methods, st.booleans())
def test_approximation_equals_scipy(z, alternative, zero_method, continuity):
    options = {"alternative": alternative, "zero_method": zero_method}
    ours = signed_rank_test(z, method="asymptotic", continuity=continuity, **options)
    theirs = stats.wilcoxon(z, method="approx", correction=continuity, **options)
    assert ours.pvalue == close(theirs.pvalue)


@given(with_signs, alternatives, st.randoms(use_true_random=False))
def test_negation_odd_transforms_and_row_order(z, alternative, random):
    expected = signed_rank_test(z, alternative=alternative)
    changed = -np.sinh(random.sample(z, len(z)))
    result = signed_rank_test(changed, alternative=MIRROR[alternative])
    assert result.pvalue == close(expected.pvalue)
    assert result.effect_size.value == -expected.effect_size.value


@pytest.mark.parametrize("test", [signed_rank_test, sign_test])
@given(z=tied_samples(6, 9).filter(any), shift=st.integers(-99, 99), data=st.data())
def test_pairs_in_decimals_equal_their_differences(test, z, shift, data):
    y = data.draw(st.lists(st.integers(-9999, 9999), min_size=len(z), max_size=len(z)))
    x = [(a + b + shift) / 100 for a, b in zip(y, z, strict=True)]
    paired, single = test(x, [value / 100 for value in y], mu=shift / 100), test(z)
    assert (paired.statistic, paired.pvalue) == (single.statistic, single.pvalue)
    expected = [(v + shift) / 100 for v in (single.estimate, *single.confidence_interval())]
    assert [paired.estimate, *paired.confidence_interval()] == expected


@pytest.mark.parametrize("test", [signed_rank_test, sign_test])
@given(
    z=st.lists(st.integers(-500, 500), min_size=7, max_size=20, unique=True),
    alternative=alternatives,
    method=st.sampled_from(["exact", "asymptotic"]),
    continuity=st.booleans(),
    level=st.sampled_from([0.6, 0.8, 0.95]),
)
def test_interval_holds_what_is_not_rejected(test, z, alternative, method, continuity, level):
    options = {"alternative": alternative, "method": method, "continuity": continuity}
    low, high = test(z, **options).confidence_interval(level)
    for mu in filter(math.isfinite, (low - 0.25, low + 0.25, high - 0.25, high + 0.25)):
        rejected = test(z, mu=mu, **options).pvalue <= 1 - level
        assert rejected == (not low <= mu <= high)


def test_round_off_does_not_split_ties():
    x, y = [0.5, 0.825, 0.375, 0.5], [0.525, 0.775, 0.325, 0.55]
    for dtype in (np.float64, np.float32):
        result = signed_rank_test(np.array(x, dtype), np.array(y, dtype), alternative="greater")
        assert (result.statistic, result.pvalue) == (6, 0.5)
    assert signed_rank_test(x, y, alternative="greater", decimals=None).pvalue == 0.5625
    subtracted = np.subtract(x, y)
    assert signed_rank_test(subtracted, alternative="greater", decimals=3).pvalue == 0.5


@pytest.mark.parametrize("sign", [1, -1])
def test_tiny_tail(sign):
    z = [-sign * i if i in (69, 98, 99, 100) else sign * i for i in range(1, 101)]
    assert signed_rank_test(z).pvalue == close(8.125119171e-17, 1e-9)


def test_estimates_are_selected_from_all_the_data():
    assert hodges_lehmann([0.7, 0.5, 0.5]) == 0.55
    assert hodges_lehmann([0, 1, 2]) == 1
    assert signed_rank_test([0, 1, 2], zero_method="wilcox").estimate == 1


@pytest.mark.parametrize("method", ["exact", "asymptotic"])
def test_level_out_of_reach(method):
    result = signed_rank_test(range(1, 7), method=method)
    with pytest.warns(InferenceWarning, match=r"96\.875%"):
        assert tuple(result.confidence_interval(0.99)) == (-math.inf, math.inf)
    assert tuple(result.confidence_interval(0.96875)) == (1, 6)


def test_rank_biserial_leaves_out_the_dropped_zeros():
    result = signed_rank_test(
        [1, 5, 3, 4, 4, 2, 3, 2, 1, 4, 5, 4, 3, 1], mu=3, zero_method="wilcox"
    )
    assert (result.statistic, result.effect_size.value) == (32, -1 / 33)


@pytest.mark.parametrize("test", [signed_rank_test, sign_test])
@pytest.mark.parametrize("dtype", [np.float32, np.int8, np.uint8])
def test_narrow_dtypes_do_not_wrap(test, dtype):
    x, y = np.random.default_rng(3).integers(0, 127, (2, 6000))
    wide = test(x.astype(float), y.astype(float), method="asymptotic")
    assert test(x.astype(dtype), y.astype(dtype), method="asymptotic").to_dict() == wide.to_dict()


@pytest.mark.parametrize("test", [signed_rank_test, sign_test])
@pytest.mark.parametrize("method", ["exact", "asymptotic", "monte-carlo"])
def test_all_zero(test, method):
    with pytest.warns(InferenceWarning, match="null value"):
        result = test([5, 5, 5], mu=5, method=method)
    assert (result.pvalue, result.estimate) == (1, 5)
    assert "p-value" in repr(result)


def test_equal_infinities_have_no_difference():
    with pytest.raises(InputError, match="pair 1"):
        signed_rank_test([1, math.inf], [0, math.inf])
    assert signed_rank_test([1, 2, math.inf], [2, 0, 5]).statistic == 5


@given(with_signs, alternatives)
def test_sign_test_equals_enumeration(z, alternative):
    signs = [int(np.sign(value)) for value in z if value]
    null = [bin(pattern).count("1") for pattern in range(2 ** len(signs))]
    result = sign_test(z, alternative=alternative)
    assert result.statistic == signs.count(1)
    assert result.pvalue == definitions.pvalue(null, signs.count(1), alternative)
    assert result.estimate == median(z)
    assert result.effect_size.value == signs.count(1) / len(signs)


def test_one_sided_bounds_are_the_ends_of_the_two_sided_interval():
    def bounds(alternative, level):
        return tuple(sign_test(range(1, 101), alternative=alternative).confidence_interval(level))

    assert bounds("two-sided", 0.95) == (40, 61)
    assert bounds("greater", 0.975) == (40, math.inf)
    assert bounds("less", 0.975) == (-math.inf, 61)
    achieved = sign_test(range(1, 101)).confidence_interval().achieved_level
    assert achieved == close(sum(math.comb(100, k) for k in range(40, 61)) / 2**100)
