"""Null models whose recent exact distributions are kept, as a simulation asks for them again."""

from abc import abstractmethod
from functools import lru_cache

from nbrank.null.base import NullDistribution
from nbrank.null.model import AUTO_SECONDS, NullModel

_LONGEST_KEY = 2**16


class Remembered(NullModel):
    """A model that is identified by a few arrays, whose bytes are its `_key`."""

    _key: tuple[bytes, ...]

    @abstractmethod
    def _cost(self) -> float:
        """The seconds that `_tabulate` takes, or inf."""

    @abstractmethod
    def _tabulate(self) -> NullDistribution:
        """The exact distribution, from scratch."""

    def __eq__(self, other: object) -> bool:
        return isinstance(other, type(self)) and self._key == other._key

    def __hash__(self) -> int:
        return hash(self._key)

    def exact_seconds(self) -> float:
        """Predicted cost of the exact distribution."""
        return _cost(self) if sum(map(len, self._key)) <= _LONGEST_KEY else self._cost()

    def exact(self) -> NullDistribution:
        """The permutation distribution. A costly one may be large, and is not kept."""
        return _distribution(self) if self.exact_seconds() <= AUTO_SECONDS else self._tabulate()


@lru_cache(maxsize=64)
def _cost(model: Remembered) -> float:
    return model._cost()


@lru_cache(maxsize=8)
def _distribution(model: Remembered) -> NullDistribution:
    return model._tabulate()
