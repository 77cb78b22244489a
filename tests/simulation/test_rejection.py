import itertools
import math
import signal
import threading
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import special, stats

import nbrank
from nbrank import InputError
from nbrank.simulation import normal, rejection_rate


def z_test(x):
    return special.ndtr(-x.sum() / math.sqrt(len(x)))


def sample(rng, n=4, shift=0.0):
    return rng.normal(shift, size=n)


def noisy_test(x, rng):
    return rng.random()


def test_rates_meet_the_known_power_of_the_z_test():
    grid = {"n": [4, 9], "shift": [0, 0.5]}
    rates = rejection_rate(
        z_test, sample, scenarios=grid, alpha=[0.01, 0.1], n_simulations=4000, rng=1
    )
    cells = [(row["n"], row["shift"], row["alpha"]) for row in rates]
    assert cells == list(itertools.product([4, 9], [0, 0.5], [0.01, 0.1]))
    for (n, shift, alpha), rate in zip(cells, rates.rate, strict=True):
        power = stats.norm.sf(stats.norm.isf(alpha) - shift * math.sqrt(n))
        assert rate == pytest.approx(power, abs=4 * math.sqrt(power * (1 - power) / 4000))


def test_an_exact_test_rejects_at_its_attained_level():
    def samples(rng):
        return rng.normal(size=3), rng.normal(size=3)

    # One of the 20 arrangements has p = 1/20, which must count as a rejection at 5%.
    test = partial(nbrank.rank_sum_test, alternative="greater")
    rates = rejection_rate(test, samples, alpha=[0.049, 0.05], n_simulations=1000, rng=2)
    assert rates.select(alpha=0.049).rate == 0
    assert rates.select(test="rank_sum_test", alpha=0.05).rate == pytest.approx(0.05, abs=0.028)


def test_the_count_is_that_of_the_pvalues_returned():
    seen = {}

    def recording(x):
        seen[x[0]] = z_test(x)
        return seen[x[0]]

    rates = rejection_rate(recording, sample, alpha=0.3, n_simulations=47, rng=3)
    assert len(seen) == 47
    assert rates.rate == sum(p <= 0.3 for p in seen.values()) / 47


@settings(max_examples=15, deadline=None, derandomize=True)
@given(seed=st.integers(0, 2**64), runs=st.integers(1, 150), workers=st.integers(2, 5))
def test_one_seed_gives_one_result_whatever_the_workers(seed, runs, workers):
    study = partial(
        rejection_rate,
        {"z": z_test, "noise": noisy_test},
        sample,
        scenarios={"n": [2, 3]},
        alpha=[0.2, 0.5, 0.8],
        n_simulations=runs,
        rng=seed,
    )
    with ThreadPoolExecutor(workers) as pool:
        assert study(workers=1) == study(workers=workers) == study(workers=pool)


def test_a_cell_run_alone_gives_its_count_in_the_whole_study():
    study = partial(rejection_rate, generator=sample, alpha=[0.2, 0.5], n_simulations=200, rng=4)
    whole = study({"z": z_test, "noise": noisy_test}, scenarios={"n": [2, 3], "shift": [0, 1]})
    alone = study({"noise": noisy_test}, scenarios=[{"shift": 1, "n": 3}])
    assert alone == whole.select(test="noise", n=3, shift=1)
    assert len({tuple(whole.select(test="noise", n=n, shift=0).rate) for n in (2, 3)}) == 2


def test_tests_share_the_data_even_if_one_changes_them():
    def spoiler(x):
        pvalue = z_test(x)
        x += 100
        return {"upper": pvalue, "lower": np.array([1 - pvalue])}

    rates = rejection_rate({"a": spoiler, "b": z_test}, sample, alpha=0.5, rng=5)
    assert rates.to_dict()["test"] == ["a: upper", "a: lower", "b"]
    assert rates.rate[0] == rates.rate[2] == pytest.approx(1 - rates.rate[1])


def test_a_resampling_test_gets_one_worker_and_no_bar():
    seen = set()

    def test(x, *, rng=None, workers=None, progress=None):
        seen.add((type(rng), workers, progress))
        return 1

    rejection_rate(test, sample, n_simulations=5, workers=2)
    assert seen == {(np.random.Generator, 1, False)}


def test_a_compiled_function_without_a_signature_is_a_test():
    assert rejection_rate(max, lambda rng: (0.01, 0.02), n_simulations=3).rate == 1


def test_scenario_labels():
    grid = {
        "law": [normal()],
        "named": {"unit": normal()},
        "sizes": [(10, np.int64(20))],
        "function": [np.median],
        "thing": object(),
        "scale": np.array([1.5]),
        "word": "text",
    }
    received = {}
    rates = rejection_rate(
        lambda x: 1.0, lambda rng, **given: received.update(given), scenarios=grid
    )
    (row,) = rates
    labels = ["normal()", "unit", "(10, 20)", "median", "object", 1.5, "text"]
    assert [row[name] for name in grid] == labels
    assert received["named"] == normal()
    assert rates.select(sizes=(10, 20), law=normal()) == rates


def test_the_progress_bar_counts_runs_and_can_be_silenced(capsys):
    rejection_rate(z_test, sample, scenarios={"n": [2, 3]}, n_simulations=30, progress=True)
    assert "60/60" in capsys.readouterr().err
    rejection_rate(z_test, sample, n_simulations=30, progress=False)
    assert capsys.readouterr().err == ""


@pytest.fixture
def keyboard():
    """A shell's background job starts with Ctrl-C ignored."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


@pytest.mark.usefixtures("keyboard")
def test_ctrl_c_stops_the_threads_after_their_current_run():
    calls, interrupted = itertools.count(1), threading.Event()

    def test(x):
        if threading.current_thread() is not threading.main_thread():
            if next(calls) == 1:
                signal.raise_signal(signal.SIGINT)
            interrupted.wait(300)
        return 1.0

    before = set(threading.enumerate())
    with pytest.raises(KeyboardInterrupt):
        rejection_rate(test, sample, n_simulations=10**6, workers=2)
    interrupted.set()
    for thread in set(threading.enumerate()) - before:
        thread.join(300)
    assert next(calls) - 1 <= 2


def test_an_error_says_where_it_happened():
    with pytest.raises(ValueError, match="negative") as caught:
        rejection_rate(z_test, sample, scenarios={"n": [3, -1]})
    assert caught.value.__notes__ == ["This happened in run 1 of scenario (n=-1)."]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"test": "t"}, "test must be a function"),
        ({"test": {}}, "test must be a function"),
        ({"test": lambda x: math.nan}, "gave nan"),
        ({"test": lambda x: True}, "gave True"),
        ({"test": lambda x: x}, "not one p-value"),
        ({"test": lambda x: {}}, "empty dict"),
        ({"test": lambda x: {x[0] > 0: 0.5}}, "same names in every run"),
        ({"generator": [1, 2]}, "generator must be a function"),
        ({"scenarios": {"n": []}}, "scenarios is empty"),
        ({"scenarios": {"n": [2, 2]}}, r"\(n=2\) twice"),
        ({"scenarios": {"alpha": [2]}}, "called 'alpha'"),
        ({"scenarios": [10, 20]}, "list of dicts"),
        ({"scenarios": 10}, "list of dicts"),
        ({"scenarios": {"n": range(1000), "shift": range(1000)}}, "more than 100,000"),
        ({"alpha": []}, "alpha is empty"),
        ({"alpha": 5}, "pass 0.05"),
        ({"n_simulations": 0}, "n_simulations"),
        ({"progress": "yes"}, "progress"),
        ({"checkpoint": 3}, "path of a file"),
    ],
)
def test_bad_input(options, message):
    with pytest.raises(InputError, match=message):
        rejection_rate(**{"test": z_test, "generator": sample, "rng": 1} | options)
