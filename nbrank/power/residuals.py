"""Residuals of the additive model: observation = block effect + treatment effect + error."""

import math
from typing import NamedTuple

import numpy as np

from nbrank.inputs.types import Floats, Ints

HUBER_K = 1.345

_INSIDE = math.erf(HUBER_K / math.sqrt(2))
_CLIPPED_VARIANCE = (
    _INSIDE
    + HUBER_K**2 * (1 - _INSIDE)
    - HUBER_K * math.sqrt(2 / math.pi) * math.exp(-(HUBER_K**2) / 2)
)
"""E min(Z², k²) for a standard normal Z."""

_MAX_STEPS = 5000


class Fit(NamedTuple):
    """The residuals, their degrees of freedom, and the errors' scale: 0 if none is left."""

    residuals: Floats
    df: int
    scale: float


def least_squares(values: Floats, counts: Ints) -> Fit:
    """Fit by least squares. The scale is the root of the unbiased residual variance."""
    residuals, parameters = _weighted_fit(values, counts, np.ones(len(values)))
    df = len(values) - parameters
    return Fit(residuals, df, math.sqrt((residuals**2).sum() / df) if df else 0.0)


def huber(values: Floats, counts: Ints) -> Fit:
    """Fit by Huber's M-estimate, with the scale of his Proposal 2, by reweighting.

    The scale s solves Σ min(r², k²s²) = df · s² · E min(Z², k²). It shrinks to zero if most
    observations can be fitted exactly.
    """
    residuals, df, scale = least_squares(values, counts)
    floor = 1e-14 * scale
    for _ in range(_MAX_STEPS):
        if scale <= floor:
            break
        clipped = np.minimum(np.abs(residuals), HUBER_K * scale)
        new_scale = math.sqrt((clipped**2).sum() / (df * _CLIPPED_VARIANCE))
        weights = 1 / np.maximum(np.abs(residuals) / (HUBER_K * new_scale), 1)
        # Refitting the residuals, not the values, keeps the steps clear of rounding error.
        new_residuals, _ = _weighted_fit(residuals, counts, weights)
        change = max(np.abs(new_residuals - residuals).max(), abs(new_scale - scale))
        residuals, scale = new_residuals, new_scale
        if change <= 1e-11 * scale:
            return Fit(residuals, df, scale)
    return Fit(residuals, df, scale if scale > floor and change <= 1e-5 * scale else 0.0)


def _weighted_fit(values: Floats, counts: Ints, weights: Floats) -> tuple[Floats, int]:
    """The residuals and the number of free parameters.

    The block effects are eliminated first, which leaves one equation for each treatment however
    many blocks there are.
    """
    cell = np.repeat(np.arange(counts.size), counts.ravel())
    mass = np.bincount(cell, weights, counts.size).reshape(counts.shape)
    totals = np.bincount(cell, weights * values, counts.size).reshape(counts.shape)
    block_mass = mass.sum(axis=1)
    block_means = totals.sum(axis=1) / block_mass
    shares = mass / block_mass[:, np.newaxis]
    links = mass.T @ shares
    np.fill_diagonal(links, 0.0)
    information = np.diag(links.sum(axis=1)) - links
    adjusted_totals = totals.sum(axis=0) - block_means @ mass
    effects, _, rank, _ = np.linalg.lstsq(information, adjusted_totals, rcond=1e-12)
    fitted = (block_means - shares @ effects)[:, np.newaxis] + effects
    return values - fitted.ravel()[cell], len(counts) + int(rank)
