"""How much sooner two workers finish a resampling job than one."""

import statistics
from functools import partial

import numpy as np

import nbrank
from validation.benchmarks.comparisons import samples
from validation.benchmarks.measuring import once

TARGET = 1.7
SECONDS = 1.1
"""Each job is given enough resamples to last about this long on one worker."""

_ROUNDS = 5
_RANDOM = {"method": "monte-carlo"}


def _groups(size, count=2):
    return tuple(samples(size, count=count).values())


def _table(*shape):
    return np.random.default_rng(1).normal(size=shape)


JOBS = {
    "rank_sum_test": ("50 + 50", _groups(50), _RANDOM),
    "signed_rank_test": ("200 pairs", _groups(200), _RANDOM),
    "lepage_test": ("50 + 50", _groups(50), _RANDOM),
    "kolmogorov_smirnov_test": ("50 + 50", _groups(50), _RANDOM),
    "kruskal_wallis_test": ("3 × 50", _groups(50, 3), _RANDOM),
    "jonckheere_terpstra_test": ("3 × 50", _groups(50, 3), _RANDOM),
    "mack_skillings_test": ("10 × 3 × 5", (_table(10, 3, 5),), _RANDOM),
    "brunner_munzel_test": ("50 + 50", _groups(50), _RANDOM),
    "babu_padmanabhan_test": ("50 + 50", _groups(50), {}),
    "pseudomedian_test": ("50 + 50", _groups(50), {}),
    "mack_skillings_power": (
        "5 × 3 × 5",
        (_table(5, 3, 5), [0, 0.3, 0.6]),
        {"method": "asymptotic"},
    ),
    "rank_sum_power": ("50 + 50", (*_groups(50), 0.5), {}),
}


def speed_up(procedure):
    """One row: the median times on one worker and on two, and whether the answers are the same."""
    sizes, arguments, options = JOBS[procedure]
    job = partial(getattr(nbrank, procedure), *arguments, **options, rng=1, progress=False)
    job(n_resamples=1000, workers=1)
    pilot = 100_000
    resamples = int(
        round(pilot * SECONDS / once(partial(job, n_resamples=pilot, workers=1))[2], -4)
    )
    answers, seconds = set(), {1: [], 2: []}
    for workers in [1, 2] * _ROUNDS:
        result, wall, _ = once(partial(job, n_resamples=resamples, workers=workers))
        answers.add(result.power if procedure.endswith("power") else result.pvalue)
        seconds[workers].append(wall)
    one, two = map(statistics.median, seconds.values())
    return {
        "procedure": procedure,
        "sizes": sizes,
        "resamples": resamples,
        "seconds": [one, two],
        "ratio": one / two,
        "target": TARGET,
        "agrees": len(answers) == 1,
        "met": len(answers) == 1 and one / two >= TARGET,
    }
