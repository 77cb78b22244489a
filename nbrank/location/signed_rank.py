"""Wilcoxon's signed-rank test."""

from functools import partial
from typing import Literal

from nbrank.estimators.base import EffectSize
from nbrank.estimators.differences import differences
from nbrank.estimators.ranks import rank
from nbrank.estimators.shift import Pseudomedian
from nbrank.inputs.decimals import Number, check_shift
from nbrank.inputs.docs import shared_parameters
from nbrank.inputs.options import check_choice, check_flag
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
from nbrank.location.hypotheses import ALL_ZERO, about_parameter, typed, variable
from nbrank.null.signed_sum import SignedSum
from nbrank.resampling.chunks import Resampling
from nbrank.results.problem import Problem, Procedure
from nbrank.results.result import TestResult
from nbrank.results.run import Inference, run_test

SIGNED_RANK = Procedure(
    "signed_rank_test",
    "Wilcoxon signed-rank test",
    "T+",
    ("wilcoxon1945", "pratt1959", "hodges1963"),
    picture="differences",
)


@shared_parameters
def signed_rank_test(
    x: Data,
    y: Data = None,
    *,
    mu: float = 0,
    zero_method: Literal["pratt", "wilcox"] = "pratt",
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
    r"""Test the centre of a symmetric sample, or of paired differences.

    The null hypothesis is that `x`, or ``x - y``, is symmetric about `mu`.

    Parameters
    ----------
    x, y : array_like
        One sample, or two that are paired by position. Or `x` is a formula, with `data`:
        ``"response ~ time | subject"`` pairs rows by subject, and ``"response ~ 1"`` is one sample.
    mu : float, default 0
        The centre under the null hypothesis.
    zero_method : {"pratt", "wilcox"}, default "pratt"
        Differences equal to `mu` have no sign. ``"pratt"`` ranks them with the rest and then leaves
        them out, as R's coin does. ``"wilcox"`` drops them first, as R's ``wilcox.test`` does.
    alternative : {"two-sided", "less", "greater"}, default "two-sided"
        ``"greater"`` means that the centre exceeds `mu`, and ``"less"`` that it falls short.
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
        ``statistic`` is T⁺. ``estimate`` is the Hodges–Lehmann estimate, the median of the Walsh
        averages, and ``confidence_interval`` is Tukey's (``"exact"`` or ``"asymptotic"``); both use
        all the data, zeros included. ``effect_size`` is the rank-biserial correlation
        (T⁺ - T⁻)/(T⁺ + T⁻). ``details`` has ``negative_rank_sum``, ``z`` without continuity
        correction, and the numbers of ``zeros`` and of other observations in ``ties``.

    See Also
    --------
    sign_test : Needs no symmetry.

    Notes
    -----
    With :math:`Z_i = x_i - y_i - \mu` and :math:`R_i` the midrank of :math:`|Z_i|`,

    .. math:: T^+ = \sum_i R_i \, 1(Z_i > 0).

    Under the null hypothesis each non-zero difference is positive with probability one half,
    independently of the others and of the midranks. That gives the exact distribution, and the
    mean :math:`\sum R_i / 2` and variance :math:`\sum R_i^2 / 4` of the approximation.

    The interval takes its critical value from the distribution without ties. On untied data it
    holds exactly the centres that the test does not reject. With ties it is conservative.

    References
    ----------
    Wakaki (2016), Basic Nonparametric Statistical Methods, sections 2.1 and 2.3.

    Examples
    --------
    Three of these differences are 0.05 in size, although floats subtract them unequally.

    >>> import nbrank
    >>> x, y = [0.5, 0.825, 0.375, 0.5], [0.525, 0.775, 0.325, 0.55]
    >>> result = nbrank.signed_rank_test(x, y, alternative="greater")
    >>> result.statistic, result.pvalue
    (6.0, 0.5)
    """
    inference = Inference(
        alternative, method, two_sided, Resampling(n_resamples, rng, workers, progress)
    )
    reading = Reading(data, order, nan_policy, axis, decimals)
    pose = partial(
        _pose,
        mu=check_shift("mu", mu),
        zero_method=check_choice("zero_method", zero_method, ("pratt", "wilcox")),
        alternative=alternative,
        continuity=check_flag("continuity", continuity),
        decimals=reading.decimals,
    )
    return run_test(SIGNED_RANK, reading.one_or_paired(x, y), pose, inference)


def _pose(
    samples: Samples,
    mu: Number,
    zero_method: str,
    alternative: str,
    continuity: bool,
    decimals: Decimals,
) -> Problem:
    z, _ = differences(samples.values, decimals, mu)
    signed = z[z != 0]
    zeros = len(z) - len(signed)
    ranking = rank(abs(signed))
    ranks = ranking.ranks + (zeros if zero_method == "pratt" else 0)
    positive, negative = float(ranks[signed > 0].sum()), float(ranks[signed < 0].sum())
    model = SignedSum(ranks, continuity=0.5 * continuity)
    name = variable(samples)
    return Problem(
        positive,
        model,
        (
            f"{name} is symmetric about {typed(mu)}",
            about_parameter(f"the centre of {name}", alternative, mu)[1],
        ),
        details={
            "negative_rank_sum": negative,
            "z": model.asymptotic()._z(positive),
            "zeros": zeros,
            "ties": ranking.tied,
        },
        options={
            "mu": mu,
            "zero_method": zero_method,
            "continuity": continuity,
            "decimals": decimals,
        },
        estimator=Pseudomedian(samples.values, decimals, continuity),
        estimand=f"Hodges–Lehmann centre of {name}",
        effects=partial(_rank_biserial, positive, negative),
        null_value=mu,
        degenerate=None if len(signed) else ALL_ZERO,
    )


def _rank_biserial(positive: float, negative: float) -> tuple[EffectSize]:
    value = (positive - negative) / (positive + negative) if positive + negative else 0.0
    return (EffectSize("rank-biserial correlation", value),)
