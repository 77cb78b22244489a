"""Two-sample linear rank tests with any scores."""

import math
from functools import partial
from typing import Literal

from nbrank.estimators.ranks import rank_together
from nbrank.inputs.docs import shared_parameters
from nbrank.inputs.options import check_choice
from nbrank.inputs.reading import Reading
from nbrank.inputs.samples import Samples
from nbrank.inputs.types import (
    Alternative,
    Data,
    Decimals,
    Method,
    NanPolicy,
    Seed,
    TwoSided,
    Workers,
)
from nbrank.location.hypotheses import about_shift
from nbrank.location.scores import NAMED, Scores, group_scores
from nbrank.null.subset_sum import SubsetSum
from nbrank.resampling.chunks import Resampling
from nbrank.results.problem import Problem, Procedure
from nbrank.results.result import TestResult
from nbrank.results.run import Inference, run_test

_NAMES = {"wilcoxon": "Wilcoxon", "savage": "Savage", "mood": "Mood"}


@shared_parameters
def linear_rank_test(
    x: Data,
    y: Data = None,
    *,
    scores: Scores,
    ties: Literal["midrank", "average"] = "midrank",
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
    r"""Compare two independent samples by a sum of scores of their ranks.

    The null hypothesis is that `x` and `y` come from one distribution. The scores decide which
    departures the test is sensitive to.

    Parameters
    ----------
    x, y : array_like
        The samples. Or `x` is a formula ``"response ~ group"``, with `data`.
    scores : str, callable or array_like
        The score a(r) of rank r among all N observations:

        - ``"wilcoxon"``: r.
        - ``"normal"``: van der Waerden's :math:`\Phi^{-1}(r/(N+1))`.
        - ``"median"``: 1 above the pooled median, else 0.
        - ``"savage"``: :math:`\sum_{j=1}^r 1/(N-j+1) - 1`, for lifetimes.
        - ``"mood"``: :math:`(r - (N+1)/2)^2`, for spread.
        - A function that takes all N ranks, ascending, and returns their scores.
        - The N scores of the ranks 1, ..., N. Tied observations share the average of theirs.
    ties : {"midrank", "average"}, default "midrank"
        ``"midrank"`` scores each group of tied observations as a whole, as R's coin does: at its
        midrank; for ``"median"``, by whether it lies above the pooled median; for ``"savage"``,
        with the group as one step of the sum. ``"average"`` gives it the mean of the scores of
        the ranks that it occupies.
    alternative : {"two-sided", "less", "greater"}, default "two-sided"
        ``"greater"`` means that `x` tends to the larger scores, and ``"less"`` the smaller.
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
        ``statistic`` is the sum of the scores of `x`. ``details`` has ``z`` and the number of
        observations in ``ties``. There is no estimate.

    Notes
    -----
    .. math:: S = \sum_{i=1}^m a(R_i).

    Under the null hypothesis every choice of m of the N observed scores is equally likely. Scores
    on a lattice, such as whole numbers, are exact for large samples. Others, such as the normal
    and Savage scores, are exact up to about 20 + 20 untied observations. The approximation has no
    continuity correction.

    References
    ----------
    Wakaki (2016), Basic Nonparametric Statistical Methods, sections 3.1 and 4.1.

    Examples
    --------
    >>> import nbrank
    >>> result = nbrank.linear_rank_test([1, 2, 9, 10], [4, 5, 6, 7], scores="mood")
    >>> result.statistic, round(result.pvalue * 70, 9)
    (37.0, 2.0)
    """
    inference = Inference(
        alternative, method, two_sided, Resampling(n_resamples, rng, workers, progress)
    )
    check_choice("ties", ties, ("midrank", "average"))
    name = check_choice("scores", scores, tuple(NAMED)) if isinstance(scores, str) else "custom"
    title = f"linear rank test with {_NAMES.get(name, name)} scores"
    procedure = Procedure("linear_rank_test", title, "S", ("hajek1999",))
    pose = partial(_pose, scores=scores, name=name, ties=ties, alternative=alternative)
    return run_test(
        procedure, Reading(data, order, nan_policy, axis, decimals).two(x, y), pose, inference
    )


def _pose(samples: Samples, scores: Scores, name: str, ties: str, alternative: str) -> Problem:
    m = samples.sizes[0]
    ranking = rank_together(samples.values)
    by_group = group_scores(scores, ranking.counts, ties)
    observed = by_group[ranking.groups]
    total = math.fsum(observed[:m])
    model = SubsetSum(observed, m)
    null, claim = about_shift(samples, alternative)
    if name in ("mood", "custom"):
        claim = claim.replace(
            " values than ", " spread than " if name == "mood" else " scores than "
        )
    equal = by_group.min() == by_group.max()
    return Problem(
        total,
        model,
        (null, claim),
        details={"z": 0.0 if equal else model.asymptotic()._z(total), "ties": ranking.tied},
        options={"scores": name if name != "custom" else tuple(by_group.tolist()), "ties": ties},
        degenerate="All observations have the same score, so p is 1." if equal else None,
    )
