"""A read-only table of NumPy columns that knows where it came from."""

from __future__ import annotations

import importlib
import textwrap
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, fields
from html import escape
from types import MappingProxyType, ModuleType
from typing import Any

import numpy as np
from numpy.typing import NDArray

_PREVIEW_ROWS = 3  # shown at each end of a long table
_TEXT_WIDTH = 79


@dataclass(frozen=True, eq=False, repr=False)
class Dataset(Mapping[str, NDArray[Any]]):
    """A read-only mapping from column name to NumPy array, as returned by :func:`load`.

    Pass it as ``data=`` beside a formula, or index it by column name. As for any mapping,
    ``len`` counts the columns; ``n_rows`` counts the rows.

    Attributes
    ----------
    name : str
        The name that loads it.
    title, description : str
        What was measured.
    source, licence : str
        Where the values were published, and on what terms they are reproduced.
    columns : mapping of str to ndarray
        The values.
    legend : mapping of str to str
        The meaning and unit of each column.
    levels : mapping of str to tuple
        For each column of labels with a natural order, the labels in that order. Formulas
        follow it, so the first level is the first sample.

    Examples
    --------
    >>> import nbrank
    >>> sleep = nbrank.datasets.load("sleep")
    >>> sleep.n_rows
    20
    >>> sleep["extra_hours"][sleep["patient"] == 1]
    array([1.9, 0.7])
    """

    name: str
    title: str
    description: str
    source: str
    licence: str
    columns: Mapping[str, NDArray[Any]]
    legend: Mapping[str, str]
    levels: Mapping[str, Sequence[Any]]

    def __post_init__(self) -> None:
        """Take private copies and lock them."""
        columns = {name: np.array(values) for name, values in self.columns.items()}
        for values in columns.values():
            values.flags.writeable = False
        levels = {name: tuple(labels) for name, labels in self.levels.items()}
        object.__setattr__(self, "columns", MappingProxyType(columns))
        object.__setattr__(self, "legend", MappingProxyType(dict(self.legend)))
        object.__setattr__(self, "levels", MappingProxyType(levels))

    def __getitem__(self, column: str) -> NDArray[Any]:
        """Return one column."""
        if column not in self.columns:
            raise KeyError(f"{self.name} has no column {column!r}; it has {', '.join(self)}")
        return self.columns[column]

    def __iter__(self) -> Iterator[str]:
        """Iterate over the column names."""
        return iter(self.columns)

    def __len__(self) -> int:
        """Count the columns."""
        return len(self.columns)

    def __eq__(self, other: object) -> bool:
        """Compare names, levels and values; a missing value equals a missing value."""
        if not isinstance(other, Dataset):
            return NotImplemented
        if (self.name, self.levels, list(self)) != (other.name, other.levels, list(other)):
            return False
        return all(
            np.array_equal(a, b, equal_nan=a.dtype.kind == b.dtype.kind == "f")
            for a, b in zip(self.values(), other.values(), strict=True)
        )

    def __hash__(self) -> int:
        """Hash the name, which equal data sets share."""
        return hash(self.name)

    def __reduce__(self) -> tuple[type[Dataset], tuple[object, ...]]:
        """Pickle through the constructor, since read-only mappings cannot be pickled."""
        values = (getattr(self, field.name) for field in fields(self))
        return type(self), tuple(dict(v) if isinstance(v, Mapping) else v for v in values)

    @property
    def n_rows(self) -> int:
        """The number of rows."""
        return len(next(iter(self.values())))

    def to_pandas(self) -> Any:
        """Copy the data to a pandas data frame.

        Returns
        -------
        pandas.DataFrame
            Each column that has ``levels`` becomes an ordered categorical.
        """
        pandas = _require("pandas")
        frame = pandas.DataFrame(dict(self), copy=True)
        for name, labels in self.levels.items():
            frame[name] = pandas.Categorical(frame[name], categories=labels, ordered=True)
        return frame

    def to_polars(self) -> Any:
        """Copy the data to a polars data frame.

        Returns
        -------
        polars.DataFrame
            Each text column that has ``levels`` becomes an ``Enum``, and NaN becomes null.
        """
        polars = _require("polars")
        enums = {
            name: polars.Enum(labels)
            for name, labels in self.levels.items()
            if self[name].dtype.kind == "U"
        }
        copies = {name: values.copy() for name, values in self.items()}
        return polars.DataFrame(copies, nan_to_null=True).cast(enums)

    def _preview(self) -> list[list[str]]:
        """Return the first and the last rows as text."""

        def rows(part: slice) -> list[list[str]]:
            cells = (map(str, values[part]) for values in self.values())
            return [list(row) for row in zip(*cells, strict=True)]

        if self.n_rows <= 2 * _PREVIEW_ROWS + 1:
            return rows(slice(None))
        gap = ["..."] * len(self)
        return [*rows(slice(_PREVIEW_ROWS)), gap, *rows(slice(-_PREVIEW_ROWS, None))]

    def _notes(self) -> dict[str, str]:
        """Return the lines under the table: each column's meaning, the source, the licence."""
        return {**self.legend, "Source": self.source, "Licence": self.licence}

    def __repr__(self) -> str:
        """Show the description, a few rows and the source."""
        table = [list(self), *self._preview()]
        widths = [max(map(len, column)) for column in zip(*table, strict=True)]
        return "\n".join(
            [
                f"{self.title} ({self.n_rows} rows)",
                textwrap.fill(self.description, _TEXT_WIDTH),
                "",
                *("  " + "  ".join(map(str.rjust, row, widths)) for row in table),
                "",
                *(
                    textwrap.fill(f"{label}: {text}", _TEXT_WIDTH, subsequent_indent="  ")
                    for label, text in self._notes().items()
                ),
            ]
        )

    def _repr_html_(self) -> str:
        """Show the same in a notebook."""

        def row(tag: str, cells: Sequence[str]) -> str:
            return "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in cells) + "</tr>"

        body = "".join(row("td", cells) for cells in self._preview())
        notes = "<br>".join(
            f"<b>{escape(label)}</b>: {escape(text)}" for label, text in self._notes().items()
        )
        return (
            '<div class="nbrank-dataset">'
            f"<p><b>{escape(self.title)}</b> ({self.n_rows} rows)<br>{escape(self.description)}</p>"
            f"<table><thead>{row('th', list(self))}</thead><tbody>{body}</tbody></table>"
            f"<p><small>{notes}</small></p></div>"
        )


def _require(package: str) -> ModuleType:
    """Import an optional package, or say how to install it."""
    try:
        return importlib.import_module(package)
    except ImportError as error:
        raise ImportError(
            f"to_{package}() needs {package}: run `pip install {package}`. "
            "The data set works as data= without it."
        ) from error
