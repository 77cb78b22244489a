"""Find and read the shipped data sets.

A data set is two files in ``data/``. ``<name>.csv`` holds the values under a header row.
``<name>.toml`` holds ``version``, ``title``, ``description``, ``source`` and ``licence``, a
``[columns]`` table that describes each column and, optionally, a ``[levels]`` table that
lists the labels of a column in their natural order.
"""

from __future__ import annotations

import csv
import difflib
import tomllib
from collections.abc import Sequence
from importlib.resources import files
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nbrank.datasets.dataset import Dataset
from nbrank.inputs.errors import InputError

_FOLDER = files("nbrank.datasets") / "data"


def names() -> list[str]:
    """List the data sets that :func:`load` knows.

    Returns
    -------
    list of str
        The names, in alphabetical order.

    Examples
    --------
    >>> import nbrank
    >>> "insulating_fluid" in nbrank.datasets.names()
    True
    """
    entries = (entry.name for entry in _FOLDER.iterdir())
    return sorted(entry.removesuffix(".toml") for entry in entries if entry.endswith(".toml"))


def load(name: str) -> Dataset:
    """Load a data set that ships with the package. Nothing is downloaded.

    Parameters
    ----------
    name : str
        One of :func:`names`.

    Returns
    -------
    Dataset
        Read-only columns, fit to be the ``data=`` of any formula.

    Raises
    ------
    InputError
        If no data set has that name.

    Examples
    --------
    >>> import nbrank
    >>> fluid = nbrank.datasets.load("insulating_fluid")
    >>> list(fluid)
    ['minutes', 'voltage']
    >>> fluid.levels["voltage"]
    ('32 kV', '36 kV')
    >>> fluid["minutes"][:3]
    array([0.27, 0.4 , 0.69])
    """
    known = names()
    if not isinstance(name, str) or name not in known:
        nearest = difflib.get_close_matches(str(name).lower(), known, n=1)
        hint = f" Did you mean {nearest[0]!r}?" if nearest else ""
        raise InputError(
            f"name={name!r} is not a shipped data set.{hint} Choose from: {', '.join(known)}."
        )
    about = tomllib.loads((_FOLDER / f"{name}.toml").read_text(encoding="utf-8"))
    header, *rows = csv.reader((_FOLDER / f"{name}.csv").read_text(encoding="utf-8").splitlines())
    levels = about.get("levels", {})
    columns = {
        column: _parse(cells, levels.get(column, ()))
        for column, cells in zip(header, zip(*rows, strict=True), strict=True)
    }
    prose = {
        key: " ".join(about[key].split()) for key in ("title", "description", "source", "licence")
    }
    return Dataset(name=name, columns=columns, legend=about["columns"], levels=levels, **prose)


def _parse(cells: Sequence[str], levels: Sequence[object]) -> NDArray[Any]:
    """Read one column as integers, else as floats (an empty cell is NaN), else as text."""
    if any(isinstance(level, str) for level in levels):
        return np.array(cells)
    try:
        return np.array([int(cell) for cell in cells], dtype=np.int64)
    except ValueError:
        try:
            return np.array([float(cell or "nan") for cell in cells])
        except ValueError:
            return np.array(cells)
