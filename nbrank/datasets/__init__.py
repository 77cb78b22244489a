"""Real data sets that ship with the package, each with its source and licence."""

from nbrank.datasets.catalogue import load, names
from nbrank.datasets.dataset import Dataset

__all__ = ["Dataset", "load", "names"]
