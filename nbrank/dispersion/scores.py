"""What the rank tests of dispersion share: scores, centring and words."""

from dataclasses import replace

import numpy as np

from nbrank.inputs.decimals import exact_units, subtract
from nbrank.inputs.errors import InputError
from nbrank.inputs.samples import Samples
from nbrank.inputs.types import Decimals, Floats, Values
from nbrank.results.run import Inference

ALL_TIED = "All observations are tied, so their ranks say nothing and p is 1."
CENTRED = (
    "The p-value is approximate by any method, because each sample was centred at its own median."
    " It can mislead if the distributions are skewed."
)


def ansari_scores(ranks: Floats) -> Floats:
    """Each midrank counted from the nearer end of the pooled sample."""
    return np.minimum(ranks, len(ranks) + 1 - ranks)


def deviations_from_medians(samples: Samples, decimals: Decimals) -> list[Values]:
    """Each sample less its own median, in a common unit in which true ties stay ties."""
    deviations = []
    for label, sample in zip(
        samples.labels, exact_units(samples.values, decimals).values, strict=True
    ):
        middle = [(len(sample) - 1) // 2, len(sample) // 2]
        low, high = np.partition(sample, middle)[middle]
        if np.inf in (abs(low), abs(high)):
            raise InputError(
                f"The median of {label!r} is not finite, so the sample cannot be centred; "
                "replace the infinite values."
            )
        if decimals is None:
            deviations.append(subtract(2 * sample, low + high))
        else:  # the two middle values are equally far from the median, grid or no grid
            deviations.append(subtract(sample, low) + subtract(sample, high))
    return deviations


def after_centring(inference: Inference) -> Inference:
    """Centred values are not exchangeable, so ``"auto"`` has no exact method to prefer."""
    return replace(inference, method="asymptotic") if inference.method == "auto" else inference


def same_distribution(samples: Samples) -> str:
    """The null hypothesis of a two-sample permutation test."""
    return f"{' and '.join(samples.labels)} have the same distribution"
