import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import special

from nbrank.power.search import Look, Search


def search(power, target=0.8, largest=5000, seed=0, seconds=0.0):
    rng = np.random.default_rng(seed)

    def simulate(size, n):
        estimate = rng.binomial(n, power(size)) / n
        return Look(estimate, math.sqrt(estimate * (1 - estimate) / n), n)

    return Search(simulate, lambda size: seconds, target, 2000, largest)


@settings(max_examples=200, deadline=None, derandomize=True)
@given(st.floats(0.05, 3), st.integers(1, 5000), st.sampled_from([0.3, 0.8, 0.99]), st.integers(0))
def test_noise_and_a_bad_guess_do_not_mislead(effect, guess, target, seed):
    def power(size):
        return special.ndtr(effect * math.sqrt(size) - 1.645)

    truth = math.ceil(((1.645 + special.ndtri(target)) / effect) ** 2)
    run = search(power, target, 10_000, seed)
    found = run.smallest(guess)
    first, last = run.plausible(found)
    assert first <= min(truth, found) <= max(truth, found) <= last
    error = 4 * math.sqrt(target * (1 - target) / 32_000)
    assert power(found) > target - error
    assert found == 1 or power(found - 1) < target + error
    assert len(run.looks) < 50


def test_a_dip_above_the_answer_is_seen_through():
    powers = {7: 0.9, 8: 0.7, 9: 0.7}
    run = search(lambda size: powers.get(size, 0.5 if size < 7 else 0.95))
    assert run.smallest(10) == 7
    assert run.plausible(7) == (7, 7)


@pytest.mark.parametrize(("seconds", "most"), [(0.0, 32_000), (1e-4, 8000), (1.0, 2000)])
def test_only_close_sizes_get_more_resamples_and_only_within_the_budget(seconds, most):
    run = search(lambda size: {5: 0.8}.get(size, float(size > 5)), seconds=seconds)
    run.smallest(5)
    assert {size: look.n_resamples for size, look in run.looks.items() if size > 3} == {
        4: 2000,
        5: most,
        6: 2000,
    }


def test_a_power_out_of_reach():
    assert search(lambda size: 0.5, largest=100).smallest(3) is None
    assert search(lambda size: 0.5, largest=100).hopeless()
    assert not search(lambda size: 0.8, largest=100).hopeless()
