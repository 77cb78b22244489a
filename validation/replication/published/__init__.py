"""The figures that the papers print, one cell a line."""

import csv
from pathlib import Path


def read_published(name):
    """The rows of ``<name>.csv`` as dicts of text. The file's first line names its source."""
    lines = (Path(__file__).parent / f"{name}.csv").read_text(encoding="utf-8").splitlines()
    return list(csv.DictReader(lines[1:]))
