"""Notes that a bootstrap's result prints where its level is known to be unreliable."""

from nbrank.inputs.samples import Samples

FEW = 10
"""Neither paper studies a smaller sample, and below this size the level can be far too high."""


def few_observations(samples: Samples) -> tuple[str, ...]:
    """A note on the smallest sample, if it is too small for a large-sample test."""
    size, label = min(zip(samples.sizes, samples.labels, strict=True))
    if size >= FEW:
        return ()
    return (
        f"The p-value is a large-sample approximation. With only {size} observations in "
        f"{label}, it can be much too small.",
    )
