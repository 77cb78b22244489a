"""Level and power studies of any test, and the distributions to run them on."""

from nbrank.simulation.distributions import Distribution, pseudomedian_shift
from nbrank.simulation.families import (
    chi_square,
    contaminated_normal,
    double_exponential,
    exponential,
    gev,
    lognormal,
    mixture,
    normal,
    short_tailed,
    student_t,
    uniform,
)
from nbrank.simulation.rates import RejectionRates
from nbrank.simulation.rejection import rejection_rate
from nbrank.simulation.series import add_outliers, ar1

__all__ = [
    "Distribution",
    "RejectionRates",
    "add_outliers",
    "ar1",
    "chi_square",
    "contaminated_normal",
    "double_exponential",
    "exponential",
    "gev",
    "lognormal",
    "mixture",
    "normal",
    "pseudomedian_shift",
    "rejection_rate",
    "short_tailed",
    "student_t",
    "uniform",
]
