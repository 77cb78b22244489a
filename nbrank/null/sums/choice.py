"""Choose the cheapest exact method by a fixed cost model, and remember recent answers."""

import math
from functools import cached_property, lru_cache, partial
from typing import Any

import numpy as np

from nbrank.inputs.errors import InputError
from nbrank.inputs.types import Floats
from nbrank.null.base import NullDistribution
from nbrank.null.continuous import Normal
from nbrank.null.model import NullModel
from nbrank.null.sums.counting import Counting
from nbrank.null.sums.plan import Plan
from nbrank.null.sums.urn import Urn, find_lattice, sorted_scores
from nbrank.null.tabulated import Tabulated

TABLE_SECONDS = 0.003
"""A table this cheap is built without pricing the other methods."""

REMEMBERED_OBSERVATIONS = 50_000
REMEMBERED_SECONDS = 0.25
"""Larger models and slower tables would hold too much memory to be kept."""


class ScoreSum(NullModel):
    """What `SubsetSum` and `SignedSum` share: all but the random draws."""

    def __init__(self, scores: Floats, size: int | None, offset: float, continuity: float) -> None:
        self._key = (sorted_scores(scores).tobytes(), size, float(offset), float(continuity))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, ScoreSum) and self._key == other._key

    def __hash__(self) -> int:
        return hash(self._key)

    def __getstate__(self) -> dict[str, Any]:
        return {"_key": self._key}

    @property
    def _scores(self) -> Floats:
        return np.frombuffer(self._key[0])

    @property
    def _offset(self) -> float:
        return self._key[2]

    @cached_property
    def _urn(self) -> Urn:
        return Urn.of(self._scores, self._key[1])

    def _plan(self) -> Plan:
        if len(self._scores) > REMEMBERED_OBSERVATIONS:
            return cheapest(self._urn, self._offset)
        return _remembered_plan(self)

    def exact_seconds(self) -> float:
        """Predicted cost of an exact p-value, from the scores and sizes; inf if out of reach."""
        return self._plan().seconds

    def repeat_seconds(self) -> float:
        """Nothing for a table. The other plans still sum something for every p-value."""
        plan = self._plan()
        return 0.0 if isinstance(plan, Counting | Constant) else plan.seconds / 100

    def exact(self) -> NullDistribution:
        """The permutation distribution."""
        plan = self._plan()
        if math.isinf(plan.seconds):
            raise InputError(
                f"The exact distribution is out of reach for these {len(self._scores):,} scores; "
                'use method="monte-carlo" or "asymptotic".'
            )
        if plan.seconds > REMEMBERED_SECONDS or len(self._scores) > REMEMBERED_OBSERVATIONS:
            return plan.distribution()
        return _remembered_distribution(plan)

    def asymptotic(self) -> Normal:
        """The normal distribution with the exact mean and variance."""
        return Normal(self._offset + self._urn.mean, self._urn.variance, self._key[3])


class Constant:
    """The plan for a statistic that cannot vary."""

    seconds = 1e-5

    def __init__(self, urn: Urn, offset: float) -> None:
        self._value = offset + urn.mean
        self._tolerance = 2.0**-46 * (abs(offset) + float(np.abs(urn.scores * urn.counts).sum()))

    def distribution(self) -> Tabulated:
        """A point mass."""
        return Tabulated(np.array([self._value]), np.ones(1), tolerance=self._tolerance)


def cheapest(urn: Urn, offset: float, *, is_part: bool = False) -> Plan:
    """The plan of least predicted cost for `offset` plus the urn's sum.

    An urn that `is_part` of a larger one is not split again, lest the pricing itself grow slow.
    """
    if len(urn.scores) <= (urn.size is not None) or urn.size in (0, urn.observations):
        return Constant(urn, offset)
    plans: list[Plan] = []
    if lattice := find_lattice(urn, offset):
        plans.append(Counting(lattice))
        if plans[0].seconds <= TABLE_SECONDS:
            return plans[0]

    # Small samples never get here, and need not wait for these modules to load.
    from nbrank.null.sums.halves import Meeting
    from nbrank.null.sums.inverted import Inverting

    plans.append(Meeting(urn, offset))
    if lattice and plans[-1].seconds > TABLE_SECONDS:
        plans.append(Inverting(lattice, None if is_part else partial(cheapest, is_part=True)))
    # An inversion is priced for one stretch of the distribution, and the others for all of it.
    return min(plans, key=lambda plan: plan.seconds * (2 if isinstance(plan, Inverting) else 1))


@lru_cache(maxsize=64)
def _remembered_plan(model: ScoreSum) -> Plan:
    return cheapest(model._urn, model._offset)


@lru_cache(maxsize=16)
def _remembered_distribution(plan: Plan) -> NullDistribution:
    return plan.distribution()
