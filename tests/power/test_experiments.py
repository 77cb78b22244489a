import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays
from scipy import stats

from nbrank.power.experiments import ComparedErrors, SortedErrors
from nbrank.power.smoothing import SmoothedErrors

layouts = arrays(np.int64, array_shapes(min_dims=2, max_dims=2), elements=st.integers(0, 6)).filter(
    lambda counts: counts.any(axis=1).all()
)


def by_ranking(blocks, counts, effects):
    deviations = 0
    for errors, cells in zip(blocks, counts, strict=True):
        treatment = np.repeat(np.arange(len(cells)), cells)
        ranks = stats.rankdata(errors + effects[:, np.newaxis, treatment], axis=2)
        scores = (ranks - (len(treatment) + 1) / 2) / len(treatment)
        deviations += scores @ np.eye(len(cells))[treatment]
    return deviations.swapaxes(1, 2)


@settings(max_examples=40, deadline=None, derandomize=True)
@given(layouts, st.sampled_from([1, 17, 300]), st.booleans())
def test_both_kernels_give_the_rank_sums(counts, size, by_block):
    rng = np.random.default_rng(size)
    scales = range(1, len(counts) + 1) if by_block else [1]
    laws = tuple(SmoothedErrors(np.array([100.0 * s]), s, "uniform") for s in scales)
    effects = rng.normal(size=(3, counts.shape[1]))
    gaps = effects[:, np.newaxis, :] - effects[:, :, np.newaxis]

    compared, merged = (kind(rng, laws, counts, size) for kind in (ComparedErrors, SortedErrors))
    split = np.split(compared.errors.T, counts.sum(axis=1).cumsum()[:-1], axis=1)
    for errors, blocks in ((compared, split), (merged, merged.blocks)):
        expected = by_ranking(blocks, counts, effects)
        np.testing.assert_allclose(errors.deviations(gaps), expected, atol=1e-12)
        sources = [round(block.mean() / 100) for block in blocks]
        assert sources == (list(scales) if by_block else [1] * len(counts))
