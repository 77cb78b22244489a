import multiprocessing
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest

from nbrank import InputError, rank_sum_test
from nbrank.resampling.chunks import Resampling

X, Y = np.random.default_rng(0).normal(size=(2, 40))


def simulate(**options):
    result = rank_sum_test(X, Y, method="monte-carlo", n_resamples=60_000, **options)
    return result.pvalue, result.null_distribution.var()


def test_one_seed_gives_one_result_whatever_the_workers():
    expected = simulate(rng=5, workers=1)
    with (
        ThreadPoolExecutor(3) as threads,
        ProcessPoolExecutor(1, mp_context=multiprocessing.get_context("spawn")) as process,
    ):
        for workers in (None, 2, 7, threads, process):
            assert simulate(rng=5, workers=workers) == expected
    assert simulate(rng=np.random.default_rng(5)) == expected
    assert simulate(rng=6) != expected


def test_a_generator_is_advanced():
    rng = np.random.default_rng(1)
    assert simulate(rng=rng) != simulate(rng=rng)


def test_chunks_have_their_own_streams_and_add_up():
    chunks = Resampling(1003, rng=0).map(lambda rng, size: rng.random(size), 5e-5, multiple=16)
    assert [len(chunk) for chunk in chunks] == [96] * 10 + [43]
    assert len(set(np.concatenate(chunks))) == 1003


def test_an_interrupt_cancels_what_has_not_begun():
    begun = []

    def task(rng, size):
        begun.append(size)
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        Resampling(10_000, workers=2).map(task, 1.0)
    assert len(begun) <= 8


def test_progress_is_shown_only_when_wanted(capsys):
    simulate()
    assert capsys.readouterr().err == ""
    simulate(progress=True)
    assert "60000/60000" in capsys.readouterr().err


@pytest.mark.parametrize(
    "options",
    [
        {"n_resamples": 0},
        {"n_resamples": 10**9},
        {"rng": -1},
        {"rng": "a"},
        {"workers": 0},
        {"progress": "yes"},
    ],
)
def test_bad_options_are_refused_whatever_the_method(options):
    with pytest.raises(InputError, match=next(iter(options))):
        rank_sum_test(X, Y, **options)
