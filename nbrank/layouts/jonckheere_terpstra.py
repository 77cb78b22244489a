"""The Jonckheere–Terpstra test."""

from collections.abc import Sequence
from functools import partial
from typing import Literal

import numpy as np

from nbrank.estimators.ranks import rank_together
from nbrank.inputs.docs import shared_parameters
from nbrank.inputs.errors import InputError
from nbrank.inputs.factors import listing
from nbrank.inputs.reading import Reading
from nbrank.inputs.samples import Samples
from nbrank.inputs.types import Data, Decimals, Ints, Method, NanPolicy, Seed, TwoSided, Workers
from nbrank.layouts.shared import ALL_TIED, SAME_DISTRIBUTION, one_effect, rank_sums
from nbrank.null.trend import Trend
from nbrank.resampling.chunks import Resampling
from nbrank.results.problem import Problem, Procedure
from nbrank.results.result import TestResult
from nbrank.results.run import Inference, run_test

JONCKHEERE_TERPSTRA = Procedure(
    "jonckheere_terpstra_test", "Jonckheere–Terpstra test", "J", ("terpstra1952", "jonckheere1954")
)

_TAILS = {"increasing": "greater", "decreasing": "less", "two-sided": "two-sided"}
_VERBS = {"increasing": "rise", "decreasing": "fall", "two-sided": "rise or to fall"}


@shared_parameters
def jonckheere_terpstra_test(
    *samples: Data,
    alternative: Literal["increasing", "decreasing", "two-sided"] = "increasing",
    method: Method = "auto",
    two_sided: TwoSided = "central",
    n_resamples: int = 9999,
    rng: Seed = None,
    workers: Workers = None,
    progress: bool | None = None,
    data: Data = None,
    order: Data = None,
    nan_policy: NanPolicy = "raise",
    axis: int | None = 0,
    decimals: Decimals = "auto",
) -> TestResult:
    r"""Test for a trend across independent samples whose order was fixed in advance.

    The null hypothesis is that all samples come from one distribution.

    Parameters
    ----------
    *samples : array_like
        From 2 to 2,000 samples, in order. Or one mapping from labels to samples, or a formula
        ``"response ~ group"`` with `data`. The order of text labels is never guessed: give
        `order`, or use an ordered categorical.
    alternative : {"increasing", "decreasing", "two-sided"}, default "increasing"
        Whether the values tend to rise from the first sample to the last, to fall, or either.
    $method
    $two_sided
    $resampling
    $data
    $nan_policy
    $axis
    $decimals

    Returns
    -------
    TestResult
        ``statistic`` is J. ``effect_size`` is the probability of concordance, J over the number
        of pairs that it counts, which is ½ if there is no trend. ``details`` has ``z``, each
        group's ``mean_ranks``, and the number of observations in ``ties``.

    Notes
    -----
    J counts the pairs of observations in which the later group has the larger value:

    .. math:: J = \sum_{a<b} \sum_{i,j} \left[ 1(X_{ia} < X_{jb})
              + \tfrac12 1(X_{ia} = X_{jb}) \right].

    Its null mean is :math:`(N^2 - \sum n_j^2)/4`. The normal approximation uses the variance given
    the ties, and no continuity correction.

    Without ties the exact distribution is computed in whole numbers, for any groups up to N = 1,000
    and beyond if one group holds most. With any ties it reaches three groups of 25, four of 12 or
    five of 8, and further if no value is very common; never more than 10**299 assignments.

    References
    ----------
    Wakaki (2016), Basic Nonparametric Statistical Methods, section 5.2.

    Examples
    --------
    >>> import nbrank
    >>> result = nbrank.jonckheere_terpstra_test([1], [3], [2, 4])
    >>> result.statistic, result.pvalue, result.method
    (4.0, 0.25, 'exact')
    """
    resampling = Resampling(n_resamples, rng, workers, progress)
    inference = Inference(alternative, method, two_sided, resampling, alternatives=tuple(_TAILS))
    batch = Reading(data, order, nan_policy, axis, decimals).several(samples)
    if not batch.whole.ordered:
        raise InputError(
            f"A trend needs the groups in order, and the labels {listing(batch.whole.labels)} "
            "give none; list them in order=[...], or use an ordered categorical."
        )
    return run_test(JONCKHEERE_TERPSTRA, batch, partial(_pose, alternative=alternative), inference)


def _pose(samples: Samples, alternative: str) -> Problem:
    ranking = rank_together(samples.values)
    model = Trend(samples.sizes, ranking.counts)
    j = _count_twice(np.split(ranking.groups, model.sizes.cumsum()[:-1]))[0] / 2
    first, last = samples.labels[0], samples.labels[-1]
    return Problem(
        j,
        model,
        (SAME_DISTRIBUTION, f"values tend to {_VERBS[alternative]} from {first} to {last}"),
        details={
            "z": model.asymptotic()._z(j),
            "mean_ranks": tuple((rank_sums(ranking.ranks, samples) / model.sizes).tolist()),
            "ties": ranking.tied,
        },
        effects=partial(one_effect, "probability of concordance", j / model.pairs),
        degenerate=ALL_TIED if len(ranking.counts) == 1 else None,
        tail=_TAILS[alternative],
    )


def _count_twice(groups: Sequence[Ints]) -> tuple[int, Ints]:
    """2J and the pooled values in order: pairs lie within one half of the groups, or across."""
    if len(groups) == 1:
        return 0, np.sort(groups[0])
    half = len(groups) // 2
    (in_early, early), (in_late, late) = _count_twice(groups[:half]), _count_twice(groups[half:])
    across = early.searchsorted(late, "left").sum() + early.searchsorted(late, "right").sum()
    return in_early + in_late + int(across), np.sort(np.concatenate([early, late]))
