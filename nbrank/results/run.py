"""The one path from posed problems to results, for one column or many."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

from nbrank.inputs.errors import InputError, warn
from nbrank.inputs.options import ALTERNATIVES, check_choice
from nbrank.inputs.samples import Batch, Samples
from nbrank.null.base import CERTAIN, NullDistribution
from nbrank.null.model import NullModel, choose_method
from nbrank.resampling.chunks import Resampling
from nbrank.results.columns import ColumnResults
from nbrank.results.problem import Problem, Procedure
from nbrank.results.result import TestResult

METHODS = ("auto", "exact", "asymptotic", "monte-carlo")
TWO_SIDED = ("central", "distance")


@dataclass(frozen=True)
class Inference:
    """The user's options for finding a p-value, checked against what the test offers."""

    alternative: str = "two-sided"
    method: str = "auto"
    two_sided: str = "central"
    resampling: Resampling = field(default_factory=Resampling)
    alternatives: tuple[str, ...] = ALTERNATIVES
    methods: tuple[str, ...] = METHODS
    two_sided_rules: tuple[str, ...] = TWO_SIDED

    def __post_init__(self) -> None:
        check_choice("alternative", self.alternative, self.alternatives)
        check_choice("method", self.method, self.methods)
        check_choice("two_sided", self.two_sided, self.two_sided_rules)


def run_test(
    procedure: Procedure, batch: Batch, pose: Callable[[Samples], Problem], inference: Inference
) -> TestResult:
    """Pose the problem of each column, choose one method for all, and find the p-values.

    A procedure that makes its own null distribution names the method in `inference`.
    """
    columns = list(batch)
    problems = [pose_column(pose, batch, index, samples) for index, samples in enumerate(columns)]
    posed = [problem for problem in problems if problem is not None]
    models = (problem.model for problem in posed if isinstance(problem.model, NullModel))
    inference = replace(inference, method=choose_method(inference.method, models))
    warn_degenerate(batch, {i: p.degenerate for i, p in enumerate(problems) if p and p.degenerate})
    shared: dict[NullModel, NullDistribution] = {}
    results = [
        solve(procedure, samples, problem, inference, shared)
        for samples, problem in zip(columns, problems, strict=True)
    ]
    return ColumnResults.stacked(batch, results) if batch.shape else results[0]


def pose_column(
    pose: Callable[[Samples], Problem], batch: Batch, index: int, samples: Samples
) -> Problem | None:
    """One column's problem, or None if its missing values propagate. An error names the column."""
    try:
        return None if samples.propagated else pose(samples.named())
    except InputError as error:
        if not batch.shape:
            raise
        raise InputError(f"In column {batch.name(index)}: {error}") from None


def warn_degenerate(batch: Batch, reasons: dict[int, str]) -> None:
    """One warning for all the columns whose data are degenerate."""
    if reasons:
        index, reason = next(iter(reasons.items()))
        where = f" This holds in {len(reasons):,} column(s), first{batch.where(index)}."
        warn(reason + (where if batch.shape else ""))


def solve(
    procedure: Procedure,
    samples: Samples,
    problem: Problem | None,
    inference: Inference,
    shared: dict[NullModel, NullDistribution],
) -> TestResult:
    """The result of one problem by a settled method. `shared` keeps exact distributions."""
    method, alternative, rule = inference.method, inference.alternative, inference.two_sided
    options: dict[str, Any] = {"two_sided": rule}
    if problem is None:
        nan = math.nan
        return TestResult(nan, nan, nan, nan, method, alternative, procedure, samples, options)
    null = problem.model
    if isinstance(null, NullModel):
        model = null
        if method == "exact":
            null = shared.get(model) or shared.setdefault(model, model.exact())
        else:
            null = model.distribution(method, inference.resampling)
    if resamples := getattr(null, "n_resamples", None):
        options["n_resamples"] = resamples
    tail = check_choice("alternative", problem.tail or alternative, ALTERNATIVES)
    p = CERTAIN if problem.degenerate else null._pvalue(problem.statistic, tail, rule)
    error = 0.0 if problem.degenerate else null._pvalue_se(p.value, tail, rule)
    statistic = float(problem.statistic)
    return TestResult(
        statistic,
        p.value,
        p.log,
        error,
        method,
        alternative,
        procedure,
        samples,
        options,
        problem,
        null,
    )
