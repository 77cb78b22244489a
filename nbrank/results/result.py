"""The result of a test."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar

from nbrank.estimators.base import ConfidenceInterval, EffectSize
from nbrank.inputs.errors import InputError, warn
from nbrank.inputs.options import ALTERNATIVES, check_choice, check_probability
from nbrank.inputs.samples import Samples
from nbrank.inputs.types import Alternative
from nbrank.null.base import NullDistribution
from nbrank.r.analysis import Analysis
from nbrank.results import prose
from nbrank.results.problem import Details, Problem, Procedure
from nbrank.results.reproducible import Reproducible
from nbrank.results.summary import Summarised, Summary, plain

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
class TestResult(Summarised, Reproducible):
    """The outcome of a test. It is made by the test functions, and cannot be changed.

    Estimates, intervals and effect sizes are computed when first asked for, from a private copy
    of the data. A test of many columns holds arrays in place of numbers, and ``result[j]`` is the
    result of one column.

    Attributes
    ----------
    statistic : float
        The observed statistic.
    pvalue : float
        The p-value.
    log_pvalue : float
        Its natural logarithm, which stays finite where the p-value underflows to zero.
    pvalue_se : float
        The Monte Carlo standard error of the p-value; zero unless it came from resamples.
    method : {"exact", "asymptotic", "monte-carlo", "bootstrap"}
        How the p-value was found.
    alternative : str
        The alternative hypothesis.
    """

    __test__: ClassVar[bool] = False  # not a test case, whatever pytest makes of the name

    statistic: Any
    pvalue: Any
    log_pvalue: Any
    pvalue_se: Any
    method: str
    alternative: str
    _procedure: Procedure
    _samples: Samples
    _options: Mapping[str, Any]
    _problem: Problem | None = None
    _null: NullDistribution | None = None

    @property
    def labels(self) -> tuple[str, ...]:
        """The names of the samples, in the order in which they were compared."""
        return self._samples.labels

    @property
    def null_distribution(self) -> Any:
        """The distribution behind the p-value, with ``cdf``, ``sf`` and ``critical_value``."""
        return self._null

    @cached_property
    def estimate(self) -> Any:
        """The point estimate that goes with the test, or None if it has none."""
        if self._problem is None:
            return math.nan
        return self._problem.estimator and self._problem.estimator.estimate()

    @cached_property
    def effect_sizes(self) -> Mapping[str, EffectSize]:
        """Every effect size that goes with the test, by name."""
        effects = self._problem.effects() if self._problem and self._problem.effects else ()
        return Details({effect.name: effect for effect in effects})

    @property
    def effect_size(self) -> EffectSize | None:
        """The main effect size, with ``name``, ``value`` and ``interval``, if there is one."""
        return next(iter(self.effect_sizes.values()), None)

    @cached_property
    def details(self) -> Mapping[str, Any]:
        """Sizes, dropped values, and what else the test's documentation lists."""
        common = {"sizes": self._samples.sizes, "dropped": self._samples.dropped}
        if resamples := getattr(self._null, "n_resamples", None):
            common["n_resamples"] = resamples
        return Details(common | dict(self._problem.details if self._problem else {}))

    def confidence_interval(
        self, confidence_level: float = 0.95, *, method: str | None = None
    ) -> ConfidenceInterval:
        """Return an interval for the estimated parameter; one-sided if the test is.

        Parameters
        ----------
        confidence_level : float, default 0.95
            The level to attain. If no finite interval attains it, the ends are infinite and a
            warning names the highest level possible.
        method : str, optional
            One of the methods that the test's documentation lists. By default the interval is
            exact or approximate as the test is.

        Returns
        -------
        ConfidenceInterval
            With ``low``, ``high`` and ``achieved_level``.
        """
        level = check_probability("confidence_level", confidence_level)
        interval = self._interval(level, method)
        if interval is None:
            raise InputError(f"{self._procedure.name} has no confidence interval.")
        if interval.note:
            warn(interval.note)
        elif level < 0.25:
            warn(f"This is a {100 * level:g}% interval; for alpha = {level:g}, pass {1 - level:g}.")
        return interval

    def to_dict(self) -> dict[str, Any]:
        """Return the numbers of this result, with its 95% interval, as plain Python types.

        An open end stays an infinite float, which ``json.dumps`` writes as ``Infinity``.
        """
        return {
            name: plain(value)
            for name, value in {
                "format_version": 1,
                "procedure": self._procedure.name,
                "labels": self.labels,
                "statistic": self.statistic,
                "pvalue": self.pvalue,
                "log_pvalue": self.log_pvalue,
                "pvalue_se": self.pvalue_se,
                "method": self.method,
                "alternative": self.alternative,
                "estimate": self.estimate,
                "confidence_interval": self._usual_interval,
                "effect_size": self.effect_size,
                "details": self.details,
            }.items()
        }

    def report(self) -> str:
        """Return a sentence for a paper, followed by any caveats. It gives no verdict."""
        return prose.sentence(self)

    def plot(self) -> Figure:
        """Draw the data, and the null distribution with the observed value. Needs matplotlib."""
        from nbrank.results.plots import plot_test

        return plot_test(self)

    def __getitem__(self, column: Any) -> TestResult:
        raise TypeError("A single result is no sequence; use its .statistic and .pvalue.")

    def _interval(self, level: float, method: str | None = None) -> ConfidenceInterval | None:
        if self._problem is None:
            return ConfidenceInterval(math.nan, math.nan, level, math.nan, self.method)
        estimator = self._problem.estimator
        if estimator is None:
            return None
        method = check_choice("method", method, (None, *estimator.methods))
        side: Alternative = check_choice("alternative", self.alternative, ALTERNATIVES)
        return estimator.interval(level, side, method or estimator.method_for(self.method))

    @cached_property
    def _usual_interval(self) -> ConfidenceInterval | None:
        return self._interval(0.95)

    @property
    def _analysis(self) -> Analysis:
        if self._problem is None:
            raise InputError('Values are missing, so nothing was tested; use nan_policy="omit".')
        options = {"alternative": self.alternative, "method": self.method, **self._options}
        options |= self._problem.options
        return Analysis(
            self._procedure.name,
            dict(zip(self._data_names, self._samples.values, strict=True)),
            self.labels,
            options,
            self._procedure.references,
        )

    @property
    def _data_names(self) -> list[str]:
        count = len(self._samples.values)
        return ["x", "y"][:count] if count <= 2 else [f"sample{i + 1}" for i in range(count)]

    def _summary(self) -> Summary:
        return prose.summary(self)
