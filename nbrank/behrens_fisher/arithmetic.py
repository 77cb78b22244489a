"""Samples as floats that the bootstrap kernels can add, exactly wherever that is possible."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from nbrank.inputs.decimals import Units, exact_units
from nbrank.inputs.errors import InputError
from nbrank.inputs.samples import Samples
from nbrank.inputs.types import Decimals, Floats, Values

_EXACT = 2**50
_LARGEST_BITS = 1000


@dataclass(frozen=True, eq=False)
class Addable:
    """Finite samples, up to a common origin, as multiples of `unit`.

    On a decimal grid of at most 15 digits they are whole numbers, and sums of four are exact.
    Otherwise sums are rounded as usual, but never overflow.
    """

    values: tuple[Floats, ...]
    unit: Fraction

    def restore(self, difference: float) -> float:
        """A difference in the unit of the data."""
        if abs(difference) == np.inf:
            return float(difference)
        return Units(()).restore(Fraction(difference) * self.unit)


def addable(samples: Samples, decimals: Decimals, purpose: str, most: int) -> Addable:
    """Check that each sample has from 2 to `most` finite values, and convert them."""
    samples.require_size(2, purpose)
    for label, size in zip(samples.labels, samples.sizes, strict=True):
        if size > most:
            raise InputError(
                f"{purpose} takes at most {most:,} observations in each sample, but {label!r} "
                f"has {size:,}; use brunner_munzel_test, which has no such limit."
            )
    samples.require_finite(purpose)
    units = exact_units(samples.values, decimals)
    if units.values[0].dtype != object:
        return Addable(units.values, Fraction(1, units.scale))
    values, divisor = _nearest_floats(units.values, samples.labels)
    return Addable(values, Fraction(divisor, units.scale))


def _nearest_floats(
    whole: Sequence[Values], labels: Sequence[str]
) -> tuple[tuple[Floats, ...], int]:
    """Python integers as floats that keep them apart, and the power of two that divides them."""
    distinct = sorted(set(np.concatenate(whole).tolist()))
    low, middle, high = distinct[0], distinct[len(distinct) // 2], distinct[-1]
    divisor = 2 ** max(0, max(high, -low).bit_length() - _LARGEST_BITS)
    for origin in (middle,) if high - low <= _EXACT else (0, middle):
        if len({(value - origin) / divisor for value in distinct}) == len(distinct):
            moved = (((sample - origin) / divisor).astype(np.float64) for sample in whole)
            return tuple(moved), divisor
    raise InputError(
        f"{' and '.join(labels)} hold values that are too close, for their range, to be told apart "
        "in sums of 16 significant digits; round them, or use brunner_munzel_test."
    )
