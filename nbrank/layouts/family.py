"""The p-values of a family of pairs, each by itself and allowing for the others."""

from functools import partial

import numpy as np

from nbrank.estimators.ranks import rank_together
from nbrank.inputs.samples import Samples
from nbrank.inputs.types import Alternative, Bools, Floats, Ints
from nbrank.layouts.contrasts import Contrasts
from nbrank.null.base import CERTAIN, Probability
from nbrank.null.model import choose_method
from nbrank.null.multiplicity import Largest, adjusted
from nbrank.null.subset_sum import SubsetSum
from nbrank.results.pairwise import Tested
from nbrank.results.run import Inference

_SLACK = 1e-10


def rank_sum_family(
    samples: Samples, pairs: Ints, side: Alternative, inference: Inference, adjust: str, half: float
) -> Tested:
    """A rank-sum test of each pair, all by one method. `half` is the continuity correction."""
    models, statistics, tied = [], [], []
    for a, b in pairs.tolist():
        ranking = rank_together((samples.values[a], samples.values[b]))
        m = len(samples.values[a])
        least = m * (m + 1) / 2
        models.append(SubsetSum(ranking.ranks, m, offset=-least, continuity=half))
        statistics.append(float(ranking.ranks[:m].sum()) - least)
        tied.append(len(ranking.counts) == 1)
    method = choose_method(inference.method, models)
    raw, errors = [], []
    for model, u, constant in zip(models, statistics, tied, strict=True):
        null = model.distribution(method, inference.resampling)
        raw.append(CERTAIN if constant else null._pvalue(u, side, inference.two_sided))
        errors.append(
            0.0 if constant else null._pvalue_se(raw[-1].value, side, inference.two_sided)
        )
    return _stepwise(method, np.array(statistics), np.array(tied), raw, np.array(errors), adjust)


def large_sample_family(
    contrasts: Contrasts, side: Alternative, adjust: str, largest: Largest | None
) -> Tested:
    """Refer each statistic to its limit, and to that of the `largest` if there is one."""
    z, tied = contrasts.observed, contrasts.tied
    raw = [
        CERTAIN if constant else contrasts.limit._pvalue(value, side)
        for value, constant in zip(z.tolist(), tied, strict=True)
    ]
    tested = _stepwise("asymptotic", z, tied, raw, np.zeros(len(z)), "none" if largest else adjust)
    if largest is None:
        return tested
    logs = np.array([largest.log_tail(value) for value in _extremeness(z, side).tolist()])
    logs = np.maximum(logs, tested.log_pvalue)
    with np.errstate(under="ignore"):
        pvalues = np.maximum(np.exp(logs), tested.pvalue)
    return tested._replace(pvalue=pvalues, log_pvalue=logs)


def simulated_family(
    contrasts: Contrasts, side: Alternative, inference: Inference, adjust: str, single_step: bool
) -> Tested:
    """Count the rearrangements in which a pair, or any pair, is as extreme as observed."""
    resampling = inference.resampling
    counts = resampling.map(partial(_count, contrasts, side), contrasts.draw_seconds)
    own, low, high, of_any = (np.sum(counts, axis=0) + 1) / (resampling.n_resamples + 1)
    doubled = side == "two-sided" and inference.two_sided == "central" and not single_step
    tail = np.minimum(np.minimum(low, high), 0.5) if doubled else own
    raw = [Probability.of(p) for p in np.where(contrasts.tied, 1.0, tail * (1 + doubled))]
    share = np.where(contrasts.tied, 1.0, of_any if single_step else tail)
    errors = (1 + doubled) * np.sqrt(share * (1 - share) / resampling.n_resamples)
    rule = "none" if single_step else adjust
    tested = _stepwise("monte-carlo", contrasts.observed, contrasts.tied, raw, errors, rule)
    return tested._replace(pvalue=share, log_pvalue=np.log(share)) if single_step else tested


def _count(contrasts: Contrasts, side: Alternative, rng: "np.random.Generator", size: int) -> Ints:
    draws, z = contrasts.draw(rng, size), contrasts.observed
    slack = _SLACK * (1 + abs(z))
    extreme, threshold = _extremeness(draws, side), _extremeness(z, side) - slack
    events = (
        extreme >= threshold,
        draws <= z + slack,
        draws >= z - slack,
        extreme.max(axis=1, keepdims=True) >= threshold,
    )
    return np.array([event.sum(axis=0) for event in events])


def _extremeness(z: Floats, side: Alternative) -> Floats:
    return abs(z) if side == "two-sided" else z if side == "greater" else -z


def _stepwise(
    method: str, statistic: Floats, tied: Bools, raw: list[Probability], errors: Floats, adjust: str
) -> Tested:
    """Adjust the p-values. Each standard error grows by the same factor as its p-value."""
    values, logs = np.array(raw).T
    pvalues, log_pvalues = adjusted(values, logs, adjust)
    errors = errors * np.exp(log_pvalues - logs)
    return Tested(method, statistic, pvalues, log_pvalues, errors, values, tied)
