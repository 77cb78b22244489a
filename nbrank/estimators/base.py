"""What an estimator offers a result: an estimate, and an interval at any level."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, ClassVar

from nbrank.inputs.types import Alternative


@dataclass(frozen=True)
class ConfidenceInterval:
    """An interval that includes its ends. It unpacks as ``low, high``.

    Attributes
    ----------
    low, high : float
        The ends. The open side of a one-sided interval is the limit of the parameter's range.
    confidence_level : float
        The level asked for.
    achieved_level : float
        The level that the interval attains, at least the one asked for. For an approximate
        method it is the nominal level.
    method : str
        How the interval was found.
    note : str
        Why the interval says nothing, if the level is out of reach.
    """

    low: Any
    high: Any
    confidence_level: float
    achieved_level: Any
    method: str
    note: str = field(default="", repr=False)

    def __iter__(self) -> Iterator[Any]:
        return iter((self.low, self.high))

    @classmethod
    def _between(
        cls,
        low: float,
        high: float,
        level: float,
        alternative: Alternative,
        method: str,
        limits: tuple[float, float] = (-math.inf, math.inf),
    ) -> "ConfidenceInterval":
        """From two ends at `tail_area` each, opening the side that a one-sided test leaves open."""
        low = limits[0] if alternative == "less" else low
        high = limits[1] if alternative == "greater" else high
        return cls(float(low), float(high), level, level, method)


@dataclass(frozen=True)
class EffectSize:
    """A measure of the effect that does not depend on the unit of the data.

    Attributes
    ----------
    name : str
        What is measured.
    value : float
        Its estimate.
    interval : ConfidenceInterval or None
        A two-sided 95% interval, where one is known.
    """

    name: str
    value: Any
    interval: ConfidenceInterval | None = None


class Estimator(ABC):
    """Holds the data, and works only when asked. It must be picklable."""

    methods: ClassVar[tuple[str, ...]] = ()
    """The values that a user may pass as ``confidence_interval(method=...)``."""

    @abstractmethod
    def estimate(self) -> float:
        """The point estimate."""

    def method_for(self, test_method: str) -> str:
        """The method of the interval that goes with a test by `test_method`."""
        return test_method

    @abstractmethod
    def interval(
        self, level: float, alternative: Alternative, method: str
    ) -> ConfidenceInterval | None:
        """The interval, by one of `methods` or by what `method_for` gave; None if none is known."""


def tail_area(level: float, alternative: Alternative) -> float:
    """The chance of missing that each closed end of an interval is allowed."""
    return (1 - level) / 2 if alternative == "two-sided" else 1 - level
