"""The Fligner–Killeen test of equal dispersion."""

from functools import partial

import numpy as np

from nbrank.dispersion.scores import CENTRED, after_centring, deviations_from_medians
from nbrank.estimators.ranks import rank
from nbrank.inputs.docs import shared_parameters
from nbrank.inputs.reading import Reading
from nbrank.inputs.samples import Samples
from nbrank.inputs.types import Data, Decimals, Method, NanPolicy, Seed, Workers
from nbrank.null.one_way import OneWay
from nbrank.resampling.chunks import Resampling
from nbrank.results.problem import Problem, Procedure
from nbrank.results.result import TestResult
from nbrank.results.run import Inference, run_test

FLIGNER_KILLEEN = Procedure(
    "fligner_killeen_test", "Fligner–Killeen test", "χ²", ("fligner1976", "conover1981scale")
)

_EQUALLY_FAR = "Every observation is equally far from its median, so p is 1."


@shared_parameters
def fligner_killeen_test(
    *samples: Data,
    method: Method = "auto",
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
    r"""Test whether independent samples differ in dispersion about their own medians.

    The null hypothesis is that the samples come from one distribution, apart from location. The
    p-value is approximate, and even in large samples it needs that distribution to be symmetric.

    Parameters
    ----------
    *samples : array_like
        From 2 to 2,000 samples of at least two observations each; or one mapping from labels to
        samples; or a formula ``"response ~ group"``, with `data`.
    method : {"auto", "exact", "asymptotic", "monte-carlo"}, default "auto"
        ``"auto"`` and ``"asymptotic"`` use the chi-square distribution, as R does. ``"exact"``
        counts every rearrangement of the scores, and is refused at once if a fixed cost model
        predicts more than two minutes; ``"monte-carlo"`` draws rearrangements at random. Neither
        makes the level exact, because centred values are not exchangeable.
    $resampling
    $data
    $nan_policy
    $axis
    $decimals

    Returns
    -------
    TestResult
        ``statistic`` is the chi-square statistic. ``details`` has its ``df``, the ``mean_scores``
        of the samples, which rise with dispersion, and the number of deviations in ``ties``.

    See Also
    --------
    miller_jackknife_test : Compares two variances, skewed data included.

    Notes
    -----
    Rank all :math:`N` absolute deviations from the sample medians together, with midranks for
    ties, and give the rank :math:`R` the score :math:`a = \Phi^{-1}(1/2 + R/(2N + 2))`. If
    :math:`\bar a_j` is the mean score of sample :math:`j`, and :math:`\bar a` and :math:`s^2` are
    the mean and the variance of all scores,

    .. math:: \chi^2 = \sum_{j=1}^k n_j (\bar a_j - \bar a)^2 / s^2.

    Deviations that are equal on paper tie here, and so do those of the two middle values of a
    sample of even size. In R's ``fligner.test`` round-off can split them, which changes the
    statistic; ``decimals=None`` does the same.

    References
    ----------
    Conover, Johnson and Johnson (1981), A comparative study of tests for homogeneity of
    variances, Technometrics 23, 351-361.

    Examples
    --------
    >>> import nbrank
    >>> gravity = nbrank.datasets.load("gravity")
    >>> result = nbrank.fligner_killeen_test("deviation ~ series", data=gravity)
    >>> round(result.statistic, 4), round(result.pvalue, 4), result.details["df"]
    (14.8634, 0.0006, 2)
    """
    inference = Inference(method=method, resampling=Resampling(n_resamples, rng, workers, progress))
    reading = Reading(data, order, nan_policy, axis, decimals)
    pose = partial(_pose, decimals=reading.decimals)
    return run_test(FLIGNER_KILLEEN, reading.several(samples), pose, after_centring(inference))


def _pose(samples: Samples, decimals: Decimals) -> Problem:
    from scipy.special import ndtri

    samples.require_size(2, "The Fligner–Killeen test")
    ranking = rank(abs(np.concatenate(deviations_from_medians(samples, decimals))))
    places = len(ranking.ranks) + 1
    scores = -ndtri((places - ranking.ranks) / (2 * places))
    model = OneWay(scores, samples.sizes)
    by_sample = np.split(scores, np.cumsum(samples.sizes)[:-1])
    return Problem(
        model.statistic(scores),
        model,
        (
            "the samples have the same distribution apart from location",
            "some samples are more dispersed than others",
        ),
        details={
            "df": len(by_sample) - 1,
            "mean_scores": tuple(float(part.mean()) for part in by_sample),
            "ties": ranking.tied,
        },
        options={"decimals": decimals},
        degenerate=_EQUALLY_FAR if len(ranking.counts) == 1 else None,
        tail="greater",
        notes=(CENTRED,),
    )
