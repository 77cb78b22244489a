"""Clean samples: for one test, and for a call that tests many columns."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from nbrank.inputs.arrays import infinite, missing, position
from nbrank.inputs.errors import InputError
from nbrank.inputs.types import Bools, Values


@dataclass(frozen=True, eq=False)
class Samples:
    """The observations of one test.

    Attributes
    ----------
    values : tuple of ndarray
        One read-only, one-dimensional array for each sample; not empty, without NaN.
    labels : tuple of str
        What the user calls them.
    response : str or None
        The column that was measured, if a formula named it.
    paired : bool
        Whether the samples are matched element by element.
    ordered : bool
        False if the order of the samples is merely that of their labels in the alphabet.
    dropped : int
        How many missing values (or incomplete pairs) were left out.
    propagated : bool
        Whether values were missing under ``nan_policy="propagate"``, so that there is no result.
    categories : tuple of str or None
        The ordered categories, if the values are their positions from 1.
    prefix : str or None
        The name of the column of labels, if the labels are bare numbers.
    """

    values: tuple[Values, ...]
    labels: tuple[str, ...]
    response: str | None = None
    paired: bool = False
    ordered: bool = True
    dropped: int = 0
    propagated: bool = False
    categories: tuple[str, ...] | None = None
    prefix: str | None = None

    def named(self) -> Self:
        """With labels that can stand in a sentence: "dose 2 exceeds dose 1", not "2 exceeds 1"."""
        if self.prefix is None:
            return self
        labels = tuple(f"{self.prefix} {label}" for label in self.labels)
        return replace(self, labels=labels, prefix=None)

    @property
    def sizes(self) -> tuple[int, ...]:
        """The number of observations in each sample."""
        return tuple(len(sample) for sample in self.values)

    def require_size(self, minimum: int, purpose: str) -> None:
        """Refuse a sample with fewer observations than `purpose` needs."""
        for label, size in zip(self.labels, self.sizes, strict=True):
            if size < minimum:
                raise InputError(
                    f"{purpose} needs at least {minimum} observations in each sample, "
                    f"but {label!r} has {size}."
                )

    def require_finite(self, purpose: str) -> None:
        """Refuse infinities, for a method that does arithmetic on the values."""
        for label, sample in zip(self.labels, self.values, strict=True):
            if (unbounded := infinite(sample)).any():
                raise InputError(
                    f"{purpose} needs finite values, but {label!r} holds "
                    f"{sample[unbounded][0]}; remove or replace it."
                )


@dataclass(frozen=True, eq=False)
class Batch:
    """The data of one call: a single test, or one for each column.

    Attributes
    ----------
    whole : Samples
        Each array has one row for each test, and may still hold NaN.
    shape : tuple of int
        The shape of the results; ``()`` for a single test.
    incomplete : ndarray of bool
        Which tests have missing values.
    propagate : bool
        Whether those tests give NaN, rather than leave the missing values out.
    columns : tuple of str or None
        The names of the tests, if the samples were data frames.
    """

    whole: Samples
    shape: tuple[int, ...]
    incomplete: Bools
    propagate: bool = False
    columns: tuple[str, ...] | None = None

    @classmethod
    def of(cls, samples: Samples) -> "Batch":
        """A single test on samples that are already clean."""
        rows = tuple(sample[np.newaxis] for sample in samples.values)
        return cls(replace(samples, values=rows), (), np.array([False]))

    def __len__(self) -> int:
        return math.prod(self.shape)

    def __iter__(self) -> Iterator[Samples]:
        return (self[index] for index in range(len(self)))

    def __getitem__(self, index: int) -> Samples:
        whole = self.whole
        values = tuple(matrix[index] for matrix in whole.values)
        if not self.incomplete[index]:
            return replace(whole, values=values)
        gaps = [missing(sample) for sample in values]
        if whole.paired:
            gaps = [np.logical_or.reduce(gaps)] * len(gaps)
        dropped = sum(int(gap.sum()) for gap in (gaps[:1] if whole.paired else gaps))
        kept = tuple(sample[~gap] for sample, gap in zip(values, gaps, strict=True))
        for label, sample in zip(whole.labels, kept, strict=True):
            sample.flags.writeable = False
            if len(sample) == 0 and not self.propagate:
                raise InputError(
                    f"Nothing is left of {label!r}{self.where(index)} once the missing values "
                    "are dropped; each sample needs at least one observation."
                )
        return replace(
            whole, values=kept, dropped=whole.dropped + dropped, propagated=self.propagate
        )

    def name(self, index: int) -> str:
        """What the user calls one of the tests."""
        return self.columns[index] if self.columns else position(index, self.shape)

    def where(self, index: int) -> str:
        """Words that point at one of the tests, if there are several."""
        return f" in column {self.name(index)}" if self.shape else ""

    def single(self, purpose: str) -> Samples:
        """The only test's samples, for a procedure that takes no 2-D input."""
        if self.shape:
            raise InputError(f"{purpose} takes one-dimensional samples; call it on each column.")
        return self[0]
