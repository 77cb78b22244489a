"""What a pilot experiment says about the errors."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from nbrank.inputs.arrays import infinite
from nbrank.inputs.blocks import Layout
from nbrank.inputs.decimals import to_floats
from nbrank.inputs.errors import InputError, warn
from nbrank.inputs.types import Floats, Ints
from nbrank.power.residuals import Fit, huber, least_squares
from nbrank.power.smoothing import SmoothedErrors, Smoothing, default_bandwidth

MAX_PILOT = 10**6
MAX_CELLS = 10**7
MAX_TREATMENTS = 100

_ROUNDING = 2.0**-48


@dataclass(frozen=True, eq=False)
class Pilot:
    """The fitted pilot.

    Attributes
    ----------
    layout : Layout
        The data as given.
    smoothing : Smoothing
        How the errors' distribution is estimated.
    by_block : bool
        Whether each block has a distribution of its own.
    unit : float
        The power of two in which the fits are measured, so that no square overflows.
    fits : tuple of Fit
        One for the whole pilot, or one for each block.
    """

    layout: Layout
    smoothing: Smoothing
    by_block: bool
    unit: float
    fits: tuple[Fit, ...]

    @classmethod
    def of(cls, layout: Layout, smoothing: Smoothing, *, by_block: bool = False) -> "Pilot":
        """Fit the additive model, and refuse a pilot that says nothing about the errors."""
        _check(layout)
        (values,), _ = to_floats([layout.values])
        unit = math.ldexp(0.5, math.frexp(np.abs(values).max())[1])
        with np.errstate(under="ignore"):
            values = values / unit
            sizes = layout.counts.sum(axis=1)
            centred = values - np.repeat(values[sizes.cumsum() - sizes], sizes)
            fits = _fit(centred, layout.counts, smoothing, by_block)
        for block, fit in enumerate(fits):
            if fit.scale <= _ROUNDING:
                where = f"Block {str(layout.blocks[block])!r} of the" if by_block else "The"
                raise InputError(
                    f"{where} pilot has no residual variation, so it says nothing about the "
                    f"errors: {_cause(fit, smoothing, by_block)}."
                )
        return cls(layout, smoothing, by_block, unit, fits)

    @cached_property
    def laws(self) -> tuple[SmoothedErrors, ...]:
        """The smoothed distribution of each fit's residuals."""
        return tuple(map(self.smoothing.smooth, self.fits))

    @property
    def size(self) -> int:
        """The number of observations."""
        return len(self.layout.values)

    @property
    def parameters(self) -> int:
        """The number of fitted parameters."""
        return self.size - sum(fit.df for fit in self.fits)

    def in_units(self, differences: Floats) -> Floats:
        """Differences on the scale of the data, on that of the fits. Huge ones become infinite."""
        with np.errstate(over="ignore", under="ignore"):
            return differences / self.unit

    def squared_densities(self) -> Floats:
        """∫f² of each law.

        A narrow kernel makes a comb of spikes, whose ∫f² says nothing about effects wider than a
        spike. So the bandwidth is at least the default here.
        """
        integrals = []
        for fit in self.fits:
            h = max(self.smoothing.bandwidth_for(fit), default_bandwidth(len(fit.residuals)))
            integrals.append(replace(self.smoothing, bandwidth=h).smooth(fit).squared_density())
        return np.array(integrals)

    def redrawn(self, rng: "np.random.Generator") -> "Pilot":
        """Another pilot of this layout, as it would be fitted if the laws were the truth."""
        errors = [np.empty(len(law.centres)) for law in self.laws]
        for law, part in zip(self.laws, errors, strict=True):
            law.fill(rng, part)
        fits = _fit(np.concatenate(errors), self.layout.counts, self.smoothing, self.by_block)
        return replace(self, fits=fits)

    def details(self) -> dict[str, Any]:
        """The fit, in the units of the data."""
        with np.errstate(over="ignore", under="ignore"):
            residuals = np.concatenate([fit.residuals for fit in self.fits]) * self.unit
        residuals.flags.writeable = False
        return {
            "residuals": residuals,
            "residual_scale": self._each([fit.scale * self.unit for fit in self.fits]),
            "bandwidth": self._each([self.smoothing.bandwidth_for(fit) for fit in self.fits]),
            "parameter_ratio": self.parameters / self.size,
            "dropped": self.layout.dropped,
        }

    def options(self) -> dict[str, Any]:
        """The user's choices, for the description of the analysis."""
        return {
            "smoothing": self.smoothing.rule,
            "kernel": self.smoothing.kernel,
            "bandwidth": self.smoothing.bandwidth,
            "residuals": self.smoothing.residuals,
            "errors": "by-block" if self.by_block else "common",
        }

    def warn_of_limits(self, planned: int) -> None:
        """Say when Larocque and Léger's Remarks 4 and 5 advise caution."""
        if 10 * self.parameters > self.size:
            warn(
                f"The pilot fits {self.parameters:,} parameters to {self.size:,} observations. "
                "Beyond a tenth, the estimated power is noisy and may be biased."
            )
        if planned > self.size and planned / math.log(planned) > self.size:
            warn(
                f"The plan has {planned:,} observations and the pilot only {self.size:,}. So small "
                "a pilot cannot show the fine shape of the errors, on which that power depends."
            )

    def _each(self, values: Sequence[float]) -> float | tuple[float, ...]:
        return tuple(values) if self.by_block else values[0]


def _fit(values: Floats, counts: Ints, smoothing: Smoothing, by_block: bool) -> tuple[Fit, ...]:
    fit = huber if smoothing.residuals == "huber" else least_squares
    if not by_block:
        return (fit(values, counts),)
    blocks = np.split(values, counts.sum(axis=1).cumsum()[:-1])
    return tuple(fit(part, cells[np.newaxis]) for part, cells in zip(blocks, counts, strict=True))


def _check(layout: Layout) -> None:
    size, treatments = len(layout.values), layout.counts.shape[1]
    if size > MAX_PILOT or treatments > MAX_TREATMENTS or layout.counts.size > MAX_CELLS:
        raise InputError(
            f"The pilot has {size:,} observations of {treatments:,} treatments in "
            f"{layout.counts.size:,} cells; the limits are {MAX_PILOT:,}, {MAX_TREATMENTS} and "
            f"{MAX_CELLS:,}. Use a part of it."
        )
    if layout.categories is not None:
        raise InputError("The pilot holds ordered categories; a shift needs measured numbers.")
    if (unbounded := infinite(layout.values)).any():
        raise InputError(f"The pilot holds {layout.values[unbounded][0]}; remove or replace it.")


def _cause(fit: Fit, smoothing: Smoothing, by_block: bool) -> str:
    if fit.df == 0:
        remedy = ', or use errors="common"' if by_block else ""
        return f"it has as many parameters as observations; add replicates{remedy}"
    if smoothing.residuals == "huber":
        return 'most values are fitted exactly; try residuals="least-squares"'
    return "the model fits it exactly, up to rounding; use more finely measured values"
