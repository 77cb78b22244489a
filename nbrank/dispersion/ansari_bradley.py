"""The Ansari–Bradley test of dispersion."""

from functools import partial
from typing import Literal

from nbrank.dispersion.scores import (
    CENTRED,
    after_centring,
    ansari_scores,
    deviations_from_medians,
    same_distribution,
)
from nbrank.estimators.ranks import rank_together
from nbrank.inputs.docs import shared_parameters
from nbrank.inputs.options import check_choice
from nbrank.inputs.reading import Reading
from nbrank.inputs.samples import Samples
from nbrank.inputs.types import (
    Alternative,
    Data,
    Decimals,
    Floats,
    Method,
    NanPolicy,
    Seed,
    TwoSided,
    Workers,
)
from nbrank.null.subset_sum import SubsetSum
from nbrank.resampling.chunks import Resampling
from nbrank.results.problem import Problem, Procedure
from nbrank.results.result import TestResult
from nbrank.results.run import Inference, run_test

ANSARI_BRADLEY = Procedure("ansari_bradley_test", "Ansari–Bradley test", "C", ("ansari1960",))

_EQUAL_SCORES = (
    "All observations have the same score, so they say nothing of dispersion and p is 1."
)
_SHIFTED_Z = 2.576  # two-sided, 1%
_SHIFTED = (
    "The rank sums suggest that the samples differ in location, which this test can mistake for "
    "a difference in dispersion, or which can hide one."
)


@shared_parameters
def ansari_bradley_test(
    x: Data,
    y: Data = None,
    *,
    center: Literal["median"] | None = None,
    alternative: Alternative = "two-sided",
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
    r"""Test whether one of two samples with a common median is the more dispersed.

    The null hypothesis is that `x` and `y` come from one distribution. If their medians differ,
    the test can both miss a difference in spread and report one that is not there. The result
    carries a note if the standardised rank sum is beyond its two-sided 1% point.

    Parameters
    ----------
    x, y : array_like
        The samples. Or `x` is a formula ``"response ~ group"``, with `data`.
    center : {None, "median"}, default None
        ``"median"`` first subtracts from each sample its own median, which needs two
        observations in each. The p-value is then approximate by any method, the result says so,
        and ``method="auto"`` is asymptotic. The approximation needs symmetric distributions.
    alternative : {"two-sided", "less", "greater"}, default "two-sided"
        ``"greater"`` means that `x` is more dispersed than `y`, which makes the statistic small.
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
        ``statistic`` is the sum of the scores of `x`, which R calls AB. ``details`` has the
        ``score_sum`` of each sample (the second is Wakaki's C), the standardised statistic ``z``,
        which is negative when `x` is the more dispersed, and the number of observations in
        ``ties``.

    See Also
    --------
    miller_jackknife_test : Compares variances, whatever the locations and shapes.
    lepage_test : Looks for a difference in location or dispersion.

    Notes
    -----
    With :math:`R_i` the midrank of :math:`x_i` among all :math:`N` observations,

    .. math:: C = \sum_{i=1}^m \min(R_i,\, N + 1 - R_i).

    Under the null hypothesis every choice of m of the observed scores is equally likely, which
    gives the exact distribution. The normal approximation has the mean and variance of that
    distribution, and no continuity correction. With ties its mean differs from that of untied
    data, which R 4.2's ``ansari.test`` keeps; nbrank agrees with coin.

    References
    ----------
    Wakaki (2016), Basic Nonparametric Statistical Methods, section 4.1.

    Examples
    --------
    >>> import nbrank
    >>> result = nbrank.ansari_bradley_test([-9, -4, 6, 8], [-2, -1, 1, 3], alternative="greater")
    >>> result.statistic, round(70 * result.pvalue, 10), result.method
    (6.0, 1.0, 'exact')
    """
    inference = Inference(
        alternative, method, two_sided, Resampling(n_resamples, rng, workers, progress)
    )
    reading = Reading(data, order, nan_policy, axis, decimals)
    if check_choice("center", center, (None, "median")):
        inference = after_centring(inference)
    pose = partial(_pose, center=center, alternative=alternative, decimals=reading.decimals)
    return run_test(ANSARI_BRADLEY, reading.two(x, y), pose, inference)


def _pose(samples: Samples, center: str | None, alternative: str, decimals: Decimals) -> Problem:
    if center:
        samples.require_size(2, "Centring at the median")
    ranking = rank_together(
        deviations_from_medians(samples, decimals) if center else samples.values
    )
    m = samples.sizes[0]
    scores = ansari_scores(ranking.ranks)
    c = float(scores[:m].sum())
    model = SubsetSum(scores, m)
    side = {"less": "less", "greater": "more"}.get(alternative, "more or less")
    return Problem(
        c,
        model,
        (
            same_distribution(samples) + (" apart from location" if center else ""),
            f"{samples.labels[0]} is {side} dispersed than {samples.labels[1]}"
            + ("" if center else ", about a common median"),
        ),
        details={
            "score_sum": (c, float(scores[m:].sum())),
            "z": model.asymptotic()._z(c),
            "ties": ranking.tied,
        },
        options={"center": center, "decimals": decimals},
        degenerate=_EQUAL_SCORES if scores.min() == scores.max() else None,
        tail={"less": "greater", "greater": "less"}.get(alternative),
        notes=(CENTRED,) if center else _of_location(ranking.ranks, m),
    )


def _of_location(ranks: Floats, m: int) -> tuple[str, ...]:
    """A note if the rank sum casts doubt on the common median."""
    total = len(ranks)
    centred = ranks - (total + 1) / 2
    variance = m * (total - m) / (total * (total - 1)) * float((centred**2).sum())
    return (_SHIFTED,) if centred[:m].sum() ** 2 > _SHIFTED_Z**2 * variance else ()
