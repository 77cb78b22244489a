"""The Wilcoxon–Mann–Whitney rank-sum test."""

from functools import partial

from nbrank.estimators.ranks import group_midranks, rank_together
from nbrank.estimators.shift import Shift
from nbrank.estimators.superiority import superiority_effects
from nbrank.inputs.decimals import Number, check_shift, exact_units, subtract
from nbrank.inputs.docs import shared_parameters
from nbrank.inputs.options import check_flag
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
from nbrank.location import many_rank_sums
from nbrank.location.hypotheses import ALL_TIED, about_shift
from nbrank.null.subset_sum import SubsetSum
from nbrank.resampling.chunks import Resampling
from nbrank.results.problem import Problem, Procedure
from nbrank.results.result import TestResult
from nbrank.results.run import Inference, run_test

RANK_SUM = Procedure(
    "rank_sum_test",
    "Wilcoxon–Mann–Whitney rank-sum test",
    "U",
    ("wilcoxon1945", "mann1947", "hodges1963"),
)


@shared_parameters
def rank_sum_test(
    x: Data,
    y: Data = None,
    *,
    mu: float = 0,
    alternative: Alternative = "two-sided",
    method: Method = "auto",
    two_sided: TwoSided = "central",
    continuity: bool = True,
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
    r"""Test whether one of two independent samples tends to larger values than the other.

    The null hypothesis is that ``x - mu`` and `y` come from one distribution.

    Parameters
    ----------
    x, y : array_like
        The samples. Or `x` is a formula ``"response ~ group"``, with `data`.
    mu : float, default 0
        The shift of `x` from `y` under the null hypothesis.
    alternative : {"two-sided", "less", "greater"}, default "two-sided"
        ``"greater"`` means that ``x - mu`` tends to exceed `y`, and ``"less"`` the reverse.
    $method
    $two_sided
    $continuity
    $resampling
    $data
    $nan_policy
    $axis
    $decimals

    Returns
    -------
    TestResult
        ``statistic`` is U, which R calls W. ``estimate`` is the Hodges–Lehmann shift, the median
        of all ``x - y``, and ``confidence_interval`` is Moses's (``"exact"`` or
        ``"asymptotic"``). ``effect_sizes`` has the rank-biserial correlation and the probability
        of superiority, of ``x - mu`` over `y`. ``details`` has the ``rank_sum`` of each sample,
        ``z`` without continuity correction, and the number of observations in ``ties``.

    See Also
    --------
    brunner_munzel_test : Keeps its level when the two spreads differ.

    Notes
    -----
    With m values of `x` and n of `y`, and :math:`R_i` the midrank of :math:`x_i - \mu` among all,

    .. math:: U = \sum_{i=1}^m R_i - \frac{m(m+1)}{2}

    counts the pairs in which :math:`x_i - \mu > y_j`, ties as one half. Under the null hypothesis
    every choice of m of the observed midranks is equally likely, which gives the exact
    distribution, and the tie-corrected variance of the approximation.

    The interval takes its critical value from the distribution without ties. On untied data it
    holds exactly the shifts that the test does not reject. With ties it is conservative.

    References
    ----------
    Wakaki (2016), Basic Nonparametric Statistical Methods, section 3.

    Examples
    --------
    >>> import nbrank
    >>> result = nbrank.rank_sum_test(range(1, 11), range(2, 25, 2), alternative="less")
    >>> result.statistic, round(result.pvalue, 10), result.method
    (22.5, 0.0060017382, 'exact')
    >>> result.estimate
    -7.5
    """
    inference = Inference(
        alternative, method, two_sided, Resampling(n_resamples, rng, workers, progress)
    )
    reading = Reading(data, order, nan_policy, axis, decimals)
    pose = partial(
        _pose,
        mu=check_shift("mu", mu),
        alternative=alternative,
        continuity=check_flag("continuity", continuity),
        decimals=reading.decimals,
    )
    batch = reading.two(x, y)
    if mu == 0 and many_rank_sums.suits(batch, inference):
        return many_rank_sums.run_many(RANK_SUM, batch, pose, inference, 0.5 * continuity)
    return run_test(RANK_SUM, batch, pose, inference)


def _pose(
    samples: Samples, mu: Number, alternative: str, continuity: bool, decimals: Decimals
) -> Problem:
    x, y = samples.values
    if mu:
        units = exact_units((x, y), decimals, mu)
        x, y = subtract(units.values[0], units.shift), units.values[1]
    m, n = samples.sizes
    ranking = rank_together((x, y))
    rank_sum, least = float(ranking.ranks[:m].sum()), m * (m + 1) / 2
    u = rank_sum - least
    ascending = group_midranks(ranking.counts).repeat(ranking.counts)
    model = SubsetSum(ascending, m, offset=-least, continuity=0.5 * continuity)
    return Problem(
        u,
        model,
        about_shift(samples, alternative, mu),
        details={
            "rank_sum": (rank_sum, (m + n) * (m + n + 1) / 2 - rank_sum),
            "z": model.asymptotic()._z(u),
            "ties": ranking.tied,
        },
        options={"mu": mu, "continuity": continuity, "decimals": decimals},
        estimator=Shift(samples.values, decimals, continuity),
        estimand=f"Hodges–Lehmann shift of {samples.labels[0]} from {samples.labels[1]}",
        effects=partial(superiority_effects, ranking, m),
        null_value=mu,
        degenerate=ALL_TIED if len(ranking.counts) == 1 else None,
    )
