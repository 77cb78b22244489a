"""The two-sample Kolmogorov–Smirnov test."""

import math
from functools import partial

import numpy as np

from nbrank.dispersion.scores import ALL_TIED, same_distribution
from nbrank.estimators.ranks import rank_together
from nbrank.inputs.docs import shared_parameters
from nbrank.inputs.reading import Reading
from nbrank.inputs.samples import Samples
from nbrank.inputs.types import Alternative, Data, Decimals, Method, NanPolicy, Seed, Workers
from nbrank.null.smirnov import Smirnov
from nbrank.resampling.chunks import Resampling
from nbrank.results.problem import Problem, Procedure
from nbrank.results.result import TestResult
from nbrank.results.run import Inference, run_test

KOLMOGOROV_SMIRNOV = Procedure(
    "kolmogorov_smirnov_test",
    "two-sample Kolmogorov–Smirnov test",
    "D",
    ("hodges1958", "schroer1995"),
    picture="ecdf",
)

_IGNORES_TIES = "The asymptotic p-value ignores the ties, so it can be far too large."


@shared_parameters
def kolmogorov_smirnov_test(
    x: Data,
    y: Data = None,
    *,
    alternative: Alternative = "two-sided",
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
    r"""Test whether the distributions of two independent samples differ in any way.

    The null hypothesis is that `x` and `y` come from one distribution, continuous or not.

    Parameters
    ----------
    x, y : array_like
        The samples. Or `x` is a formula ``"response ~ group"``, with `data`.
    alternative : {"two-sided", "less", "greater"}, default "two-sided"
        As in R and SciPy, this speaks of the distribution functions. ``"greater"`` means that
        the one of `x` lies above that of `y` somewhere, as it does when `x` tends to be *smaller*.
    $method
    $resampling
    $data
    $nan_policy
    $axis
    $decimals

    Returns
    -------
    TestResult
        ``statistic`` is D. ``details`` has Wakaki's whole number ``J``, which is D times the least
        common multiple of the sizes; ``scaled``, which is :math:`\sqrt{mn/N} D`; the first
        ``location`` at which the gap is largest; and the number of observations in ``ties``.

    See Also
    --------
    lepage_test : Usually more powerful against a change of scale.

    Notes
    -----
    With :math:`F_m` and :math:`G_n` the empirical distribution functions of `x` and `y`,

    .. math:: D = \max_t |F_m(t) - G_n(t)|.

    ``"greater"`` takes :math:`F_m - G_n` without the absolute value, and ``"less"`` takes
    :math:`G_n - F_m`. The p-value is the upper tail of D in all three cases.

    The exact p-value counts lattice paths, given the observed ties. At 10,000 + 10,000 it has ten
    significant digits, however small it is. ``"auto"`` uses it up to about 19,000 + 19,000, and
    the limit is about 240,000 + 240,000. The asymptotic p-value is Kolmogorov's, or
    :math:`\exp(-2 D^2 mn/N)` for one side. It ignores ties, which makes it conservative,
    and the result then says so.

    References
    ----------
    Wakaki (2016), Basic Nonparametric Statistical Methods, section 4.4.

    Examples
    --------
    >>> import nbrank
    >>> result = nbrank.kolmogorov_smirnov_test([3, 3, 5, 7, 9], [3, 4, 4, 6, 7, 8, 10, 10, 11, 12])
    >>> result.statistic, result.details["J"], round(result.pvalue, 10), result.method
    (0.4, 4, 0.5654345654, 'exact')
    """
    resampling = Resampling(n_resamples, rng, workers, progress)
    inference = Inference(alternative, method, resampling=resampling)
    batch = Reading(data, order, nan_policy, axis, decimals).two(x, y)
    return run_test(KOLMOGOROV_SMIRNOV, batch, partial(_pose, alternative=alternative), inference)


def _pose(samples: Samples, alternative: str) -> Problem:
    m, n = samples.sizes
    ranking = rank_together(samples.values)
    of_x = np.bincount(ranking.groups[:m], minlength=len(ranking.counts)).cumsum()
    of_y = ranking.counts.cumsum() - of_x
    lead = n * of_x - m * of_y  # m n (F - G) at each distinct value
    gaps = {"greater": lead, "less": -lead, "two-sided": abs(lead)}[alternative]
    height = int(gaps.max())
    d = height / (m * n)
    where = (ranking.groups == gaps.argmax()).argmax()
    return Problem(
        d,
        Smirnov(
            ranking.counts, n if alternative == "less" else m, two_sided=alternative == "two-sided"
        ),
        (same_distribution(samples), _in_words(samples, alternative)),
        details={
            "J": height // math.gcd(m, n),
            "scaled": math.sqrt(m * n / (m + n)) * d,
            "location": np.concatenate(samples.values).item(where),
            "ties": ranking.tied,
        },
        degenerate=ALL_TIED if len(ranking.counts) == 1 else None,
        tail="greater",
        asymptotic_note=_IGNORES_TIES if ranking.tied else None,
    )


def _in_words(samples: Samples, alternative: str) -> str:
    first, second = samples.labels
    if alternative == "two-sided":
        return f"the distribution functions of {first} and {second} differ somewhere"
    side, size = ("above", "smaller") if alternative == "greater" else ("below", "larger")
    return (
        f"the distribution function of {first} lies {side} that of {second} somewhere, as when "
        f"{first} tends to {size} values"
    )
