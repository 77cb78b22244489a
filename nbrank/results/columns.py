"""The result of one test on each of many columns."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NoReturn

import numpy as np
from numpy.typing import NDArray

from nbrank.estimators.base import ConfidenceInterval, EffectSize
from nbrank.inputs.errors import InputError
from nbrank.inputs.factors import listing
from nbrank.inputs.samples import Batch
from nbrank.r.analysis import Analysis
from nbrank.results.problem import Details
from nbrank.results.result import TestResult
from nbrank.results.summary import Summary, capitalised, number, probability

_ROWS_SHOWN = 10


@dataclass(frozen=True, eq=False, repr=False)
class ColumnResults(TestResult):
    """A `TestResult` whose numbers are arrays. Indexing gives the result of one column."""

    _batch: Batch = field(kw_only=True)
    _column: Callable[[int], TestResult] = field(kw_only=True)

    @classmethod
    def stacked(cls, batch: Batch, results: Sequence[TestResult]) -> ColumnResults:
        """From the result of each column."""
        rows = [(r.statistic, r.pvalue, r.log_pvalue, r.pvalue_se) for r in results]
        return cls.like(results[0], batch, np.array(rows).T, tuple(results).__getitem__)

    @classmethod
    def like(
        cls,
        first: TestResult,
        batch: Batch,
        numbers: NDArray[Any],
        column: Callable[[int], TestResult],
    ) -> ColumnResults:
        """From rows of statistics, p-values, their logs and errors, and a way to make the rest."""
        numbers.flags.writeable = False
        statistic, pvalue, log_pvalue, pvalue_se = numbers.reshape(4, *batch.shape)
        return cls(
            statistic,
            pvalue,
            log_pvalue,
            pvalue_se,
            first.method,
            first.alternative,
            first._procedure,
            first._samples,
            first._options,
            _batch=batch,
            _column=column,
        )

    def __len__(self) -> int:
        return len(self._batch)

    def __iter__(self) -> Iterator[TestResult]:
        return iter(self._results)

    def __getitem__(self, column: Any) -> TestResult:
        if isinstance(column, str):
            names = self._batch.columns or ()
            if column not in names:
                raise KeyError(f"No column is named {column!r}; there are {listing(names)}.")
            return self._column(names.index(column))
        if isinstance(column, tuple):
            return self._column(int(np.ravel_multi_index(column, self._batch.shape)))
        return self._column(range(len(self))[operator.index(column)])

    @cached_property
    def _results(self) -> tuple[TestResult, ...]:
        return tuple(map(self._column, range(len(self))))

    def _array(self, values: Sequence[Any]) -> NDArray[Any]:
        """One entry for each column, with NaN for those that have no number."""
        known = [value for value in values if value is not None]
        try:
            blank = np.full(np.shape(known[0]), math.nan)
            array = np.array([blank if value is None else value for value in values])
        except (IndexError, ValueError):
            array = np.array(None)
        if array.dtype.kind not in "biuf":
            array = np.fromiter(values, dtype=object, count=len(values))
        array.flags.writeable = False
        return array.reshape(self._batch.shape + array.shape[1:])

    def _joined(self, intervals: Sequence[ConfidenceInterval | None]) -> ConfidenceInterval | None:
        known = [interval for interval in intervals if interval is not None]
        if not known:
            return None
        low, high, achieved = (
            self._array([interval and getattr(interval, name) for interval in intervals])
            for name in ("low", "high", "achieved_level")
        )
        methods = " or ".join(sorted({interval.method for interval in known}))
        note = next((interval.note for interval in known if interval.note), "")
        return ConfidenceInterval(low, high, known[0].confidence_level, achieved, methods, note)

    @property
    def null_distribution(self) -> Any:
        """Each column's null distribution."""
        return self._array([result.null_distribution for result in self])

    @cached_property
    def estimate(self) -> Any:
        """Each column's estimate, or None if the test has none."""
        estimates = [result.estimate if result._problem else None for result in self]
        if any(estimate is not None for estimate in estimates):
            return self._array(estimates)
        return None if self._tested else self._array([math.nan] * len(self))

    @cached_property
    def effect_sizes(self) -> Mapping[str, EffectSize]:
        """Every effect size by name, with one value for each column."""
        joined = {}
        for name in dict.fromkeys(name for result in self for name in result.effect_sizes):
            effects = [result.effect_sizes.get(name) for result in self]
            values = self._array([effect and effect.value for effect in effects])
            intervals = [effect.interval if effect else None for effect in effects]
            joined[name] = EffectSize(name, values, self._joined(intervals))
        return Details(joined)

    @cached_property
    def details(self) -> Mapping[str, Any]:
        """The details of the single test, with one entry for each column."""
        names = dict.fromkeys(name for result in self for name in result.details)
        return Details({name: self._array([r.details.get(name) for r in self]) for name in names})

    def report(self) -> str:
        """Return one sentence for each column, each on its own line."""
        return "\n".join(
            f"Column {self._batch.name(index)}: {result.report()}"
            for index, result in enumerate(self)
        )

    def plot(self) -> NoReturn:
        """Refuse: a plot shows one column."""
        raise InputError("A plot shows one test; choose a column, as in result[0].plot().")

    def _interval(self, level: float, method: str | None = None) -> ConfidenceInterval | None:
        intervals = [result._interval(level, method) for result in self]
        found = (one for one, result in zip(intervals, self, strict=True) if result._problem)
        return self._joined(intervals) if any(found) or not self._tested else None

    @property
    def _tested(self) -> bool:
        """Whether any column was tested, rather than left NaN for its missing values."""
        return not np.isnan(self.pvalue).all()

    @property
    def _analysis(self) -> Analysis:
        raise InputError("R repeats one test at a time; choose a column, as in result[0].verify().")

    def cite(self) -> str:
        """Return BibTeX entries for the sources of this method and for this version of nbrank."""
        from nbrank.results.citations import cite

        return cite(*self._procedure.references)

    def _summary(self) -> Summary:
        shown = range(min(len(self), _ROWS_SHOWN))
        table = [["column", self._procedure.symbol, "p-value"]] + [
            [
                self._batch.name(index),
                number(self.statistic.flat[index]),
                probability(self.pvalue.flat[index], self.log_pvalue.flat[index]),
            ]
            for index in shown
        ]
        data = f"{' and '.join(self.labels)} in {len(self):,} column(s)"
        if gaps := int(self._batch.incomplete.sum()):
            fate = "were not tested" if self._batch.propagate else "had them dropped"
            data += f"; the {gaps:,} with missing values {fate}"
        first = self._column(int(np.isnan(self.pvalue).argmin()))
        rows = [
            ("Data", data),
            ("Alternative", first._problem.hypotheses[1] if first._problem else self.alternative),
            ("p-values", f"{self.method}, not adjusted for multiple testing"),
        ]
        if first._problem:
            rows += [
                ("Note", note)
                for note in first._problem.notes
                if all(note in result._problem.notes for result in self if result._problem)
            ]
        return Summary(
            capitalised(self._procedure.title),
            rows,
            table + [["..."] * 3] * (len(self) > len(shown)),
        )
