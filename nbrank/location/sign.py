"""The sign test."""

from functools import partial

from nbrank.estimators.base import EffectSize
from nbrank.estimators.differences import differences
from nbrank.estimators.proportion import Proportion
from nbrank.estimators.shift import Median
from nbrank.inputs.decimals import Number, check_shift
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
from nbrank.location.hypotheses import ALL_ZERO, about_parameter, variable
from nbrank.null.binomial import BinomialCount
from nbrank.resampling.chunks import Resampling
from nbrank.results.problem import Problem, Procedure
from nbrank.results.result import TestResult
from nbrank.results.run import Inference, run_test

SIGN = Procedure("sign_test", "sign test", "positives", ("hollander1999",), picture="differences")


@shared_parameters
def sign_test(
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
    r"""Test the median of a sample, or of paired differences.

    The null hypothesis is that `x`, or ``x - y``, is as likely to lie above `mu` as below it.

    Parameters
    ----------
    x, y : array_like
        One sample, or two that are paired by position. Or `x` is a formula, with `data`:
        ``"response ~ time | subject"`` pairs rows by subject, and ``"response ~ 1"`` is one sample.
    mu : float, default 0
        The median under the null hypothesis.
    alternative : {"two-sided", "less", "greater"}, default "two-sided"
        ``"greater"`` means that the median exceeds `mu`, and ``"less"`` that it falls short.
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
        ``statistic`` is the number of positive signs. ``estimate`` is the median, and
        ``confidence_interval`` is Thompson and Savur's (``"exact"`` or ``"asymptotic"``); both use
        all the data, zeros included. ``effect_size`` is the share of positive signs, with its
        Clopper–Pearson interval. ``details`` has the numbers of ``negatives`` and ``zeros``, and
        ``z`` without continuity correction.

    Notes
    -----
    With :math:`Z_i = x_i - y_i - \mu`,

    .. math:: K = \sum_i 1(Z_i > 0).

    Zeros have no sign and are left out. Given the number n of the rest, K is binomial with n
    trials and probability one half under the null hypothesis. Other ties do not matter.

    References
    ----------
    Wakaki (2016), Basic Nonparametric Statistical Methods, sections 2.2 and 2.4.

    Examples
    --------
    >>> import nbrank
    >>> result = nbrank.sign_test(range(1, 101), mu=40)
    >>> result.statistic, round(result.pvalue, 4), result.estimate
    (60.0, 0.0439, 50.5)
    >>> tuple(result.confidence_interval())
    (40.0, 61.0)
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
    return run_test(SIGN, reading.one_or_paired(x, y), pose, inference)


def _pose(
    samples: Samples, mu: Number, alternative: str, continuity: bool, decimals: Decimals
) -> Problem:
    z, _ = differences(samples.values, decimals, mu)
    positives, negatives = int((z > 0).sum()), int((z < 0).sum())
    signs = positives + negatives
    model = BinomialCount(signs, 0.5, 0.5 * continuity)
    median = f"median of {variable(samples)}"
    return Problem(
        positives,
        model,
        about_parameter(f"the {median}", alternative, mu),
        details={
            "negatives": negatives,
            "zeros": len(z) - signs,
            "z": model.asymptotic()._z(positives),
        },
        options={"mu": mu, "continuity": continuity, "decimals": decimals},
        estimator=Median(samples.values, decimals, continuity),
        estimand=median,
        effects=partial(_positive_share, Proportion(positives, signs)),
        null_value=mu,
        degenerate=None if signs else ALL_ZERO,
    )


def _positive_share(signs: Proportion) -> tuple[EffectSize]:
    share = signs.estimate()
    return (
        EffectSize("share of positive signs", share, signs.interval(0.95, "two-sided", "exact")),
    )
