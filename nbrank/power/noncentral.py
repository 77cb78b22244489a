"""The noncentral chi-square limit of the Mack–Skillings statistic under small effects."""

import math

import numpy as np

from nbrank.inputs.types import Floats, Ints
from nbrank.null.continuous import ChiSquare

_CERTAIN = 1e7
"""A noncentrality at which the power is 1 to the last bit, at any level."""


def noncentrality(counts: Ints, effects: Floats, squared_densities: Floats, unit: float) -> Floats:
    """λ = 12 m′C⁻m for each row of effects, given each block's ∫f² in multiples of 1/`unit`.

    A block of n observations adds n_j (β_j - block mean of β) ∫f² to the mean m of the weighted
    rank sums, and (diag(n_j) - n_j n_k / n)/12 to their covariance C/12. With proportional cell
    counts this is Larocque and Léger's equation (6), or its variant in Remark 2.
    """
    links = counts.T @ (counts / counts.sum(axis=1, keepdims=True))
    pulls = (counts.T * squared_densities) @ (counts / counts.sum(axis=1, keepdims=True))
    covariance, response = (np.diag(matrix.sum(axis=1)) - matrix for matrix in (links, pulls))
    with np.errstate(over="ignore", under="ignore"):
        # Differences first and the overall size last, so that only the answer can overflow.
        halves = effects / 2 - effects[:, :1] / 2
        size = np.abs(halves).max(axis=1, keepdims=True)
        means = halves / np.where(size > 0, size, 1) @ response
        form = (means @ np.linalg.pinv(covariance, rcond=1e-12, hermitian=True) * means).sum(axis=1)
        return np.asarray(48 * (np.sqrt(np.maximum(form, 0)) * size[:, 0] / unit) ** 2)


def noncentral_power(noncentralities: Floats, df: int, alpha: float) -> Floats:
    """The probability that a noncentral chi-square exceeds the central one's critical value."""
    from scipy.stats import ncx2

    critical = ChiSquare(df).critical_value(alpha)
    bounded = np.where(noncentralities < 1e-100, 0.0, np.minimum(noncentralities, _CERTAIN))
    return np.asarray(ncx2.sf(critical, df, bounded), dtype=np.float64)


def needed_noncentrality(power: float, df: int, alpha: float) -> float:
    """The λ at which `noncentral_power` is `power`, which exceeds alpha."""
    from scipy.optimize import brentq

    def shortfall(root: float) -> float:
        return power - float(noncentral_power(np.array(root**2), df, alpha))

    return 0.0 if shortfall(0) <= 0 else float(brentq(shortfall, 0, math.sqrt(_CERTAIN))) ** 2
