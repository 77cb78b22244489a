"""Resamples in chunks, each with a random stream that depends only on the seed and its place."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from nbrank.inputs.options import check_flag, check_resamples, check_seed, check_workers
from nbrank.inputs.types import Seed, Workers
from nbrank.resampling.progress import progress_bar
from nbrank.resampling.workers import run_jobs

T = TypeVar("T")

CHUNK_SECONDS = 0.005
"""Long enough to hide the cost of dispatch, short enough to balance the load and to interrupt."""


def root_entropy(rng: Seed) -> int:
    """128 bits from which all streams of one call derive. A Generator is advanced."""
    return int.from_bytes(np.random.default_rng(rng).bytes(16), "little")


def stream(entropy: int, *place: int) -> np.random.Generator:
    """The independent generator that belongs to one place in the work."""
    return np.random.default_rng(np.random.SeedSequence(entropy, spawn_key=place))


@dataclass(frozen=True)
class Resampling:
    """The user's four resampling options, checked, and the means to carry them out.

    A task takes a generator and a number of resamples. It must be picklable (a module-level
    function, a ``functools.partial`` of one, or a method) to run in other processes, and should
    release the GIL to gain from threads.
    """

    n_resamples: int = 9999
    rng: Seed = None
    workers: Workers = None
    progress: bool | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "n_resamples", check_resamples(self.n_resamples))
        object.__setattr__(self, "rng", check_seed(self.rng))
        object.__setattr__(self, "workers", check_workers(self.workers))
        if self.progress is not None:
            check_flag("progress", self.progress)

    def map(
        self, task: Callable[[np.random.Generator, int], T], seconds_each: float, multiple: int = 1
    ) -> list[T]:
        """Run the task on every chunk, and return the results in the order of the chunks.

        `seconds_each` is a fixed estimate for one resample, never a measured time: it sets the
        chunk size, and with it the random streams. All chunks but the last hold a whole
        `multiple` of resamples, for kernels that work on blocks.
        """
        total = self.n_resamples
        size = multiple * max(1, int(CHUNK_SECONDS / max(seconds_each, 1e-8)) // multiple)
        starts = range(0, total, size)
        entropy = root_entropy(self.rng)
        jobs = (
            partial(_run_chunk, task, entropy, place, min(size, total - start))
            for place, start in enumerate(starts)
        )
        seconds = total * seconds_each
        results: dict[int, T] = {}
        with (
            progress_bar(total, self.progress, seconds, unit="resamples") as advance,
            closing(run_jobs(jobs, self.workers, seconds)) as finished,
        ):
            for place, result in finished:
                results[place] = result
                advance(min(size, total - starts[place]))
        return [results[place] for place in range(len(starts))]

    def draw(
        self,
        task: Callable[[np.random.Generator, int], NDArray[Any]],
        seconds_each: float,
        multiple: int = 1,
    ) -> NDArray[Any]:
        """As `map`, for a task that returns one row for each resample; the rows are joined."""
        return np.concatenate(self.map(task, seconds_each, multiple))


def _run_chunk(
    task: Callable[[np.random.Generator, int], T], entropy: int, place: int, size: int
) -> T:
    return task(stream(entropy, place), size)
