"""Work past a stated limit is refused before it can exhaust the machine.

The calls run in a process of their own, which the system ends if it takes too much memory or
processor time.
"""

import os
import subprocess
import sys
import warnings
from pathlib import Path

import numpy as np
import pytest

import nbrank
from tests.properties.procedures import PROCEDURES, taking

SPARE_MEMORY = 2**30
PROCESSOR_SECONDS = 120
BY_NAME = {procedure.name: procedure for procedure in PROCEDURES[::-1]}


def untied(count, size):
    return list(np.random.default_rng(0).normal(size=(count, size)))


def excessive_calls():
    """Each is a procedure, its samples and its options."""
    for procedure in taking("n_resamples"):
        yield procedure, procedure.ordinary(), {"n_resamples": 10**12}
    for procedure in taking("workers"):
        yield procedure, procedure.ordinary(), {"workers": 10**6}
    for procedure in taking("samples"):
        shape = (2, 2001) if procedure.design == "blocks" else (2001, 2)
        yield procedure, untied(*shape), {}
    for name, count, size in [
        ("signed_rank_test", 1, 10**6),
        ("rank_sum_test", 2, 10**6),
        ("linear_rank_test", 2, 100),
        ("ansari_bradley_test", 2, 10**6),
        ("fligner_killeen_test", 3, 30),
        ("lepage_test", 2, 500),
        ("lepage_test", 2, 10**6),
        ("kolmogorov_smirnov_test", 2, 10**6),
        ("kruskal_wallis_test", 3, 10**5),
        ("kruskal_wallis_test", 8, 10),
        ("kruskal_wallis_test", 2000, 2),
        ("jonckheere_terpstra_test", 3, 10**5),
        ("friedman_test", 30, 30),
        ("mack_skillings_test", 10**4, 10),
        ("fligner_policello_test", 2, 100),
        ("brunner_munzel_test", 2, 10**5),
    ]:
        yield BY_NAME[name], untied(count, size), {"method": "exact"}
    for name, size in [
        ("jackknife", 10**6),
        ("babu_padmanabhan_test", 10**6),
        ("pseudomedian_test", 10**5),
        ("pseudomedian_many_to_one_test", 10**5),
    ]:
        yield BY_NAME[name], untied(BY_NAME[name].count, size), {}
    for name, options in [
        ("pseudomedian_test", {"resample_sizes": (10**9, 10**9)}),
        ("mack_skillings_power", {"replicates": 10**9}),
        ("mack_skillings_power", {"blocks": 10**9}),
        ("mack_skillings_power", {"replicates": 10**4, "n_resamples": 10**8}),
        ("mack_skillings_asymptotic_power", {"treatments": 10**4, "effects": np.arange(10**4)}),
        ("rank_sum_power", {"sizes": 10**9}),
        ("rank_sum_power", {"sizes": 10**5, "n_resamples": 10**8}),
        ("u_distribution", {"t": np.zeros(10**6)}),
        ("u_quantile", {"p": np.full(10**6, 0.5)}),
        ("repeated_median_filter", {"width": 10**9}),
        ("monitor_shifts", {"reference": 10**9}),
        ("ShiftMonitor", {"window": 10**9}),
    ]:
        yield BY_NAME[name], BY_NAME[name].ordinary(), options
    yield BY_NAME["u_statistic"], untied(2, 10**6), {"kernel": np.subtract}


def refuse_them_all():
    import resource

    import numba  # noqa: F401 (libraries are loaded before their size is measured)
    import scipy.stats  # noqa: F401

    pages = int(Path("/proc/self/statm").read_text().split()[0])
    resource.setrlimit(resource.RLIMIT_AS, (pages * resource.getpagesize() + SPARE_MEMORY,) * 2)
    resource.setrlimit(resource.RLIMIT_CPU, (PROCESSOR_SECONDS,) * 2)
    warnings.simplefilter("ignore", nbrank.InferenceWarning)
    for procedure, samples, options in excessive_calls():
        print(procedure.name, np.shape(samples), *options, flush=True)
        with pytest.raises(nbrank.InputError, match=r"at most|limit|out of reach|\d to"):
            procedure(samples, **options)
    for name in nbrank.distributions.__all__:
        print("distributions", name, flush=True)
        with pytest.raises(nbrank.InputError, match=r"at most|limit|out of reach"):
            getattr(nbrank.distributions, name)(*TOO_LARGE[name])


TOO_LARGE = {
    "binomial": (10**11, 0.5),
    "sign": (10**11,),
    "signed_rank": (10**9,),
    "rank_sum": (10**9, 10**9),
    "ansari_bradley": (10**6, 10**6),
    "lepage": (10**6, 10**6),
    "kolmogorov_smirnov": (10**6, 10**6),
    "kruskal_wallis": (10**9,) * 3,
    "jonckheere_terpstra": (10**9,) * 3,
    "friedman": (10**9, 10**9),
    "mack_skillings": (5, 5, 10**9),
}


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces a cap on memory")
def test_excessive_work_is_refused_under_a_cap_on_memory():
    run = subprocess.run(
        [sys.executable, "-c", f"import {__name__} as limits; limits.refuse_them_all()"],
        cwd=Path(__file__).parents[2],
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
        capture_output=True,
        text=True,
        check=False,
    )
    assert run.returncode == 0, f"{run.stdout.splitlines()[-1:]}\n{run.stderr}"
    assert run.stdout.count("\n") > len(PROCEDURES)
