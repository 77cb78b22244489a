"""New matplotlib figures, for every result that plots. Import this inside ``plot``."""

from typing import Any

from nbrank.results.summary import printable

try:
    import matplotlib
    import matplotlib.pyplot as plt
    from matplotlib.figure import Figure
except ImportError as error:
    raise ImportError("Plots need matplotlib; run `pip install matplotlib`.") from error


class _ShownOnce(Figure):
    """A notebook shows a cell's open figures and also its value; this figure is shown once."""

    def _repr_html_(self) -> str | None:
        if "inline" in matplotlib.get_backend():
            plt.close(self)
        return None


def new_figure(
    rows: int = 1, columns: int = 1, size: tuple[float, float] = (6.0, 3.4), **options: Any
) -> tuple[Figure, Any]:
    """A pyplot figure and its axes, as ``plt.subplots`` gives them."""
    return plt.subplots(
        rows, columns, figsize=size, layout="constrained", FigureClass=_ShownOnce, **options
    )


def literal(text: str) -> str:
    """A user's label, safe from being read as mathematics."""
    return printable(text).replace("$", r"\$")
