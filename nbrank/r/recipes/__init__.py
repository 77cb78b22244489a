"""The one mapping from nbrank to R, shared by ``to_r``, ``verify`` and the validation suite.

Each module here serves one family. Its dictionary ``RECIPES`` maps the name of a public function
to a recipe: a function that takes a `Script`, which already holds the data, and adds R code and
the quantities to compare.
"""

import pkgutil
from collections.abc import Callable
from functools import cache
from importlib import import_module
from typing import TypeAlias

from nbrank.r.analysis import Analysis
from nbrank.r.script import Script

Recipe: TypeAlias = Callable[[Script], None]


@cache
def recipes() -> dict[str, Recipe]:
    """Every recipe, by the name of its procedure."""
    found: dict[str, Recipe] = {}
    for module in pkgutil.iter_modules(__path__):
        found |= getattr(import_module(f"{__name__}.{module.name}"), "RECIPES", {})
    return found


def translate(analysis: Analysis) -> Script:
    """Apply the recipe of the analysis."""
    script = Script(analysis)
    recipes()[analysis.procedure](script)
    return script
