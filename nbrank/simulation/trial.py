"""One scenario's simulated data sets, and the p-values that the tests give them."""

from __future__ import annotations

import hashlib
import inspect
import numbers
import threading
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from itertools import islice
from typing import Any, TypeAlias

import numpy as np

from nbrank.inputs.errors import InputError
from nbrank.inputs.types import Ints
from nbrank.null.base import LEVEL_SLACK
from nbrank.resampling.chunks import stream
from nbrank.simulation.scenarios import Scenario

Tests: TypeAlias = Callable[..., Any] | Mapping[str, Callable[..., Any]]

CHUNK_RUNS = 20
"""Runs that share a random stream. Changing it changes every seeded result and checkpoint."""


@dataclass(frozen=True)
class Contender:
    """A test under study, with those of nbrank's resampling keywords that it takes."""

    name: str
    function: Callable[..., Any]
    keywords: frozenset[str]
    alone: bool

    def bind(self, rng: np.random.Generator) -> Callable[..., Any]:
        """The test with its own random stream, no threads and no progress bar."""
        options = {"rng": rng, "workers": 1, "progress": False}
        return partial(self.function, **{key: options[key] for key in self.keywords})

    def read(self, outcome: object) -> dict[str, float]:
        """The named p-values in what the test returned."""
        if not isinstance(outcome, Mapping):
            return {self.name: _pvalue(self.name, outcome)}
        if not outcome:
            raise InputError(f"test {self.name!r} returned an empty dict; return its p-values.")
        prefix = "" if self.alone else f"{self.name}: "
        return {f"{prefix}{key}": _pvalue(self.name, value) for key, value in outcome.items()}


def contenders(test: Tests) -> tuple[Contender, ...]:
    """Name the tests and find out which keywords they take."""
    alone = not isinstance(test, Mapping)
    named = dict(test) if isinstance(test, Mapping) else {_name(test): test}
    if not named or not all(callable(function) for function in named.values()):
        raise InputError(
            f"test must be a function, such as nbrank.rank_sum_test, or a dict from names to "
            f"functions, not {test!r}."
        )
    return tuple(
        Contender(str(name), function, _keywords(function), alone)
        for name, function in named.items()
    )


@dataclass(frozen=True)
class Trial:
    """Everything that a worker needs to run any chunk of one scenario.

    Streams are keyed by the scenario's labels and the test's name, not by their positions, so
    adding a scenario or a test to a study leaves the other rows as they were.
    """

    tests: tuple[Contender, ...]
    generator: Callable[..., Any]
    scenario: Scenario
    entropy: int

    def runs(self, chunk: int) -> Iterator[dict[str, float]]:
        """The p-values of each run of a chunk, computed as they are asked for."""
        place = (_key(str(self.scenario)), chunk)
        rng = stream(self.entropy, *place)
        bound = [test.bind(stream(self.entropy, *place, _key(test.name))) for test in self.tests]
        for run in range(chunk * CHUNK_RUNS, (chunk + 1) * CHUNK_RUNS):
            pvalues: dict[str, float] = {}
            try:
                data = self.generator(rng, **self.scenario.arguments)
                samples = data if isinstance(data, tuple) else (data,)
                for test, function in zip(self.tests, bound, strict=True):
                    # Copies, lest a test that sorts or centres in place spoil the next one's data.
                    copies = (x.copy() if isinstance(x, np.ndarray) else x for x in samples)
                    pvalues |= test.read(function(*copies))
            except Exception as error:
                error.add_note(f"This happened in run {run + 1} of scenario ({self.scenario}).")
                raise
            yield pvalues

    def count(
        self,
        runs: range,
        names: tuple[str, ...],
        alphas: tuple[float, ...],
        stop: threading.Event | None,
    ) -> Ints:
        """Rejections by name and level, in `runs`, which lie within one chunk."""
        chunk, skipped = divmod(runs.start, CHUNK_RUNS)
        rows = []
        for pvalues in islice(self.runs(chunk), skipped, skipped + len(runs)):
            if stop is not None and stop.is_set():
                raise InterruptedError
            if pvalues.keys() != set(names):
                raise InputError(
                    f"test returned the p-values {list(pvalues)} in one run and {list(names)} "
                    f"in another; return the same names in every run."
                )
            rows.append([pvalues[name] for name in names])
        rejected = np.array(rows)[:, :, None] <= np.array(alphas) * LEVEL_SLACK
        counts: Ints = rejected.sum(axis=0)
        return counts


def _pvalue(name: str, outcome: object) -> float:
    value = getattr(outcome, "pvalue", outcome)
    if isinstance(value, np.ndarray) and value.size == 1:
        value = value.item()
    if isinstance(value, numbers.Real) and not isinstance(value, bool) and 0 <= float(value) <= 1:
        return float(value)
    raise InputError(
        f"test {name!r} gave {value!r}, which is not one p-value between 0 and 1. Return a "
        f"p-value, a result with a pvalue attribute, or a dict of those."
    )


def _key(text: str) -> int:
    return int.from_bytes(hashlib.sha256(text.encode(errors="replace")).digest()[:8], "little")


def _name(function: object) -> str:
    while isinstance(function, partial):
        function = function.func
    name = getattr(function, "__name__", type(function).__name__)
    return "test" if name == "<lambda>" else str(name)


def _keywords(function: Callable[..., Any]) -> frozenset[str]:
    try:
        parameters = inspect.signature(function).parameters
    except ValueError:  # some compiled functions have no signature
        return frozenset()
    return frozenset({"rng", "workers", "progress"} & parameters.keys())
