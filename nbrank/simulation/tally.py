"""The running count of one scenario."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import islice

import numpy as np

from nbrank.inputs.types import Floats, Ints
from nbrank.simulation.trial import CHUNK_RUNS, Trial

OPENING_RUNS = 3


@dataclass
class Tally:
    """Rejections in the first `runs` runs, by the name of the p-value and the level.

    `opening` holds the p-values of the first few runs. It identifies the study by what it does,
    which tells two lambdas apart, or a function from its edited self, where no name would.
    """

    scenario: str
    names: tuple[str, ...]
    opening: Floats
    counted: tuple[int, Ints]
    """The runs and their rejections: one value, so that Ctrl-C cannot fall between the two."""
    _early: dict[int, tuple[int, Ints]] = field(default_factory=dict)

    @classmethod
    def begin(cls, trial: Trial, levels: int) -> Tally:
        """Try the scenario out, and start its count at zero."""
        runs = list(islice(trial.runs(0), OPENING_RUNS))
        names = tuple(runs[0])
        opening = np.array([pvalue for run in runs for pvalue in run.values()])
        nothing = np.zeros((len(names), levels), np.int64)
        return cls(str(trial.scenario), names, opening, (0, nothing))

    @property
    def runs(self) -> int:
        """The number of runs counted."""
        return self.counted[0]

    @property
    def rejections(self) -> Ints:
        """The rejections among them."""
        return self.counted[1]

    def remaining(self, total: int) -> Iterator[range]:
        """The runs still to do, cut at the boundaries of the chunks."""
        start = self.runs
        while start < total:
            stop = min(total, (start // CHUNK_RUNS + 1) * CHUNK_RUNS)
            yield range(start, stop)
            start = stop

    def add(self, runs: range, rejections: Ints) -> None:
        """Count a chunk, or hold it back until the chunks before it have arrived."""
        self._early[runs.start] = (runs.stop, rejections)
        while self.runs in self._early:
            stop, more = self._early.pop(self.runs)
            self.counted = (stop, self.rejections + more)
