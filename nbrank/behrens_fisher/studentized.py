"""What the Fligner–Policello and Brunner–Munzel tests share: all but the estimate of variance."""

import math
from functools import partial

import numpy as np

from nbrank.estimators.placement_variance import PlacementSums, Variance
from nbrank.estimators.ranks import rank_together
from nbrank.estimators.superiority import superiority_effects
from nbrank.estimators.superiority_interval import Superiority
from nbrank.inputs.samples import Samples
from nbrank.null.continuous import Normal
from nbrank.null.student import Student
from nbrank.null.studentized import Floored, StudentizedCount, log_choose
from nbrank.results.problem import Problem, relation

ALL_TIED = "All observations are tied, so their ranks say nothing and p is 1."
SEPARATED = (
    "The samples do not overlap, so the estimated variance is zero. Its smallest positive value "
    "stands in, and the p-value is no smaller than that of the permutation test."
)


def pose_studentized(
    samples: Samples, variance: Variance, distribution: str, alternative: str
) -> Problem:
    """The Mann–Whitney count, centred at mn/2 and divided by its estimated deviation."""
    samples.require_size(2, "Estimating the variance")
    m, n = samples.sizes
    ranking = rank_together(samples.values)
    x_counts = np.bincount(ranking.groups[:m], minlength=len(ranking.counts))
    sums = PlacementSums.from_counts(x_counts, ranking.counts - x_counts)
    details = {
        "U": float(sums.wins),
        "standard_error": math.sqrt(sums.variance(variance)) / (m * n),
        "ties": ranking.tied,
    }
    if distribution == "t":
        details["df"] = sums.degrees_of_freedom()
    limit = Student(details["df"]) if distribution == "t" else Normal()
    separated = sums.wins in (0, m * n)
    approximation = Floored(limit, -log_choose(m + n, m)) if separated else limit
    chance = "probability that {} exceeds {}, ties counting half".format(*samples.labels)
    return Problem(
        float(sums.studentized(variance)),
        StudentizedCount(ranking.counts, m, variance, approximation),
        (f"the {chance}, is 1/2", f"the {chance}, {relation(alternative)} 1/2"),
        details=details,
        options={"distribution": distribution},
        estimator=Superiority(sums, variance, limit),
        estimand="probability of superiority of {} over {}".format(*samples.labels),
        effects=partial(superiority_effects, ranking, m),
        null_value=0.5,
        degenerate=ALL_TIED if len(ranking.counts) == 1 else None,
        notes=(SEPARATED,) if separated else (),
    )
