"""The rank-sum test on thousands of columns: one sort and one merging pass for each."""

import math
from collections.abc import Callable
from contextlib import closing
from functools import cache, partial

import numpy as np

from nbrank.inputs.samples import Batch, Samples
from nbrank.inputs.types import Floats
from nbrank.null.base import NullDistribution
from nbrank.null.model import NullModel, choose_method
from nbrank.resampling.workers import run_jobs
from nbrank.results.columns import ColumnResults
from nbrank.results.problem import Problem, Procedure
from nbrank.results.result import TestResult
from nbrank.results.run import Inference, solve, warn_degenerate

_MANY = 500  # fewer columns are tested one by one sooner than the kernel is loaded
_LONGEST = 100_000  # up to here N³ is exact in a float
_BLOCK_VALUES = 1 << 17


def suits(batch: Batch, inference: Inference) -> bool:
    """Whether `run_many` applies and pays."""
    x, y = batch.whole.values
    return (
        len(batch) >= _MANY
        and x.dtype == y.dtype == np.float64
        and x.shape[1] + y.shape[1] <= _LONGEST
        and inference.method != "monte-carlo"
    )


def run_many(
    procedure: Procedure,
    batch: Batch,
    pose: Callable[[Samples], Problem],
    inference: Inference,
    continuity: float,
) -> TestResult:
    """What `run_test` gives. Only columns with gaps, or with ties if exact, are posed singly."""
    x, y = batch.whole.values
    m, n = x.shape[1], y.shape[1]
    u, cubes = _all_counts(x, y, inference).T
    variance = m * n / 12 * ((m + n) ** 3 - (m + n) - cubes) / ((m + n) * (m + n - 1))
    regular = ~batch.incomplete & (variance > 0)
    untied = regular & (cubes == 0)
    example = int(untied.argmax())

    problem = cache(partial(_problem, pose, batch))
    posed = (problem(example if untied[j] else j) for j in range(len(batch)))
    models = (p.model for p in posed if p and isinstance(p.model, NullModel))
    method = choose_method(inference.method, models)
    # The result keeps this, so it must not hold the user's executor or generator.
    settled = Inference(inference.alternative, method, inference.two_sided)
    column = partial(_column, procedure, batch, pose, settled)

    numbers = np.zeros((4, len(batch)))
    numbers[0] = u
    together = regular if settled.method == "asymptotic" else untied
    if settled.method == "asymptotic":
        excess, sd = u[together] - m * n / 2, np.sqrt(variance[together])
        numbers[1:3, together] = _normal_pvalues(excess, sd, continuity, settled.alternative)
    elif together.any():
        null = column(example).null_distribution
        values, places = np.unique(u[together], return_inverse=True)
        pvalues = [null._pvalue(value, settled.alternative, settled.two_sided) for value in values]
        numbers[1:3, together] = np.transpose(pvalues)[:, places]

    singly = np.flatnonzero(~together).tolist()
    shared: dict[NullModel, NullDistribution] = {}
    for j in singly:
        one = solve(procedure, batch[j], problem(j), settled, shared)
        numbers[:, j] = one.statistic, one.pvalue, one.log_pvalue, one.pvalue_se
    warn_degenerate(batch, {j: p.degenerate for j in singly if (p := problem(j)) and p.degenerate})
    return ColumnResults.like(column(0), batch, numbers, column)


def _problem(pose: Callable[[Samples], Problem], batch: Batch, index: int) -> Problem | None:
    samples = batch[index]
    return None if samples.propagated else pose(samples)


def _column(
    procedure: Procedure,
    batch: Batch,
    pose: Callable[[Samples], Problem],
    inference: Inference,
    index: int,
) -> TestResult:
    return solve(procedure, batch[index], _problem(pose, batch, index), inference, {})


def _all_counts(x: Floats, y: Floats, inference: Inference) -> Floats:
    step = max(1, _BLOCK_VALUES // (x.shape[1] + y.shape[1]))
    jobs = (partial(_counts, x[i : i + step], y[i : i + step]) for i in range(0, len(x), step))
    with closing(run_jobs(jobs, inference.resampling.workers, 1e-8 * (x.size + y.size))) as done:
        blocks = dict(done)
    return np.concatenate([blocks[place] for place in range(len(blocks))])


def _counts(x: Floats, y: Floats) -> Floats:
    from nbrank.kernels.merge import count_wins

    x, y = x.copy(order="C"), y.copy(order="C")
    x.sort()
    y.sort()
    return count_wins(x, y)


def _normal_pvalues(excess: Floats, sd: Floats, continuity: float, alternative: str) -> Floats:
    from scipy.special import log_ndtr, ndtr

    beyond = {"greater": excess, "less": -excess, "two-sided": abs(excess)}[alternative]
    z = (continuity - beyond) / sd
    sides = 2 if alternative == "two-sided" else 1
    return np.array([np.minimum(sides * ndtr(z), 1), np.minimum(math.log(sides) + log_ndtr(z), 0)])
