"""Formulas such as ``"y ~ treatment | block"``. They are parsed, never evaluated."""

import re
from typing import NamedTuple

from nbrank.inputs.errors import InputError

_NAME = r"(`[^`]+`|[^`~|]+)"
_PARTS = re.compile(r"`[^`]*`|[~|]|[^`~|]+|`")


class Formula(NamedTuple):
    """The column names in a formula. `group` is None for ``"y ~ 1"``."""

    response: str
    group: str | None = None
    block: str | None = None


def parse_formula(text: str) -> Formula:
    """Split a formula into its names. Backticks quote a name that holds ``~`` or ``|``."""
    tokens = [token.strip() for token in _PARTS.findall(text) if token.strip()]
    names, signs = tokens[::2], tokens[1::2]
    if not (
        signs in (["~"], ["~", "|"])
        and len(names) == len(signs) + 1
        and all(re.fullmatch(_NAME, name) for name in names)
    ):
        raise InputError(
            f"The formula {text!r} is not of the form 'response ~ group' or 'response ~ group | "
            "block'; put backticks around a column name that holds ~ or |."
        )
    if names[1:] == ["1"]:
        return Formula(names[0].strip("`"))
    columns = [name.strip("`") for name in names]
    if len(set(columns)) < len(columns):
        raise InputError(f"The formula {text!r} names one column twice; use different columns.")
    return Formula(*columns)
