"""What the exact methods have in common."""

from collections.abc import Callable, Hashable
from typing import Protocol, TypeAlias

from nbrank.null.base import NullDistribution
from nbrank.null.sums.urn import Urn


class Plan(Hashable, Protocol):
    """A way to an exact distribution, priced before any real work is done."""

    seconds: float

    def distribution(self) -> NullDistribution:
        """Do the work."""


Planner: TypeAlias = Callable[[Urn, float], Plan]
"""Finds a plan for an urn's sum plus an offset."""
