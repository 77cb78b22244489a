"""The settings that a study runs through, each with a label that outlives the process."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from nbrank.inputs.errors import InputError
from nbrank.simulation.rates import COLUMNS, Label, as_label

Scenarios: TypeAlias = Mapping[str, Any] | Iterable[Mapping[str, Any]] | None

MAX_SCENARIOS = 100_000


@dataclass(frozen=True)
class Scenario:
    """The generator's keyword arguments, and what the table calls them."""

    arguments: dict[str, Any]
    labels: dict[str, Label]

    def __str__(self) -> str:
        return ", ".join(f"{name}={self.labels[name]!r}" for name in sorted(self.labels))


def expand(scenarios: Scenarios) -> list[Scenario]:
    """Turn a grid, or a list of single settings, into distinct scenarios."""
    if scenarios is None:
        return [Scenario({}, {})]
    found = _from_grid(scenarios) if isinstance(scenarios, Mapping) else _from_list(scenarios)
    if not found:
        raise InputError("scenarios is empty; give at least one value for every argument.")
    seen = set()
    for scenario in found:
        for name in scenario.labels:
            if not isinstance(name, str) or name in COLUMNS:
                raise InputError(
                    f"scenarios cannot have an argument called {name!r}; use a name other than "
                    f"those of the table's own columns ({', '.join(COLUMNS)})."
                )
        if str(scenario) in seen:
            raise InputError(
                f"scenarios holds ({scenario}) twice. Remove one, or tell them apart by giving "
                f"the values as a dict from label to value."
            )
        seen.add(str(scenario))
    return found


def _from_grid(grid: Mapping[str, Any]) -> list[Scenario]:
    axes = [_axis(values) for values in grid.values()]
    _check_count(math.prod(len(axis) for axis in axes))
    return [
        Scenario(
            {name: value for name, (_, value) in zip(grid, cell, strict=True)},
            {name: label for name, (label, _) in zip(grid, cell, strict=True)},
        )
        for cell in itertools.product(*axes)
    ]


def _axis(values: Any) -> list[tuple[Label, Any]]:
    if isinstance(values, Mapping):
        return [(as_label(key), value) for key, value in values.items()]
    if isinstance(values, str) or not np.iterable(values):
        values = [values]
    return [(as_label(value), value) for value in itertools.islice(values, MAX_SCENARIOS + 1)]


def _from_list(scenarios: object) -> list[Scenario]:
    settings: list[Any] = (
        list(itertools.islice(scenarios, MAX_SCENARIOS + 1))
        if isinstance(scenarios, Iterable)
        else [scenarios]
    )
    _check_count(len(settings))
    if not all(isinstance(setting, Mapping) for setting in settings):
        raise InputError(
            f"scenarios must be a dict of lists, such as {{'n': [10, 20]}}, or a list of dicts, "
            f"not {scenarios!r}."
        )
    return [
        Scenario(dict(setting), {name: as_label(value) for name, value in setting.items()})
        for setting in settings
    ]


def _check_count(count: int) -> None:
    if count > MAX_SCENARIOS:
        raise InputError(f"scenarios holds more than {MAX_SCENARIOS:,} settings; split the study.")
