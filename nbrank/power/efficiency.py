"""∫f² of a known distribution, and the efficiency of the rank tests that follows from it."""

import math
from typing import Any

import numpy as np

from nbrank.inputs.errors import InputError

# Quadrature would overlook a narrow peak in a mixture unless it starts from small pieces.
_PIECES = 8
_FAR_TAIL = 5e-5


def asymptotic_relative_efficiency(distribution: Any) -> float:
    r"""Return the efficiency of the rank tests for shifts, relative to the t-test or F-test.

    It is the limit, for small effects, of the observations that the classical test needs over
    those that the rank-sum, Kruskal–Wallis or Mack–Skillings test needs for the same power.

    Parameters
    ----------
    distribution : continuous distribution
        The distribution of the errors: any of `scipy.stats` or `nbrank.simulation`.

    Returns
    -------
    float
        :math:`12 \sigma^2 (\int f^2)^2`, which is never below 108/125. It is infinite if the
        variance or the integral is.

    Notes
    -----
    The integral is taken as :math:`\int_0^1 f(F^{-1}(u))\,du`, so location, scale and long tails
    do no harm. For blocks, the limit is that of growing cells. Friedman's test, with one
    observation a cell and k treatments, has k/(k + 1) times this efficiency.

    References
    ----------
    Hodges and Lehmann (1956), Annals of Mathematical Statistics 27, 324-335.

    Examples
    --------
    >>> import nbrank
    >>> from scipy import stats
    >>> laws = stats.norm(), stats.uniform(), stats.laplace()
    >>> [round(nbrank.asymptotic_relative_efficiency(law), 3) for law in laws]
    [0.955, 1.0, 1.5]
    """
    integral = squared_density(distribution, "distribution")
    second_moment = _method(distribution, "distribution", "var", "variance")
    try:
        with np.errstate(all="ignore"):
            variance = float(second_moment())
    except InputError:  # nbrank.simulation's way to say that there is no variance
        return math.inf
    # SciPy gives NaN for the variance where even the mean does not exist.
    return math.inf if math.isnan(variance) else 12 * (math.sqrt(variance) * integral) ** 2


def squared_density(distribution: Any, name: str) -> float:
    """∫f², which is infinite if the density has a strong enough pole at an end of its range."""
    from scipy.integrate import quad

    pdf, quantile = _method(distribution, name, "pdf"), _method(distribution, name, "ppf", "icdf")
    with np.errstate(all="ignore"):
        try:
            spread = float(quantile(0.75)) - float(quantile(0.25))
        except TypeError:
            spread = math.nan
        if not 1e-100 < spread < 1e100:
            raise InputError(
                f"{name} has the interquartile range {spread}; give one continuous distribution "
                "with valid parameters, such as scipy.stats.t(5)."
            )

        def height(u: float) -> float:
            try:
                return spread * float(pdf(quantile(u)))
            except ValueError:  # SciPy's numerical quantiles can fail far out in a thin tail
                return 0.0 if min(u, 1 - u) < _FAR_TAIL else math.nan

        # The integral diverges where the height grows like 1/u or faster.
        if any(height(abs(end - 1e-6)) >= 99 * height(abs(end - 1e-4)) > 0 for end in (0, 1)):
            return math.inf
        points = np.linspace(0, 1, _PIECES + 1)[1:-1]
        area, error, *_ = quad(
            height, 0, 1, points=points, epsabs=0, epsrel=1e-10, limit=200, full_output=True
        )
    if not 0 <= error <= 1e-5 * area < math.inf:
        raise InputError(
            f"The squared density of {name} cannot be integrated; give a continuous distribution "
            "whose density has no pole."
        )
    return float(area) / spread


def is_distribution(candidate: object) -> bool:
    """Whether it is meant as a distribution, and not as data."""
    return hasattr(type(candidate), "cdf")


def _method(distribution: Any, name: str, *spellings: str) -> Any:
    for spelling in spellings:
        if callable(method := getattr(distribution, spelling, None)):
            return method
    raise InputError(
        f"{name} must be a continuous distribution, such as scipy.stats.norm(scale=2), but "
        f"{type(distribution).__name__} has no {spellings[0]}()."
    )
