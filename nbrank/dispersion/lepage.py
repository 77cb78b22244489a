"""Lepage's test of location and dispersion together."""

import math

import numpy as np

from nbrank.dispersion.scores import ALL_TIED, ansari_scores, same_distribution
from nbrank.estimators.ranks import rank_together
from nbrank.inputs.docs import shared_parameters
from nbrank.inputs.reading import Reading
from nbrank.inputs.samples import Samples
from nbrank.inputs.types import Data, Decimals, Method, NanPolicy, Seed, Workers
from nbrank.null.lepage import Lepage
from nbrank.null.subset_sum import SubsetSum
from nbrank.resampling.chunks import Resampling
from nbrank.results.problem import Problem, Procedure
from nbrank.results.result import TestResult
from nbrank.results.run import Inference, run_test

LEPAGE = Procedure("lepage_test", "Lepage test", "D", ("lepage1971",))


@shared_parameters
def lepage_test(
    x: Data,
    y: Data = None,
    *,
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
    r"""Test whether two independent samples differ in location, in dispersion or in both.

    The null hypothesis is that `x` and `y` come from one distribution.

    Parameters
    ----------
    x, y : array_like
        The samples. Or `x` is a formula ``"response ~ group"``, with `data`.
    $method
    $resampling
    $data
    $nan_policy
    $axis
    $decimals

    Returns
    -------
    TestResult
        ``statistic`` is D. In ``details``, ``z_location`` is the standardised rank sum of `x`,
        and ``z_scale`` its standardised Ansari–Bradley sum, which is negative when `x` is the
        more dispersed. ``location_part`` is the square of the first and ``scale_part`` is the
        rest of D. It also has the null ``correlation`` of the two sums, ``df``, and the number of
        observations in ``ties``.

    See Also
    --------
    kolmogorov_smirnov_test : Detects any difference, given enough data.

    Notes
    -----
    With :math:`z_W` and :math:`z_C` the two standardised sums and :math:`\rho` their correlation
    over all splits of the observed midranks,

    .. math:: D = z_W^2 + \frac{(z_C - \rho z_W)^2}{1 - \rho^2}.

    Without ties :math:`\rho = 0`, and this is Lepage's :math:`z_W^2 + z_C^2`. The approximation
    is chi-square on two degrees of freedom. If there are only two distinct values, the second
    term vanishes, and one degree of freedom with it.

    The exact distribution reaches about 390 + 390 observations without ties, and 300 + 300 with
    them; ``"auto"`` uses it up to about 200 + 200.

    References
    ----------
    Wakaki (2016), Basic Nonparametric Statistical Methods, section 4.3.

    Examples
    --------
    >>> import nbrank
    >>> result = nbrank.lepage_test([-9, -4, 6, 8], [-2, -1, 1, 3])
    >>> round(result.statistic, 10), round(70 * result.pvalue, 10), result.method
    (5.6, 2.0, 'exact')
    >>> result.details["location_part"]
    0.0
    """
    inference = Inference(method=method, resampling=Resampling(n_resamples, rng, workers, progress))
    batch = Reading(data, order, nan_policy, axis, decimals).two(x, y)
    return run_test(LEPAGE, batch, _pose, inference)


def _pose(samples: Samples) -> Problem:
    m = samples.sizes[0]
    ranking = rank_together(samples.values)
    model = Lepage(ranking.counts, m)
    d = model.statistic(np.bincount(ranking.groups[:m], minlength=len(ranking.counts)))
    both = ranking.ranks, ansari_scores(ranking.ranks)
    z_w, z_c = (SubsetSum(a, m).asymptotic()._z(float(a[:m].sum())) for a in both)
    w, c = (a - a.mean() for a in both)
    spread = math.sqrt((w @ w) * (c @ c))
    return Problem(
        d,
        model,
        (
            same_distribution(samples),
            f"{' and '.join(samples.labels)} differ in location or dispersion",
        ),
        details={
            "z_location": z_w,
            "z_scale": z_c,
            "location_part": z_w**2,
            "scale_part": max(d - z_w**2, 0.0) if model.df == 2 else 0.0,
            "correlation": float(w @ both[1]) / spread if spread else 0.0,
            "df": model.df,
            "ties": ranking.tied,
        },
        degenerate=None if model.df else ALL_TIED,
        tail="greater",
    )
