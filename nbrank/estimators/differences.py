"""The differences on which one-sample and paired methods work."""

from collections.abc import Sequence

from nbrank.inputs.arrays import missing
from nbrank.inputs.decimals import Number, Units, exact_units, subtract
from nbrank.inputs.errors import InputError
from nbrank.inputs.types import Decimals, Values


def differences(
    samples: Sequence[Values], decimals: Decimals, mu: Number = 0.0
) -> tuple[Values, Units]:
    """The values x - mu or x - y - mu, in exact units, and those units."""
    units = exact_units(samples, decimals, mu)
    values = units.values[0]
    if len(samples) == 2:
        values = subtract(values, units.values[1])
        if (undefined := missing(values)).any():
            raise InputError(
                f"Both values of pair {undefined.argmax()} are {samples[0][undefined][0]}, so "
                "their difference is undefined; remove that pair."
            )
    return (subtract(values, units.shift) if mu else values), units
