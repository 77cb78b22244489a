"""The stored results of the replications: versioned JSON, with the seed that made them."""

import json
from pathlib import Path

import numpy as np

import nbrank

FORMAT = "nbrank replication"
VERSION = 1
RESULTS = Path(__file__).parent / "results"


def write_results(name, rows, *, seed, **settings):
    """Store `rows`, an iterable of dicts, one a line so that a changed cell shows in a diff."""
    header = {
        "format": FORMAT,
        "version": VERSION,
        "seed": seed,
        "settings": settings,
        "software": {"nbrank": nbrank.__version__, "numpy": np.__version__},
    }
    fields = [f"{_dump(key)}: {_dump(value)}" for key, value in header.items()]
    fields.append('"rows": [\n' + ",\n".join(_dump(row) for row in rows) + "\n]")
    path = RESULTS / f"{name}.json"
    temporary = path.with_suffix(".tmp")
    RESULTS.mkdir(exist_ok=True)
    temporary.write_text("{\n" + ",\n".join(fields) + "\n}\n", encoding="utf-8")
    temporary.replace(path)
    return path


def read_results(name):
    """The stored document: a dict with "seed", "settings", "software" and "rows"."""
    path = RESULTS / f"{name}.json"
    document = json.loads(path.read_text(encoding="utf-8"))
    if (document.get("format"), document.get("version")) != (FORMAT, VERSION):
        raise ValueError(f"{path} is not a replication result of version {VERSION}.")
    return document


def checkpoint_path(name):
    """Where an unfinished study keeps its progress. Git ignores the folder."""
    folder = RESULTS / "unfinished"
    folder.mkdir(parents=True, exist_ok=True)
    return folder / f"{name}.json"


def _dump(value):
    return json.dumps(value, allow_nan=False, default=lambda array: array.tolist())
