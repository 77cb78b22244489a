"""Power against the effect, and against the size of the experiment."""

from typing import TYPE_CHECKING

import numpy as np

from nbrank.inputs.types import Floats, Ints
from nbrank.power.design import Design
from nbrank.results.figures import new_figure

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_LARGEST_DRAWN = 1e300


def plot_power(
    design: Design,
    curve: tuple[Floats, Floats, Floats],
    asked: tuple[Floats, Floats],
    *,
    joined: bool,
) -> "Figure":
    """The simulated and the approximate curve, with the alternatives asked for as points."""
    effect, power, formula = (column[np.argsort(curve[0])] for column in curve)
    effect, marked = (np.clip(x, -_LARGEST_DRAWN, _LARGEST_DRAWN) for x in (effect, asked[0]))
    figure, ax = new_figure()
    ax.plot(effect, power, "-" if joined else "o", color="C0", label="smoothed bootstrap")
    ax.plot(effect, formula, "--" if joined else "x", color="C1", label=design.formula_name)
    ax.plot(marked, asked[1], "o", color="C0")
    ax.axhline(design.alpha, color="0.4", linestyle=":", linewidth=1, label="nominal level")
    ax.set(xlabel=design.axis_name, ylabel="power", ylim=(0, 1.02))
    ax.legend(frameon=False)
    return figure


def plot_sizes(
    name: str, curve: tuple[Ints, Floats, Floats], target: float, found: int
) -> "Figure":
    """The sizes that a search tried, each with two standard errors either way."""
    sizes, power, error = curve
    figure, ax = new_figure()
    ax.errorbar(sizes, power, 2 * error, fmt="o-", markersize=4, label="power ± 2 standard errors")
    ax.axhline(target, color="0.4", linestyle=":", linewidth=1, label="target")
    ax.axvline(found, color="C1", linestyle="--", linewidth=1, label=f"smallest: {found:,}")
    ax.set(xlabel=name, ylabel="power")
    ax.xaxis.get_major_locator().set_params(integer=True)
    ax.legend(frameon=False)
    return figure
