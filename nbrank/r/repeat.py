"""Repeat an analysis in R: write its script, or run it and compare."""

import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from nbrank import __version__
from nbrank.inputs.errors import InputError
from nbrank.inputs.options import check_real
from nbrank.r.analysis import Analysis
from nbrank.r.bridge import R, RError
from nbrank.r.comparison import Comparison, compare
from nbrank.r.recipes import translate
from nbrank.r.script import Script, comment
from nbrank.r.verification import Verification

MAX_TIMEOUT = 10**6

Answers = Mapping[str, Sequence[float]]


def write_script(analysis: Analysis) -> str:
    """The R script of an analysis. It prints R's answers and leaves them in ``reference``."""
    return _assemble(analysis, scripts(analysis))


def verify(result: Any, analysis: Analysis, *, timeout: float) -> Verification:
    """Run the script of the analysis in R, and compare its answers with those of `result`."""
    timeout = check_real("timeout", timeout)
    if not 0 < timeout <= MAX_TIMEOUT:
        raise InputError(
            f"timeout must be above 0 and at most {MAX_TIMEOUT:,} seconds, not {timeout:g}."
        )
    parts = scripts(analysis)
    versions = R.versions(package for part in parts for package in part.packages)
    remaining = timeout

    def ask(code: str) -> Answers:
        nonlocal remaining
        started = time.monotonic()
        answers = R.run(code, max(remaining, 0.0))
        remaining -= time.monotonic() - started
        return answers

    return judge(result, analysis, parts, ask, versions, timeout)


def scripts(analysis: Analysis) -> list[Script]:
    """One script, or one for each column of a two-dimensional analysis."""
    return [translate(column) for column in _columns(analysis)]


def judge(
    result: Any,
    analysis: Analysis,
    parts: Sequence[Script],
    ask: Callable[[str], Answers],
    versions: Mapping[str, str],
    timeout: float,
) -> Verification:
    """Compare `result` with what `ask` answers to each script: R itself, or a record of it."""
    comparisons: list[Comparison] = []
    unchecked: list[str] = []
    values: dict[str, Any] = {}
    for column, part in enumerate(parts):
        if obstacle := part.obstacle(timeout):
            unchecked.append(obstacle)
        if not (quantities := part.quantities(timeout)):
            continue
        try:
            answers = ask(part.text(timeout))
        except TimeoutError:
            unchecked.append(
                f"The analysis is too large for R: it was stopped after {timeout:g} s; "
                "see `timeout`."
            )
            break
        except RError as error:
            unchecked.append(f"R could not repeat the analysis: {error}")
            continue
        for quantity in quantities:
            if quantity.name not in values:
                values[quantity.name] = quantity.read(result)
            value = values[quantity.name]
            if "columns" not in analysis.options:
                comparisons.append(compare(quantity, value, answers))
                continue
            row = compare(quantity, np.asarray(value)[..., column], answers)
            comparisons.append(replace(row, quantity=f"column {column}: {row.quantity}"))
    return Verification(
        analysis.procedure,
        tuple(comparisons),
        tuple(dict.fromkeys(unchecked)),
        tuple(dict.fromkeys(note for part in parts for note in part.notes)),
        {"nbrank": __version__, **versions},
        _assemble(analysis, parts),
    )


def _columns(analysis: Analysis) -> Iterator[Analysis]:
    if "columns" not in analysis.options:
        yield analysis
        return
    raise ValueError


def _assemble(analysis: Analysis, parts: Sequence[Script]) -> str:
    header = [f"# nbrank.{analysis.procedure}, written for R by nbrank {__version__}"]
    header += map(comment, dict.fromkeys(note for part in parts for note in part.notes))
    definitions = dict.fromkeys(code for part in parts for code in part.definitions())
    if "columns" in analysis.options:
        blocks = ["reference <- list()"] + [
            f"reference[[{number}]] <- local({{\n{part.body()}\nreference\n}})"
            for number, part in enumerate(parts, 1)
        ]
    else:
        blocks = [parts[0].body()]
    return "\n\n".join(
        ["\n".join(header), *definitions, *blocks, "str(reference, digits.d = 12)\n"]
    )
