"""Plain transcriptions, and pilots to try them on."""

import numpy as np
from scipy import stats


def normal_pilot(shape, seed=0):
    return np.random.default_rng(seed).normal(size=shape)


def perfect_pilot(law, treatments, size=5000):
    """One block whose every cell holds the quantiles of the law."""
    return np.tile(law.ppf((np.arange(size) + 0.5) / size), (1, treatments, 1))


def equation_3(tables):
    """Larocque and Léger's T for a stack of balanced tables."""
    runs, blocks, treatments, replicates = tables.shape
    size = blocks * treatments * replicates
    ranks = stats.rankdata(tables.reshape(runs, blocks, -1), axis=2).reshape(tables.shape)
    squares = (ranks.mean(axis=3).sum(axis=1) - (size + blocks) / 2) ** 2
    return 12 / (size * (size + blocks)) * blocks * replicates * squares.sum(axis=1)


def joint_error(power, *runs):
    """Four standard errors of the difference between independent simulations."""
    return 4 * np.sqrt(power * (1 - power) * sum(1 / count for count in runs))
