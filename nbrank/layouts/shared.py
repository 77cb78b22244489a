"""What the tests of one-way and block layouts have in common."""

from dataclasses import replace

import numpy as np

from nbrank.estimators.base import EffectSize
from nbrank.estimators.block_ranks import rank_within_blocks
from nbrank.inputs.blocks import Layout
from nbrank.inputs.errors import InputError
from nbrank.inputs.samples import Samples
from nbrank.inputs.types import Floats, NanPolicy
from nbrank.null.blocks import MackSkillings
from nbrank.results.problem import Problem

ALL_TIED = "All observations are tied, so their ranks say nothing and p is 1."
BLOCKS_TIED = "Every block that compares treatments is tied throughout, so p is 1."
SAME_DISTRIBUTION = "all groups have the same distribution"


def one_effect(name: str, value: float) -> tuple[EffectSize]:
    """An effect size without an interval, in the form that a `Problem` asks for."""
    return (EffectSize(name, value),)


def rank_sums(ranks: Floats, samples: Samples) -> Floats:
    """Each sample's total, from the ranks of the pooled samples."""
    return np.add.reduceat(ranks, np.cumsum([0, *samples.sizes[:-1]]))


def complete_blocks(layout: Layout, nan_policy: NanPolicy, size: int, purpose: str) -> Layout:
    """The blocks with `size` observations in every cell. A shorter cell is a missing value."""
    if (layout.counts > size).any():
        cell = np.argwhere(layout.counts > size)[0]
        raise InputError(
            f"{purpose} takes one observation in each cell, but {layout.cell(*cell)} has "
            f"{layout.counts[tuple(cell)]:,}; use mack_skillings_test for replicates."
        )
    complete = layout.counts.min(axis=1) == size
    if layout.propagated or complete.all():
        return layout
    if nan_policy == "propagate":
        return replace(layout, propagated=True)
    if nan_policy == "omit" and complete.any():
        return layout.only(complete)
    cell = np.argwhere(layout.counts < size)[0]
    remedy = 'pass nan_policy="omit" to leave out such blocks' if complete.any() else "no block is"
    raise InputError(
        f"{purpose} needs complete blocks, but {layout.cell(*cell)} has "
        f"{layout.counts[tuple(cell)]} of {size} observation(s); {remedy}"
        f"{'' if complete.any() else ' complete'}. mack_skillings_test can use every observation."
    )


def left_out(blocks: int) -> tuple[str, ...]:
    """The note on incomplete blocks, if there were any."""
    return (f"Incomplete blocks left out: {blocks:,}.",) if blocks else ()


def pose_blocks(layout: Layout) -> Problem:
    """The test of no treatment effect, by the quadratic form of the ranks within blocks."""
    if len(layout.counts) == 1 and layout.counts.max() == 1:
        raise InputError(
            "table has one block to use, with one observation of each treatment, so T is the same "
            "in every order; it needs at least 2 blocks."
        )
    ranking = rank_within_blocks(layout)
    model = MackSkillings(layout.counts, ranking.ranks)
    blocks, treatments = layout.counts.shape
    totals = np.bincount(layout.treatment, ranking.ranks, treatments)
    untied = MackSkillings(layout.counts) if ranking.tied else model
    where = f"each of {blocks:,} blocks" if blocks > 1 else "the one block"
    return Problem(
        model.statistic(ranking.ranks),
        model,
        (
            f"within {where}, all treatments have the same distribution",
            "some treatments tend to larger values than others",
        ),
        details={
            "df": model.df or treatments - 1,
            "blocks": blocks,
            "mean_ranks": tuple((totals / layout.counts.sum(axis=0)).tolist()),
            "uncorrected": untied.statistic(ranking.ranks),
            "ties": ranking.tied,
        },
        options={"counts": layout.counts},
        degenerate=None if model.df else BLOCKS_TIED,
        tail="greater",
    )
