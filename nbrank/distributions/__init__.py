"""Exact null distributions for untied data, from sample sizes alone, in place of printed tables.

Each function returns a distribution with ``pmf``, ``cdf``, ``sf``, ``critical_value``, ``mean``
and ``var``. The distribution given observed ties is the ``null_distribution`` of a test's result.
"""

from nbrank.distributions.dispersion import ansari_bradley, kolmogorov_smirnov, lepage
from nbrank.distributions.layouts import (
    friedman,
    jonckheere_terpstra,
    kruskal_wallis,
    mack_skillings,
)
from nbrank.distributions.location import binomial, rank_sum, sign, signed_rank

__all__ = [
    "ansari_bradley",
    "binomial",
    "friedman",
    "jonckheere_terpstra",
    "kolmogorov_smirnov",
    "kruskal_wallis",
    "lepage",
    "mack_skillings",
    "rank_sum",
    "sign",
    "signed_rank",
]
