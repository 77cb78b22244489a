"""Progress bars for terminals and notebooks."""

import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager

BAR_SECONDS = 2.0
"""With ``progress=None``, work predicted to be shorter than this shows no bar."""


@contextmanager
def progress_bar(
    total: int, progress: bool | None, seconds: float, *, unit: str, done: int = 0
) -> Iterator[Callable[[int], object]]:
    """Give a function that advances the bar by a number of units.

    ``progress=None`` shows a bar for long work when somebody is there to see it.
    """
    if not (seconds >= BAR_SECONDS and _watched() if progress is None else progress):
        yield lambda _: None
        return
    with warnings.catch_warnings():
        # Without ipywidgets, tqdm warns and falls back to a text bar, which serves as well.
        warnings.filterwarnings("ignore", message="IProgress not found")
        from tqdm.auto import tqdm

    with tqdm(
        total=total,
        initial=done,
        unit=f" {unit}",
        delay=0 if progress else 1,
        leave=bool(progress),
    ) as bar:
        yield bar.update


def _watched() -> bool:
    return "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
