import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import example, given, settings
from scipy import stats

import nbrank
from nbrank import jonckheere_terpstra_test
from tests.layouts import definitions


@settings(max_examples=40)
@given(definitions.small_groups(7))
@example([[0, 2, 2], [0, 1]])  # the mirror image of J is a possible value
def test_every_tail_and_both_moments_equal_enumeration(groups):
    j = definitions.jonckheere(groups)
    ways = definitions.distribution(definitions.jonckheere, groups)
    mean = sum(t * count for t, count in ways.items()) / ways.total()
    variance = sum((t - mean) ** 2 * count for t, count in ways.items()) / ways.total()
    up, down = definitions.share(ways, lambda t: t >= j), definitions.share(ways, lambda t: t <= j)
    far = definitions.share(ways, lambda t: abs(t - mean) >= abs(j - mean))
    for options, wanted in [
        ({}, up),
        ({"alternative": "decreasing"}, down),
        ({"alternative": "two-sided"}, min(1, 2 * up, 2 * down)),
        ({"alternative": "two-sided", "two_sided": "distance"}, far),
    ]:
        result = jonckheere_terpstra_test(*groups, **options)
        assert (result.statistic, result.method) == (j, "exact")
        assert result.pvalue == pytest.approx(wanted, rel=1e-12)
    definitions.assert_distribution(result.null_distribution, ways)
    assert jonckheere_terpstra_test(*groups[::-1]).pvalue == pytest.approx(down, rel=1e-12)
    limit = jonckheere_terpstra_test(*groups, method="asymptotic").null_distribution
    assert (limit.mean(), limit.var()) == pytest.approx((float(mean), float(variance)), rel=1e-12)


def test_wakakis_table():
    null = nbrank.distributions.jonckheere_terpstra(1, 1, 2)
    assert 12 * null.pmf(range(6)) == pytest.approx([1, 2, 3, 3, 2, 1])


def test_approximation_is_kendalls_test_of_value_against_group():
    teeth = nbrank.datasets.load("tooth_growth")
    result = jonckheere_terpstra_test("length ~ dose", data=teeth, method="asymptotic")
    wanted = stats.kendalltau(teeth["dose"], teeth["length"], alternative="greater")
    assert result.pvalue == pytest.approx(wanted.pvalue, rel=1e-10, abs=0)
    assert result.details["z"] == pytest.approx(stats.norm.isf(wanted.pvalue))
    somers = stats.somersd(teeth["dose"], teeth["length"]).statistic
    assert result.effect_size.value == pytest.approx((1 + somers) / 2)


def test_two_groups_give_the_rank_sum_test():
    x, y = np.random.default_rng(2).integers(0, 15, (2, 40))
    wanted = nbrank.rank_sum_test(y[:23], x, alternative="greater", method="exact")
    result = jonckheere_terpstra_test(x, y[:23])
    assert (result.statistic, result.pvalue) == pytest.approx(
        (wanted.statistic, wanted.pvalue), 1e-11
    )


@pytest.mark.parametrize(("groups", "size"), [(3, 10), (4, 5), (4, 12)])
def test_stated_sizes_are_exact_with_ties_out_to_the_last_assignment(groups, size):
    samples = [np.arange(size) // 3 + 10 * j for j in range(groups)]
    result = jonckheere_terpstra_test(*samples)
    assignments = math.factorial(groups * size) // math.factorial(size) ** groups
    assert result.method == "exact"
    assert result.pvalue == pytest.approx(1 / assignments, rel=1e-12, abs=0)
    limit = jonckheere_terpstra_test(*samples, method="asymptotic").null_distribution
    assert result.null_distribution.var() == pytest.approx(limit.var(), rel=1e-12)


def test_five_hundred_untied_are_exact_where_the_p_value_underflows():
    values = np.arange(500)
    values[[99, 100]] = 100, 99
    result = jonckheere_terpstra_test(*values.reshape(5, 100))
    # One assignment has no discordant pair, and four have one: a swap at each boundary.
    log_assignments = math.lgamma(501) - 5 * math.lgamma(101)
    assert (result.method, result.pvalue) == ("exact", 0)
    assert result.log_pvalue == pytest.approx(math.log(5) - log_assignments, rel=1e-13)
    variance = (500**2 * 1003 - 5 * 100**2 * 203) / 72
    assert result.null_distribution.var() == pytest.approx(variance, rel=1e-11)


def test_order_is_never_guessed_from_text():
    frame = pd.DataFrame({"y": [1, 2, 3, 4, 5, 6], "dose": np.repeat(["low", "mid", "high"], 2)})
    with pytest.raises(nbrank.InputError, match=r"order=.*ordered categorical"):
        jonckheere_terpstra_test("y ~ dose", data=frame)
    levels = ["low", "mid", "high"]
    ordered = frame.assign(dose=pd.Categorical(frame["dose"], levels, ordered=True))
    for result in (
        jonckheere_terpstra_test("y ~ dose", data=frame, order=levels),
        jonckheere_terpstra_test("y ~ dose", data=ordered),
        jonckheere_terpstra_test({"low": [1, 2], "mid": [3, 4], "high": [5, 6]}),
    ):
        assert result.pvalue == pytest.approx(1 / 90)
        assert "rise from low to high" in repr(result)


def test_alternatives_have_their_own_names():
    with pytest.raises(nbrank.InputError, match="'increasing', 'decreasing'"):
        jonckheere_terpstra_test([1, 2], [3, 4], alternative="greater")
