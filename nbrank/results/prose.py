"""A test's result in words: the printed summary, and a sentence for a paper."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from nbrank.estimators.base import ConfidenceInterval, EffectSize
from nbrank.inputs.samples import Samples
from nbrank.results.summary import Summary, capitalised, number, percent, printable, probability

if TYPE_CHECKING:
    from nbrank.results.result import TestResult

_MOST_GROUPS = 12
_INTERVALS = {"clopper-pearson": "Clopper–Pearson", "wilson": "Wilson", "wald": "Wald"}
_ON_AN_END = (
    "The null value is an end of the interval. With ties the interval is conservative, so it can "
    "hold that value although p is small."
)
_NOT_TESTED = 'Values are missing and nan_policy is "propagate", so nothing was tested.'


def summary(result: TestResult) -> Summary:
    """The rows that a result prints."""
    procedure, problem = result._procedure, result._problem
    title = capitalised(procedure.title)
    rows = [("Data", data)] if (data := describe_data(result._samples)) else []
    if problem is None:
        return Summary(title, [*rows, ("p-value", "nan"), ("Note", _NOT_TESTED)])
    rows += [
        ("Null", problem.hypotheses[0]),
        ("Alternative", problem.hypotheses[1]),
        ("Statistic", f"{procedure.symbol} = {number(result.statistic)}"),
        ("p-value", f"{probability(result.pvalue, result.log_pvalue)} ({_how(result)})"),
    ]
    notes = [*problem.notes, problem.degenerate]
    if result.estimate is not None:
        rows.append(("Estimate", f"{_estimate(result, 6)} ({problem.estimand})"))
    if interval := result._usual_interval:
        level = percent(interval.confidence_level)
        how = _INTERVALS.get(interval.method, interval.method)
        tied = result.details.get("ties") or result.details.get("zeros")
        if not interval.note and (attained := percent(interval.achieved_level)) != level:
            how += f"; attains {'at least ' if tied else ''}{attained}"
        rows.append((f"{level} interval", f"{_ends(interval, _digits(interval, 6))} ({how})"))
        notes.append(interval.note)
        if tied and problem.options.get("mu") in (interval.low, interval.high):
            notes.append(_ON_AN_END)
    rows += [("Effect size", _effect(effect)) for effect in result.effect_sizes.values()]
    return Summary(title, rows + [("Note", note) for note in notes if note])


def sentence(result: TestResult) -> str:
    """The result as a paper would state it."""
    procedure, problem = result._procedure, result._problem
    if problem is None:
        return _NOT_TESTED
    data = describe_data(result._samples)
    text = (
        f"The {procedure.title}{f' on {data}' if data else ''}, against the alternative that "
        f"{problem.hypotheses[1]}, gave {procedure.symbol} = {number(result.statistic, 4)}, "
        f"p = {probability(result.pvalue, result.log_pvalue)} ({_how(result)})"
    )
    if result.estimate is not None:
        text += f"; the {problem.estimand} was {_estimate(result, 4)}"
    if interval := result._usual_interval:
        ends = _ends(interval, _digits(interval, 4))
        text += f" ({percent(interval.achieved_level)} confidence interval {ends})"
    if effect := result.effect_size:
        text += f"; {_effect(effect)}"
    return printable(text + ".")


def describe_data(samples: Samples) -> str:
    """Which sample is which, how large each is, and what was left out."""
    if not samples.values:
        return ""
    if samples.paired:
        text = f"{' and '.join(samples.labels)} ({samples.sizes[0]:,} pairs)"
    else:
        parts = [
            f"{label} (n = {n:,})" for label, n in zip(samples.labels, samples.sizes, strict=True)
        ]
        if len(parts) > _MOST_GROUPS:
            parts[_MOST_GROUPS:] = [f"{len(parts) - _MOST_GROUPS:,} more"]
        text = " and ".join(filter(None, [", ".join(parts[:-1]), parts[-1]]))
    if samples.response is not None:
        text = f"{samples.response} for {text}"
    if samples.categories:
        text += f", scored from 1 in the order {', '.join(samples.categories)}"
    if samples.dropped and not samples.propagated:
        what = "incomplete pair" if samples.paired else "missing value"
        text += f", with {samples.dropped:,} {what}{'s' * (samples.dropped > 1)} dropped"
    return text


def _how(result: TestResult) -> str:
    text = result.method
    if result.method == "exact" and result.details.get("ties"):
        text += " with ties"
    if resamples := result.details.get("n_resamples"):
        text += f", {resamples:,} resamples, standard error {result.pvalue_se:.2g}"
    return text


def _estimate(result: TestResult, digits: int) -> str:
    if isinstance(result.estimate, float | int):
        return number(result.estimate, _digits(result._usual_interval, digits))
    return ", ".join(number(value, digits) for value in result.estimate)


def _digits(interval: ConfidenceInterval | None, least: int) -> int:
    """Enough digits to tell the ends apart, where they lie far from zero."""
    if interval is None or not 0 < (width := interval.high - interval.low) < math.inf:
        return least
    return min(max(least, 3 + math.ceil(math.log10(max(abs(interval.high) / width, 1)))), 17)


def _ends(interval: ConfidenceInterval, digits: int) -> str:
    low, high = (number(end, digits) for end in interval)
    return f"[{low}, {high}]"


def _effect(effect: EffectSize) -> str:
    text = f"{effect.name} = {number(effect.value, 3)}"
    if interval := effect.interval:
        text += f", {percent(interval.confidence_level)} interval {_ends(interval, 3)}"
    return text
