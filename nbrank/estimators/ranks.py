"""Midranks and tie patterns."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from nbrank.inputs.types import Floats, Ints, Values


class Ranking(NamedTuple):
    """The ranks of some observations.

    Attributes
    ----------
    ranks : ndarray
        Each observation's midrank, from 1, in the order given.
    groups : ndarray
        Each observation's place among the distinct values, from 0.
    counts : ndarray
        How often each distinct value occurs, smallest value first.
    """

    ranks: Floats
    groups: Ints
    counts: Ints

    @property
    def tied(self) -> int:
        """The number of observations that share their value with another."""
        return int(self.counts[self.counts > 1].sum())


def group_midranks(counts: Ints) -> Floats:
    """The midrank of each group of equal values, from the sizes of the groups."""
    return np.asarray(counts.cumsum() - (counts - 1) / 2)


def rank(values: Values) -> Ranking:
    """Rank a one-dimensional array without missing values. Comparisons are exact."""
    order = values.argsort()
    ordered = values[order]
    starts_group = np.zeros(len(values), dtype=np.int64)
    starts_group[1:] = ordered[1:] != ordered[:-1]
    groups = np.empty(len(values), dtype=np.int64)
    groups[order] = starts_group.cumsum()
    counts = np.bincount(groups)
    return Ranking(group_midranks(counts)[groups], groups, counts)


def rank_together(samples: Sequence[Values]) -> Ranking:
    """Rank the pooled samples, which follow one another in the order given."""
    return rank(np.concatenate(samples))
