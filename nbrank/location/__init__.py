"""Tests of a proportion and of location in one or two samples."""

from nbrank.location.binomial import binomial_test
from nbrank.location.estimate import hodges_lehmann
from nbrank.location.linear_rank import linear_rank_test
from nbrank.location.rank_sum import rank_sum_test
from nbrank.location.sign import sign_test
from nbrank.location.signed_rank import signed_rank_test

__all__ = [
    "binomial_test",
    "hodges_lehmann",
    "linear_rank_test",
    "rank_sum_test",
    "sign_test",
    "signed_rank_test",
]
