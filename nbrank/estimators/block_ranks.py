"""Midranks within blocks."""

from nbrank.estimators.ranks import Ranking, rank
from nbrank.inputs.blocks import Layout


def rank_within_blocks(layout: Layout) -> Ranking:
    """Rank each block by itself. Values of different blocks never count as equal."""
    block, sizes = layout.block, layout.counts.sum(axis=1)
    places = rank(layout.values).groups
    ranking = rank(block * len(places) + places)
    return ranking._replace(ranks=ranking.ranks - (sizes.cumsum() - sizes)[block])
