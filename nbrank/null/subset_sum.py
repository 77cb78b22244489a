"""The null model of a two-sample linear rank statistic."""

import numpy as np

from nbrank.inputs.types import Floats
from nbrank.null.sums.choice import ScoreSum

BLOCK = 2**16
"""Random numbers held at once, few enough to stay in the processor's cache."""


class SubsetSum(ScoreSum):
    """T = `offset` + the sum of `size` scores drawn without replacement.

    Parameters
    ----------
    scores : ndarray
        One real score for each observation, in any order.
    size : int
        How many are drawn, from 0 to ``len(scores)``.
    offset : float
        Added to the sum.
    continuity : float
        The continuity correction of the normal approximation.

    Notes
    -----
    Scores on a lattice (midranks, Ansari–Bradley, Mood) have an exact distribution up to 50,000
    observations, not counting a tie group that holds half or more of them. Other real scores have
    one up to about 23 + 23 untied observations, and for more if they are tied. Sums of real
    scores count as equal within 1.4e-14 of the largest sum of absolute scores.

    Examples
    --------
    >>> null = SubsetSum(np.array([1.0, 2.5, 2.5, 4.0, 5.0]), 2).exact()
    >>> null.cdf(3.5), null.mean()
    (0.2, 6.0)
    """

    def __init__(
        self, scores: Floats, size: int, *, offset: float = 0.0, continuity: float = 0.0
    ) -> None:
        super().__init__(scores, int(size), offset, continuity)

    @property
    def _size(self) -> int:
        return self._key[1] or 0

    def _draw_costs(self) -> dict[str, float]:
        total = len(self._scores)
        return {
            "keys": 5e-8 + 7e-9 * total,
            "groups": 1e-7 * max(len(self._urn.scores), 1),
            "indices": 1e-5 + 2.5e-8 * min(self._size, total - self._size),
        }

    def draw_seconds(self) -> float:
        """Rough cost of one draw."""
        return min(self._draw_costs().values())

    def draw(self, rng: "np.random.Generator", size: int) -> Floats:
        """The statistic in `size` random subsets."""
        scores, urn = self._scores, self._urn
        fewer = min(self._size, len(scores) - self._size)
        costs = self._draw_costs()
        way = min(costs, key=costs.__getitem__)
        rows = max(1, BLOCK // max(1, len(urn.scores if way == "groups" else scores)))
        sums = np.zeros(size)
        for start in range(0, size if fewer else 0, rows):
            block = sums[start : start + rows]
            if way == "groups":
                drawn = rng.multivariate_hypergeometric(urn.counts, fewer, len(block))
                block[:] = (drawn * urn.scores).sum(axis=1)
            elif way == "keys":
                order = rng.random((len(block), len(scores))).argpartition(fewer - 1, axis=1)
                block[:] = scores[order[:, :fewer]].sum(axis=1)
            else:
                for row in range(len(block)):
                    block[row] = rng.choice(scores, fewer, replace=False, shuffle=False).sum()
        return self._offset + (sums if fewer == self._size else float(scores.sum()) - sums)
