"""The scores of a linear rank statistic."""

from collections.abc import Callable
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from nbrank.estimators.ranks import group_midranks
from nbrank.inputs.arrays import read_numbers
from nbrank.inputs.errors import InputError
from nbrank.inputs.options import check_choice
from nbrank.inputs.types import Floats, Ints

Scores: TypeAlias = (
    Literal["wilcoxon", "normal", "median", "savage", "mood"] | Callable[[Floats], Any] | ArrayLike
)

_LARGEST = 1e100


def _wilcoxon(counts: Ints) -> Floats:
    return group_midranks(counts)


def _normal(counts: Ints) -> Floats:
    from scipy.special import ndtri

    # From the nearer end, so that mirrored ranks get exactly opposite scores.
    ranks, top = group_midranks(counts), counts.sum() + 1
    return np.asarray(np.copysign(ndtri(np.minimum(ranks, top - ranks) / top), ranks - top / 2))


def _median(counts: Ints) -> Floats:
    below = counts.cumsum() - counts
    return np.asarray(2 * below >= counts.sum(), dtype=np.float64)


def _savage(counts: Ints) -> Floats:
    at_or_above = counts.sum() - counts.cumsum() + counts
    return np.asarray((counts / at_or_above).cumsum() - 1, dtype=np.float64)


def _mood(counts: Ints) -> Floats:
    return np.asarray((group_midranks(counts) - (counts.sum() + 1) / 2) ** 2)


NAMED = {
    "wilcoxon": _wilcoxon,
    "normal": _normal,
    "median": _median,
    "savage": _savage,
    "mood": _mood,
}


def group_scores(scores: Scores, counts: Ints, ties: str) -> Floats:
    """The score of each group of equal observations, from the sizes of those groups."""
    total = int(counts.sum())
    scored = counts if ties == "midrank" else np.ones(total, dtype=np.int64)
    if isinstance(scores, str):
        values = NAMED[check_choice("scores", scores, tuple(NAMED))](scored)
    elif callable(scores):
        values = _checked(scores(np.repeat(group_midranks(scored), scored)), total)
        values = values[scored.cumsum() - 1]
    else:
        values = _checked(scores, total)
    if len(values) == len(counts):
        return values
    starts = counts.cumsum() - counts
    lowest = np.minimum.reduceat(values, starts)  # so that equal scores average to themselves
    return np.asarray(lowest + np.add.reduceat(values - np.repeat(lowest, counts), starts) / counts)


def _checked(scores: Any, total: int) -> Floats:
    values = read_numbers(scores, "scores").values.astype(np.float64)
    if values.shape != (total,):
        raise InputError(
            f"scores must give one number for each of the {total:,} ranks, but has the shape "
            f"{values.shape}."
        )
    if not (usable := abs(values) < _LARGEST).all():
        raise InputError(
            f"scores gives {values[usable.argmin()]} at position {usable.argmin()}; every score "
            f"must be finite and under {_LARGEST:g} in size."
        )
    if 0 < np.ptp(values) < 1 / _LARGEST:
        raise InputError(f"scores span less than {1 / _LARGEST:g}; multiply them by a constant.")
    return values
