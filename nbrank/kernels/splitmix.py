"""The SplitMix64 generator, whose outputs can be computed in any order or side by side."""

import numpy as np

from nbrank.kernels.jit import jit

_STEP = np.uint64(0x9E3779B97F4A7C15)
_FIRST = np.uint64(0xBF58476D1CE4E5B9)
_SECOND = np.uint64(0x94D049BB133111EB)


@jit
def random_word(key: np.uint64, position: int) -> np.uint64:
    """Output number `position` of the generator started at `key`: 64 random bits."""
    word = key + np.uint64(position) * _STEP
    word = (word ^ (word >> np.uint64(30))) * _FIRST
    word = (word ^ (word >> np.uint64(27))) * _SECOND
    return word ^ (word >> np.uint64(31))
