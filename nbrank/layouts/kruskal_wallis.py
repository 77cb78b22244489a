"""The Kruskal–Wallis test."""

from functools import partial

from nbrank.estimators.ranks import rank_together
from nbrank.inputs.docs import shared_parameters
from nbrank.inputs.errors import InputError
from nbrank.inputs.reading import Reading
from nbrank.inputs.samples import Samples
from nbrank.inputs.types import Data, Decimals, Method, NanPolicy, Seed, Workers
from nbrank.layouts.shared import ALL_TIED, SAME_DISTRIBUTION, one_effect, rank_sums
from nbrank.null.one_way import OneWay
from nbrank.resampling.chunks import Resampling
from nbrank.results.problem import Problem, Procedure
from nbrank.results.result import TestResult
from nbrank.results.run import Inference, run_test

KRUSKAL_WALLIS = Procedure("kruskal_wallis_test", "Kruskal–Wallis test", "H", ("kruskal1952",))


@shared_parameters
def kruskal_wallis_test(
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
    r"""Test whether some of several independent samples tend to larger values than others.

    The null hypothesis is that all samples come from one distribution.

    Parameters
    ----------
    *samples : array_like
        From 2 to 2,000 samples, not all of a single observation. Or one mapping from labels to
        samples, or a formula ``"response ~ group"`` with `data`.
    $method
    $resampling
    $data
    $nan_policy
    $axis
    $decimals

    Returns
    -------
    TestResult
        ``statistic`` is H, corrected for ties. ``effect_size`` is ε² = H/(N − 1), the share of
        the variance of the ranks that lies between groups. ``details`` has ``df``, each group's
        ``rank_sum`` and ``mean_ranks``, H ``uncorrected`` for ties, and the number of
        observations in ``ties``.

    See Also
    --------
    jonckheere_terpstra_test : More powerful if the groups are expected in a given order.
    pairwise_test : Which groups differ.

    Notes
    -----
    With :math:`\bar R_j` the mean midrank of the :math:`n_j` values of group j, and :math:`s^2`
    the sample variance of all N midranks, which is N(N + 1)/12 without ties,

    .. math:: H = \frac{1}{s^2} \sum_{j=1}^k n_j \left(\bar R_j - \frac{N+1}{2}\right)^2 .

    Large values speak against the null hypothesis. Under it, every assignment of the observed
    midranks to the groups is equally likely, and H is nearly chi-square with k − 1 degrees of
    freedom in large groups.

    The exact distribution is built one observation at a time from the groups' rank sums. With any
    ties it reaches three groups of 15, four of 6 or five of 3; further without ties, and less far
    if the sizes differ. It never takes more than 100 groups, 20,000 observations or 10**299
    assignments. For two groups, `rank_sum_test` with ``two_sided="distance"`` is the same test,
    and reaches much further.

    References
    ----------
    Wakaki (2016), Basic Nonparametric Statistical Methods, section 5.1.

    Examples
    --------
    >>> import nbrank
    >>> plants = nbrank.datasets.load("plant_growth")
    >>> result = nbrank.kruskal_wallis_test("weight ~ group", data=plants)
    >>> round(result.statistic, 4), round(result.pvalue, 5), result.method
    (7.9882, 0.01459, 'exact')
    """
    inference = Inference(method=method, resampling=Resampling(n_resamples, rng, workers, progress))
    batch = Reading(data, order, nan_policy, axis, decimals).several(samples)
    return run_test(KRUSKAL_WALLIS, batch, _pose, inference)


def _pose(samples: Samples) -> Problem:
    if max(samples.sizes) == 1:
        raise InputError(
            f"Each of the {len(samples.sizes):,} groups has one observation, so H is the same in "
            "every order; at least one group needs two."
        )
    ranking = rank_together(samples.values)
    model = OneWay(ranking.ranks, samples.sizes)
    h, n = model.statistic(ranking.ranks), len(ranking.ranks)
    sums = rank_sums(ranking.ranks, samples)
    between = float(((sums - model.sizes * (n + 1) / 2) ** 2 / model.sizes).sum())
    return Problem(
        h,
        model,
        (SAME_DISTRIBUTION, "some groups tend to larger values than others"),
        details={
            "df": len(sums) - 1,
            "rank_sum": tuple(sums.tolist()),
            "mean_ranks": tuple((sums / model.sizes).tolist()),
            "uncorrected": 12 * between / (n * (n + 1)),
            "ties": ranking.tied,
        },
        effects=partial(one_effect, "epsilon squared", min(h / (n - 1), 1.0)),
        degenerate=ALL_TIED if model.constant else None,
        tail="greater",
    )
